#!/usr/bin/env python3
"""Times whole runs that improve and remesh generated shapes, and prints the tables of docs/quality.md."""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from random_pairs import cone
from solids import Solid, ball, box, rod


@dataclass
class Case:
    name: str
    command: str
    operands: list[Solid]
    flags: str


@dataclass
class Figures:
    before: float
    worst: float
    mean: float
    triangles: int
    deviation: float
    seconds: float
    megabytes: float


def floor_cases() -> Iterator[Case]:
    cube = box((0, 0, 0), (100, 100, 100))
    cubes = [cube.subdivided(), cube.subdivided().moved((53, 53, 0))]
    yield Case("Two cubes, united", "union", cubes, "--min-quality 0.823")
    yield Case("Two cubes, subtracted", "difference", cubes, "--min-quality 0.7908")
    wall = [box((0, 0, -0.1), (6, 3, 0.1)), box((1, 1, -1), (2, 2, 1))]
    yield Case("Window in a thin wall", "difference", wall, "--min-quality 0.7")
    yield Case("Cube and ball", "union", [cube, ball(70, 3).moved((100, 100, 0))], "--min-quality 0.7")
    yield Case("Cone less ball", "difference", [cone(100, 0, 150, 32), ball(70, 3)], "--min-quality 0.6")
    rods = [rod(1, -3, 3, 32), rod(0.7, -3, 3, 32).turned(70, (1, 0.2, 0))]
    for floor in (0.3, 0.5, 0.7, 0.8):
        yield Case("Crossed rods", "union", rods, f"--min-quality {floor}")
    for deviation in ("0.01%", "0.5%"):
        yield Case("Crossed rods", "union", rods, f"--max-deviation {deviation}")
    pins = [rod(0.3, -1, 5, 96).moved((x, y, 0)) for x in range(1, 6) for y in range(1, 4)]
    yield Case("Block with 15 holes", "difference", [box((0, 0, 0), (6, 4, 1)), *pins], "")
    balls = [ball(1, 7), ball(1, 7).turned(20, (1, 2, 3)).moved((0.7, 0.3, 0.2))]
    yield Case("Two balls of 131,072 triangles", "union", balls, "")


def drilled(columns: int, rows: int) -> list[Solid]:
    pins = [rod(0.3, -1, 2, 48).moved((x, y, 0)) for x in range(1, columns + 1) for y in range(1, rows + 1)]
    return [box((0, 0, 0), (columns + 1, rows + 1, 1)), *pins]


def scaling_cases() -> Iterator[tuple[Case, Case]]:
    """Pairs of cases, the second of which has ten times the work."""
    for name, solid, size in (("Cube", box((0, 0, 0), (1, 1, 1)), 0.012), ("Ball", ball(1, 5), 0.017)):
        small, large = (Case(name, "improve", [solid], f"--size {size / finer:.3g}") for finer in (1, 10**0.5))
        yield small, large
    flags = "--max-deviation 0.002"
    yield Case("40 holes", "difference", drilled(5, 8), flags), Case("400 holes", "difference", drilled(20, 20), flags)


def measure(case: Case, program: Path, runs: int, folder: Path, threads: int = 2) -> Figures:
    paths = [str(folder / f"part{number}.ply") for number in range(len(case.operands))]
    for solid, path in zip(case.operands, paths, strict=True):
        solid.write_ply(Path(path))
    options = [*case.flags.split(), "--quiet", "--threads", str(threads), "-o", str(folder / "out.ply")]
    command = [str(program), case.command, *paths, *options]
    subprocess.run([*command, "--report", str(folder / "out.json")], check=True, capture_output=True)
    report = json.loads((folder / "out.json").read_text())
    timings = []
    for _ in range(runs):
        start = time.perf_counter()
        # GNU time measures the peak, because a child of this process would be charged with this process's own.
        done = subprocess.run(["/usr/bin/time", "-f%M", *command], check=True, capture_output=True, text=True)
        timings.append((time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024))
    run, quality = report["run"], report["whole"]["quality"]
    share = (run["deviation"] or 0) / run["max_deviation"]
    before = run["before"]["whole"]["quality"]["min"]
    return Figures(before, quality["min"], quality["mean"], report["whole"]["triangles"], share, *min(timings))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("target/release/meshwright"))
    parser.add_argument("--runs", type=int, default=3, help="the fastest is reported")
    parser.add_argument("--table", choices=("floors", "scaling"), help="print only this one")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        settings = (options.program.resolve(), options.runs, Path(scratch))
        if options.table != "scaling":
            print("| Model | Options | Worst before | Worst | Mean | Triangles | Deviation used | Seconds |")
            print("| --- | --- |" + " ---: |" * 6)
            for case in floor_cases():
                found, flags = measure(case, *settings), f"`{case.flags}`" if case.flags else "defaults"
                quality = f"{found.before:.2g} | {found.worst:.3f} | {found.mean:.2f}"
                cost = f"{found.triangles:,} | {found.deviation:.0%} | {found.seconds:.2f}"
                print(f"| {case.name} | {flags} | {quality} | {cost} |", flush=True)
        if options.table != "floors":
            print("\n| Model | Options | Triangles | Seconds | Peak MB | Two threads over one | Time | Memory |")
            print("| --- | --- |" + " ---: |" * 6)
            for small, large in scaling_cases():
                tenth, found, alone = measure(small, *settings), measure(large, *settings), measure(large, *settings, 1)
                cost = f"{found.triangles:,} | {found.seconds:.2f} | {found.megabytes:.0f}"
                ratios = (
                    alone.seconds / found.seconds,
                    found.seconds / tenth.seconds,
                    found.megabytes / tenth.megabytes,
                )
                shown = " | ".join(f"{ratio:.2f}" for ratio in ratios)
                print(f"| {large.name} | `{large.flags}` | {cost} | {shown} |", flush=True)


if __name__ == "__main__":
    main()
