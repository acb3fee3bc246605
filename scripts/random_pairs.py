#!/usr/bin/env python3
"""Unites, intersects and subtracts seeded random pairs of boxes, balls, rods and cones, at the default options.

It fails unless every result is valid and within its deviation, and 95% reach the floor apart from acute corners.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from solids import Point, Solid, ball, box, rod

OPERATIONS = ("union", "intersection", "difference")
SHARE_TO_REACH_THE_FLOOR = 0.95


@dataclass
class Verdict:
    fault: str = ""
    shortfall: str = ""
    has_acute_corners: bool = False


def cone(radius: float, bottom: float, top: float, sides: int) -> Solid:
    base = rod(radius, bottom, top, sides).points[::2]
    mantle = [(side, (side + 1) % sides, sides) for side in range(sides)]
    return Solid([*base, (0, 0, top)], mantle + [(0, side + 1, side) for side in range(1, sides - 1)])


def random_solid(chance: random.Random) -> Solid:
    def vector(least: float, most: float) -> Point:
        return (chance.uniform(least, most), chance.uniform(least, most), chance.uniform(least, most))

    bottom, top, sides = -chance.uniform(0.4, 1.5), chance.uniform(0.5, 1.5), chance.choice((12, 24, 32, 48, 64))
    solid = chance.choice(
        (
            box(vector(-1, -0.3), vector(0.3, 1)),
            ball(chance.uniform(0.5, 1), chance.randint(2, 4)),
            rod(chance.uniform(0.2, 0.8), bottom, top, sides),
            cone(chance.uniform(0.4, 1), bottom, top, sides),
        )
    )
    return solid.turned(chance.uniform(0, 180), vector(-1, 1)).moved(vector(-0.4, 0.4))


def run_pair(program: Path, seed: int, folder: Path) -> Verdict:
    chance = random.Random(seed)
    operands = [folder / f"{seed}-{name}.obj" for name in "ab"]
    for operand in operands:
        random_solid(chance).write_obj(operand)
    mesh, report_path = folder / f"{seed}.vtu", folder / f"{seed}.json"
    command = [str(word) for word in (program, OPERATIONS[seed % 3], *operands, "-o", mesh, "--report", report_path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        return Verdict(fault=f"exit {done.returncode}: {done.stderr.strip()}")
    report = json.loads(report_path.read_text())
    run = report["run"]
    if not report["valid"] or report["fault_counts"]:
        return Verdict(fault=f"faults {report['fault_counts']}")
    if (run["deviation"] or 0) > (run["max_deviation"] or 0):
        return Verdict(fault=f"deviation {run['deviation']} exceeds {run['max_deviation']}")
    others = [shortfall for shortfall in run["shortfalls"] if shortfall["cause"] != "acute_corner"]
    shortfall = f"{len(others)} below the floor, the worst {others[0]}" if others else ""
    return Verdict(shortfall=shortfall, has_acute_corners=len(others) < len(run["shortfalls"]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("target/release/meshwright"))
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder to leave the operands, results and reports in")
    options = parser.parse_args()

    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for seed in range(options.first_seed, options.first_seed + options.pairs):
            verdict = run_pair(options.program.resolve(), seed, folder)
            if verdict.fault or verdict.shortfall:
                print(f"seed {seed}: {verdict.fault or verdict.shortfall}", flush=True)
            verdicts.append(verdict)
    valid = [verdict for verdict in verdicts if not verdict.fault]
    good = [verdict for verdict in valid if not verdict.shortfall]
    print(
        f"{len(verdicts)} pairs: {len(valid)} valid, {len(good)} reach the floor apart from acute corners, "
        f"{sum(not verdict.has_acute_corners for verdict in good)} reach it everywhere"
    )
    return int(len(valid) < len(verdicts) or len(good) < SHARE_TO_REACH_THE_FLOOR * len(verdicts))


if __name__ == "__main__":
    sys.exit(main())
