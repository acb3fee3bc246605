#!/usr/bin/env python3
"""Remakes the manual's pictures of what counts as contact and of what improving keeps: sections of real runs."""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from solids import Solid, box, lathe, read_obj, rod
from trials import run

IMAGES = Path(__file__).resolve().parent.parent / "docs/images"
PANEL, MARGIN, CAPTION = 230, 14, 22
COLOURS = ("#1b6ca8", "#d1495b", "#777777")
LEVEL = 0.013

Point2 = tuple[float, float]


@dataclass
class Case:
    title: str
    verdict: str
    command: str
    parts: list[Solid]
    centre: Point2
    half_width: float


def sleeve(bore: float, sides: int) -> Solid:
    return lathe([(bore, -1), (2, -1), (2, 1), (bore, 1)], sides)


def contact_cases() -> Iterator[Case]:
    pin = rod(1, -1, 1, 12)
    yield Case("One radius, other facets", "One shared face", "assemble", [pin, sleeve(1, 17)], (0, 0), 1.4)
    yield Case("A clearance of five sags", "The gap stays", "assemble", [pin, sleeve(1.25, 17)], (0, 0), 1.4)
    blocks = [box((-1, -1, -1), (0, 1, 1)), box((1e-6, -1, -1), (1, 1, 1))]
    yield Case("Within the tolerance (magnified)", "One shared face", "assemble", blocks, (0, 0), 4e-6)
    overlap = [rod(1, -1, 1, 24), rod(0.6, -0.5, 0.5, 24).moved((0.7, 0, 0))]
    yield Case("An overlap", "The smaller part gets it", "assemble", overlap, (0.15, 0), 1.4)


def kept_cases() -> Iterator[Case]:
    air = box((-500, -500, -500), (500, 500, 500))
    yield Case("A pin in a large air box", "Its own size counts", "assemble", [rod(1, -1, 1, 24), air], (0, 0), 1.4)
    motor = [rod(1, -1, 1, 200), sleeve(1.01, 200), air]
    yield Case("A narrow air gap (magnified)", "Kept to a few percent", "assemble", motor, (1.005, 0), 0.06)
    film = [box((-1, -1, -1), (1, 0, 1)), box((-0.5, 0, -0.5), (0.5, 0.002, 0.5))]
    yield Case("A thin layer (magnified)", "Kept, with its rim", "assemble", film, (0.497, 0), 0.008)
    crumbs = [box((-1, -1, -1), (0.9997, 0.9997, 1)).turned(45, (0, 0, 1)), box((-2, -2, -2), (2, 1.4134, 2))]
    yield Case("A chamfer of 0.02% (magnified)", "It may go", "intersection", crumbs, (0, 1.412), 0.004)


def section(solid: Solid) -> Iterator[list[Point2]]:
    """The segments in which a level plane cuts the triangles."""
    for triangle in solid.triangles:
        edges = combinations((solid.points[corner] for corner in triangle), 2)
        crossing = [(a, b, (LEVEL - a[2]) / (b[2] - a[2])) for a, b in edges if (a[2] < LEVEL) != (b[2] < LEVEL)]
        if crossing:
            yield [(a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])) for a, b, share in crossing]


def panel(case: Case, solids: list[tuple[Solid, str]], caption: str, left: int, top: int) -> str:
    scale, paths = PANEL / 2 / case.half_width, []
    for solid, colour in solids:
        steps = []
        for segment in section(solid):
            xs = [PANEL / 2 + scale * (x - case.centre[0]) for x, _ in segment]
            ys = [PANEL / 2 - scale * (y - case.centre[1]) for _, y in segment]
            if min(xs) < PANEL and max(xs) > 0 and min(ys) < PANEL and max(ys) > 0:
                steps.append(f"M{xs[0]:.1f} {ys[0]:.1f}L{xs[1]:.1f} {ys[1]:.1f}")
        paths.append(f'<path d="{"".join(steps)}" stroke="{colour}"/>')
    return (
        f'<text x="{left}" y="{top + CAPTION - 7}">{caption}</text>\n'
        f'<svg x="{left}" y="{top + CAPTION}" width="{PANEL}" height="{PANEL}" stroke-width="1.6">'
        f'<rect width="{PANEL}" height="{PANEL}" fill="#f4f4f4"/>{"".join(paths)}</svg>\n'
    )


def picture(cases: list[Case], program: str, folder: Path) -> str:
    """The parts as given in the upper row, and the result in the lower."""
    width, height = len(cases) * (PANEL + MARGIN) + MARGIN, 2 * (PANEL + CAPTION + MARGIN)
    text = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" '
    text += f'font-size="13">\n<rect width="{width}" height="{height}" fill="white"/>\n'
    for column, case in enumerate(cases):
        paths = [folder / f"part{number}.ply" for number in range(len(case.parts))]
        for part, path in zip(case.parts, paths, strict=True):
            part.write_ply(path)
        run(program, [case.command, *map(str, paths), "-o", str(folder / "out.obj")])
        left = MARGIN + column * (PANEL + MARGIN)
        text += panel(case, list(zip(case.parts, COLOURS, strict=False)), case.title, left, 0)
        text += panel(case, [(read_obj(folder / "out.obj"), "black")], case.verdict, left, height // 2)
    return text + "</svg>\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="target/release/meshwright")
    program = parser.parse_args().program
    with tempfile.TemporaryDirectory() as scratch:
        for name, cases in (("contact", contact_cases()), ("kept", kept_cases())):
            (IMAGES / f"{name}.svg").write_text(picture(list(cases), program, Path(scratch)))


if __name__ == "__main__":
    main()
