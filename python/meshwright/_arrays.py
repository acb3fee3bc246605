"""Surfaces as arrays: from any ordinary type and layout to the one that the library takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import refused


@dataclass
class Surface:
    """Triangles with labels, as an operand. Without labels, a pair `(points, triangles)` does as well.

    Attributes:
        points: (n, 3) coordinates.
        triangles: (m, 3) indices from 0, anticlockwise as seen from outside.
        patches: A name or a number for each triangle. Number `k` is named `patch_k`, and 0 or "" is no name.
        region_back: For each triangle, the region behind it, from 1; 0 is the outside. By default it is 1.
        region_front: Likewise the region that its normal points to. By default it is 0.
        region_names: The names of the regions, from region 1 on.
    """

    points: ArrayLike
    triangles: ArrayLike
    patches: ArrayLike | None = None
    region_back: ArrayLike | None = None
    region_front: ArrayLike | None = None
    region_names: Sequence[str] = ()


@dataclass
class Arrays:
    """A model as the library takes it. A patch is a name with the regions behind and in front."""

    points: NDArray[np.float64]
    triangles: NDArray[np.uint32]
    triangle_patches: NDArray[np.uint32] | None = None
    patches: list[tuple[str, int, int]] = field(default_factory=lambda: [("", 1, 0)])
    region_names: list[str] = field(default_factory=lambda: [""])
    wire_edges: list[tuple[list[int], int]] = field(default_factory=list)
    loose_points: list[tuple[int, int]] = field(default_factory=list)
    is_single: bool = False


def _array(values: ArrayLike, noun: str, label: str) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except (TypeError, ValueError) as cause:
        raise refused(f"{noun} cannot be made an array: {cause}", "give rows of equal length", label) from None


def _rows(values: ArrayLike, noun: str, label: str) -> NDArray[Any]:
    array = _array(values, noun, label)
    array = array.reshape(0, 3) if array.shape == (0,) else array
    if array.ndim != 2 or array.shape[1] != 3:
        raise refused(f"{noun} have the shape {array.shape}", "give an array of the shape (n, 3)", label)
    if array.dtype.kind not in "iuf":
        raise refused(f"{noun} have the type {array.dtype}", "give an array of real numbers", label)
    return array


def _indices(array: NDArray[Any], end: int, noun: str, label: str) -> NDArray[np.uint32]:
    """Whole numbers from 0 to below `end`."""
    is_whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and bool((array == np.floor(array)).all()))
    if not is_whole:
        raise refused(f"{noun} are not all whole numbers", "give an array of integers", label)
    if array.size and not 0 <= array.min() <= array.max() < end:
        row = np.argwhere((array < 0) | (array >= end))[0]
        cause = f"{noun}[{', '.join(map(str, row))}] is {array[tuple(row)]}, which is out of range"
        raise refused(cause, f"give numbers from 0 to {end - 1}", label)
    return np.require(array, np.uint32, ("C", "A", "E"))


def _column(values: ArrayLike, count: int, noun: str, label: str) -> NDArray[Any]:
    array = _array(values, noun, label)
    if array.shape not in ((), (count,), (count, 1)):
        raise refused(f"{noun} have the shape {array.shape}", f"give one for each of the {count} triangles", label)
    return np.broadcast_to(array.ravel(), count)


def of_surface(surface: Surface, label: str) -> Arrays:
    """Checks a surface. `label` is what messages call it."""
    points = _rows(surface.points, "points", label)
    triangles = _indices(_rows(surface.triangles, "triangles", label), len(points), "triangles", label)
    arrays = Arrays(np.require(points, np.float64, ("C", "A", "E")), triangles)
    arrays.is_single = points.dtype.kind == "f" and points.dtype.itemsize <= 4
    columns = {"patches": surface.patches, "region_back": surface.region_back, "region_front": surface.region_front}
    if surface.region_names or any(column is not None for column in columns.values()):
        patches, back, front = (
            _column(default if column is None else column, len(triangles), noun, label)
            for (noun, column), default in zip(columns.items(), (0, 1, 0), strict=True)
        )
        # A region needs a triangle or a name, which bounds their number.
        end = max(2 * len(triangles), len(surface.region_names), 1) + 1
        back, front = _indices(back, end, "region_back", label), _indices(front, end, "region_front", label)
        keys, numbers = np.unique(patches.astype(str) if patches.dtype.kind == "O" else patches, return_inverse=True)
        names = {number: _patch_name(key) for number, key in enumerate(keys.tolist())}
        arrays.triangle_patches = label_cells(arrays, np.c_[numbers, back, front], names, surface.region_names)
    return arrays


def _patch_name(key: Any) -> str:
    if isinstance(key, str | bytes):
        return key if isinstance(key, str) else key.decode(errors="replace")
    return f"patch_{int(key) if float(key).is_integer() else key}" if key else ""


def label_cells(
    arrays: Arrays, labels: NDArray[Any], patch_names: Mapping[int, str], region_names: Sequence[str]
) -> NDArray[np.uint32]:
    """Sets the patches and regions from a row (patch, back, front) for each cell, and gives each cell's patch."""
    rows, patches = np.unique(labels, axis=0, return_inverse=True)
    arrays.patches = [(patch_names.get(patch, ""), back, front) for patch, back, front in rows.tolist()]
    unnamed = int(rows[:, 1:].max(initial=0)) - len(region_names)
    arrays.region_names = [*map(str, region_names), *[""] * unnamed]
    return patches.ravel().astype(np.uint32)
