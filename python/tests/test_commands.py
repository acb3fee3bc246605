import json
import re
import subprocess
import sys
from pathlib import Path

import meshwright as mw
import numpy as np
import pytest
from pytest import approx


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("command", "volume"), [(mw.union, 15), (mw.intersection, 1), (mw.difference, 7)])
def test_booleans(box, volumes, command, volume, exact):
    assert volumes(command(box(0, 2), box(1, 3), exact=exact)) == approx({"part_1": volume})


def test_an_assembly_stores_its_interface_once(box, volumes):
    result = mw.assemble({"steel": box(0, 2), "copper": box((2, 0, 0), (3, 2, 2))}, min_quality=0.6)
    assert volumes(result) == approx({"steel": 8, "copper": 4})
    a, b, c = result.points[result.triangles_of("steel_copper")].transpose(1, 0, 2)
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == approx(4)
    assert result.report["whole"]["quality"]["min"] >= 0.6


def test_enclose_names_regions_by_points(box, volumes):
    wall = [[-1, -1, 1], [5, -1, 1], [5, 5, 1], [-1, 5, 1]], [[0, 1, 2], [0, 2, 3]]
    result = mw.enclose(box(0, 4), wall, region={"rock": (1, 1, 0.5), "soil": [(1, 1, 2)]})
    assert volumes(result) == approx({"rock": 16, "soil": 48})


@pytest.mark.filterwarnings("ignore::meshwright.MeshWarning")
@pytest.mark.parametrize("command", [mw.repair, mw.improve, mw.smooth])
def test_a_hole_is_filled_and_noted(box, command):
    points, triangles = box(0, 2)
    result = command((points, triangles[1:]))
    assert result.volume == approx(8)
    assert "flat_holes_filled" in [note.kind for note in result.notes]


def test_check_gives_faults_as_data(box):
    points, triangles = box(0, 2)
    found = mw.check((points, triangles[1:]), mark="faults.vtu")
    assert (bool(found), found.valid, found.counts) == (False, False, {"open_edge": 3})
    assert {fault.place for fault in found.faults} == {(0, 1, 0), (1, 2, 0), (1, 1, 0)}
    assert len(mw.convert("faults.vtu").wire_edges) == 3
    assert mw.check({"lid": (points, triangles[:2])}, sheet="lid").ready
    assert mw.quality(box(0, 2))["whole"]["volume"] == approx(8)


def test_a_mark_spares_the_input():
    with pytest.raises(mw.Error, match="would replace"):
        mw.check("meshes/damaged.stl", mark="meshes/damaged.stl")


def test_a_scene_is_a_path_or_a_text_with_variables():
    text = 'size = 1; name = "a"; hollow = false; region(name) difference() { cube(size); if (hollow) cube(1); }'
    Path("brick.scad").write_text(text)
    for scene in (text, "brick.scad", Path("brick.scad")):
        result = mw.run(scene, {"size": np.array([2, 3, 4]), "name": 'st"eel', "hollow": True})
        assert (result.volume, result.region_names) == (approx(23), ['st"eel'])
    assert mw.run('import("meshes/cube.stl");').volume == approx(mw.convert("meshes/cube.stl").volume)


def test_patches_sizes_and_scales_take_python_values(box):
    patches = {"top": "zmax", "side": (0, 1, 1), "ends": ["ymin", (1, 2, 1)]}
    result = mw.improve({"a": box(0, 1)}, scale={"a": 2}, patch=patches, size=[1, {"top": 0.25}])
    areas = {patch["name"]: patch["area"] for patch in result.report["patches"]}
    assert [areas[name] for name in patches] == approx([4, 4, 8])
    assert len(result.triangles_of("top")) > 2 * len(result.triangles_of("side"))


@pytest.mark.parametrize(("order", "nodes"), [(1, 4), (2, 10)])
def test_tetrahedra_fill_each_region(box, order, nodes):
    result = mw.assemble(box(0, 2), box((2, 0, 0), (3, 2, 2)), tetrahedra=True, order=order, size=1)
    corners = result.points[result.tetrahedra[:, :4]]
    sizes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    assert result.tetrahedra.shape[1] == nodes
    assert np.bincount(result.tetrahedron_regions, sizes) == approx([0, 8, 4])


def test_tetrahedralize_fills_a_surface_as_it_is(box):
    surface = mw.improve(box(0, 2), size=1)
    filled = mw.tetrahedralize(surface, output="filled.msh")
    assert surface.tetrahedra is None
    assert (len(filled.triangles), filled.report["tetrahedra"]) == (len(surface.triangles), len(filled.tetrahedra))
    assert mw.convert("filled.msh").volume == approx(8)


def test_pips_gmsh_reads_step_and_fills_without_the_path():
    pytest.importorskip("gmsh")
    script = """if True:
        import gmsh, meshwright as mw
        gmsh.initialize(); gmsh.option.setNumber("General.Terminal", 0)
        gmsh.model.occ.addBox(0, 0, 0, 1, 2, 3); gmsh.model.occ.synchronize(); gmsh.write("box.step")
        result = mw.assemble("box.step", tetrahedra=True)
        print(result.volume, result.report["tetrahedra"]["mesher"])"""
    done = subprocess.run([sys.executable, "-c", script], env={"PATH": ""}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    volume, mesher = done.stdout.split()[-2:]
    assert (float(volume), mesher) == (approx(6), "gmsh")


def program(*words):
    return subprocess.run([Path(sys.executable).with_name("meshwright"), *words], capture_output=True, text=True)


def test_the_command_gives_the_same_file_and_runs_sweeps():
    assert program("difference", "meshes/cube.stl", "meshes/sphere.stl", "-o", "a.vtu").returncode == 0
    mw.difference("meshes/cube.stl", "meshes/sphere.stl", output="b.vtu", threads=1)
    assert Path("a.vtu").read_bytes() == Path("b.vtu").read_bytes()
    assert program("check", "meshes/damaged.stl").returncode == 1

    Path("meshwright.py").write_text("raise SystemExit('a user has a file of this name')")
    Path("brick.scad").write_text("n = 1; cube(n);")
    assert program("run", "brick.scad", "--sweep", "n=1,2", "-o", "{n}.obj", "--report", "all.json").returncode == 0
    assert [job["volume"] for job in json.loads(Path("all.json").read_text())["jobs"]] == approx([1, 8])


def test_every_command_and_option_of_the_program_is_offered():
    commands = set(re.findall(r"^  ([a-z]+) {2,}", program("--help").stdout, re.MULTILINE))
    assert commands - set(mw.__all__) == {"completions", "man", "help"}
    flags = set(
        re.findall(
            r"^ +(?:-\w, )?--([a-z-]+)", program("run", "-h").stdout + program("enclose", "-h").stdout, re.MULTILINE
        )
    )
    keywords = {name.replace("_", "-") for name in mw.Options.__annotations__}
    assert flags - keywords == {"define", "sweep", "jobs", "shard", "resume", "quiet", "verbose", "help"}
    assert all(f"{name}:" in mw.Options.__doc__ for name in mw.Options.__annotations__)
    assert all(mw._errors.in_python_words(f"--{flag}")[0] != "-" for flag in flags & keywords - {"output"})


def test_the_examples_of_the_manual_run():
    root = Path(__file__).parents[2]
    for page in ("README.md", "docs/python.md"):
        blocks = re.findall(r"^```python\n(.*?)^```", (root / page).read_text(), re.MULTILINE | re.DOTALL)
        Path("example.py").write_text("\n".join(blocks))
        done = subprocess.run([sys.executable, "example.py"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert blocks
