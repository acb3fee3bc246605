"""Whatever a user may give as an operand, in the forms that the library takes."""

import numbers
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from numpy.typing import ArrayLike

from . import _foreign, _native
from ._arrays import Arrays, Surface, of_surface
from ._errors import refused
from ._options import PathLike, listed
from ._result import Result


class HasFaces(Protocol):
    """A trimesh mesh."""

    @property
    def faces(self) -> Any: ...


class HasPoints(Protocol):
    """A PyVista or meshio mesh."""

    @property
    def points(self) -> Any: ...


Mesh: TypeAlias = (
    PathLike
    | tuple[ArrayLike, ArrayLike]
    | tuple[ArrayLike, ArrayLike, ArrayLike]
    | Surface
    | Result
    | HasFaces
    | HasPoints
)
Meshes: TypeAlias = Mesh | Mapping[str, Mesh] | Iterable[Mesh]


@dataclass
class Operand:
    source: Path | Arrays | _native.Mesh
    name: str | None
    label: str
    is_sheet: bool = False


def _is_arrays(given: Any) -> bool:
    """Tells `(points, triangles)` from a list of two operands."""
    if not isinstance(given, list | tuple) or len(given) not in (2, 3):
        return False
    points = given[0]
    if hasattr(points, "__array__") and not hasattr(points, "points"):
        return True
    first = points[0] if isinstance(points, list | tuple) and points else None
    # A row of points is short. If this is a whole array of them instead, going through it would take long.
    if getattr(first, "ndim", 0) > 1:
        return False
    return isinstance(first, numbers.Number) or any(isinstance(item, numbers.Number) for item in listed(first))


def _flattened(given: Any) -> Iterator[tuple[str | None, Any]]:
    if isinstance(given, Mapping):
        yield from ((str(name), mesh) for name, mesh in given.items())
    elif isinstance(given, list | tuple | Iterator) and not _is_arrays(given):
        for item in given:
            yield from _flattened(item)
    else:
        yield None, given


@contextmanager
def operands(given: Iterable[Any], sheets: Any) -> Iterator[list[Operand]]:
    """The operands, with a scratch folder for as long as any needs one."""
    scratch: list[tempfile.TemporaryDirectory[str]] = []

    def scratch_file(suffix: str) -> Path:
        scratch.append(tempfile.TemporaryDirectory(prefix="meshwright-"))
        return Path(scratch[-1].name, f"part_{len(found) + 1}{suffix}")

    found: list[Operand] = []
    try:
        for name, mesh in _flattened(iter(given)):
            label = name or f"part_{len(found) + 1}"
            source: Path | Arrays | _native.Mesh | None
            if isinstance(mesh, str | os.PathLike):
                source = Path(mesh)
                label = name or Path(source.name.removesuffix(".gz")).stem
            elif isinstance(mesh, Result):
                source = mesh._mesh
            elif isinstance(mesh, Surface) or _is_arrays(mesh):
                source = of_surface(mesh if isinstance(mesh, Surface) else Surface(*mesh), label)
            elif (source := _foreign.source(mesh, label, scratch_file)) is None:
                remedy = "give a path, (points, triangles), a trimesh, PyVista or meshio mesh, or a result"
                raise refused(f"a {type(mesh).__name__} is not a mesh", remedy, label)
            found.append(Operand(source, name, label))
        _declare_sheets(found, sheets)
        yield found
    finally:
        for folder in scratch:
            folder.cleanup()


def _declare_sheets(found: list[Operand], sheets: Any) -> None:
    for sheet in map(str, listed(sheets)):
        named = [operand for operand in found if sheet == operand.label or operand.source == Path(sheet)]
        if not named:
            remedy = f"use one of: {', '.join(operand.label for operand in found)}"
            raise refused(f"sheet names `{sheet}`, but no operand has that name", remedy)
        for operand in named:
            operand.is_sheet = True
