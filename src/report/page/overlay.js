// What is drawn flat over the model: rings around bad places, the selection and the axes.

const MOST_RINGS = 16;
const RING_RADIUS = 12;
const FACE_COLOUR = "#c2410c";

// Returns the places that got a ring. It is dashed if the place is behind the surface.
function drawOverlay(canvas, { camera, size }, ringed, selected, { inkColour, faultColour }) {
  const pen = canvas.getContext("2d");
  pen.resetTransform();
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.scale(canvas.width / size[0], canvas.height / size[1]);
  pen.lineJoin = pen.lineCap = "round";

  // A white rim keeps a line legible on any colour.
  const stroke = (colour, width, trace) => {
    pen.beginPath();
    trace();
    for (const [strokeStyle, lineWidth] of [
      ["#fffd", width + 2.5],
      [colour, width],
    ]) {
      Object.assign(pen, { strokeStyle, lineWidth }).stroke();
    }
  };
  const ring = (colour, width, centre, radius) =>
    stroke(colour, width, () => pen.arc(...centre, radius, 0, 2 * Math.PI));

  const centres = [];
  const drawn = [];
  for (const place of selected?.row ? [] : ringed) {
    const centre = camera.project(place.centre, size);
    const inSight = centre.every((value, axis) => value > 0 && value < size[axis]);
    const apart = centres.every((other) => Math.hypot(...minus(other, centre)) > 2.2 * RING_RADIUS);
    if (!inSight || !apart || centres.length === MOST_RINGS) continue;
    centres.push(centre);
    drawn.push(place);
    pen.setLineDash(place.behind ? [2.5, 5] : []);
    ring(place.row.classList.contains("fault") ? faultColour : inkColour, 1.5, centre, RING_RADIUS);
  }
  pen.setLineDash([]);

  for (const outline of selected?.outlines ?? []) {
    stroke(inkColour, 1.5, () =>
      [...outline, outline[0]].forEach((point) => pen.lineTo(...camera.project(point, size))),
    );
  }
  stroke(FACE_COLOUR, 2, () =>
    selected?.border?.forEach(([tail, head]) => {
      pen.moveTo(...camera.project(tail, size));
      pen.lineTo(...camera.project(head, size));
    }),
  );
  if (selected?.centre) ring(inkColour, 2, camera.project(selected.centre, size), 1.5 * RING_RADIUS);

  const [right, up] = camera.axes();
  const origin = [44, size[1] - 44];
  Object.assign(pen, {
    font: "12px system-ui, sans-serif",
    textAlign: "center",
    textBaseline: "middle",
    fillStyle: inkColour,
  });
  [..."xyz"].forEach((name, axis) => {
    const at = (length) => plus(origin, [right[axis], -up[axis]], length);
    stroke(inkColour, 1, () => [0, 26].forEach((length) => pen.lineTo(...at(length))));
    pen.fillText(name, ...at(35));
  });
  return drawn;
}

// The enclosure's outline in a corner, turned as the model is, with a solid box for its contents.
function drawLocator(canvas, { camera, size }, outline, extents, { inkColour, labelColours }) {
  if (outline.length === 0) return;
  const pen = canvas.getContext("2d");
  const side = 0.26 * Math.min(...size);
  const small = new Camera({ yaw: camera.yaw, pitch: camera.pitch });
  const at = (point) => plus(small.project(point, [side, side]), [size[0] - side - 6, size[1] - side - 6]);
  Object.assign(pen, { fillStyle: labelColours[0], strokeStyle: inkColour, lineWidth: 0.7 });
  for (const [axis, end] of [0, 1, 2].flatMap((axis) => extents[axis].map((end) => [axis, end]))) {
    const [first, second] = [(axis + 1) % 3, (axis + 2) % 3];
    const corner = (one, other) =>
      [0, 0, 0].with(axis, end).with(first, extents[first][one]).with(second, extents[second][other]);
    pen.beginPath();
    [corner(0, 0), corner(0, 1), corner(1, 1), corner(1, 0)].forEach((point) => pen.lineTo(...at(point)));
    pen.fill();
  }
  pen.beginPath();
  for (const [tail, head] of outline) {
    pen.moveTo(...at(tail));
    pen.lineTo(...at(head));
  }
  pen.stroke();
}
