"""The soak's whole models: fitted parts, parts in air boxes, open surfaces and periodic cells.

Each makes its case from a seed, runs it in a folder at the defaults, and raises a `Fault` if the result is wrong.
"""

import itertools
import json
import math
import random
from collections.abc import Callable
from pathlib import Path

import fits
from solids import Point, Solid, ball, box, globe, read_obj, rod, sheet, torus
from trials import Fault, checked_volume, run

VOLUME_ALLOWANCE = 5e-3
"""The share by which the defaults may change a volume."""


def region_volumes(program: str, command: str, solids: list[Solid], flags: list[str], folder: Path) -> dict[str, float]:
    """Runs a command, checks the file that it wrote, and returns the volume of each region by its name."""
    paths = [folder / f"part{number}.obj" for number in range(len(solids))]
    for path, solid in zip(paths, solids, strict=True):
        solid.write_obj(path)
    result, report = folder / "result.vtu", folder / "report.json"
    run(program, [command, *map(str, paths), *flags, "--quiet", "-o", str(result), "--report", str(report)])
    checked_volume(program, result)
    return {region["name"]: region["volume"] for region in json.loads(report.read_text())["regions"]}


def expect(found: list[float], expected: list[float], share: float) -> None:
    pairs = zip(sorted(found), sorted(expected), strict=False)
    if len(found) != len(expected) or not all(math.isclose(*pair, rel_tol=share) for pair in pairs):
        least, wanted = ([f"{volume:.7g}" for volume in sorted(volumes)[:4]] for volumes in (found, expected))
        raise Fault(f"{len(found)} volumes from {least}, expected {len(expected)} from {wanted}")


def fitted_pair(program: str, seed: int, folder: Path) -> None:
    fit, touches, title = fits.make_fit(seed)
    if fault := fits.judge(program, fit, touches, folder, []):
        raise Fault(f"{title}: {fault}")


def air_box(program: str, seed: int, folder: Path) -> None:
    dice, parts = random.Random(seed), []
    for number in range(dice.randint(1, 3)):
        shapes = (ball(1, 2), rod(dice.uniform(0.05, 0.6), -0.8, 0.8, 24), torus(0.7, dice.uniform(0.1, 0.3), 24, 12))
        part = dice.choice((*shapes, box((-0.6, -0.6, 0), (0.6, 0.6, 10 ** dice.uniform(-2, -0.3)))))
        parts.append(part.turned(dice.choice((0, dice.uniform(0, 360)))).moved((2.1 * number, 0, 0)))
    half, unit = 10 ** dice.uniform(1, 4), 10 ** dice.uniform(-4, 2)
    solids = [solid.scaled(unit) for solid in (*parts, box((-half, -half, -half), (half, half, half)))]
    *inner, whole = (solid.volume() for solid in solids)
    found = region_volumes(program, "assemble", solids, ["--overlap", "nested"], folder)
    expect(list(found.values()), [*inner, whole - sum(inner)], VOLUME_ALLOWANCE)


def open_surfaces(program: str, seed: int, folder: Path) -> None:
    """Walls and partitions, each with triangles and a winding of its own, whose rims meet, miss or overshoot.

    At times the walls are a solid, which the partitions split.
    """
    dice, rims = random.Random(seed), ("meet", "miss", "overshoot", "mixed")[seed % 4]
    steps = [[dice.uniform(0.3, 1) for _ in range(dice.randint(1, 3))] for _ in range(3)]
    levels = [list(itertools.accumulate(lengths, initial=0.0)) for lengths in steps]

    def excess() -> float:
        # The default tolerance is a millionth of a part's diagonal, which is at least 0.4 here.
        choices = {"meet": 0, "miss": -dice.uniform(0, 1e-7), "overshoot": dice.uniform(0.01, 0.2)}
        return choices[dice.choice(list(choices)) if rims == "mixed" else rims]

    is_in_solid, size = dice.random() < 0.25, (levels[0][-1], levels[1][-1], levels[2][-1])
    surfaces = [box((0, 0, 0), size)] if is_in_solid else []
    inner = slice(1, -1) if is_in_solid else slice(None)
    for axis, level in [(across, at) for across in range(3) for at in levels[across][inner]]:
        low, high = (-excess(), -excess()), (levels[axis - 2][-1] + excess(), levels[axis - 1][-1] + excess())
        surface = sheet(axis, level, low, high, (dice.randint(1, 4), dice.randint(1, 4)))
        surfaces.append(surface.flipped() if dice.random() < 0.5 else surface)
    degrees, unit, is_single = dice.choice((0, dice.uniform(0, 360))), 10 ** dice.uniform(-3, 3), dice.random() < 0.3
    surfaces = [surface.turned(degrees).scaled(unit) for surface in surfaces]
    surfaces = [surface.in_single_precision() if is_single else surface for surface in surfaces]
    x, y, z = Solid([(0.1, 0.15, 0.2)], []).turned(degrees).scaled(unit).points[0]
    flags = [f"--region=first={x!r},{y!r},{z!r}"]
    flags += [f"--sheet=part{number}" for number in range(1, len(surfaces)) if is_in_solid]
    found = region_volumes(program, "assemble" if is_in_solid else "enclose", surfaces, flags, folder)
    expected = [math.prod(lengths) * unit**3 for lengths in itertools.product(*steps)]
    expect(list(found.values()), expected, 1e-4)
    expect([found.get("first", 0)], expected[:1], 1e-4)


def periodic_cell(program: str, seed: int, folder: Path) -> None:
    """A unit cube less a ball and those of its images that reach in, at times each with facets of its own."""
    dice = random.Random(seed)
    radius, centre = dice.uniform(0.15, 0.35), [dice.choice((0, 0.5, dice.uniform(-0.1, 0.1))) for _ in range(3)]

    def pore() -> Solid:
        return globe(radius, 2 * dice.randint(8, 14)).turned(dice.choice((0, dice.uniform(0, 360))))

    images = list(itertools.product(*([at] if at == 0.5 else [at, at + 1] for at in centre)))
    pores = [pore() for _ in images] if dice.random() < 0.5 else [pore()] * len(images)
    solids = [box((0, 0, 0), (1, 1, 1)), *(own.moved((x, y, z)) for own, (x, y, z) in zip(pores, images, strict=True))]
    axes, surface = dice.choice(("x", "yz", "xyz")), folder / "result.obj"
    found = region_volumes(program, "difference", solids, ["--periodic", axes, "-o", str(surface)], folder)
    least, most = (1 - pick(own.volume() for own in pores) for pick in (max, min))
    expect(list(found.values()), [(least + most) / 2], VOLUME_ALLOWANCE + (most - least) / (2 * least))
    result = read_obj(surface)

    def side(axis: int, level: int) -> set[frozenset[tuple[float, float]]]:
        corners: list[list[Point]] = [[result.points[vertex] for vertex in triangle] for triangle in result.triangles]
        own = (points for points in corners if all(point[axis] == level for point in points))
        return {frozenset((point[axis - 2], point[axis - 1]) for point in points) for points in own}

    for axis in map("xyz".index, axes):
        if not side(axis, 0) or side(axis, 0) != side(axis, 1):
            raise Fault(f"the sides across {'xyz'[axis]} have different triangles")


MODELS: dict[str, Callable[[str, int, Path], None]] = {
    "fit": fitted_pair,
    "air": air_box,
    "enclose": open_surfaces,
    "periodic": periodic_cell,
}
