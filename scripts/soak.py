"""Runs seeded cases, and reports any panic, hang, exit 3, invalid file or wrong volume.

Most are booleans on degenerate input, each run with --exact and with the defaults. The others are fitted parts, parts
in air boxes, open surfaces and periodic cells, at the defaults.
"""

import argparse
import itertools
import math
import random
import sys
from dataclasses import dataclass
from pathlib import Path

from soak_models import MODELS
from solids import Point, Solid, ball, box, rod
from trials import Fault, checked_volume, option_parser, run, verdicts, workspace

FAMILIES = ("integer grid", "shared planes", "hair-thin turns", "scales", "far from the origin")
COMMANDS = ("union", "intersection", "difference", "assemble")
KINDS = ("boolean",) * 12 + ("enclose",) * 4 + ("air",) * 2 + ("periodic", "fit")
"""Each takes its turn for as many cases as there are families."""

Voxels = set[tuple[int, ...]]


@dataclass(frozen=True)
class Case:
    family: str
    command: str
    operands: list[Solid]
    unit: float
    """The length that was 1 on the integer grid."""
    volume: float | None
    """In cubic units; known when all operands are bricks."""


def grid_solid(dice: random.Random, only_bricks: bool) -> tuple[Solid, Voxels]:
    """A solid with corners on a small grid, and for a brick the unit cubes that it fills."""
    x, y, z = (dice.randrange(3) for _ in range(3))
    if only_bricks or dice.random() < 0.4:
        high = (x + dice.randint(1, 3), y + dice.randint(1, 3), z + dice.randint(1, 3))
        brick = box((x, y, z), high)
        voxels: Voxels = set(itertools.product(range(x, high[0]), range(y, high[1]), range(z, high[2])))
        return (brick.subdivided() if dice.random() < 0.3 else brick), voxels
    radius = dice.randint(1, 2)
    solid = ball(radius, dice.randrange(2)) if dice.random() < 0.5 else rod(radius, -1, 1, dice.choice((3, 4, 6, 8)))
    return solid.moved((x + 1, y + 1, z + 1)), set()


def make_case(seed: int) -> Case:
    dice = random.Random(seed)
    family, command, only_bricks = FAMILIES[seed % len(FAMILIES)], dice.choice(COMMANDS), dice.random() < 0.5
    solids, voxels = map(
        list, zip(*(grid_solid(dice, only_bricks) for _ in range(dice.choice((2, 2, 3, 4)))), strict=True)
    )
    combine = {"intersection": set.intersection, "difference": set.difference}.get(command, set.union)
    volume = float(len(combine(*voxels))) if only_bricks else None

    def direction() -> Point:
        return dice.choice(((0, 0, 1), (1, 1, 0), (dice.gauss(0, 1), dice.gauss(0, 1), dice.gauss(0, 1))))

    if family == "hair-thin turns":
        solids = [solid.turned(10 ** dice.uniform(-15, -7), direction()) for solid in solids]
    if family == "shared planes" or (family != "integer grid" and dice.random() < 0.5):
        degrees, axis = dice.uniform(0, 360), direction()
        solids = [solid.turned(degrees, axis) for solid in solids]
    unit = 10 ** dice.uniform(-9, 9) if family == "scales" else 1.0
    distance = 10 ** dice.uniform(3, 7) if family == "far from the origin" else 0.0
    offset = (distance * dice.random(), -distance * dice.random(), distance * dice.random())
    return Case(family, command, [solid.scaled(unit).moved(offset) for solid in solids], unit, volume)


def compare(volume: float, expected: float, share: float) -> None:
    if not math.isclose(volume, expected, rel_tol=share, abs_tol=max(1e-5, share / 10)):
        raise Fault(f"volume {volume!r}, expected {expected!r}")


def judge(program: str, case: Case, flags: list[str], folder: Path, expected: float | None) -> float:
    """Runs a case, and returns the volume that it gave in cubic units."""
    inputs = [str(folder / f"{number}.obj") for number in range(len(case.operands))]
    run(program, [case.command, *inputs, *flags, "--quiet", "-o", str(folder / "result.vtu")])
    volume = checked_volume(program, folder / "result.vtu") / case.unit**3
    # The defaults may change a volume by 0.5%.
    compare(volume, volume if expected is None else expected, 1e-6 if flags else 5e-3)
    # Single precision cannot hold a small solid far from the origin, or a mere speck, and the program refuses those.
    if case.command != "assemble" and case.family != "far from the origin" and volume > 1e-6:
        run(program, ["convert", str(folder / "result.vtu"), "--quiet", "-o", str(folder / "result.stl")])
        compare(checked_volume(program, folder / "result.stl") / case.unit**3, volume, 1e-3)
    return volume


def try_case(options: argparse.Namespace, seed: int) -> list[str]:
    """The faults of one case, a line each."""
    kind = options.kind or KINDS[seed // len(FAMILIES) % len(KINDS)]
    if kind == "boolean":
        return try_boolean(options, seed)
    faults = list[str]()
    with workspace(options, seed, faults) as folder:
        try:
            MODELS[kind](options.program, seed, folder)
        except Fault as fault:
            faults.append(f"case {seed} ({kind}): {fault}")
    return faults


def try_boolean(options: argparse.Namespace, seed: int) -> list[str]:
    case, faults = make_case(seed), list[str]()
    with workspace(options, seed, faults) as folder:
        expected = case.volume
        for number, solid in enumerate(case.operands):
            solid.write_obj(folder / f"{number}.obj")
        for mode in options.modes:
            try:
                expected = judge(options.program, case, ["--exact"] if mode == "exact" else [], folder, expected)
            except Fault as fault:
                faults.append(f"case {seed} ({case.family}, {case.command}, {mode}): {fault}")
    return faults


def main() -> int:
    parser = option_parser(__doc__, 10_000)
    parser.add_argument("--kind", choices=sorted(set(KINDS)), help="make every case one of this kind")
    parser.add_argument("--modes", nargs="+", choices=("exact", "default"), default=("exact", "default"))
    options, failed = parser.parse_args(), 0
    for faults in verdicts(try_case, options):
        failed += bool(faults)
        for fault in faults:
            print(fault, flush=True)
    print(f"{options.cases - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
