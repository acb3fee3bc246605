// An orthographic camera with z up, looking at a model that lies in the unit ball.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const plus = (a, b, times = 1) => a.map((value, axis) => value + times * b[axis]);
const minus = (a, b) => plus(a, b, -1);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

// Single precision shows nothing smaller.
const LEAST_REACH = 2e-6;
const GREATEST_REACH = 5;

class Camera {
  // `reach` is the distance from the middle of the picture to its nearer edge.
  constructor({ target = [0, 0, 0], yaw = -0.882, pitch = 0.499, reach = 1 } = {}) {
    Object.assign(this, { target, yaw, pitch, reach: clamp(reach, LEAST_REACH, GREATEST_REACH) });
  }

  // The directions to the right, upward and towards the eye.
  axes() {
    const [cosYaw, sinYaw] = [Math.cos(this.yaw), Math.sin(this.yaw)];
    const [cosPitch, sinPitch] = [Math.cos(this.pitch), Math.sin(this.pitch)];
    return [
      [-sinYaw, cosYaw, 0],
      [-sinPitch * cosYaw, -sinPitch * sinYaw, cosPitch],
      [cosPitch * cosYaw, cosPitch * sinYaw, sinPitch],
    ];
  }

  // The length that one pixel covers.
  pixel([width, height]) {
    return (2 * this.reach) / Math.min(width, height);
  }

  project(point, size) {
    const [right, up] = this.axes();
    const offset = minus(point, this.target);
    return [size[0] / 2 + dot(offset, right) / this.pixel(size), size[1] / 2 - dot(offset, up) / this.pixel(size)];
  }

  // The point under a pixel, at the target's depth.
  unproject([x, y], size) {
    const [right, up] = this.axes();
    const across = plus(this.target, right, (x - size[0] / 2) * this.pixel(size));
    return plus(across, up, (size[1] / 2 - y) * this.pixel(size));
  }

  orbit([x, y]) {
    this.yaw -= 0.008 * x;
    this.pitch = clamp(this.pitch + 0.008 * y, -Math.PI / 2, Math.PI / 2);
  }

  pan([x, y], size) {
    this.target = this.unproject([size[0] / 2 - x, size[1] / 2 - y], size);
  }

  // Keeps the point under the pixel `about` where it is.
  zoom(factor, about, size) {
    const before = this.unproject(about, size);
    this.reach = clamp(this.reach / factor, LEAST_REACH, GREATEST_REACH);
    this.target = plus(this.target, minus(before, this.unproject(about, size)));
  }

  // The first view: all points in sight, and as large as they fit.
  static showing(points, size) {
    const camera = new Camera();
    const spans = camera
      .axes()
      .slice(0, 2)
      .map((axis, index) => {
        const [low, high] = extent(points, axis);
        camera.target = plus(camera.target, axis, (low + high) / 2);
        return ((high - low) * Math.min(...size)) / size[index];
      });
    camera.reach = 0.56 * Math.max(...spans) || 1;
    return camera;
  }

  // A view of a place from the direction `facing`, a little aslant so that neighbouring faces show.
  closeUp(target, reach, facing) {
    if (!facing) return new Camera({ ...this, target, reach });
    const direction = plus(facing, new Camera().axes()[2], 0.3);
    const yaw = Math.atan2(direction[1], direction[0]);
    return new Camera({ target, reach, yaw, pitch: Math.atan2(direction[2], Math.hypot(direction[0], direction[1])) });
  }

  // A share of the way to another view. The target moves in step with the reach, so it never leaves the picture.
  towards(goal, share) {
    const reach = this.reach * (goal.reach / this.reach) ** share;
    const zooming = Math.abs(Math.log(goal.reach / this.reach)) > 0.01;
    const moved = zooming ? (reach - this.reach) / (goal.reach - this.reach) : share;
    const turn = Math.atan2(Math.sin(goal.yaw - this.yaw), Math.cos(goal.yaw - this.yaw));
    return new Camera({
      target: plus(this.target, minus(goal.target, this.target), moved),
      yaw: this.yaw + share * turn,
      pitch: this.pitch + share * (goal.pitch - this.pitch),
      reach,
    });
  }
}

// How far a flat array of points reaches along a direction, each way.
function extent(points, [x, y, z]) {
  let [low, high] = [Infinity, -Infinity];
  for (let at = 0; at < points.length; at += 3) {
    const along = points[at] * x + points[at + 1] * y + points[at + 2] * z;
    low = Math.min(low, along);
    high = Math.max(high, along);
  }
  return [low, high];
}
