#!/usr/bin/env python3
"""How much longer a whole run takes than the mesher within it: with --tetrahedra, and in reading STEP.

The mesher is started through a wrapper that times it, so both figures come from the same run.
"""

# Needs: bash, and gmsh on the PATH

import argparse
import json
import resource
import shlex
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

MESHES = Path(__file__).resolve().parent.parent / "meshes"
CAD_SUFFIXES = (".step", ".stp", ".iges", ".igs", ".brep")

SCENES = {
    "pin": 'region("block") cube(100); region("pin") translate([28, 68, -20]) cylinder(r = 14, h = 140);',
    "plate": "difference() { cube([100, 60, 1]); translate([30, 30, -1]) cylinder(r = 8, h = 3); }",
}

PERFORATED_PLATE = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 100, 100, 5};
For i In {0 : 99}
  Cylinder(i + 2) = {5 + 10 * (i % 10), 5 + 10 * Floor(i / 10), -1, 0, 0, 7, 3};
EndFor
BooleanDifference{Volume{1}; Delete;}{Volume{2 : 101}; Delete;}
Save "perforated.step";
"""


def write_wrapper(folder: Path, mesher: str) -> Path:
    wrapper = folder / mesher
    program, times = (shlex.quote(str(path)) for path in (shutil.which(mesher), folder / "times"))
    script = f'#!/usr/bin/env bash\nTIMEFORMAT="%R %U %S"\n{{ time {program} "$@" 2>&1; }} 2>>{times}\n'
    wrapper.write_text(script, encoding="utf-8")
    wrapper.chmod(0o755)
    return wrapper


def own_cases(folder: Path) -> list[Path]:
    for name, text in SCENES.items():
        (folder / f"{name}.scad").write_text(text, encoding="utf-8")
    (folder / "make.geo").write_text(PERFORATED_PLATE, encoding="utf-8")
    subprocess.run(["gmsh", "make.geo", "-"], cwd=folder, check=True, capture_output=True)
    scenes = [folder / f"{name}.scad" for name in SCENES]
    return [*scenes, MESHES / "scenes/gapped_core.scad", MESHES / "sphere.stl", folder / "perforated.step"]


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(program: Path, case: Path, folder: Path, mesher: str) -> str:
    is_cad = case.suffix.lower() in CAD_SUFFIXES
    if is_cad:
        words = ["convert", str(case), "-o", "out.ply"]
    elif case.is_dir():
        words = ["assemble", *map(str, sorted(case.iterdir()))]
    else:
        words = ["run" if case.suffix == ".scad" else "improve", str(case)]
    if not is_cad:
        words += ["--tetrahedra", "-o", "out.vtu", "--report", "out.json"]
    words += ["--mesher-path", str(write_wrapper(folder, "gmsh" if is_cad else mesher))]

    (folder / "times").unlink(missing_ok=True)
    start, used = time.perf_counter(), processor_seconds()
    subprocess.run([program, *words], cwd=folder, check=True, capture_output=True)
    wall, processor = time.perf_counter() - start, processor_seconds() - used
    runs = [[float(word) for word in line.split()] for line in (folder / "times").read_text("utf-8").splitlines()]
    its_wall, its_processor = sum(run[0] for run in runs), sum(run[1] + run[2] for run in runs)
    row = f"{case.name:28} {wall:6.2f} s {wall / its_wall:6.2f} {processor:8.2f} s {processor / its_processor:6.2f}"
    if is_cad:
        return row
    filling = json.loads((folder / "out.json").read_text("utf-8"))["tetrahedra"]
    return f"{row} {filling['tetrahedra']:11,} {filling['least_dihedral_angle']:8.1f}°"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path, help="scenes, meshes, folders of parts or CAD files")
    parser.add_argument("--program", type=Path, default=Path("target/release/meshwright"))
    parser.add_argument("--mesher", choices=["gmsh", "tetgen"], default="gmsh")
    options = parser.parse_args()
    print(f"{'':28} {'wall':>8} {'ratio':>6} {'processor':>10} {'ratio':>6} {'tetrahedra':>11} {'dihedral':>9}")
    with tempfile.TemporaryDirectory() as scratch:
        for case in options.cases or own_cases(Path(scratch)):
            print(measure(options.program.resolve(), case.resolve(), Path(scratch), options.mesher), flush=True)


if __name__ == "__main__":
    main()
