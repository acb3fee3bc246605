"""The keywords that the commands share, and their spelling for the library."""

import difflib
import math
import numbers
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _gmsh
from ._errors import KeywordError, refused, warn

PathLike: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathLike | Sequence[PathLike]
Length: TypeAlias = float | str
Progress: TypeAlias = Callable[[str, float], object]
Supervision: TypeAlias = tuple[int, Callable[[str], None], Progress | None]


class Options(TypedDict, total=False):
    """The keywords of every command. Each is the program's option of the same name, with the same default.

    A length is a number in the model's units, or a string such as "0.1%" of its size. None stands for the default.

    Attributes:
        output: Files to write the result to, in the formats that their extensions name.
        report: Reports to write: .json, .csv, .html or .png.
        tolerance: Things nearer than this length were meant to coincide, and are made to.
        exact: The set-theoretic result, rounded validly: no tolerance, repair, joining or improving.
        trust_input: Each operand is promised closed, oriented and free of self-intersection.
        overlap: Who owns a volume that several parts claim.
        sheet: The names of the operands that are open surfaces, not damaged solids.
        non_regular: Keep the faces, edges and points of a result that bound no volume.
        periodic: The axes, such as "xy", along which opposite sides get the same triangles.
        region: Names, each with a point or points in the region that it names.
        void: A point or points whose volumes stay empty.
        mark: The mesh file that gets the path of a leak, or from `check` the faults.
        patch: Names, each with the faces that it names: "xmin" to "zmax", "from:OPERAND", a point, or a list of these.
        name_caps: Give each filled hole a patch of its own.
        min_quality: The worst quality factor to aim for, from 0 to 1.
        strict: Raise `StrictError` if the result misses what was aimed for, or a mesher would refuse it.
        max_deviation: Stay within this length of the exact result.
        size: An edge length, "auto", lengths by the names of regions and patches, or a list of these.
        grading: How fast the edge length may grow with distance.
        across: With size="auto", edges are no longer than a wall's or gap's width over this.
        feature_angle: Edges that bend by more degrees than this are sharp.
        join: Join points and edges at seams that are nearer than this share of their shortest edge.
        tetrahedra: Fill the result. Unless they are given, this sets size="auto" and min_quality=0.7.
        mesher: The mesher that fills it.
        mesher_path: The mesher's program, if it is not on the PATH.
        order: 1, or 2 for a node on each edge.
        min_dihedral: Warn of tetrahedra with a dihedral angle below this many degrees.
        scale: A factor for all operands, or factors by their names.
        units: Convert the inputs that state their unit to this one.
        chord: How far the facets of a scene's primitives or a STEP file's faces may lie from the true surface.
        gmsh_path: Gmsh's program, which reads STEP files, if it is neither on the PATH nor installed by pip.
        msh_version: "2.2" or "4.1".
        ascii: Write STL as text.
        facets: Write each flat patch to POLY as one polygon.
        lenient: Only warn of an unknown or surplus argument in a scene.
        library: Folders in which a scene's `use` and `include` look for files.
        time_limit: Seconds after which improving stops with the mesh reached so far, and anything earlier fails.
        threads: How many threads to use; all cores by default. The result is the same for any number.
        progress: True for a bar on standard error, or a function of the task in hand and its share that is done.
    """

    output: Paths | None
    report: Paths | None
    tolerance: Length | None
    exact: bool
    trust_input: bool
    overlap: Literal["smaller", "first", "last", "split", "nested", "error"] | None
    sheet: str | Sequence[str] | None
    non_regular: bool
    periodic: str | None
    region: Mapping[str, ArrayLike] | None
    void: ArrayLike | None
    mark: PathLike | None
    patch: Mapping[str, str | Sequence[float] | Sequence[str | Sequence[float]]] | None
    name_caps: bool
    min_quality: float | None
    strict: bool
    max_deviation: Length | None
    size: Length | Mapping[str, Length] | Sequence[Length | Mapping[str, Length]] | None
    grading: float | None
    across: float | None
    feature_angle: float | None
    join: float | None
    tetrahedra: bool
    mesher: Literal["gmsh", "tetgen"] | None
    mesher_path: PathLike | None
    order: Literal[1, 2] | None
    min_dihedral: float | None
    scale: float | Mapping[str, float] | Sequence[float | Mapping[str, float]] | None
    units: Literal["m", "cm", "mm", "um", "in", "ft"] | None
    chord: Length | None
    gmsh_path: PathLike | None
    msh_version: str | float | None
    ascii: bool
    facets: bool
    lenient: bool
    library: Paths | None
    time_limit: float | None
    threads: int | None
    progress: bool | Progress | None


_SWITCHES = {name for name, kind in Options.__annotations__.items() if kind is bool}
# These are not passed on as words.
_OWN = {"output", "report", "sheet", "threads", "progress"}
_PLURALS = {"patches": "patch", "libraries": "library"} | {
    f"{name}s": name for name in ("output", "report", "sheet", "region", "void", "size")
}


def checked(options: Mapping[str, Any], allowed: Iterable[str] = Options.__annotations__) -> dict[str, Any]:
    """The options that are given, each under its own name."""
    given, allowed = {}, list(allowed)
    for keyword, value in options.items():
        name = _PLURALS.get(keyword, keyword)
        if name not in allowed or name in given:
            near = difflib.get_close_matches(name, allowed, 1)
            remedy = f"did you mean {near[0]}?" if near else f"use any of: {', '.join(allowed)}"
            cause = f"{name} is given twice" if name in given else f"there is no keyword {keyword} here"
            raise KeywordError(cause, "give it once" if name in given else remedy, None, "usage")
        if value is not None:
            given[name] = value
    return given


def listed(value: Any) -> list[Any]:
    """The items of a list, or the one value that stands in its place."""
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0 else [value]


def paths(keyword: str, value: Any) -> list[Path]:
    if not all(isinstance(item, str | os.PathLike) for item in listed(value)):
        raise refused(f"{keyword}={value!r} is not a path", "give a path or a list of them")
    return [Path(item) for item in listed(value)]


def _points(keyword: str, value: Any) -> list[str]:
    if isinstance(value, str):
        return [value]
    try:
        points = np.atleast_2d(np.asarray(value, dtype=float))
    except (TypeError, ValueError):
        points = np.ones((1, 1))
    if points.size and points.shape[1:] != (3,):
        raise refused(f"{keyword} has {value!r} for a point", "give (x, y, z), or a list of such points")
    return [",".join(map(repr, point)) for point in points.tolist() if point]


def _selectors(value: Any) -> list[str]:
    items = listed(value)
    if items and all(isinstance(item, numbers.Real) for item in items):
        items = [items]
    return [item if isinstance(item, str) else f"at:{point}" for item in items for point in _points("patch", item)]


def _values(keyword: str, value: Any) -> Iterator[str]:
    if keyword == "void":
        yield from _points(keyword, value)
        return
    for item in listed(value):
        if not isinstance(item, Mapping):
            yield os.fspath(item) if isinstance(item, os.PathLike) else str(item)
            continue
        for name, named in item.items():
            if keyword == "region":
                yield from (f"{name}={point}" for point in _points(keyword, named))
            elif keyword == "patch":
                yield from (f"{name}={selector}" for selector in _selectors(named))
            else:
                yield f"{name}={named}"


def words(options: Mapping[str, Any]) -> list[str]:
    """Checked options as they would stand on the command line."""
    found = []
    for keyword, value in options.items():
        flag = "--" + keyword.replace("_", "-")
        if keyword in _SWITCHES:
            if value not in (True, False):
                raise refused(f"{keyword} is {value!r}", "give True or False")
            found += [flag] * bool(value)
        elif keyword not in _OWN:
            found += [f"{flag}={word}" for word in _values(keyword, value)]
    if "gmsh_path" not in options and (program := _gmsh.program()):
        found.append(f"--gmsh-path={program}")
    return found


@contextmanager
def supervision(options: Mapping[str, Any]) -> Iterator[Supervision]:
    """The threads and callbacks of one call."""
    threads, progress = options.get("threads"), options.get("progress")
    if threads is not None and not (isinstance(threads, numbers.Integral) and int(threads) > 0):
        raise refused(f"threads is {threads!r}", "give a whole number above 0")
    if not callable(progress) and progress not in (None, True, False):
        raise refused(f"progress is {progress!r}", "give True, or a function of a task's name and a share")
    try:
        yield min(int(threads or 0), sys.maxsize), warn, _draw_bar if progress is True else progress or None
    finally:
        if progress is True:
            print("\r" + " " * 64, end="\r", file=sys.stderr, flush=True)


def _draw_bar(task: str, share: float) -> None:
    print(f"\r{task:<24.24} [{'=' * int(30 * share):<30}] {share:4.0%}", end="", file=sys.stderr, flush=True)


def definitions(variables: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Variables with their values in the language of scenes."""
    for name in variables:
        if not (isinstance(name, str) and re.fullmatch(r"\$?\w+", name)):
            raise refused(f"{name!r} is not a variable's name", "use letters, digits and `_`")
    return [(name, _expression(name, value)) for name, value in variables.items()]


def _expression(name: str, value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        return "undef"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) or (isinstance(value, numbers.Real) and math.isfinite(value)):
        return repr(value if isinstance(value, int) else float(value))
    if isinstance(value, str | os.PathLike):
        return '"' + os.fspath(value).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
    if isinstance(value, list | tuple | range):
        return f"[{','.join(_expression(name, item) for item in value)}]"
    raise refused(f"the variable {name} is {value!r}", "give a finite number, a bool, a string or a list of them")
