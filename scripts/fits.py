"""Assembles seeded pairs of parts that fit each other, with different facets, and has TetGen fill them.

Cylinders, cones, balls and rings take turns. Half of the pairs touch, and must share their whole curved face; the
others have a clearance of five sags or more, and must share nothing. It fails unless 98% get the right interface and
TetGen fills all.
"""

import argparse
import itertools
import math
import random
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from solids import Solid, globe, lathe, torus
from trials import Fault, call, option_parser, run, verdicts, workspace

SHARE_TO_GET_RIGHT = 0.98
AREA_ALLOWANCE = 0.04
"""Facets of 20 to a circle have up to 2% less area than the surface that they stand for."""


@dataclass(frozen=True)
class Fit:
    part: Solid
    host: Solid
    area: float
    """Of the true face that the two have in common if they touch."""
    sag: float
    """The most that the facets of either lie off that face."""


def sag(radius: float, sides: int) -> float:
    return radius * (1 - math.cos(math.pi / sides))


def pin(dice: random.Random, sides: tuple[int, int], sags: float, is_tapered: bool) -> Fit:
    length, slope = dice.uniform(1, 4), dice.uniform(0.05, 0.5) * is_tapered
    worst = sag(1 + slope * length, min(sides))
    bore = 1 + sags * worst * math.hypot(1, slope)
    bottom, top = (0, length) if dice.random() < 0.5 else (-dice.uniform(0.2, 1), length + dice.uniform(0.2, 1))
    part = lathe([(0, bottom), (1 + slope * bottom, bottom), (1 + slope * top, top), (0, top)], sides[0])
    outer = bore + slope * length + dice.uniform(0.3, 1)
    host = lathe([(bore, 0), (outer, 0), (outer, length), (bore + slope * length, length)], sides[1])
    area = math.pi * (2 + slope * length) * length * math.hypot(1, slope)
    return Fit(part.turned(dice.choice((0, dice.uniform(0, 360))), (0, 0, 1)), host, area, worst)


def ball_in_shell(dice: random.Random, sides: tuple[int, int], sags: float) -> Fit:
    inner, outer = (2 * (count // 4) + 10 for count in sides)
    worst = 2 * sag(1, min(inner, outer))
    cavity = 1 + sags * worst
    host = globe(cavity + dice.uniform(0.3, 1), outer).plus(globe(cavity, outer).flipped())
    return Fit(globe(1, inner).turned(dice.choice((0, dice.uniform(0, 360)))), host, 4 * math.pi, worst)


def ring_in_sleeve(dice: random.Random, sides: tuple[int, int], sags: float) -> Fit:
    major, around, across = dice.uniform(3.5, 5), [count + 20 for count in sides], [count // 6 + 17 for count in sides]
    worst = sag(major + 1, min(around)) + sag(1, min(across))
    cavity = 1 + sags * worst
    skin, hollow = (torus(major, minor, around[1], across[1]) for minor in (cavity + dice.uniform(0.4, 0.8), cavity))
    part = torus(major, 1, around[0], across[0]).turned(dice.choice((0, dice.uniform(0, 360))), (0, 0, 1))
    return Fit(part, skin.plus(hollow.flipped()), 4 * math.pi**2 * major, worst)


SHAPES: dict[str, Callable[[random.Random, tuple[int, int], float], Fit]] = {
    "cylinder": partial(pin, is_tapered=False),
    "cone": partial(pin, is_tapered=True),
    "ball": ball_in_shell,
    "ring": ring_in_sleeve,
}


def make_fit(seed: int) -> tuple[Fit, bool, str]:
    """A pair, whether it touches, and what to call it."""
    dice, shape, touches = random.Random(seed), list(SHAPES)[seed // 2 % len(SHAPES)], seed % 2 == 0
    first, second = dice.sample(range(20, 101), 2)
    fit = SHAPES[shape](dice, (first, second), 0 if touches else dice.uniform(5, 10))
    degrees, unit, is_single = dice.choice((0, dice.uniform(0, 360))), 10 ** dice.uniform(-2, 2), dice.random() < 0.6
    offset = (dice.uniform(-3, 3), dice.uniform(-3, 3), dice.uniform(-3, 3))
    part, host = (solid.turned(degrees).moved(offset).scaled(unit) for solid in (fit.part, fit.host))
    if is_single:
        part, host = part.in_single_precision(), host.in_single_precision()
    traits = [shape, "touching" if touches else "clear", *["turned"] * bool(degrees), *["single"] * is_single]
    return Fit(part, host, fit.area * unit**2, fit.sag * unit), touches, ", ".join(traits)


def filled(poly: Path) -> tuple[list[float], float]:
    """The volume of each region that TetGen finds, in the order of their numbers, and the area between regions."""

    def rows(suffix: str) -> list[list[str]]:
        lines = poly.with_suffix(suffix).read_text().splitlines()[1:]
        return [line.split() for line in lines if line.strip() and not line.startswith("#")]

    call(["tetgen", "-pAQF", str(poly)])
    if not poly.with_suffix(".1.ele").exists():
        raise Fault("TetGen wrote no tetrahedra")
    nodes = rows(".1.node")
    points, first = [(float(row[1]), float(row[2]), float(row[3])) for row in nodes], int(nodes[0][0])
    volumes, owners, interface = defaultdict[float, float](float), dict[tuple[int, ...], float](), []
    for row in rows(".1.ele"):
        (a, b, c, d), region = sorted(int(word) - first for word in row[1:5]), float(row[5])
        volumes[region] += abs(Solid(points, [(a, b, c)]).volume(points[d]))
        interface += [
            face for face in itertools.combinations((a, b, c, d), 3) if owners.setdefault(face, region) != region
        ]
    return [volumes[region] for region in sorted(volumes)], Solid(points, interface).area()


def misfit(fit: Fit, touches: bool, volumes: list[float], interface: float) -> str:
    """What is wrong with a filled pair, if anything."""
    if abs(interface / fit.area - touches) > (AREA_ALLOWANCE if touches else 0):
        return f"the interface is {interface / fit.area:.1%} of the curved face"
    expected = [fit.part.volume(), fit.host.volume()]
    # Contact may move a face by its sag, and improving may change a volume by 0.5%.
    allowed = [0.005 * volume + touches * fit.sag * fit.area for volume in expected]
    if len(volumes) != 2 or any(abs(volumes[n] - expected[n]) > allowed[n] for n in (0, 1)):
        return f"volumes {[f'{volume:.6g}' for volume in volumes[:5]]}, not {[f'{volume:.6g}' for volume in expected]}"
    return ""


def judge(program: str, fit: Fit, touches: bool, folder: Path, flags: list[str]) -> str:
    """Assembles a pair and says what is wrong with it. It raises a `Fault` if there is nothing that TetGen fills."""
    fit.part.write_obj(folder / "part.obj")
    fit.host.write_obj(folder / "host.obj")
    part, host, poly, vtu = (str(folder / name) for name in ("part.obj", "host.obj", "result.poly", "result.vtu"))
    run(program, ["assemble", part, host, *flags, "--quiet", "-o", poly, "-o", vtu])
    return misfit(fit, touches, *filled(Path(poly)))


def try_case(options: argparse.Namespace, seed: int) -> tuple[bool, str]:
    """Whether TetGen filled the pair, and a line on its fault if it has one."""
    (fit, touches, title), faults, is_filled = make_fit(seed), list[str](), True
    with workspace(options, seed, faults) as folder:
        try:
            faults += filter(None, [judge(options.program, fit, touches, folder, options.flags.split())])
        except Fault as fault:
            is_filled = False
            faults.append(f"not filled: {fault}")
    return is_filled, "".join(f"case {seed} ({title}): {fault}" for fault in faults)


def main() -> int:
    parser = option_parser(__doc__, 200)
    parser.add_argument("--flags", default="", help="further options for assemble, such as --flags='--min-quality 0'")
    options, right, full = parser.parse_args(), 0, 0
    for is_filled, line in verdicts(try_case, options):
        right, full = right + (not line), full + is_filled
        if line:
            print(line, flush=True)
    print(f"{options.cases} pairs: {right} have the right interface, TetGen fills {full}")
    return int(right < SHARE_TO_GET_RIGHT * options.cases or full < options.cases)


if __name__ == "__main__":
    sys.exit(main())
