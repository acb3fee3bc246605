// The face under a click, and the `--patch` options that select it.

// Lengths in the unit ball that differ by less than this are equal in single precision.
const SAME_LENGTH = 1e-6;

function normalOf(mesh, triangle) {
  const [a, b, c] = cornersOf(mesh, triangle);
  const [u, v] = [minus(b, a), minus(c, a)];
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  return normal.map((part) => part / Math.hypot(...normal));
}

// For each vertex a chain of the corners that it is: `first[vertex]`, then `next[corner]` until -1.
function cornerChains({ points, corners }) {
  const [first, next] = [new Int32Array(points.length / 3).fill(-1), new Int32Array(corners.length)];
  corners.forEach((vertex, corner) => {
    next[corner] = first[vertex];
    first[vertex] = corner;
  });
  return { first, next };
}

// The sharp edges and junctions around the face that holds a triangle; none if the face is too large to search.
function borderOfFace(mesh, seed, featureAngle) {
  const MOST_TRIANGLES = 5e4;
  const { first, next } = (mesh.chains ??= cornerChains(mesh));
  const beside = (corner, step) => corner - (corner % 3) + ((corner + step) % 3);
  const face = new Set([seed]);
  const border = [];
  for (const triangle of face) {
    if (face.size > MOST_TRIANGLES) return [];
    const normal = normalOf(mesh, triangle);
    for (let side = 0; side < 3; side++) {
      const [tail, head] = [side, (side + 1) % 3].map((corner) => mesh.corners[3 * triangle + corner]);
      const others = [];
      for (let corner = first[tail]; corner >= 0; corner = next[corner]) {
        const step = [1, 2].find((step) => mesh.corners[beside(corner, step)] === head);
        if (step && Math.floor(corner / 3) !== triangle) others.push([Math.floor(corner / 3), step === 2 ? 1 : -1]);
      }
      const [other, sign] = others[0] ?? [];
      if (others.length === 1 && !(sign * dot(normal, normalOf(mesh, other)) < Math.cos(featureAngle))) face.add(other);
      else border.push([tail, head].map((vertex) => [...mesh.points.subarray(3 * vertex, 3 * vertex + 3)]));
    }
  }
  return border;
}

// Each option that selects a triangle, with what it takes. `extents` are those of the whole model along the axes.
function patchOptions(mesh, triangle, { centre, radius }, extents) {
  const corners = cornersOf(mesh, triangle);
  const middle = corners.reduce((sum, corner) => plus(sum, corner, 1 / 3), [0, 0, 0]);
  const decimals = clamp(Math.ceil(-Math.log10(10 * SAME_LENGTH * radius)), 0, 100);
  const place = plus(centre, middle, radius).map((value) => Number(value.toFixed(decimals)) + 0);
  const options = [["This face", `at:${place.join(",")}`]];
  extents.forEach((ends, axis) =>
    ends.forEach((end, index) => {
      const isInSide = corners.every((corner) => Math.abs(corner[axis] - end) < SAME_LENGTH);
      if (isInSide) options.push(["The whole side", "xyz"[axis] + ["min", "max"][index]]);
    }),
  );
  return options.map(([what, where]) => [what, `--patch NAME=${where}`]);
}
