// Ties a section's controls, legend and list of places to its picture. Users' names are only ever set as text.

const NO_CUT = [0, 0, 0, -1];
const AXES = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
const LOOSE_COLOUR = "#c9ced6";
const FLIGHT_MILLISECONDS = 600;
// A mesh that takes longer than this to draw is replaced by a rough copy while the view moves.
const SLOW_FRAME_MILLISECONDS = 70;
const REST_MILLISECONDS = 300;
// The whole model has a reach of at most 1.
const OUTLINE_REACH = 0.7;
const FEW_TRIANGLES = 1e5;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function labelled({ name, colour }, ...controls) {
  const swatch = element("i", { className: "swatch" });
  swatch.style.background = colour;
  return element("label", {}, ...controls, swatch, name);
}

const rounded = (value, digits) => String(Number(value.toPrecision(digits)));

class Viewer {
  constructor(section, data, mesh) {
    const find = (selector) => section.querySelector(selector);
    Object.assign(this, { section, data, mesh, scene: find(".scene"), overlay: find(".overlay") });
    this.status = find(".status");
    this.controls = find("form").elements;
    // An open surface has no inside to fill.
    this.controls.fill.checked = data.valid;
    this.renderer = new Renderer(this.scene, data, mesh);
    this.contents = data.enclosing.length > 0 ? contents(mesh, data.patches.length) : mesh.points;
    [this.extents, this.innerExtents] = [mesh.points, this.contents].map((points) =>
      AXES.map((axis) => extent(points, axis)),
    );
    this.outline = linesOf(mesh, data.patches.length + 1);
    this.places = [...section.querySelectorAll("[data-place]")].map((row) => ({
      row,
      ...JSON.parse(row.dataset.place),
    }));
    this.selected = null;
    // Whatever hides the selected place is cut away.
    this.peel = NO_CUT;
    section.classList.add("live");
    this.camera = this.home();
    this.buildLegend();
    this.applyControls();
    this.listen();
    if (mesh.patches.length > FEW_TRIANGLES) {
      this.resize();
      const slow = this.renderer.millisecondsToDraw(this.view()) > SLOW_FRAME_MILLISECONDS;
      if (slow) this.rough = this.renderer.uploadSurface(coarsened(mesh));
    }
  }

  get size() {
    return [this.scene.clientWidth || 1, this.scene.clientHeight || 1];
  }

  get isOutlined() {
    return this.controls.outline.checked;
  }

  home() {
    return Camera.showing(this.isOutlined && !this.data.snug ? this.contents : this.mesh.points, this.size);
  }

  buildLegend() {
    const { section, data } = this;
    const labelColour = (index) => data.labelColours[index % data.labelColours.length];
    const solids = data.regions.map((name, index) => ({ name, colour: labelColour(index) }));
    const regions = [{ name: "loose parts", colour: LOOSE_COLOUR }, ...solids];
    this.regions = regions.map((region) => ({ ...region, box: element("input", { type: "checkbox", checked: true }) }));
    const anyLoose = data.patches.some(({ back, front }) => back === 0 && front === 0);
    const listed = this.regions.slice(anyLoose ? 0 : 1);
    const legend = section.querySelector(".regions");
    legend.append("Regions");
    if (listed.length > 3) {
      const onclick = () => {
        const show = listed.some(({ box }) => !box.checked);
        listed.forEach(({ box }) => (box.checked = show));
        this.applyControls();
      };
      legend.append(element("button", { onclick }, "All or none"));
    }
    listed.forEach((region) => legend.append(labelled(region, region.box)));
    // The pieces of one named patch between different regions get one colour.
    this.patchColours = new Map();
    const patchLegend = section.querySelector(".patches");
    patchLegend.append("Patches");
    for (const { name } of data.patches) {
      if (this.patchColours.has(name)) continue;
      const colour = labelColour(this.patchColours.size);
      this.patchColours.set(name, colour);
      patchLegend.append(labelled({ name, colour }));
    }
  }

  listen() {
    const { section, controls } = this;
    const moving =
      (move) =>
      (...how) => {
        this.flight = null;
        move(...how);
        this.redraw({ moving: true });
      };
    followGestures(this.scene, {
      grab: () => this.pivotOnSurface(),
      orbit: moving((step) => this.camera.orbit(step)),
      pan: moving((step) => this.camera.pan(step, this.size)),
      zoom: moving((factor, about) => this.camera.zoom(factor, about, this.size)),
      tap: (pixel) => this.inspect(pixel),
    });
    section.addEventListener("input", ({ target }) => {
      if (target === controls.cut && !controls.axis.value) controls.axis.value = "0";
      if (target === controls.axis || target === controls.cut) this.select(null, "");
      this.applyControls({ moving: target === controls.cut });
      if (target === controls.outline) this.flyTo(this.home());
    });
    controls.home.addEventListener("click", () => {
      this.select(null, "");
      this.flyTo(this.home());
    });
    this.places.forEach((place) => place.row.addEventListener("click", () => this.visit(place)));
    new ResizeObserver(() => this.redraw()).observe(this.scene);
    this.scene.addEventListener("webglcontextlost", () =>
      fallBack(section, "the browser took back its graphics memory"),
    );
  }

  isShown({ back, front }) {
    const ticked = (region) => this.regions[region].box.checked;
    if (back === front) return ticked(back);
    // A skin may be the wall of a cavity in an outlined region.
    return back > 0 && front > 0 ? this.isSolid(back) || this.isSolid(front) : ticked(back || front);
  }

  // Whether a region is drawn as material, and not left out or only outlined.
  isSolid(region) {
    return region > 0 && this.regions[region].box.checked && !(this.isOutlined && this.data.enclosing.includes(region));
  }

  // How a patch looks from the region `near`, with `far` beyond it.
  look(patch, near, far) {
    const solid = (region) => this.isSolid(region);
    const surroundings = !this.isShown(patch) ? HIDDEN : !solid(near) ? IN_THE_OPEN : far ? IN_MATERIAL : UNDER_SKIN;
    if (this.isFilled() && solid(near)) return [this.regions[near].colour, surroundings];
    if (this.controls.colour.value === "patch") return [this.patchColours.get(patch.name), surroundings];
    return [this.regions[solid(far) ? far : near || far].colour, surroundings];
  }

  isFilled() {
    return this.controls.fill.checked && this.controls.axis.value !== "";
  }

  applyControls(how) {
    const { controls, data } = this;
    controls.flip.disabled = controls.fill.disabled = !controls.axis.value;
    this.section.dataset.colour = controls.colour.value;
    this.cut = NO_CUT;
    if (controls.axis.value) {
      const axis = Number(controls.axis.value);
      const [low, high] = (this.isOutlined ? this.innerExtents : this.extents)[axis];
      // The slight overshoot keeps the plane off the model's outermost faces and off its plane of symmetry.
      const position = low - 1e-5 + (high - low + 3e-5) * controls.cut.value;
      const side = Math.sign(new Camera().axes()[2][axis]) * (controls.flip.checked ? -1 : 1);
      this.cut = [0, 0, 0, -side * position].with(axis, side);
      const words = `Cut at ${"xyz"[axis]} = ${rounded(data.centre[axis] + data.radius * (low + (high - low) * controls.cut.value), 4)}`;
      if (!this.selected) this.status.textContent = words;
    }
    const looks = data.patches.flatMap((patch) => [
      this.look(patch, patch.front, patch.back),
      this.look(patch, patch.back, patch.front),
    ]);
    this.renderer.setLooks(looks);
    this.redraw(how);
  }

  isCutAway(point) {
    return [this.cut, this.peel].some((plane) => dot(plane, point) + plane[3] > 0);
  }

  pickAt(point, camera) {
    const shown = (hit) =>
      this.isShown(this.data.patches[this.mesh.patches[hit.triangle]]) &&
      !(this.isOutlined && isEnclosing(this.mesh, hit.triangle)) &&
      !this.isCutAway(hit.point);
    return pick(this.mesh, point, camera.axes(), shown);
  }

  // When zoomed in, turning about the model's middle would swing the surface out of the picture.
  pivotOnSurface() {
    if (this.camera.reach < 0.4)
      this.camera.target = this.pickAt(this.camera.target, this.camera)?.point ?? this.camera.target;
  }

  inspect(pixel) {
    const { data, mesh, camera, peel } = this;
    const hit = this.pickAt(camera.unproject(pixel, this.size), camera);
    const patch = hit && data.patches[mesh.patches[hit.triangle]];
    const seenFrom = hit && (hit.fromBehind ? patch.back : patch.front);
    if (!hit) {
      this.select(null, "");
    } else if (this.isFilled() && this.isSolid(seenFrom)) {
      this.select(null, `Section through ${this.regions[seenFrom].name}`);
    } else {
      const place = plus(data.centre, hit.point, data.radius).map((value) => rounded(value, 6));
      const words = `Quality ${rounded(qualityOf(mesh, hit.triangle), 3)} at (${place.join(", ")}) on ${patch.name}`;
      const border = borderOfFace(mesh, hit.triangle, data.featureAngle);
      const options = patchOptions(mesh, hit.triangle, data, this.extents);
      this.select({ outlines: [cornersOf(mesh, hit.triangle)], border, options }, words);
      this.peel = peel;
    }
    this.redraw();
  }

  select(place, words) {
    this.selected?.row?.removeAttribute("aria-current");
    place?.row?.setAttribute("aria-current", "true");
    this.selected = place;
    this.peel = NO_CUT;
    this.status.textContent = words;
    const line = ([what, option]) => element("p", {}, `${what}: `, element("code", {}, option));
    this.section.querySelector(".selectors").replaceChildren(...(place?.options ?? []).map(line));
  }

  visit(place) {
    this.select(place, place.row.textContent);
    const patch = this.data.patches[place.patch];
    if (place.outlined) this.controls.outline.checked = false;
    if (patch && !this.isShown(patch)) {
      [patch.back, patch.front].forEach((region) => (this.regions[region].box.checked = true));
    }
    if (this.isCutAway(place.centre)) this.controls.axis.value = "";
    this.applyControls();
    const radius = Math.max(0, ...place.outlines.flat().map((point) => Math.hypot(...minus(point, place.centre))));
    const goal = this.camera.closeUp(
      place.centre,
      radius ? Math.min(4 * radius, Math.max(1.3 * radius, 0.5)) : 0.15,
      place.facing,
    );
    const hiding = this.pickAt(place.centre, goal)?.height ?? 0;
    if (hiding > 0.01 * goal.reach) {
      const eye = goal.axes()[2];
      this.peel = [...eye, -dot(eye, place.centre) - Math.min(0.5 * hiding, 0.5 * goal.reach)];
      this.status.append(". What hides it is cut away.");
    }
    this.scene.scrollIntoView({ block: "nearest" });
    this.flyTo(goal);
  }

  flyTo(goal) {
    const still = this.rough || matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.flight = { from: this.camera, goal, start: still ? -Infinity : performance.now() };
    this.redraw();
  }

  // The section is marked busy until the picture is final.
  redraw({ moving = false } = {}) {
    this.section.setAttribute("aria-busy", "true");
    clearTimeout(this.rest);
    this.rest = moving && this.rough ? setTimeout(() => this.redraw(), REST_MILLISECONDS) : null;
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.draw();
    });
  }

  resize() {
    const [width, height] = this.size.map((length) => Math.round(length * Math.min(devicePixelRatio, 2)));
    for (const canvas of [this.scene, this.overlay]) {
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    }
  }

  view() {
    const { camera, size, controls } = this;
    const edges = controls.edges.checked && !this.rest;
    return {
      camera,
      size,
      edges,
      cuts: [this.cut, this.peel],
      byQuality: controls.colour.value === "quality",
      filled: this.isFilled(),
      outlined: this.isOutlined,
      // Lines that run out of the picture would look like stray edges, so a small view in a corner stands in.
      outlineInView: this.data.snug || camera.reach > OUTLINE_REACH,
      darkInside: !this.data.valid && this.cut === NO_CUT,
    };
  }

  draw() {
    if (this.flight) {
      const { from, goal, start } = this.flight;
      const share = Math.min(1, (performance.now() - start) / FLIGHT_MILLISECONDS);
      this.camera = share < 1 ? from.towards(goal, share * share * (3 - 2 * share)) : goal;
      if (share < 1) this.redraw();
      else this.flight = null;
    }
    this.resize();
    this.renderer.draw(this.view(), this.rest ? this.rough : this.renderer.surface);
    const ringed = this.annotate();
    this.section.setAttribute("aria-busy", String(Boolean(this.flight || this.rest)));
    clearTimeout(this.ringTimer);
    this.ringTimer = setTimeout(() => this.findHiddenRings(ringed), REST_MILLISECONDS);
  }

  annotate() {
    const view = this.view();
    const ringed = drawOverlay(this.overlay, view, this.ringedPlaces(), this.selected, this.data);
    if (view.outlined && !view.outlineInView) {
      drawLocator(this.overlay, view, this.outline, this.innerExtents, this.data);
    }
    return ringed;
  }

  // Each ring costs a pass over the mesh, so they are tried one at a time while the view rests.
  findHiddenRings([place, ...others]) {
    if (!place) return;
    place.behind = this.pickAt(place.centre, this.camera)?.height > 2 * this.camera.pixel(this.size);
    this.annotate();
    this.ringTimer = setTimeout(() => this.findHiddenRings(others));
  }

  // Faults if there are any, or else poor triangles: both are often too thin to see.
  ringedPlaces() {
    if (!this.controls.rings.checked) return [];
    const ofKind = (kind) => this.places.filter(({ row }) => row.classList.contains(kind));
    const bad = ofKind("fault").length > 0 ? ofKind("fault") : ofKind("poor");
    const shown = ({ patch, centre, outlined }) =>
      (patch === null || this.isShown(this.data.patches[patch])) &&
      !(outlined && this.isOutlined) &&
      !this.isCutAway(centre);
    return bad.filter(shown);
  }
}

function fallBack(section, reason) {
  section.classList.remove("live");
  section.setAttribute("aria-busy", "false");
  section.querySelector(".status").textContent = `This is a still picture, because ${reason}.`;
}

async function start(section) {
  try {
    const data = JSON.parse(section.querySelector("script").textContent);
    new Viewer(section, data, await loadMesh(data.arrays));
  } catch (error) {
    fallBack(section, error.message);
  }
}

// Browsers allow only a few WebGL views at once, so all but the first wait until they are scrolled to.
const [firstSection, ...laterSections] = document.querySelectorAll(".viewer");
const watcher = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    watcher.unobserve(target);
    start(target);
  }
});
laterSections.forEach((section) => watcher.observe(section));
if (firstSection) start(firstSection);
