#!/usr/bin/env python3
"""From parts to a solved field: a coaxial capacitor with two dielectrics, checked against its closed form.

The two tubes are separate OBJ files. meshwright assembles them and has TetGen fill them; scikit-fem then finds the
materials and the electrodes by their names alone.
"""

# Needs: tetgen on the PATH, and pip install meshio scikit-fem

import argparse
import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import skfem
from skfem.models import laplace

VACUUM_PERMITTIVITY = 8.8541878188e-3  # in pF/mm
LENGTH = 2.0  # in mm, as the radii are
SIDES = 64
EDGE_LENGTH = 0.2

# The inner and the outer radius of each tube, and its relative permittivity.
DIELECTRICS = {"ceramic": (1.0, 2.0, 9.0), "polymer": (2.0, 3.0, 2.25)}


def write_tube(path: Path, inner: float, outer: float, wall_names: tuple[str, str]) -> None:
    """Writes a tube whose inner and outer walls are groups. An empty name leaves a wall for meshwright to name."""
    section = [(inner, LENGTH), (inner, 0.0), (outer, 0.0), (outer, LENGTH)]
    angles = [math.tau * side / SIDES for side in range(SIDES)]
    lines = [
        f"v {radius * math.cos(angle)} {radius * math.sin(angle)} {z}" for radius, z in section for angle in angles
    ]
    for ring, name in enumerate([wall_names[0], "", wall_names[1], ""]):
        lines.append(f"g {name}")
        first, second = ring * SIDES + 1, (ring + 1) % 4 * SIDES + 1
        for side in range(SIDES):
            following = (side + 1) % SIDES
            lines.append(f"f {first + side} {first + following} {second + following} {second + side}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def make_mesh(program: Path, folder: Path) -> Path:
    write_tube(folder / "ceramic.obj", *DIELECTRICS["ceramic"][:2], ("anode", ""))
    write_tube(folder / "polymer.obj", *DIELECTRICS["polymer"][:2], ("", "cathode"))
    for command in (
        f"assemble ceramic.obj polymer.obj --size {EDGE_LENGTH} -o surface.vtu",
        "tetrahedralize surface.vtu --mesher tetgen -o capacitor.msh",
    ):
        subprocess.run([program, *command.split()], cwd=folder, check=True)
    return folder / "capacitor.msh"


def solve_capacitance(path: Path) -> float:
    """Puts 1 V across the electrodes; the capacitance is then twice the energy of the field."""
    mesh = skfem.Mesh.load(path)
    basis = skfem.Basis(mesh, skfem.ElementTetP2())
    stiffness = sum(
        VACUUM_PERMITTIVITY * permittivity * laplace.assemble(basis.with_elements(name))
        for name, (_, _, permittivity) in DIELECTRICS.items()
    )
    potential = basis.zeros()
    potential[basis.get_dofs("anode")] = 1.0
    system = skfem.condense(stiffness, x=potential, D=basis.get_dofs({"anode", "cathode"}))
    potential = skfem.solve(*system, solver=skfem.solver_iter_pcg())
    return float(potential @ (stiffness @ potential))


def closed_form() -> float:
    """Two cylindrical capacitors in series. The ends carry no flux, so there is no fringe field."""
    layers = (math.log(outer / inner) / permittivity for inner, outer, permittivity in DIELECTRICS.values())
    return math.tau * VACUUM_PERMITTIVITY * LENGTH / sum(layers)


def find_program(named: str | None) -> Path:
    """The program that was named; or else the installed one, or one that was built in this checkout."""
    target = Path(__file__).resolve().parent.parent / "target"
    usual = ["meshwright", str(target / "release/meshwright"), str(target / "debug/meshwright")]
    candidates = [named] if named else usual
    for candidate in candidates:
        if found := shutil.which(candidate):
            return Path(found).resolve()
    sys.exit(f"error: {candidates[0]} was not found; install it with `cargo install --path .`, or give --program")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", help="meshwright, if it is neither on the PATH nor built here")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the parts and the meshes in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        found = solve_capacitance(make_mesh(find_program(options.program), folder))
    error = found / closed_form() - 1
    print(f"capacitance {found:.5f} pF, closed form {closed_form():.5f} pF, error {error:+.2%}")
    return 0 if abs(error) < 0.01 else 1


if __name__ == "__main__":
    sys.exit(main())
