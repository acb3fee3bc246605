"""The commands that look at a mesh and change nothing."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native, _options
from ._errors import in_python_words, refused
from ._operands import Mesh, operands
from ._options import Options
from ._result import QUIETLY

if TYPE_CHECKING:
    from typing_extensions import Unpack

_TO_LOOK = ("report", "sheet", "scale", "units", "chord", "gmsh_path", "threads")


@dataclass(frozen=True)
class Fault:
    """One thing that would stop a mesher.

    Attributes:
        kind: `open_edge`, `misoriented_edge`, `flat_triangle`, `repeated_triangle`, `crossing`, `inside_out` or
            `sharp_fold`.
        place: Where it is.
        triangles: The indices of the triangles concerned.
        edge: The coordinates of both ends, if the fault is an edge.
    """

    kind: str
    place: tuple[float, ...]
    triangles: tuple[int, ...]
    edge: tuple[tuple[float, ...], ...] | None


@dataclass(frozen=True)
class Check:
    """What `check` found. It is true if the mesh is ready, and prints as the program's text.

    Attributes:
        ready: The mesh is valid, is not empty, and has no fold too sharp for a mesher.
        valid: It is closed, oriented and free of flat, repeated and crossing triangles.
        counts: How many faults there are of each kind that occurs.
        faults: The first 1,000 faults of each kind.
        report: All figures, as in a JSON report.
    """

    ready: bool
    valid: bool
    counts: dict[str, int]
    faults: list[Fault] = field(repr=False)
    report: dict[str, Any] = field(repr=False)
    text: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.ready

    def __str__(self) -> str:
        return self.text


def _load(mesh: Any, options: dict[str, Any]) -> _native.Mesh:
    """Also writes the reports and marks."""
    reports, marks = _options.paths("report", options.get("report")), _options.paths("mark", options.pop("mark", None))
    with operands([mesh], options.get("sheet")) as found, _options.supervision(options) as supervision:
        if len(found) != 1:
            raise refused(f"{len(found)} meshes were given", "give one at a time")
        inputs = [found[0].source] if isinstance(found[0].source, Path) else []
        for path in reports + marks + [path.with_suffix(".msh") for path in marks if path.suffix.lower() == ".geo"]:
            _native.check_side_output(path, inputs)
        loaded = _native.load(found[0], _options.words(options), supervision)
    for path in reports:
        loaded.write_report(path, QUIETLY)
    for path in marks:
        loaded.write_marks(path, QUIETLY)
    return loaded


def check(mesh: Mesh | Mapping[str, Mesh], **options: Unpack[Options]) -> Check:
    """Says what would stop a mesher, and where. Points with equal coordinates count as one vertex.

    `mark` names a mesh file that gets the faulty triangles and edges.
    """
    loaded = _load(mesh, _options.checked(options, (*_TO_LOOK, "mark")))
    report = json.loads(loaded.text("json", QUIETLY))
    faults = [
        Fault(one["kind"], tuple(one["place"]), tuple(one["triangles"]), one["edge"] and tuple(map(tuple, one["edge"])))
        for one in report["faults"]
    ]
    text = in_python_words(loaded.text("check", QUIETLY)).rstrip()
    return Check(report["ready"], report["valid"], report["fault_counts"], faults, report, text)


def quality(mesh: Mesh | Mapping[str, Mesh], **options: Unpack[Options]) -> dict[str, Any]:
    """Sizes and quality factors, as in a JSON report: of the `whole`, and of each of its `regions` and `patches`."""
    return dict(json.loads(_load(mesh, _options.checked(options, _TO_LOOK)).text("quality", QUIETLY))["models"][0])
