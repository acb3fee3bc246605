#!/usr/bin/env python3
"""Times `assemble` on a wall of touching bricks, axis-aligned and then turned and rounded to single precision."""

import argparse
import itertools
import math
import os
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

Vector = tuple[float, ...]
FACES = [(1, 3, 4, 2), (5, 6, 8, 7), (1, 2, 6, 5), (3, 7, 8, 4), (1, 5, 7, 3), (2, 4, 8, 6)]


def exported(point: Vector) -> Vector:
    """The point turned about two axes, as a binary STL file would hold it."""
    x, y, z = point
    x, y = x * math.cos(0.3) - y * math.sin(0.3), x * math.sin(0.3) + y * math.cos(0.3)
    y, z = y * math.cos(0.7) - z * math.sin(0.7), y * math.sin(0.7) + z * math.cos(0.7)
    return struct.unpack("3f", struct.pack("3f", x, y, z))


def write_bricks(folder: Path, side: int, *, tilted: bool) -> list[str]:
    """Writes side³ bricks of 2 x 1 x 1. Odd layers are shifted, so that each brick rests on four others."""
    names = []
    for i, j, k in itertools.product(range(side), repeat=3):
        x, y = 2 * i + 0.75 * (k % 2), j + 0.5 * (k % 2)
        corners: list[Vector] = [(x + 2 * (bits & 1), y + (bits >> 1 & 1), k + (bits >> 2)) for bits in range(8)]
        lines = ["v " + " ".join(map(repr, exported(corner) if tilted else corner)) for corner in corners]
        lines += [f"f {a} {b} {c}\nf {a} {c} {d}" for a, b, c, d in FACES]
        names.append(f"brick_{i}_{j}_{k}.obj")
        (folder / names[-1]).write_text("\n".join(lines) + "\n")
    return names


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("target/release/meshwright"))
    parser.add_argument("--side", type=int, default=10, help="bricks along each axis")
    parser.add_argument("options", nargs="*", help="more options for `assemble`, after --")
    arguments = parser.parse_args()
    for label, tilted in (("axis-aligned", False), ("turned and rounded", True)):
        with tempfile.TemporaryDirectory() as folder:
            names = write_bricks(Path(folder), arguments.side, tilted=tilted)
            command = [arguments.program.resolve(), "assemble", *names, "-o", "wall.vtu"]
            start = time.perf_counter()
            process = subprocess.Popen(command + (arguments.options or ["--quiet"]), cwd=folder)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        if status:
            sys.exit(f"{label}: the program failed")
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        cpu = usage.ru_utime + usage.ru_stime
        print(f"{len(names):,} bricks, {label}: {seconds:.2f} s, {cpu:.2f} s of CPU, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
