"""Times the Python package from arrays to arrays, beside manifold3d and in turns.

Needs: pip install . manifold3d
"""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import manifold3d
import meshwright as mw
import numpy as np
from compare_manifold import pair
from solids import Solid, box

Arrays = tuple[Any, Any]


def arrays(solid: Solid) -> Arrays:
    return np.array(solid.points, np.float64), np.array(solid.triangles, np.int64)


def ours(operands: list[Arrays]) -> Arrays:
    result = mw.union(operands, exact=True, trust_input=True)
    return result.points, result.triangles


def manifolds(operands: list[Arrays]) -> Arrays:
    first, second = (manifold3d.Manifold(manifold3d.Mesh64(p, t.astype(np.uint64))) for p, t in operands)
    mesh = (first + second).to_mesh64()
    return np.asarray(mesh.vert_properties), np.asarray(mesh.tri_verts)


def timed(call: Callable[[list[Arrays]], Arrays], operands: list[Arrays]) -> tuple[float, float, float]:
    """The seconds by the clock and of all threads, and the result's volume."""
    clock, threads = time.perf_counter(), time.process_time()
    points, triangles = call(operands)
    clock, threads = time.perf_counter() - clock, time.process_time() - threads
    return clock, threads, float(np.linalg.det(points[triangles]).sum() / 6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15)
    rounds = parser.parse_args().rounds
    cubes = [box((0, 0, 0), (2, 2, 2)), box((1, 1, 1), (3, 3, 3))]
    print("| Union of | Time | meshwright | manifold3d | Ratio |\n| --- | --- | --- | --- | --- |")
    for name, solids, count in (("two rings", pair(1)[1], rounds), ("two cubes", cubes, 20 * rounds)):
        operands = [arrays(solid) for solid in solids]
        runs = [(timed(ours, operands), timed(manifolds, operands)) for _ in range(count)]
        if not np.isclose(runs[0][0][2], runs[0][1][2]):
            raise SystemExit(f"{name}: the volumes differ")
        title = f"{name}, {sum(len(triangles) for _, triangles in operands):,} triangles"
        for column, kind in enumerate(("clock", "CPU")):
            own, other = (1e3 * statistics.median(run[side][column] for run in runs) for side in (0, 1))
            print(f"| {title} | {kind} | {own:.2f} ms | {other:.2f} ms | {other / own:.2f} |")


if __name__ == "__main__":
    main()
