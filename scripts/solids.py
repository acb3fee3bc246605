"""Small solids, and files of them, for the scripts that try the program on generated input."""

import math
import struct
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

Point = tuple[float, float, float]
Triangle = tuple[int, int, int]


@dataclass(frozen=True)
class Solid:
    """A surface; if it is closed, its triangles face outward."""

    points: list[Point]
    triangles: list[Triangle]

    def moved(self, offset: Point) -> Self:
        return type(self)([(x + offset[0], y + offset[1], z + offset[2]) for x, y, z in self.points], self.triangles)

    def scaled(self, factor: float) -> Self:
        return type(self)([(x * factor, y * factor, z * factor) for x, y, z in self.points], self.triangles)

    def turned(self, degrees: float, axis: Point = (1, 2, 3)) -> Self:
        """Rodrigues' rotation about an axis through the origin."""
        u, v, w = (value / math.hypot(*axis) for value in axis)
        cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

        def turn(x: float, y: float, z: float) -> Point:
            along = (u * x + v * y + w * z) * (1 - cosine)
            return (
                x * cosine + (v * z - w * y) * sine + u * along,
                y * cosine + (w * x - u * z) * sine + v * along,
                z * cosine + (u * y - v * x) * sine + w * along,
            )

        return type(self)([turn(*point) for point in self.points], self.triangles)

    def subdivided(self) -> Self:
        """Each triangle split into four."""
        points, middles = list(self.points), dict[tuple[int, int], int]()

        def middle(first: int, second: int) -> int:
            edge = (min(first, second), max(first, second))
            if edge not in middles:
                middles[edge] = len(points)
                (a, b, c), (d, e, f) = points[first], points[second]
                points.append(((a + d) / 2, (b + e) / 2, (c + f) / 2))
            return middles[edge]

        triangles = []
        for a, b, c in self.triangles:
            ab, bc, ca = middle(a, b), middle(b, c), middle(c, a)
            triangles += [(a, ab, ca), (b, bc, ab), (c, ca, bc), (ab, bc, ca)]
        return type(self)(points, triangles)

    def flipped(self) -> Self:
        return type(self)(self.points, [(a, c, b) for a, b, c in self.triangles])

    def plus(self, other: "Solid") -> Self:
        """Both surfaces in one, as they are."""
        start = len(self.points)
        added = [(a + start, b + start, c + start) for a, b, c in other.triangles]
        return type(self)(self.points + other.points, self.triangles + added)

    def in_single_precision(self) -> Self:
        """With the coordinates that a binary STL file would hold."""
        return type(self)([(x, y, z) for x, y, z in (array("f", point) for point in self.points)], self.triangles)

    def normal_of(self, triangle: Triangle) -> Point:
        """Twice as long as the triangle's area."""
        (x, y, z), first, second = (self.points[vertex] for vertex in triangle)
        (a, b, c), (d, e, f) = ((u - x, v - y, w - z) for u, v, w in (first, second))
        return (b * f - c * e, c * d - a * f, a * e - b * d)

    def area_of(self, triangle: Triangle) -> float:
        return math.hypot(*self.normal_of(triangle)) / 2

    def area(self) -> float:
        return sum(map(self.area_of, self.triangles))

    def volume(self, apex: Point | None = None) -> float:
        """Of the cones from an apex to the triangles; for a closed surface, any apex gives the same."""
        x, y, z = apex or self.points[0]
        pairs = ((self.normal_of(triangle), self.points[triangle[0]]) for triangle in self.triangles)
        return sum(a * (u - x) + b * (v - y) + c * (w - z) for (a, b, c), (u, v, w) in pairs) / 6

    def write_obj(self, path: Path) -> None:
        lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in self.points]
        lines += [f"f {a + 1} {b + 1} {c + 1}" for a, b, c in self.triangles]
        path.write_text("\n".join(lines) + "\n")

    def write_ply(self, path: Path) -> None:
        header = ply_header(len(self.points), len(self.triangles))
        face = struct.Struct("<B3i")
        coordinates = array("d", (value for point in self.points for value in point))
        path.write_bytes(header + coordinates.tobytes() + b"".join(face.pack(3, *t) for t in self.triangles))


def read_obj(path: Path) -> Solid:
    """Reads the triangles of a file that meshwright wrote."""
    rows = [line.split() for line in path.read_text().splitlines() if line[:2] in ("v ", "f ")]
    points = [(float(row[1]), float(row[2]), float(row[3])) for row in rows if row[0] == "v"]
    return Solid(points, [(int(row[1]) - 1, int(row[2]) - 1, int(row[3]) - 1) for row in rows if row[0] == "f"])


def ply_header(points: int, triangles: int) -> bytes:
    return (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {points}\n"
        "property double x\nproperty double y\nproperty double z\n"
        f"element face {triangles}\nproperty list uchar int vertex_indices\nend_header\n"
    ).encode()


def box(low: Point, high: Point) -> Solid:
    points = [(x, y, z) for z in (low[2], high[2]) for y in (low[1], high[1]) for x in (low[0], high[0])]
    faces = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    return Solid(points, [triangle for a, b, c, d in faces for triangle in ((a, b, c), (a, c, d))])


def sheet(
    axis: int, level: float, low: tuple[float, float], high: tuple[float, float], cells: tuple[int, int]
) -> Solid:
    """An open rectangle across an axis, from `low` to `high` on the next two axes."""
    us, vs = ([low[n] + (high[n] - low[n]) * (step / cells[n]) for step in range(cells[n] + 1)] for n in (0, 1))
    points = [((level, u, v), (v, level, u), (u, v, level))[axis] for u in us for v in vs]
    firsts, row = (u * len(vs) + v for u in range(cells[0]) for v in range(cells[1])), len(vs)
    return Solid(points, [half for a in firsts for half in ((a, a + row, a + row + 1), (a, a + row + 1, a + 1))])


def ball(radius: float, level: int) -> Solid:
    """A subdivided octahedron of 8 * 4^level triangles."""
    solid = Solid(
        [(1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, 0, 0), (0, -1, 0), (0, 0, -1)],
        [(0, 1, 2), (1, 3, 2), (3, 4, 2), (4, 0, 2), (1, 0, 5), (3, 1, 5), (4, 3, 5), (0, 4, 5)],
    )
    for _ in range(level):
        finer = solid.subdivided()
        lengths = [math.hypot(*point) for point in finer.points]
        points = [(x / size, y / size, z / size) for (x, y, z), size in zip(finer.points, lengths, strict=True)]
        solid = Solid(points, finer.triangles)
    return solid.scaled(radius)


def rod(radius: float, bottom: float, top: float, sides: int) -> Solid:
    """A prism along z with long thin triangles, as a CAD export has."""
    angles = [math.tau * side / sides for side in range(sides)]
    points = [(radius * math.cos(angle), radius * math.sin(angle), z) for angle in angles for z in (bottom, top)]
    triangles = []
    for a, b in ((2 * side, 2 * ((side + 1) % sides)) for side in range(sides)):
        triangles += [(a, b, b + 1), (a, b + 1, a + 1)]
        if a and b:
            triangles += [(0, b, a), (1, a + 1, b + 1)]
    return Solid(points, triangles)


def lathe(outline: Sequence[tuple[float, float]], sides: int) -> Solid:
    """A closed outline of radii and heights, anticlockwise, turned about z."""
    points, rings = list[Point](), []
    for radius, z in outline:
        angles = [math.tau * side / sides for side in range(sides if radius else 1)]
        rings.append([len(points) + side % len(angles) for side in range(sides)])
        points += [(radius * math.cos(angle), radius * math.sin(angle), z) for angle in angles]
    triangles = []
    for here, ahead in zip(rings, [*rings[1:], rings[0]], strict=True):
        for side in range(sides):
            triangles += [(here[side - 1], here[side], ahead[side]), (here[side - 1], ahead[side], ahead[side - 1])]
    return Solid(points, [triangle for triangle in triangles if len(set(triangle)) == 3])


def globe(radius: float, sides: int) -> Solid:
    """A ball of latitudes and longitudes, as a CAD export has."""
    angles = [math.pi * step / (sides // 2) for step in range(1, sides // 2)]
    return lathe([(0, -radius), *((radius * math.sin(a), -radius * math.cos(a)) for a in angles), (0, radius)], sides)


def torus(major: float, minor: float, around: int, across: int, ripple: float = 0.0) -> Solid:
    """A ring about z, whose tube swells and shrinks by the share `ripple`."""

    def point(step: int, turn: int) -> Point:
        long, short = math.tau * step / around, math.tau * turn / across
        tube = minor * (1 + ripple * math.sin(7 * long) * math.cos(3 * short))
        reach = major + tube * math.cos(short)
        return (reach * math.cos(long), reach * math.sin(long), tube * math.sin(short))

    cells = [(step, turn) for step in range(around) for turn in range(across)]
    triangles = []
    for step, turn in cells:
        here, ahead, up = step * across, (step + 1) % around * across, (turn + 1) % across
        triangles += [(here + turn, ahead + turn, ahead + up), (here + turn, ahead + up, here + up)]
    return Solid([point(*cell) for cell in cells], triangles)
