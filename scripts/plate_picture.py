#!/usr/bin/env python3
"""Draws the stress that CalculiX found in the plate with a hole, for docs/images/plate.png."""

# Needs: pip install matplotlib

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.tri import Triangulation

# The corners and then the mid-side nodes of each face of a ten-node tetrahedron.
FACES = [(0, 1, 2, 4, 5, 6), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (2, 0, 3, 6, 7, 9)]
QUARTERS = [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]


def block(results: str, heading: str) -> list[str]:
    return results.split(heading, 1)[1].split("\n -3", 1)[0].splitlines()


def nodal_values(rows: list[str]) -> dict[int, list[float]]:
    return {int(row[3:13]): [float(row[at : at + 12]) for at in (13, 25, 37)] for row in rows if row.startswith(" -1")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="plate_job.frd")
    parser.add_argument("picture", type=Path)
    options = parser.parse_args()
    results = options.results.read_text(encoding="ascii")
    points, stresses = nodal_values(block(results, "    2C")), nodal_values(block(results, " -4  STRESS"))
    cells = [[int(word) for word in row.split()[1:]] for row in block(results, "    3C") if row.startswith(" -2")]
    top = max(point[2] for point in points.values())
    faces = [[cell[node] for node in face] for cell in cells for face in FACES]
    faces = [face for face in faces if all(points[node][2] == top for node in face)]

    places = {node: place for place, node in enumerate(points)}
    x, y = ([point[axis] for point in points.values()] for axis in (0, 1))
    fine = Triangulation(x, y, [[places[face[node]] for node in quarter] for face in faces for quarter in QUARTERS])
    stress = [stresses[node][0] for node in points]
    figure, axes = plt.subplots(figsize=(10, 3.3), layout="constrained")
    colours = axes.tricontourf(fine, stress, levels=range(-10, 331, 20), cmap="turbo", extend="both")
    axes.triplot(x, y, [[places[node] for node in face[:3]] for face in faces], color="black", linewidth=0.25)
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.set_title(f"Stress along the strip under a pull of 100 MPa; the peak is {max(stress):.0f} MPa")
    figure.colorbar(colours, label="MPa", shrink=0.9)
    figure.savefig(options.picture, dpi=110)


if __name__ == "__main__":
    main()
