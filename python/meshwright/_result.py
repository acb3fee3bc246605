"""What a command hands back."""

import html
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _foreign, _native, _options
from ._arrays import Arrays
from ._errors import in_python_words, refused, warn
from ._foreign import Block
from ._options import PathLike

Indices = NDArray[np.int32]
QUIETLY: _options.Supervision = (0, warn, None)
_REPORTS = (".json", ".csv", ".html", ".htm", ".png")


@dataclass(frozen=True)
class Note:
    """One thing that was changed, found or worth a warning.

    Attributes:
        kind: A stable tag to match on, such as `holes_filled`.
        warning: Whether the result may differ from what was meant.
        message: One line for people.
        count: How many things it concerns.
        place: Where the largest or first of them is.
        distance: How far the surface moved, or how wide a gap is.
        volume: The volume that it concerns.
    """

    kind: str
    warning: bool
    message: str
    count: int
    place: tuple[float, ...] | None
    distance: float | None
    volume: float | None

    def __str__(self) -> str:
        return self.message + (f", at ({', '.join(f'{value:.7g}' for value in self.place)})" if self.place else "")


@dataclass(frozen=True)
class Shortfall:
    """A triangle that stays below `min_quality`: its centroid, its quality factor, and why it is no better."""

    place: tuple[float, ...]
    quality: float
    cause: str


class Result:
    """A labelled mesh, and the account of how it was made.

    The arrays are views of the library's own memory and cannot be written to. A triangle's normal points from its back
    region to its front region. Regions count from 1, and 0 is the outside. Sheets, wires and points have the region
    that they lie in on both sides.
    """

    def __init__(self, mesh: _native.Mesh) -> None:
        self._mesh = mesh
        # An unpickled result has only its mesh again, so it keeps here what told of the run.
        self._texts: dict[str, str] = {}

    @cached_property
    def points(self) -> NDArray[np.float64]:
        """(n, 3) coordinates: of the surface, and of the tetrahedra if there are any."""
        return self._mesh.points().reshape(-1, 3)

    @cached_property
    def triangles(self) -> Indices:
        """(m, 3) indices into `points`."""
        return self._mesh.triangles().reshape(-1, 3)

    @cached_property
    def patch(self) -> Indices:
        """(m,) indices into `patch_names`."""
        return self._mesh.triangle_patches()

    @cached_property
    def region_back(self) -> Indices:
        """(m,) the region behind each triangle."""
        return self._labels(self.patch)[:, 1].copy()

    @cached_property
    def region_front(self) -> Indices:
        """(m,) the region in front of each triangle."""
        return self._labels(self.patch)[:, 2].copy()

    @property
    def region_names(self) -> list[str]:
        """The name of each region, from region 1 on."""
        return self._mesh.region_names()

    @property
    def patch_names(self) -> list[str]:
        """The name of each patch. Patches between different regions may share one."""
        return [name for name, _, _ in self._mesh.patches()]

    @cached_property
    def tetrahedra(self) -> Indices | None:
        """(k, 4) indices into `points`, or (k, 10) in VTK's order for `order=2`; None if it was not filled."""
        nodes = self._mesh.nodes_per_tetrahedron()
        return self._mesh.tetrahedra().reshape(-1, nodes) if nodes else None

    @cached_property
    def tetrahedron_regions(self) -> Indices | None:
        """(k,) the region of each tetrahedron; None if it was not filled."""
        return None if self.tetrahedra is None else self._mesh.tetrahedron_regions()

    @property
    def wire_edges(self) -> Indices:
        """(w, 2) the ends of each straight piece of wire."""
        return np.array([ends for ends, _ in self._mesh.wire_edges()], np.int32).reshape(-1, 2)

    @property
    def loose_points(self) -> Indices:
        """The indices of the points that are embedded on their own."""
        return np.array([point for point, _ in self._mesh.loose_points()], np.int32)

    def triangles_of(self, patch: str) -> Indices:
        """The rows of `triangles` that bear this name, such as those of a boundary condition."""
        chosen = [number for number, name in enumerate(self.patch_names) if name == patch]
        if not chosen:
            raise refused(f"no patch is named `{patch}`", f"use one of: {', '.join(dict.fromkeys(self.patch_names))}")
        return self.triangles[np.isin(self.patch, chosen)]

    @cached_property
    def report(self) -> dict[str, Any]:
        """All figures, faults and settings, as in a JSON report."""
        return dict(json.loads(self._text("json")))

    @property
    def volume(self) -> float:
        """The volume of all regions together."""
        return self._mesh.volume()

    @cached_property
    def notes(self) -> list[Note]:
        """Everything that was changed, found or worth a warning, in order."""
        notes = []
        for note in self._account["notes"]:
            message, place = in_python_words(note["message"]), note["place"] and tuple(note["place"])
            sizes = note["distance"], note.get("volume")
            notes.append(Note(note["kind"], note["warning"], message, note["count"], place, *sizes))
        return notes

    @cached_property
    def shortfalls(self) -> list[Shortfall]:
        """The triangles that stay below `min_quality`, the worst first."""
        return [Shortfall(tuple(one["place"]), one["quality"], one["cause"]) for one in self._account["shortfalls"]]

    @property
    def deviation(self) -> float | None:
        """The measured distance from the exact result; None if no stage measured it."""
        return None if self._account["deviation"] is None else float(self._account["deviation"])

    def write(
        self, path: PathLike, *, ascii: bool = False, facets: bool = False, msh_version: str | float | None = None
    ) -> None:
        """Writes the mesh or a report, in the form that the extension names. The keywords are those of `Options`."""
        (path,) = _options.paths("path", [path])
        if path.suffix.lower() in _REPORTS:
            self._mesh.write_report(path, QUIETLY)
        else:
            options = _options.checked({"ascii": ascii, "facets": facets, "msh_version": msh_version})
            self._mesh.write(path, _options.words(options), QUIETLY)

    def to_meshio(self) -> Any:
        """A `meshio.Mesh` with the labels as cell data, and a cell set for each patch and each filled region."""
        return _foreign.to_meshio(self.points, self._blocks(), self._names())

    def to_pyvista(self) -> Any:
        """A `PolyData` or, with more than triangles, an `UnstructuredGrid`; names are in its field data."""
        return _foreign.to_pyvista(self.points, self._blocks(), self._names())

    def to_trimesh(self) -> Any:
        """A `trimesh.Trimesh` of the triangles, with the labels as face attributes and `metadata["names"]`."""
        triangles = Block("triangle", self.triangles, self._labels(self.patch))
        return _foreign.to_trimesh(self.points, triangles, self._names())

    def __repr__(self) -> str:
        filled = "" if self.tetrahedra is None else f", {len(self.tetrahedra):,} tetrahedra"
        return f"<meshwright.Result: {len(self.triangles):,} triangles{filled}, regions {self.region_names}>"

    def __str__(self) -> str:
        return in_python_words(self._text("summary")).rstrip()

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts" title="meshwright" style="width: 100%; height: 44rem; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self._text("html"))}"></iframe>'

    def __getstate__(self) -> dict[str, Any]:
        mesh, as_stored = self._mesh, (self.triangles.view(np.uint32), self.patch.view(np.uint32))
        arrays = Arrays(
            self.points, *as_stored, mesh.patches(), self.region_names, mesh.wire_edges(), mesh.loose_points()
        )
        texts = {form: self._text(form) for form in ("json", "summary", "account")}
        cells = mesh.tetrahedra().view(np.uint32), mesh.tetrahedron_regions().view(np.uint32)
        return {"mesh": (arrays, None if self.tetrahedra is None else cells, mesh.periodic()), "texts": texts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        arrays, cells, periodic = state["mesh"]
        # Arrays that came over a network need not be aligned.
        for name in ("points", "triangles", "triangle_patches"):
            setattr(arrays, name, np.require(getattr(arrays, name), requirements=("C", "A")))
        cells = cells and tuple(np.require(array, requirements=("C", "A")) for array in cells)
        self._mesh, self._texts = _native.restore(arrays, cells, periodic, QUIETLY), state["texts"]

    def _text(self, form: str) -> str:
        return self._texts.get(form) or self._mesh.text(form, QUIETLY)

    @cached_property
    def _account(self) -> Any:
        return json.loads(self._text("account"))

    def _labels(self, patches: Any) -> Indices:
        table = [(number, back, front) for number, (_, back, front) in enumerate(self._mesh.patches(), 1)]
        labels: Indices = np.array(table, np.int32).reshape(-1, 3)[patches]
        return labels

    def _blocks(self) -> list[Block]:
        blocks = [
            Block("triangle", self.triangles, self._labels(self.patch)),
            Block("line", self.wire_edges, self._labels([patch for _, patch in self._mesh.wire_edges()])),
            Block(
                "vertex", self.loose_points[:, None], self._labels([patch for _, patch in self._mesh.loose_points()])
            ),
        ]
        if (cells := self.tetrahedra) is not None and (regions := self.tetrahedron_regions) is not None:
            blocks.insert(0, Block("tetra" if cells.shape[1] == 4 else "tetra10", cells, np.outer(regions, [0, 1, 1])))
        return [block for block in blocks if len(block.cells)]

    def _names(self) -> dict[str, NDArray[Any]]:
        numbers: dict[str, list[int]] = {}
        for kind, names in (("region", self.region_names), ("patch", self.patch_names)):
            for number, name in enumerate(names, 1):
                numbers.setdefault(f"{kind}:{name}", []).append(number)
        return {key: np.array(listed, np.int32) for key, listed in numbers.items()}
