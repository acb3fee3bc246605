#!/usr/bin/env python3
"""Draws the temperature that CalculiX found in the tutorial, in the plane through the pin's axis."""

# Needs: pip install matplotlib

import argparse
from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.tri import Triangulation
from numpy.typing import NDArray
from plate_picture import block, nodal_values

# Just off the pin's axis, so that no node lies in the plane.
PLANE_Y = 68.01


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="heat_job.frd")
    parser.add_argument("picture", type=Path)
    options = parser.parse_args()
    results = options.results.read_text(encoding="ascii")
    heat = {int(row[3:13]): float(row[13:25]) for row in block(results, " -4  NDTEMP") if row.startswith(" -1")}
    nodes = {node: np.array([*point, heat[node]]) for node, point in nodal_values(block(results, "    2C")).items()}
    cells = [[int(word) for word in row.split()[1:5]] for row in block(results, "    3C") if row.startswith(" -2")]

    corners: list[NDArray[np.float64]] = []
    triangles: list[tuple[int, int, int]] = []
    for cell in cells:
        edges = [(nodes[tail], nodes[head]) for tail, head in combinations(cell, 2)]
        cut = [a + (b - a) * (PLANE_Y - a[1]) / (b[1] - a[1]) for a, b in edges if (a[1] > PLANE_Y) != (b[1] > PLANE_Y)]
        # Any three corners of a quadrilateral will do, whatever their order.
        triangles += combinations(range(len(corners), len(corners) + len(cut)), 3)
        corners += cut
    x, _, z, temperature = np.array(corners).T

    figure, axes = plt.subplots(figsize=(5.6, 6), layout="constrained")
    section = Triangulation(x, z, triangles)
    colours = axes.tricontourf(section, temperature, levels=range(20, 101, 4), cmap="inferno", extend="both")
    axes.plot([14, 14, np.nan, 42, 42], [0, 100, np.nan, 0, 100], color="white", linewidth=0.8)
    axes.set(aspect="equal", xlabel="x / mm", ylabel="z / mm", title="Temperature through the pin's axis")
    figure.colorbar(colours, label="°C", shrink=0.8)
    figure.savefig(options.picture, dpi=100)


if __name__ == "__main__":
    main()
