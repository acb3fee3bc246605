// The mesh in flat arrays, as payload.rs packs them.

async function unpack(text) {
  const letters = atob(text);
  const packed = new Uint8Array(letters.length);
  for (let at = 0; at < packed.length; at++) packed[at] = letters.charCodeAt(at);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 4;
  const words = new Uint32Array(count);
  for (let at = 0; at < count; at++) {
    words[at] = bytes[at] | (bytes[count + at] << 8) | (bytes[2 * count + at] << 16) | (bytes[3 * count + at] << 24);
  }
  return words;
}

// `corners` has three vertices for each triangle, and `lines` two vertices and a patch for each line. The lowest bit
// of a quality marks a faulty triangle, and the next one a triangle of the regions that enclose the rest.
async function loadMesh(arrays) {
  const [points, corners, patches, qualities, lines] = await Promise.all(arrays.map(unpack));
  for (let at = 1; at < corners.length; at++) corners[at] += corners[at - 1];
  return { points: new Float32Array(points.buffer), corners, patches, qualities, lines };
}

const qualityOf = (mesh, triangle) => new Float32Array(Uint32Array.of(mesh.qualities[triangle] & ~3).buffer)[0];

const isEnclosing = (mesh, triangle) => (mesh.qualities[triangle] & 2) !== 0;

// The points of all but the enclosure, or all points if that leaves none.
function contents(mesh, patchCount) {
  const isInside = new Uint8Array(mesh.points.length / 3);
  mesh.corners.forEach((vertex, corner) => (isInside[vertex] |= !isEnclosing(mesh, Math.floor(corner / 3))));
  for (let at = 0; at < mesh.lines.length; at += 3) {
    if (mesh.lines[at + 2] < patchCount) isInside[mesh.lines[at]] = isInside[mesh.lines[at + 1]] = 1;
  }
  return isInside.includes(1) ? mesh.points.filter((_, at) => isInside[Math.floor(at / 3)]) : mesh.points;
}

function linesOf({ points, lines }, patch) {
  const pointOf = (vertex) => [...points.subarray(3 * vertex, 3 * vertex + 3)];
  const found = [];
  for (let at = 0; at < lines.length; at += 3) {
    if (lines[at + 2] === patch) found.push([pointOf(lines[at]), pointOf(lines[at + 1])]);
  }
  return found;
}

function cornersOf({ points, corners }, triangle) {
  const vertices = [...corners.subarray(3 * triangle, 3 * triangle + 3)];
  return vertices.map((vertex) => [...points.subarray(3 * vertex, 3 * vertex + 3)]);
}

// The triangle nearest to the eye on the line of sight through `origin`, among the hits that `accept` allows.
function pick(mesh, origin, [right, up, eye], accept) {
  const { points, corners } = mesh;
  const along = (vertex, axis) =>
    (points[3 * vertex] - origin[0]) * axis[0] +
    (points[3 * vertex + 1] - origin[1]) * axis[1] +
    (points[3 * vertex + 2] - origin[2]) * axis[2];
  const [x, y] = [right, up].map((axis) => new Float32Array(points.length / 3).map((_, vertex) => along(vertex, axis)));
  let nearest = null;
  for (let triangle = 0; 3 * triangle < corners.length; triangle++) {
    const a = corners[3 * triangle];
    const b = corners[3 * triangle + 1];
    const c = corners[3 * triangle + 2];
    const weightA = x[b] * y[c] - x[c] * y[b];
    const weightB = x[c] * y[a] - x[a] * y[c];
    const weightC = x[a] * y[b] - x[b] * y[a];
    const sum = weightA + weightB + weightC;
    if (sum === 0 || weightA * sum < 0 || weightB * sum < 0 || weightC * sum < 0) continue;
    const height = (weightA * along(a, eye) + weightB * along(b, eye) + weightC * along(c, eye)) / sum;
    const hit = { triangle, height, fromBehind: sum < 0, point: plus(origin, eye, height) };
    if ((!nearest || height > nearest.height) && accept(hit)) nearest = hit;
  }
  return nearest;
}

// A rough copy to draw while the view moves on a slow machine: the vertices in each cell of a grid become one.
function coarsened(mesh) {
  const CELLS = 80;
  const { points, corners } = mesh;
  const cell = (coordinate) => clamp(Math.floor(((coordinate + 1) * CELLS) / 2), 0, CELLS - 1);
  const firstInCell = new Uint32Array(CELLS ** 3);
  const merged = new Uint32Array(points.length / 3).map((_, vertex) => {
    const index =
      (cell(points[3 * vertex]) * CELLS + cell(points[3 * vertex + 1])) * CELLS + cell(points[3 * vertex + 2]);
    return (firstInCell[index] ||= vertex + 1) - 1;
  });
  const kept = { corners: [], patches: [], qualities: [] };
  for (let triangle = 0; 3 * triangle < corners.length; triangle++) {
    const a = merged[corners[3 * triangle]];
    const b = merged[corners[3 * triangle + 1]];
    const c = merged[corners[3 * triangle + 2]];
    if (a === b || b === c || c === a) continue;
    kept.corners.push(a, b, c);
    kept.patches.push(mesh.patches[triangle]);
    kept.qualities.push(mesh.qualities[triangle]);
  }
  return { ...kept, points, qualities: Uint32Array.from(kept.qualities) };
}
