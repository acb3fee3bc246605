"""Times `enclose` on 100 sheets of 200,000 triangles beside `assemble` of the same sheets in a box.

It fails if enclosing takes more than twice as long, or finds the wrong number of regions.
"""

import argparse
import json
import math
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from solids import Solid, box, sheet

COUNTS = (6, 6, 88)
"""Faults across x and y, and horizons."""


def sheets() -> list[Solid]:
    """Gently bent sheets of 2,000 triangles each, which overshoot the unit cube."""
    levels = [(axis, (step + 0.5) / count) for axis, count in enumerate(COUNTS) for step in range(count)]
    flat = [sheet(axis, level, (-0.11, -0.13), (1.12, 1.14), (25, 40)) for axis, level in levels]
    bent = (
        [(x + 0.02 * math.sin(3 * z), y, z + 0.003 * math.sin(5 * x + 3 * y)) for x, y, z in s.points] for s in flat
    )
    return [Solid(points, surface.triangles) for points, surface in zip(bent, flat, strict=True)]


def cpu_seconds(words: list[str], folder: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("target/release/meshwright"))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("options", nargs="*", default=["--exact"], help="options for both, after --; default: --exact")
    arguments = parser.parse_args()
    program, names = str(arguments.program.resolve()), [f"sheet{number}" for number in range(sum(COUNTS))]
    with tempfile.TemporaryDirectory() as folder:
        for name, surface in zip([*names, "box"], [*sheets(), box((0, 0, 0), (1, 1, 1))], strict=True):
            surface.write_ply(Path(folder, f"{name}.ply"))
        common = [*(f"{name}.ply" for name in names), *arguments.options, "--quiet", "-o", "out.vtu"]
        enclose = [program, "enclose", *common]
        assemble = [program, "assemble", "box.ply", *common, *(f"--sheet={name}" for name in names)]
        times = [(cpu_seconds(enclose, folder), cpu_seconds(assemble, folder)) for _ in range(arguments.rounds)]
        cpu_seconds([*enclose, "--report", "report.json"], folder)
        regions = len(json.loads(Path(folder, "report.json").read_text())["regions"])
    enclosing, assembling = (statistics.median(column) for column in zip(*times, strict=True))
    print(f"enclose: {regions:,} regions in {enclosing:.2f} s of CPU; assemble: {assembling:.2f} s", end="; ")
    print(f"ratio {enclosing / assembling:.2f}")
    return int(enclosing > 2 * assembling or regions != math.prod(count - 1 for count in COUNTS))


if __name__ == "__main__":
    sys.exit(main())
