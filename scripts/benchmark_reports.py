#!/usr/bin/env python3
"""Times the HTML and PNG reports of a large mesh, from reading the file to writing both."""

import argparse
import math
import random
import resource
import struct
import subprocess
import tempfile
import time
from pathlib import Path


def write_torus(path: Path, triangles: int) -> int:
    """Writes a binary PLY torus with at least so many triangles, and returns their number."""
    sides = max(3, math.isqrt(triangles // 5))
    rings = max(3, math.ceil(triangles / (2 * sides)))
    # Jitter gives each triangle a quality of its own, so that the page compresses no better than a real one.
    jitter = random.Random(1)
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {rings * sides}\n"
        "property double x\nproperty double y\nproperty double z\n"
        f"element face {2 * rings * sides}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    grid = [(ring, side) for ring in range(rings) for side in range(sides)]
    with path.open("wb") as file:
        file.write(header.encode())
        for ring, side in grid:
            around = math.tau * (ring + jitter.uniform(-0.24, 0.24)) / rings
            across = math.tau * (side + jitter.uniform(-0.24, 0.24)) / sides
            reach = 2.5 + math.cos(across)
            file.write(struct.pack("<3d", reach * math.cos(around), reach * math.sin(around), math.sin(across)))
        for ring, side in grid:
            steps = ((0, 0), (1, 0), (1, 1), (0, 1))
            a, b, c, d = ((ring + onward) % rings * sides + (side + up) % sides for onward, up in steps)
            file.write(struct.pack("<B3iB3i", 3, a, b, c, 3, a, c, d))
    return 2 * len(grid)


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("target/release/meshwright"))
    parser.add_argument("--triangles", type=int, default=1_000_000)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3, help="the fastest is reported")
    parser.add_argument("--keep", type=Path, help="a folder to leave the mesh and the reports in")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        mesh, page, picture = (folder / f"torus.{extension}" for extension in ("ply", "html", "png"))
        count = write_torus(mesh, options.triangles)
        command = [options.program.resolve(), "quality", mesh, "--report", page, "--report", picture]
        timings = []
        for _ in range(options.runs):
            start, used = time.perf_counter(), processor_seconds()
            subprocess.run([*command, "--threads", str(options.threads)], check=True, stdout=subprocess.DEVNULL)
            timings.append((time.perf_counter() - start, processor_seconds() - used))
        elapsed, processor = min(timings)
        print(
            f"{count:,} triangles on {options.threads} threads: {elapsed:.2f} s ({processor:.2f} s of processor time)"
        )
        print(f"page {page.stat().st_size / 1e6:.1f} MB, picture {picture.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
