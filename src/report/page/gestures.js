// Turns mouse, touch and keys into calls of `grab`, `orbit`, `pan`, `zoom` and `tap`, in pixels of the canvas.

// A pointer that travels less than this many pixels has tapped.
const TAP_TRAVEL = 4;
const KEY_STEPS = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };
const KEY_ZOOMS = { "+": 1.25, "=": 1.25, "-": 0.8 };

function followGestures(canvas, { grab, orbit, pan, zoom, tap }) {
  const pointers = new Map();
  let travel = 0;

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    travel = pointers.size > 0 ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    grab();
  });

  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
    if (!from) return;
    const step = minus(to, from);
    const other = [...pointers.values()].find((place) => place !== from);
    pointers.set(event.pointerId, to);
    travel += Math.hypot(...step);
    if (other) {
      pan(step.map((length) => length / 2));
      const [before, after] = [from, to].map((place) => Math.max(1, Math.hypot(...minus(place, other))));
      zoom(after / before, plus(other, minus(to, other), 0.5));
    } else if (travel >= TAP_TRAVEL) {
      (event.shiftKey || event.buttons > 1 ? pan : orbit)(step);
    }
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travel < TAP_TRAVEL && event.button === 0) {
      tap([event.offsetX, event.offsetY]);
    }
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());

  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    zoom(Math.exp(-0.002 * pixels), [event.offsetX, event.offsetY]);
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_STEPS) (event.shiftKey ? pan : orbit)(KEY_STEPS[event.key]);
    else if (event.key in KEY_ZOOMS) zoom(KEY_ZOOMS[event.key], [canvas.clientWidth / 2, canvas.clientHeight / 2]);
    else return;
    event.preventDefault();
  });
}
