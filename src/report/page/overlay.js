// What is drawn flat over the model: rings around bad places, the selection and the axes.

const MOST_RINGS = 16;
const RING_RADIUS = 12;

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
