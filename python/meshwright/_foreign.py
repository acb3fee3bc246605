"""To and from the meshes of trimesh, PyVista and meshio. None of them is imported before it is needed.

Labels travel as they do in the program's VTU files: the cell arrays `region_back`, `region_front` and `patch`, and a
field `region:NAME` or `patch:NAME` that lists the numbers with that name.
"""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Arrays, Surface, label_cells, of_surface
from ._errors import Error, refused

LABELS = ("patch", "region_back", "region_front")
# meshio's name of each kind of cell that a result may hold, with VTK's number.
VTK_TYPES = {"tetra": 10, "tetra10": 24, "triangle": 5, "line": 3, "vertex": 1}


@dataclass
class Block:
    """Cells of one kind, each with a row of `LABELS`. Patches count from 1, and tetrahedra have none."""

    kind: str
    cells: NDArray[Any]
    labels: NDArray[Any]


def _module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as cause:
        raise Error(f"{name} cannot be imported: {cause}", f"pip install {name}", None, "usage") from cause


def _names(fields: Mapping[str, Any], prefix: str) -> dict[int, str]:
    named = (key for key in fields if key.startswith(prefix))
    return {int(number): key.removeprefix(prefix) for key in named for number in np.ravel(fields[key])}


def _labelled(points: Any, blocks: list[Block], fields: Mapping[str, Any], label: str) -> Arrays:
    """A surface that was once a result."""
    blocks = [block for block in blocks if not block.kind.startswith("tetra")]
    triangles = [block.cells for block in blocks if block.kind == "triangle"]
    arrays = of_surface(Surface(points, np.concatenate(triangles) if triangles else []), label)
    blocks.sort(key=lambda block: block.kind != "triangle")
    labels = np.concatenate([np.empty((0, 3), int), *(block.labels for block in blocks)]).astype(int)
    regions = _names(fields, "region:")
    if labels.size and not 0 <= labels[:, 1:].min() <= labels[:, 1:].max() <= 2 * len(labels) + len(regions):
        raise refused("a region's number is out of range", "number the regions from 1; 0 is the outside", label)
    region_names = [regions.get(number + 1, "") for number in range(max(regions, default=0))]
    patches = label_cells(arrays, labels, _names(fields, "patch:"), region_names)
    arrays.triangle_patches = patches[: len(arrays.triangles)]
    loose = (cell for block in blocks if block.kind != "triangle" for cell in block.cells.tolist())
    for cell, patch in zip(loose, patches[len(arrays.triangles) :].tolist(), strict=True):
        if len(cell) == 2:
            arrays.wire_edges.append((cell, patch))
        else:
            arrays.loose_points.append((cell[0], patch))
    return arrays


def source(mesh: Any, label: str, scratch_file: Callable[[str], Path]) -> Arrays | Path | None:
    """A mesh of one of the three libraries, or None.

    Polygons, volume cells and other programs' labels go through a file, as the library's readers know what to do.
    """
    if hasattr(mesh, "vertices") and hasattr(mesh, "faces"):
        labels = [getattr(mesh, "face_attributes", {}).get(name, ()) for name in LABELS]
        if len(mesh.faces) and all(len(column) == len(mesh.faces) for column in labels):
            block = Block("triangle", np.asarray(mesh.faces), np.column_stack(labels))
            return _labelled(mesh.vertices, [block], mesh.metadata.get("names", {}), label)
        return of_surface(Surface(mesh.vertices, mesh.faces), label)
    if hasattr(mesh, "cast_to_unstructured_grid"):
        if getattr(mesh, "is_all_triangles", False) and not {*mesh.cell_data} & {*LABELS}:
            return of_surface(Surface(mesh.points, mesh.regular_faces), label)
        path = scratch_file(".vtu")
        mesh.cast_to_unstructured_grid().save(path)
        return path
    if hasattr(mesh, "cell_sets") and hasattr(mesh, "cells"):
        return _of_meshio(mesh, label, scratch_file)
    return None


def _of_meshio(mesh: Any, label: str, scratch_file: Callable[[str], Path]) -> Arrays | Path:
    kinds, meshio = {block.type for block in mesh.cells}, _module("meshio")
    if kinds <= {*VTK_TYPES} and all(name in mesh.cell_data for name in LABELS):
        columns = zip(*(mesh.cell_data[name] for name in LABELS), strict=True)
        blocks = [Block(b.type, b.data, np.column_stack(c)) for b, c in zip(mesh.cells, columns, strict=True)]
        return _labelled(mesh.points, blocks, mesh.field_data, label)
    groups = mesh.cell_data.get("gmsh:physical")
    if kinds == {"triangle"} and groups is None:
        patches = [np.full(len(block.data), "", object) for block in mesh.cells]
        for name, members in mesh.cell_sets.items():
            for column, cells in zip(patches, members, strict=False):
                column[[] if cells is None or name.startswith("gmsh:") else cells] = name
        return of_surface(Surface(mesh.points, mesh.get_cells_type("triangle"), np.concatenate(patches)), label)
    if groups is None:
        path = scratch_file(".vtu")
        meshio.write(path, meshio.Mesh(mesh.points, mesh.cells, cell_data=dict(mesh.cell_data)))
    else:
        path, tags = scratch_file(".msh"), {"gmsh:physical": groups, "gmsh:geometrical": groups}
        meshio.write(path, meshio.Mesh(mesh.points, mesh.cells, cell_data=tags, field_data=mesh.field_data), "gmsh22")
    return path


def _cell_arrays(blocks: list[Block]) -> dict[str, list[NDArray[Any]]]:
    arrays = {name: [block.labels[:, column].copy() for block in blocks] for column, name in enumerate(LABELS)}
    if any(block.kind.startswith("tetra") for block in blocks):
        arrays["region"] = [block.labels[:, 1] * block.kind.startswith("tetra") for block in blocks]
    return arrays


def to_meshio(points: NDArray[Any], blocks: list[Block], fields: dict[str, NDArray[Any]]) -> Any:
    cell_arrays = _cell_arrays(blocks)
    sets: dict[str, list[NDArray[Any]]] = {}
    for key, numbers in fields.items():
        array, _, name = key.partition(":")
        if array in cell_arrays:
            members = [np.flatnonzero(np.isin(column, numbers)) for column in cell_arrays[array]]
            sets[key if name in sets else name] = members
    cells = [(block.kind, block.cells.astype(int)) for block in blocks]
    return _module("meshio").Mesh(points.copy(), cells, cell_data=cell_arrays, field_data=fields, cell_sets=sets)


def to_pyvista(points: NDArray[Any], blocks: list[Block], fields: dict[str, NDArray[Any]]) -> Any:
    pyvista = _module("pyvista")
    if [block.kind for block in blocks] == ["triangle"]:
        mesh = pyvista.PolyData.from_regular_faces(points.copy(), blocks[0].cells.astype(int))
    elif blocks:
        cells = np.concatenate([np.insert(block.cells, 0, block.cells.shape[1], axis=1).ravel() for block in blocks])
        kinds = np.concatenate([np.full(len(block.cells), VTK_TYPES[block.kind], np.uint8) for block in blocks])
        mesh = pyvista.UnstructuredGrid(cells.astype(int), kinds, points.copy())
    else:
        return pyvista.PolyData()
    for name, columns in _cell_arrays(blocks).items():
        mesh.cell_data[name] = np.concatenate(columns)
    for name, numbers in fields.items():
        mesh.field_data[name] = numbers
    return mesh


def to_trimesh(points: NDArray[Any], triangles: Block, fields: dict[str, NDArray[Any]]) -> Any:
    labels = {name: columns[0] for name, columns in _cell_arrays([triangles]).items()}
    return _module("trimesh").Trimesh(
        points.copy(), triangles.cells.astype(int), face_attributes=labels, metadata={"names": fields}, process=False
    )
