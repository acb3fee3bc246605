#!/usr/bin/env python3
"""Remakes the sample meshes in meshes/. Needs only the standard library."""

import argparse
import itertools
import math
import struct
from collections.abc import Iterator
from pathlib import Path

Point = tuple[float, float, float]
Triangle = tuple[Point, Point, Point]


def fan(*corners: Point) -> list[Triangle]:
    """The triangles of a convex polygon."""
    return [(corners[0], second, third) for second, third in itertools.pairwise(corners[1:])]


def cuboid(low: Point, high: Point) -> list[Triangle]:
    corners = [(x, y, z) for z in (low[2], high[2]) for y in (low[1], high[1]) for x in (low[0], high[0])]
    faces = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    return [triangle for face in faces for triangle in fan(*(corners[index] for index in face))]


def halfway_on_sphere(first: Point, second: Point) -> Point:
    x, y, z = (one + other for one, other in zip(first, second, strict=True))
    length = math.sqrt(x * x + y * y + z * z)
    return (x / length, y / length, z / length)


def quartered(triangle: Triangle) -> Iterator[Triangle]:
    a, b, c = triangle
    ab, bc, ca = halfway_on_sphere(a, b), halfway_on_sphere(b, c), halfway_on_sphere(c, a)
    yield from [(a, ab, ca), (b, bc, ab), (c, ca, bc), (ab, bc, ca)]


def sphere(centre: Point, radius: float, levels: int) -> list[Triangle]:
    """A subdivided octahedron."""
    triangles: list[Triangle] = []
    for x, y, z in itertools.product((1.0, -1.0), repeat=3):
        a, b, c = (x, 0.0, 0.0), (0.0, y, 0.0), (0.0, 0.0, z)
        triangles.append((a, b, c) if x * y * z > 0 else (a, c, b))
    for _ in range(levels):
        triangles = [part for triangle in triangles for part in quartered(triangle)]

    def placed(point: Point) -> Point:
        return (centre[0] + radius * point[0], centre[1] + radius * point[1], centre[2] + radius * point[2])

    return [(placed(a), placed(b), placed(c)) for a, b, c in triangles]


def rod(x: float, y: float, radius: float, bottom: float, top: float, sides: int) -> list[Triangle]:
    """A cylinder along z with the long thin triangles of a CAD export."""
    angles = [math.tau * side / sides for side in range(sides)]
    low, high = ([(x + radius * math.cos(a), y + radius * math.sin(a), z) for a in angles] for z in (bottom, top))
    walls = [fan(low[side - 1], low[side], high[side], high[side - 1]) for side in range(sides)]
    return [*itertools.chain(*walls), *fan(*reversed(low)), *fan(*high)]


def damaged(triangles: list[Triangle]) -> list[Triangle]:
    """With a hole, every seventh triangle turned over, and one triangle twice."""
    turned = [(a, c, b) if index % 7 == 0 else (a, b, c) for index, (a, b, c) in enumerate(triangles)]
    return [*turned[16:], turned[-1]]


def normal(triangle: Triangle) -> Point:
    u, v = ([far - near for near, far in zip(triangle[0], corner, strict=True)] for corner in triangle[1:])
    x, y, z = u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
    length = math.sqrt(x * x + y * y + z * z)
    return (x / length, y / length, z / length)


def binary_stl(triangles: list[Triangle]) -> bytes:
    records = (struct.pack("<12fH", *itertools.chain(normal(triangle), *triangle), 0) for triangle in triangles)
    return b"meshwright sample".ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(__file__).resolve().parent.parent / "meshes")
    folder: Path = parser.parse_args().folder
    samples = {
        "cube": cuboid((0, 0, 0), (100, 100, 100)),
        "sphere": sphere((88, 14, 91), 55, 4),
        "rod": rod(28, 68, 14, -20, 120, 32),
        "damaged": damaged(sphere((0, 0, 0), 50, 3)),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, triangles in samples.items():
        (folder / f"{name}.stl").write_bytes(binary_stl(triangles))


if __name__ == "__main__":
    main()
