// Draws the mesh with WebGL 2.

// Each patch has two texels: its look from the front and from behind. Their alpha says what the viewer is in.
const LOOK_WIDTH = 1024;
const [HIDDEN, IN_THE_OPEN, IN_MATERIAL, UNDER_SKIN] = [0, 1, 2, 3];

const SHARED_SHADER = `#version 300 es
precision highp float;
precision highp int;
uniform mat3 turn;
uniform vec3 target, qualityColours[9], faultColour, insideColour, inkColour;
uniform vec2 halfSize;
uniform vec4 cuts[2];
uniform float pixel, density, edges, opacity;
uniform bool byQuality, filled, darkInside, outlined, outlineInView;
uniform highp usampler2D looks;

vec4 project(vec3 point) {
  vec3 seen = (point - target) * turn;
  return vec4(seen.xy / (pixel * halfSize), -dot(point, turn[2]) / 1.5, 1.0);
}
uvec4 lookOf(uint patchNumber, bool fromBehind) {
  int texel = 2 * int(patchNumber) + int(fromBehind);
  return texelFetch(looks, ivec2(texel % ${LOOK_WIDTH}, texel / ${LOOK_WIDTH}), 0);
}
vec2 beyondCuts(vec3 point) {
  return vec2(dot(vec4(point, 1.0), cuts[0]), dot(vec4(point, 1.0), cuts[1]));
}
`;

const SURFACE_SHADERS = [
  `layout(location = 0) in vec3 point;
  layout(location = 1) in vec4 normalAndQuality;
  layout(location = 2) in uint patchAndFlags;
  flat out vec3 front, behind;
  flat out vec2 inked;
  out vec3 weights;
  out vec2 beyond;

  vec3 shade(bool fromBehind, out float ink) {
    uvec4 look = lookOf(patchAndFlags >> 2, fromBehind);
    vec3 colour = vec3(look.rgb) / 255.0;
    ink = filled && look.a >= ${IN_MATERIAL}u ? 0.0 : edges;
    if (filled && look.a >= ${IN_MATERIAL}u) return colour;
    float stop = 8.0 * normalAndQuality.w;
    int below = min(int(stop), 7);
    if (byQuality) colour = mix(qualityColours[below], qualityColours[below + 1], stop - float(below));
    if (darkInside && look.a == ${UNDER_SKIN}u) colour = insideColour;
    if ((patchAndFlags & 1u) == 1u) colour = mix(faultColour, vec3(1.0), 0.35);
    vec3 normal = (2.0 * normalAndQuality.xyz - 1.0) * turn * (fromBehind ? -1.0 : 1.0);
    float light = 0.71 + 0.25 * dot(normal, vec3(-0.38, 0.62, 0.686)) + 0.07 * abs(normal.z);
    return colour * min(light, 1.0) * (look.a == ${UNDER_SKIN}u ? 0.8 : 1.0);
  }
  void main() {
    float frontInk, behindInk;
    front = shade(false, frontInk);
    behind = shade(true, behindInk);
    inked = vec2(frontInk, behindInk);
    weights = vec3(equal(ivec3(gl_VertexID % 3), ivec3(0, 1, 2)));
    beyond = beyondCuts(point);
    bool hidden = lookOf(patchAndFlags >> 2, false).a == ${HIDDEN}u || (outlined && (patchAndFlags & 2u) != 0u);
    gl_Position = hidden ? vec4(2.0, 2.0, 2.0, 1.0) : project(point);
    // Where a filled wall meets a skin behind it, the wall has to win.
    bool fromBehind = dot(2.0 * normalAndQuality.xyz - 1.0, turn[2]) < 0.0;
    if (filled && lookOf(patchAndFlags >> 2, fromBehind).a >= ${IN_MATERIAL}u) gl_Position.z -= 0.3 * pixel;
  }`,
  `flat in vec3 front, behind;
  flat in vec2 inked;
  in vec3 weights;
  in vec2 beyond;
  out vec4 colour;

  void main() {
    vec3 across = dFdx(weights), upward = dFdy(weights);
    vec3 heights = inversesqrt(across * across + upward * upward + 1e-20) / density;
    if (max(beyond.x, beyond.y) > 0.0) discard;
    vec3 distances = abs(weights) * heights;
    float onEdge = clamp((0.45 - min(distances.x, min(distances.y, distances.z))) * density + 0.5, 0.0, 1.0);
    // Edges fade as triangles shrink towards a pixel, or a fine mesh would be all ink.
    float fade = clamp((max(heights.x, max(heights.y, heights.z)) - 1.5) / 11.0, 0.15, 1.0);
    float ink = 0.58 * fade * onEdge * (gl_FrontFacing ? inked.x : inked.y);
    colour = vec4((gl_FrontFacing ? front : behind) * (1.0 - ink), 1.0);
  }`,
];

// WebGL's own lines are one pixel wide, so each line is a strip. A line without length is a loose point.
const LINE_SHADERS = [
  `layout(location = 0) in vec3 tail;
  layout(location = 1) in vec3 head;
  layout(location = 2) in uint patchAndFlags;
  flat out vec3 ink;
  out vec2 beyond, inDot;

  void main() {
    vec2 corner = vec2(gl_VertexID & 2, 2 * (gl_VertexID & 1)) - 1.0;
    vec3 point = corner.x < 0.0 ? tail : head;
    vec2 along = ((head - tail) * turn).xy;
    along = dot(along, along) > 0.0 ? normalize(along) : vec2(1.0, 0.0);
    bool isOutline = (patchAndFlags & 2u) != 0u;
    float halfWidth = isOutline ? 0.55 : tail == head ? 4.5 : 1.3;
    uvec4 look = lookOf(patchAndFlags >> 2, false);
    ink = (patchAndFlags & 1u) == 1u ? faultColour : byQuality ? inkColour : vec3(look.rgb) / 400.0;
    if (isOutline) ink = mix(inkColour, vec3(1.0), 0.5);
    inDot = tail == head ? corner : vec2(0.0);
    beyond = beyondCuts(point);
    vec2 offset = halfWidth * (corner.x * along + corner.y * vec2(-along.y, along.x));
    gl_Position = project(point) + vec4(offset / halfSize, -3.0 * halfWidth * pixel - 1e-6, 0.0);
    bool hidden = isOutline ? !(outlined && outlineInView) || opacity < 1.0 : look.a == ${HIDDEN}u;
    if (hidden) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
  }`,
  `flat in vec3 ink;
  in vec2 beyond, inDot;
  out vec4 colour;

  void main() {
    if (max(beyond.x, beyond.y) > 0.0 || dot(inDot, inDot) > 1.0) discard;
    colour = vec4(ink, 1.0) * opacity;
  }`,
];

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

class Renderer {
  constructor(canvas, data, mesh) {
    // The picture is kept so that it can be printed and copied.
    const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true, antialias: mesh.patches.length < 3e5 });
    if (!gl) throw new Error("this browser has no WebGL 2");
    this.gl = gl;
    this.surfaceProgram = this.link(SURFACE_SHADERS, data);
    this.lineProgram = this.link(LINE_SHADERS, data);
    this.surface = this.uploadSurface(mesh);
    this.lines = this.uploadLines(mesh, data.patches.length);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    gl.enable(gl.DEPTH_TEST);
  }

  link(sources, data) {
    const { gl } = this;
    const program = gl.createProgram();
    const shaders = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].map((type, index) => {
      const shader = gl.createShader(type);
      gl.shaderSource(shader, SHARED_SHADER + sources[index]);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
      return shader;
    });
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
      throw new Error(gl.getProgramInfoLog(program) + shaders.map((shader) => gl.getShaderInfoLog(shader)).join(""));
    }
    gl.useProgram(program);
    for (const name of ["qualityColours", "faultColour", "insideColour", "inkColour"]) {
      const bytes = [data[name]].flat().flatMap(channels);
      const shares = bytes.map((byte) => byte / 255);
      gl.uniform3fv(gl.getUniformLocation(program, name), shares);
    }
    return program;
  }

  upload(buffer) {
    const { gl } = this;
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ARRAY_BUFFER, buffer, gl.STATIC_DRAW);
    [0, 1, 2].forEach((location) => gl.enableVertexAttribArray(location));
    return array;
  }

  // Five words for each corner: the point, the normal and the quality in bytes, and the patch with the two flags.
  uploadSurface({ points, corners, patches, qualities }) {
    const { gl } = this;
    const floats = new Float32Array(5 * corners.length);
    const words = new Uint32Array(floats.buffer);
    const factors = new Float32Array(qualities.buffer);
    for (let triangle = 0; triangle < patches.length; triangle++) {
      const start = 15 * triangle;
      for (let corner = 0; corner < 3; corner++) {
        const from = 3 * corners[3 * triangle + corner];
        for (let axis = 0; axis < 3; axis++) floats[start + 5 * corner + axis] = points[from + axis];
      }
      const shading = packedNormal(floats, start) | (Math.round(255 * factors[triangle]) << 24);
      for (let at = start; at < start + 15; at += 5) {
        words[at + 3] = shading;
        words[at + 4] = (patches[triangle] << 2) | (qualities[triangle] & 3);
      }
    }
    const array = this.upload(words);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 20, 0);
    gl.vertexAttribPointer(1, 4, gl.UNSIGNED_BYTE, true, 20, 12);
    gl.vertexAttribIPointer(2, 1, gl.UNSIGNED_INT, 20, 16);
    return { array, count: corners.length };
  }

  uploadLines({ points, lines }, faultPatch) {
    const { gl } = this;
    const count = lines.length / 3;
    const floats = new Float32Array(7 * count);
    const words = new Uint32Array(floats.buffer);
    for (let line = 0; line < count; line++) {
      const [tail, head, patch] = lines.subarray(3 * line, 3 * line + 3);
      floats.set(points.subarray(3 * tail, 3 * tail + 3), 7 * line);
      floats.set(points.subarray(3 * head, 3 * head + 3), 7 * line + 3);
      words[7 * line + 6] = patch > faultPatch ? 2 : (patch << 2) | (patch === faultPatch);
    }
    const array = this.upload(words);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 28, 0);
    gl.vertexAttribPointer(1, 3, gl.FLOAT, false, 28, 12);
    gl.vertexAttribIPointer(2, 1, gl.UNSIGNED_INT, 28, 24);
    [0, 1, 2].forEach((location) => gl.vertexAttribDivisor(location, 1));
    return { array, count };
  }

  // Takes two looks for each patch, each a colour and what the viewer is in. Faulty edges are always shown.
  setLooks(looks) {
    const { gl } = this;
    const rows = Math.ceil((looks.length + 1) / LOOK_WIDTH);
    const texels = new Uint8Array(4 * LOOK_WIDTH * rows).fill(IN_THE_OPEN);
    looks.forEach(([colour, surroundings], index) => texels.set([...channels(colour), surroundings], 4 * index));
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8UI, LOOK_WIDTH, rows, 0, gl.RGBA_INTEGER, gl.UNSIGNED_BYTE, texels);
  }

  use(program, { camera, size, cuts, edges, byQuality, filled, darkInside, outlined, outlineInView }) {
    const { gl } = this;
    const uniform = (name) => gl.getUniformLocation(program, name);
    gl.useProgram(program);
    gl.uniformMatrix3fv(uniform("turn"), false, camera.axes().flat());
    gl.uniform3fv(uniform("target"), camera.target);
    gl.uniform2f(uniform("halfSize"), size[0] / 2, size[1] / 2);
    gl.uniform4fv(uniform("cuts"), cuts.flat());
    const numbers = {
      pixel: camera.pixel(size),
      density: gl.canvas.width / size[0],
      edges,
      byQuality,
      filled,
      darkInside,
      outlined,
      outlineInView,
    };
    Object.entries(numbers).forEach(([name, value]) => gl.uniform1f(uniform(name), value));
  }

  draw(view, surface) {
    const { gl } = this;
    gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.depthFunc(gl.LESS);
    gl.disable(gl.BLEND);
    this.use(this.surfaceProgram, view);
    gl.bindVertexArray(surface.array);
    gl.drawArrays(gl.TRIANGLES, 0, surface.count);
    if (this.lines.count === 0) return;
    gl.depthMask(false);
    gl.enable(gl.BLEND);
    this.use(this.lineProgram, view);
    gl.bindVertexArray(this.lines.array);
    for (const [test, opacity] of [
      [gl.GREATER, 0.25],
      [gl.LEQUAL, 1],
    ]) {
      gl.depthFunc(test);
      gl.uniform1f(gl.getUniformLocation(this.lineProgram, "opacity"), opacity);
      gl.drawArraysInstanced(gl.TRIANGLE_STRIP, 0, 4, this.lines.count);
    }
  }

  // Drawing returns before it is done, but reading a pixel waits.
  millisecondsToDraw(view) {
    const { gl } = this;
    const finish = () => gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
    this.draw(view, { ...this.surface, count: 3 });
    finish();
    const start = performance.now();
    this.draw(view, this.surface);
    finish();
    return performance.now() - start;
  }
}

// The unit normal of the triangle whose corners are five words apart from `start`, in three bytes.
function packedNormal(floats, start) {
  const arm = (corner, axis) => floats[start + 5 * corner + axis] - floats[start + axis];
  const x = arm(1, 1) * arm(2, 2) - arm(1, 2) * arm(2, 1);
  const y = arm(1, 2) * arm(2, 0) - arm(1, 0) * arm(2, 2);
  const z = arm(1, 0) * arm(2, 1) - arm(1, 1) * arm(2, 0);
  const scale = 127 / (Math.sqrt(x * x + y * y + z * z) || 1);
  return (128 + x * scale) | ((128 + y * scale) << 8) | ((128 + z * scale) << 16);
}
