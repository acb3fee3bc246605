"""The commands that make a mesh."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native, _options
from ._errors import StrictError, refused
from ._operands import Mesh, Meshes, operands
from ._options import Options, PathLike
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _make(command: str, meshes: tuple[Any, ...], keywords: Mapping[str, Any], scene: Any = None) -> Result:
    options = _options.checked(keywords)
    files = _options.paths("output", options.get("output")), _options.paths("report", options.get("report"))
    with operands(meshes, options.get("sheet")) as found, _options.supervision(options) as supervision:
        if command in ("union", "intersection", "difference") and len(found) < 2:
            remedy = "give another; `meshwright.repair` fuses the overlapping shells of one mesh"
            raise refused(f"{command} needs at least two operands", remedy)
        mesh, unmet = _native.run(command, (found, scene), _options.words(options), files, supervision)
    if isinstance(unmet, StrictError):
        unmet.result = Result(mesh)
        raise unmet
    return Result(mesh)


def union(*solids: Meshes, **options: Unpack[Options]) -> Result:
    """Fuses solids into one region, named after the first. They may be given one by one, in a list or in a dict."""
    return _make("union", solids, options)


def intersection(*solids: Meshes, **options: Unpack[Options]) -> Result:
    """Keeps what lies in every operand, with the regions of the first."""
    return _make("intersection", solids, options)


def difference(*solids: Meshes, **options: Unpack[Options]) -> Result:
    """Subtracts all the other operands from the first, which keeps its regions."""
    return _make("difference", solids, options)


def assemble(*parts: Meshes, **options: Unpack[Options]) -> Result:
    """Makes one region of each part, with each shared face stored once. The keys of a dict name the regions."""
    return _make("assemble", parts, options)


def enclose(*surfaces: Meshes, **options: Unpack[Options]) -> Result:
    """Makes one region of each volume that surfaces, open or closed, enclose together. `region=` names them."""
    return _make("enclose", surfaces, options)


def repair(mesh: Mesh | Mapping[str, Mesh], **options: Unpack[Options]) -> Result:
    """Makes a damaged mesh valid, changing as little as possible."""
    return _make("repair", (mesh,), options)


def improve(mesh: Mesh | Mapping[str, Mesh], **options: Unpack[Options]) -> Result:
    """Repairs a mesh, then raises its triangle quality."""
    return _make("improve", (mesh,), options)


def smooth(mesh: Mesh | Mapping[str, Mesh], **options: Unpack[Options]) -> Result:
    """Repairs a mesh, then smooths its planar patches, which leaves its shape as it is."""
    return _make("smooth", (mesh,), options)


def convert(mesh: Mesh | Mapping[str, Mesh], **options: Unpack[Options]) -> Result:
    """Gives the same triangles, valid or not. This is the way to read a file as it is."""
    return _make("convert", (mesh,), options)


def tetrahedralize(mesh: Mesh | Mapping[str, Mesh], **options: Unpack[Options]) -> Result:
    """Fills a valid surface, as it is, by running Gmsh or TetGen. `size` is one edge length for the inside.

    Any other command with `tetrahedra=True` first shapes the surface for them, which gives better tetrahedra.
    """
    return _make("tetrahedralize", (mesh,), options)


def is_source_text(scene: PathLike) -> bool:
    """Every statement ends in `;` or `}`, which the name of a file that does not exist hardly has."""
    return isinstance(scene, str) and not os.path.isfile(scene) and (";" in scene or scene.rstrip().endswith("}"))


def run(scene: PathLike, variables: Mapping[str, Any] | None = None, **options: Unpack[Options]) -> Result:
    """Builds a scene: the path of a file in a subset of OpenSCAD's language, or such a text itself.

    `variables` replace the scene's own values. A text imports files from the working directory.
    """
    if not isinstance(scene, str | os.PathLike) or not isinstance(variables, Mapping | None):
        raise refused("run takes a scene and its variables", "give a path or a text, and then a dict")
    path, text = (Path("scene"), scene) if is_source_text(scene) else (Path(scene), None)
    return _make("run", (), options, (path, text, _options.definitions(variables or {})))
