"""Exact booleans, repair and remeshing of triangulated solids for finite-element analysis.

Each command of the `meshwright` program is a function here. An operand is a path, a pair of arrays, a `Surface`, a
trimesh, PyVista or meshio mesh, or an earlier `Result`. The keywords are listed in `Options`. Failures raise `Error`.

    result = meshwright.assemble({"steel": (points, triangles), "copper": "rod.stl"}, min_quality=0.6)
    result.write("part.vtu")
"""

from ._arrays import Surface
from ._commands import (
    assemble,
    convert,
    difference,
    enclose,
    improve,
    intersection,
    repair,
    run,
    smooth,
    tetrahedralize,
    union,
)
from ._errors import Error, InputError, KeywordError, MeshWarning, StrictError
from ._inspection import Check, Fault, check, quality
from ._native import VERSION as __version__
from ._options import Options
from ._result import Note, Result, Shortfall
from ._sweeps import Row, Table, batch, sweep

__all__ = [
    "Check",
    "Error",
    "Fault",
    "InputError",
    "KeywordError",
    "MeshWarning",
    "Note",
    "Options",
    "Result",
    "Row",
    "Shortfall",
    "StrictError",
    "Surface",
    "Table",
    "__version__",
    "assemble",
    "batch",
    "check",
    "convert",
    "difference",
    "enclose",
    "improve",
    "intersection",
    "quality",
    "repair",
    "run",
    "smooth",
    "sweep",
    "tetrahedralize",
    "union",
]
