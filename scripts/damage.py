"""Damages known solids, thick and thin, and has them repaired: holes, cracks, flips, doubled and crossing shells.

It fails if a run ends with exit 0 and over 10% of the solid changed, if one crashes or hangs, or if fewer than 95% of
the lightly damaged solids are mended. To refuse a badly damaged one is no fault.
"""

import argparse
import math
import random
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate

from solids import Point, Solid, Triangle, ball, box, globe, lathe, read_obj, rod, torus
from trials import Fault, checked_volume, option_parser, run, verdicts, workspace

MOST_CHANGE = 0.1
SHARE_TO_MEND = 0.95
LIGHT_HOLES = 0.03
"""Holes are light damage up to this share of the area."""
COLUMNS = 72


def plate(dice: random.Random) -> Solid:
    return box((-1, -0.7, 0), (1, 0.7, 10 ** dice.uniform(-2.3, -1.3))).subdivided().subdivided().subdivided()


def tube(dice: random.Random, wall: float) -> Solid:
    heights = [2 * step / 6 - 1 for step in range(7)]
    return lathe([(1, z) for z in heights] + [(1 - wall, z) for z in reversed(heights)], dice.randrange(24, 65))


def cup(dice: random.Random) -> Solid:
    inner = 1 - dice.uniform(0.02, 0.06)
    outside = [(0, 0), (0.5, 0), (1, 0), (1, 0.4), (1, 0.8), (1, 1.2)]
    inside = [(inner, 1.2), (inner, 0.8), (inner, 0.4), (inner, 1 - inner), (0.5, 1 - inner), (0, 1 - inner)]
    return lathe([*outside, *inside], dice.randrange(24, 65))


SOLIDS: dict[str, Callable[[random.Random], Solid]] = {
    "ball": lambda dice: ball(1, dice.randint(3, 4)),
    "block": lambda dice: box((-1, -0.8, 0), (1, 0.8, dice.uniform(0.5, 2))).subdivided().subdivided().subdivided(),
    "rod": lambda dice: rod(dice.uniform(0.3, 1), -1, 1, dice.randrange(32, 97)),
    "ring": lambda dice: torus(1, dice.uniform(0.2, 0.5), 48, 20, dice.choice((0, 0.15))),
    "bush": lambda dice: tube(dice, dice.uniform(0.3, 0.6)),
    "thin plate": plate,
    "thin tube": lambda dice: tube(dice, dice.uniform(0.01, 0.05)),
    "thin cup": cup,
    "thin hollow ball": lambda dice: globe(1, 32).plus(globe(dice.uniform(0.93, 0.97), 32).flipped()),
}


@dataclass
class Patient:
    """A surface that is being damaged, and the solid that it stands for."""

    dice: random.Random
    truth: Solid
    is_light: bool
    points: list[Point] = field(init=False)
    triangles: list[Triangle] = field(init=False)
    thickness: float = field(init=False)
    area: float = field(init=False)

    def __post_init__(self) -> None:
        self.points, self.triangles = list(self.truth.points), list(self.truth.triangles)
        self.area = self.truth.area()
        self.thickness = 2 * self.truth.volume() / self.area

    def patch(self, share: float, of_shell: float = 1.0) -> set[int]:
        """Connected triangles, at least one, with about this share of the area and at most that of their shell's.

        A shell that has gone without a trace is no damage: what is left is another solid, and a whole one.
        """
        around, surface = defaultdict(list), Solid(self.points, self.triangles)
        for number, triangle in enumerate(self.triangles):
            for edge in zip(triangle, (*triangle[1:], triangle[0]), strict=True):
                around[frozenset(edge)].append(number)
        queue = [self.dice.randrange(len(self.triangles))]
        areas = dict[int, float]()
        for number in queue:
            if number not in areas:
                areas[number] = surface.area_of(triangle := self.triangles[number])
                for edge in zip(triangle, (*triangle[1:], triangle[0]), strict=True):
                    queue += around[frozenset(edge)]
        most = min(share * self.area, of_shell * sum(areas.values()) * (1 + 1e-9))
        return {
            queue[0],
            *(number for number, sum_ in zip(areas, accumulate(areas.values()), strict=True) if sum_ <= most),
        }

    def offset(self, length: float) -> Point:
        x, y, z = (self.dice.gauss(0, 1) for _ in range(3))
        scale = length / math.hypot(x, y, z)
        return (x * scale, y * scale, z * scale)

    def copies(self, numbers: set[int], shift: float) -> list[Triangle]:
        """The triangles on new vertices, all shifted alike."""
        (u, v, w), fresh = self.offset(shift), dict[int, int]()
        for vertex in sorted({vertex for number in numbers for vertex in self.triangles[number]}):
            x, y, z = self.points[vertex]
            fresh[vertex] = len(self.points)
            self.points.append((x + u, y + v, z + w))
        return [(fresh[a], fresh[b], fresh[c]) for a, b, c in (self.triangles[number] for number in sorted(numbers))]

    def remove(self, numbers: set[int]) -> None:
        self.triangles = [triangle for number, triangle in enumerate(self.triangles) if number not in numbers]

    def holes(self) -> None:
        count, before = self.dice.randint(1, 3 if self.is_light else 8), Solid(self.points, self.triangles).area()
        total = self.dice.uniform(0.002, 0.02) if self.is_light else self.dice.uniform(0.05, 0.25)
        for _ in range(count):
            self.remove(self.patch(total / count, of_shell=0.5))
        self.is_light &= before - Solid(self.points, self.triangles).area() <= LIGHT_HOLES * self.area

    def cracks(self) -> None:
        width = self.thickness * 10 ** (self.dice.uniform(-5, -2) if self.is_light else self.dice.uniform(-2, -1))
        if not self.is_light and self.dice.random() < 0.3:
            self.triangles = [self.copies({number}, width / 4)[0] for number in range(len(self.triangles))]
            return
        patch = self.patch(self.dice.uniform(0.02, 0.3))
        moved = self.copies(patch, width)
        self.remove(patch)
        self.triangles += moved

    def flips(self) -> None:
        share = self.dice.uniform(0.002, 0.05) if self.is_light else self.dice.uniform(0.2, 0.5)
        scattered = {number for number in range(len(self.triangles)) if self.dice.random() < share}
        for number in scattered if self.dice.random() < 0.5 else self.patch(share):
            a, b, c = self.triangles[number]
            self.triangles[number] = (a, c, b)

    def doubles(self) -> None:
        is_whole = self.dice.random() < 0.4
        numbers = set(range(len(self.triangles))) if is_whole else self.patch(self.dice.uniform(0.01, 0.3))
        shift = 0 if self.is_light else self.thickness * 10 ** self.dice.uniform(-5, -2)
        copies = self.copies(numbers, shift)
        self.triangles += copies if self.dice.random() < 0.7 else [(a, c, b) for a, b, c in copies]

    def crossings(self) -> None:
        for _ in range(1 if self.is_light else self.dice.randint(2, 5)):
            centre = self.dice.choice(self.truth.points)
            other = ball(self.dice.uniform(0.1, 0.4), 2).turned(self.dice.uniform(0, 90)).moved(centre)
            self.truth, whole = self.truth.plus(other), Solid(self.points, self.triangles).plus(other)
            self.points, self.triangles = whole.points, whole.triangles


# Shells are added first, so that the other kinds of damage may hit them too.
DAMAGES = (Patient.crossings, Patient.holes, Patient.cracks, Patient.flips, Patient.doubles)


def changed_share(truth: Solid, result: Solid) -> float:
    """The volume that is in only one of the two, over the true one; measured along a grid of skew lines."""
    solids = [solid.turned(37.3, (3, -1, 2)) for solid in (truth, result)]
    low = [min(point[axis] for point in solids[0].points) for axis in (0, 1)]
    step = max(max(point[axis] for point in solids[0].points) - low[axis] for axis in (0, 1)) / COLUMNS
    passages = defaultdict(list)
    for which, solid in enumerate(solids):
        points = [((x - low[0]) / step - 0.437, (y - low[1]) / step - 0.561, z) for x, y, z in solid.points]
        for a, b, c in ([points[vertex] for vertex in triangle] for triangle in solid.triangles):
            for x in range(math.ceil(min(a[0], b[0], c[0])), math.floor(max(a[0], b[0], c[0])) + 1):
                for y in range(math.ceil(min(a[1], b[1], c[1])), math.floor(max(a[1], b[1], c[1])) + 1):
                    u, v, w = ((p[0] - x) * (q[1] - y) - (p[1] - y) * (q[0] - x) for p, q in ((b, c), (c, a), (a, b)))
                    if min(u, v, w) > 0 or max(u, v, w) < 0:
                        height = (u * a[2] + v * b[2] + w * c[2]) / (u + v + w)
                        passages[x, y].append((height, which, -1 if u > 0 else 1))
    inside = changed = 0.0
    for column in passages.values():
        windings, last = [0, 0], 0.0
        for height, which, entering in sorted(column):
            inside += (height - last) * (windings[0] > 0)
            changed += (height - last) * ((windings[0] > 0) != (windings[1] > 0))
            windings[which] += entering
            last = height
    return changed / inside


@dataclass(frozen=True)
class Verdict:
    is_light: bool
    outcome: str
    """mended, refused, wrong or broken."""
    line: str


def try_case(options: argparse.Namespace, seed: int) -> Verdict:
    dice, name = random.Random(seed), list(SOLIDS)[seed // 2 % len(SOLIDS)]
    solid = SOLIDS[name](dice)
    patient = Patient(dice, solid.turned(dice.uniform(0, 360)) if dice.random() < 0.6 else solid, seed % 2 == 0)
    chosen = dice.sample(DAMAGES, dice.randint(1, 2 if patient.is_light else 4))
    for damage in sorted(chosen, key=DAMAGES.index):
        damage(patient)
    faults: list[str] = []
    with workspace(options, seed, faults) as folder:
        damaged, repaired = folder / "damaged.obj", folder / "repaired.obj"
        Solid(patient.points, patient.triangles).write_obj(damaged)
        patient.truth.write_obj(folder / "truth.obj")
        try:
            done = run(options.program, ["repair", str(damaged), "--quiet", "-o", str(repaired)], (0, 2, 3))
            if done.returncode:
                outcome, detail = "refused", " ".join(done.stderr.replace(str(folder), ".").split())[:160]
            else:
                checked_volume(options.program, repaired)
                share = changed_share(patient.truth, read_obj(repaired))
                outcome, detail = "wrong" if share > MOST_CHANGE else "mended", f"{share:.1%} of the solid changed"
        except Fault as fault:
            outcome, detail = "broken", str(fault)
        if outcome in ("wrong", "broken") or (outcome == "refused" and patient.is_light):
            faults.append(detail)
    what = f"{name}, {'light' if patient.is_light else 'heavy'} {' + '.join(damage.__name__ for damage in chosen)}"
    line = f"case {seed} ({what}): {outcome}: {detail}" if faults or options.cases == 1 else ""
    return Verdict(patient.is_light, outcome, line)


def main() -> int:
    outcomes: dict[bool, list[str]] = {True: [], False: []}
    for verdict in verdicts(try_case, option_parser(__doc__, 1000).parse_args()):
        outcomes[verdict.is_light].append(verdict.outcome)
        if verdict.line:
            print(verdict.line, flush=True)
    for is_light, found in outcomes.items():
        counts = ", ".join(f"{found.count(outcome)} {outcome}" for outcome in ("mended", "refused", "wrong", "broken"))
        print(f"{len(found)} {'lightly' if is_light else 'badly'} damaged: {counts}")
    light, everything = outcomes[True], outcomes[True] + outcomes[False]
    return int("wrong" in everything or "broken" in everything or light.count("mended") < SHARE_TO_MEND * len(light))


if __name__ == "__main__":
    sys.exit(main())
