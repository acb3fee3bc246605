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


def size_cases() -> Iterator[Case]:
    """Pairs of sizes, the second of which makes ten times the triangles."""
    for name, solid, size in (("Cube", box((0, 0, 0), (1, 1, 1)), 0.012), ("Ball", ball(1, 5), 0.017)):
        for finer in (1, 10**0.5):
            yield Case(name, "improve", [solid], f"--size {size / finer:.3g}")


def measure(case: Case, program: Path, threads: int, runs: int, folder: Path) -> Figures:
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
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=3, help="the fastest is reported")
    parser.add_argument("--table", choices=("floors", "sizes"), help="print only this one")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        settings = (options.program.resolve(), options.threads, options.runs, Path(scratch))
        if options.table != "sizes":
            print("| Model | Options | Worst before | Worst | Mean | Triangles | Deviation used | Seconds |")
            print("| --- | --- |" + " ---: |" * 6)
            for case in floor_cases():
                found, flags = measure(case, *settings), f"`{case.flags}`" if case.flags else "defaults"
                quality = f"{found.before:.2g} | {found.worst:.3f} | {found.mean:.2f}"
                cost = f"{found.triangles:,} | {found.deviation:.0%} | {found.seconds:.2f}"
                print(f"| {case.name} | {flags} | {quality} | {cost} |", flush=True)
        if options.table != "floors":
            print("\n| Model | Options | Worst | Mean | Triangles | Seconds | Triangles a second | Peak MB |")
            print("| --- | --- |" + " ---: |" * 6)
            for case in size_cases():
                found = measure(case, *settings)
                result = f"{found.worst:.2f} | {found.mean:.2f} | {found.triangles:,}"
                rate = round(found.triangles / found.seconds, -3)
                cost = f"{found.seconds:.2f} | {rate:,.0f} | {found.megabytes:.0f}"
                print(f"| {case.name} | `{case.flags}` | {result} | {cost} |", flush=True)


if __name__ == "__main__":
    main()
