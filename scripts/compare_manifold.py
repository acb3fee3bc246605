"""Times the program beside Manifold on generated shapes, file to file and in turns, and prints a Markdown table.

Needs: pip install manifold3d numpy

The program is timed as a whole process. Manifold is timed inside this one, from reading the same binary PLY files to
writing one, so it does not pay for starting Python.
"""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import manifold3d
import numpy as np
from solids import Solid, ball, box, ply_header, rod, torus

FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])
Workload = tuple[str, list[Solid]]


def pair(fineness: int) -> Workload:
    ring = torus(1, 0.4, 400 * fineness, 150 * fineness, ripple=0.2)
    return "union", [ring, ring.turned(50).moved((0.3, 0.1, 0.2))]


def scattered(solid: Solid, count: int, extent: float) -> Workload:
    dice = random.Random(0)
    poses = [(dice.uniform(0, 360), (dice.gauss(0, 1), dice.gauss(0, 1), 1.0)) for _ in range(count)]
    places = [(dice.uniform(0, extent), dice.uniform(0, extent), dice.uniform(0, extent)) for _ in range(count)]
    return "union", [solid.turned(*pose).moved(place) for pose, place in zip(poses, places, strict=True)]


def perforated() -> Workload:
    pins = [rod(0.3, 0, 1, 32).moved((x + 0.5, y + 0.5, 0)) for x in range(30) for y in range(30)]
    return "difference", [box((0, 0, 0), (30, 30, 1)), *pins]


def tilted_rod(sides: int) -> Workload:
    cutter = box((0.1, 0.2, 1), (1.6, 1.7, 2.5))
    return "difference", [rod(1, -2, 2, sides).turned(31), cutter.turned(7)]


WORKLOADS: dict[str, Callable[[], Workload]] = {
    "pair-240k": lambda: pair(1),
    "pair-3840k": lambda: pair(4),
    "beads-64": lambda: scattered(ball(1, 5), 64, 6),
    "rings-50": lambda: scattered(torus(1, 0.3, 40, 20), 50, 1),
    "holes-900": perforated,
    "fans-32k": lambda: tilted_rod(8000),
    "slats-70": lambda: (
        "union",
        [
            box((-6, -1, -5), (14, 1, 70)).turned(tilt, (1, 0, 0)).turned(step * 360 / 35, (0, 0, 1))
            for tilt in (35, -35)
            for step in range(35)
        ],
    ),
}


def read_ply(path: Path) -> tuple[Any, Any]:
    with path.open("rb") as file:
        header = [line.split() for line in iter(file.readline, b"end_header\n")]
        points, faces = (int(words[2]) for words in header if words[0] == b"element")
        return np.fromfile(file, "<f8", 3 * points).reshape(-1, 3), np.fromfile(file, FACE, faces)["corners"]


def volume(path: Path) -> float:
    points, triangles = read_ply(path)
    a, b, c = points[triangles].transpose(1, 0, 2)
    return float((a * np.cross(b, c)).sum() / 6)


def time_manifold(command: str, paths: list[Path], output: Path) -> float:
    start = time.perf_counter()
    meshes = (manifold3d.Mesh64(points, triangles.astype(np.uint64)) for points, triangles in map(read_ply, paths))
    operation = manifold3d.OpType.Subtract if command == "difference" else manifold3d.OpType.Add
    mesh = manifold3d.Manifold.batch_boolean([manifold3d.Manifold(mesh) for mesh in meshes], operation).to_mesh64()
    faces = np.empty(len(mesh.tri_verts), FACE)
    faces["count"], faces["corners"] = 3, mesh.tri_verts
    with output.open("wb") as file:
        file.write(ply_header(len(mesh.vert_properties), len(faces)))
        np.asarray(mesh.vert_properties).tofile(file)
        faces.tofile(file)
    return time.perf_counter() - start


def time_program(words: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(words, check=True, capture_output=True)
    return time.perf_counter() - start


def peak_bytes(words: list[str]) -> int:
    """Measured by GNU time, because a child of this process would be charged with this process's own peak."""
    done = subprocess.run(["/usr/bin/time", "-f%M", *words], check=True, capture_output=True, text=True)
    return 1024 * int(done.stderr.split()[-1])


def compare(program: str, name: str, rounds: int, folder: Path) -> str:
    command, solids = WORKLOADS[name]()
    paths, count = [folder / f"{number}.ply" for number in range(len(solids))], sum(len(s.triangles) for s in solids)
    for path, solid in zip(paths, solids, strict=True):
        solid.write_ply(path)
    del solids
    ours, theirs = folder / "ours.ply", folder / "theirs.ply"
    checking = [program, command, *map(str, paths), "-o", str(ours), "--exact"]
    trusting = [*checking, "--trust-input"]
    runs = [trusting, checking, [*trusting, "--threads", "1"]]
    times = [[time_manifold(command, paths, theirs), *map(time_program, runs)] for _ in range(rounds)]
    if abs(volume(ours) / volume(theirs) - 1) > 1e-5:
        sys.exit(f"{name}: the volume is {volume(ours)}, and Manifold's is {volume(theirs)}")
    peer, trusted, checked, alone = zip(*times, strict=True)

    def ratio(slower: tuple[float, ...], faster: tuple[float, ...]) -> str:
        return f"{statistics.median(a / b for a, b in zip(slower, faster, strict=True)):.2f}×"

    cells = [
        f"{statistics.median(trusted):.3f} s, {ratio(peer, trusted)}",
        f"{statistics.median(checked):.3f} s, {ratio(peer, checked)}",
        ratio(alone, trusted),
        f"{peak_bytes(trusting) / count:,.0f}, {peak_bytes(checking) / count:,.0f}",
    ]
    return f"| {name} | {count:,} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS), help=", ".join(WORKLOADS))
    parser.add_argument("--program", default="target/release/meshwright")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    print("| Workload | Triangles | `--exact --trust-input` | `--exact` | All threads over one | Bytes per triangle |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name in options.workloads:
        with tempfile.TemporaryDirectory() as folder:
            print(compare(options.program, name, options.rounds, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
