"""Operands in every form, and results back in each."""

import gc
import html
import pickle
from pathlib import Path

import meshio
import meshwright as mw
import numpy as np
import pytest
import pyvista
import trimesh
from pytest import approx

FORMS = {
    "lists": lambda p, t: (p.tolist(), t.tolist()),
    "a list": lambda p, t: [p, t],
    "single": lambda p, t: (p.astype("f4"), t.astype("u1")),
    "integers": lambda p, t: (p.astype("i2"), t.astype("u8")),
    "float indices": lambda p, t: (p, t.astype(float)),
    "big-endian": lambda p, t: (p.astype(">f8"), t.astype(">i4")),
    "by columns": lambda p, t: (np.asfortranarray(p), np.asfortranarray(t)),
    "strided": lambda p, t: (np.repeat(p, 2, axis=0)[::2], t[::-1]),
    "unaligned": lambda p, t: (np.frombuffer(b"." + p.tobytes(), offset=1).reshape(-1, 3), t),
    "soup": lambda p, t: (p[t].reshape(-1, 3), np.arange(36).reshape(-1, 3)),
    "surface": mw.Surface,
    "trimesh": trimesh.Trimesh,
    "pyvista": pyvista.PolyData.from_regular_faces,
    "pyvista quads": lambda p, t: pyvista.Box((0, 2, 0, 2, 0, 2)),
    "pyvista grid": lambda p, t: pyvista.ImageData(dimensions=(3, 3, 3)),
    "meshio": lambda p, t: meshio.Mesh(p, [("triangle", t[:5]), ("triangle", t[5:])]),
    "meshio volume": lambda p, t: meshio.Mesh(p, [("hexahedron", [[0, 1, 3, 2, 4, 5, 7, 6]])]),
    "result": lambda p, t: mw.convert((p, t)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_operand_is_the_same_cube(box, form):
    assert mw.difference(FORMS[form](*box(0, 2)), box(1, 3)).volume == approx(7)


def test_operands_come_singly_in_lists_or_in_dicts(box):
    a, b, c = box(0, 1), box(2, 3), box(4, 5)
    as_lists = [[array.tolist() for array in mesh] for mesh in (a, b)]
    for operands in ([[a, b]], [(a, b)], [as_lists], [(mesh for mesh in (a, b))]):
        assert mw.assemble(*operands).region_names == ["part_1", "part_2"]
    assert mw.assemble(a, {"b": b}, [c]).region_names == ["part_1", "b", "part_3"]


def test_labels_of_triangles_become_patches_and_regions(box, volumes):
    points, triangles = box(0, 2)
    named = mw.improve((points, triangles, ["floor"] * 2 + [""] * 10), size=0.5)
    assert (named.points[named.triangles_of("floor")][..., 2] == 0).all()
    assert "patch_7" in mw.convert((points, triangles, [7] * 2 + [0] * 10)).patch_names
    both = mw.assemble({"a": box(0, 2), "b": box((2, 0, 0), (3, 2, 2))})
    surface = mw.Surface(both.points, both.triangles, None, both.region_back, both.region_front, ["x", "y"])
    assert volumes(mw.improve(surface)) == approx({"x": 8, "y": 4})


def test_single_precision_gets_the_tolerance_of_an_stl_file(box):
    turn = trimesh.transformations.rotation_matrix(0.7, (1, 2, 3))[:3, :3]
    parts = [box(0, 3), box((1, 1, 3), (2, 2, 4))]
    parts = {
        name: ((points @ turn + 1000).astype("f4"), faces) for name, (points, faces) in zip("ab", parts, strict=True)
    }
    for name, (points, faces) in parts.items():
        trimesh.Trimesh(points, faces).export(f"{name}.stl")
    for result in (mw.assemble(parts), mw.assemble("a.stl", "b.stl")):
        assert {patch["name"]: patch["area"] for patch in result.report["patches"]}["a_b"] == approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda p, t: (p[:, :2], t), r"points have the shape \(8, 2\)"),
        (lambda p, t: (p, t.ravel()), r"triangles have the shape \(36,\)"),
        (lambda p, t: (np.where(p > 1, np.nan, p), t), "point 1 is .NaN"),
        (lambda p, t: (p * 1e100, t), "1e60"),
        (lambda p, t: (p, t + 1), r"triangles\[2, 2\] is 8"),
        (lambda p, t: (p, t - 1), r"triangles\[0, 0\] is -1"),
        (lambda p, t: (p, t + 2**32), "out of range"),
        (lambda p, t: (p, t + 0.5), "whole numbers"),
        (lambda p, t: (p * 1j, t), "complex"),
        (lambda p, t: (p, [[0, 1, 2], [0, 1]]), "rows of equal length"),
        (lambda p, t: (p, t, ["a"] * 3), "each of the 12"),
        (lambda p, t: mw.Surface(p, t, region_back=10**9), "out of range"),
        (lambda p, t: p, "ndarray is not a mesh"),
        (lambda p, t: None, "NoneType is not a mesh"),
    ],
)
def test_bad_arrays_raise_with_their_place(box, spoil, words):
    with pytest.raises(mw.InputError, match=words) as caught:
        mw.union({"good": box(1, 3), "bad": spoil(*box(0, 2))})
    assert caught.value.place == "bad"


@pytest.fixture
def motor(box):
    Path("lead.obj").write_text("v .5 .5 .5\nv 1 1 1\nv 1.5 1 .5\ng lead\nl 1 2\ng probe\np 3\n")
    return mw.assemble({"iron": box(0, 2), "coil": box((2, 0, 0), (3, 2, 2))}, "lead.obj", patch={"top": "zmax"})


def test_arrays_are_views_that_outlive_the_result(box):
    result = mw.union(box(0, 2), box(1, 3))
    points, expected = result.points, result.points.copy()
    assert np.shares_memory(points, result._mesh.points()) and not points.flags.writeable
    del result
    gc.collect()
    mw.union(box(5, 7), box(6, 8))
    assert (points == expected).all()


@pytest.mark.parametrize("method", ["to_meshio", "to_pyvista", "to_trimesh"])
def test_names_survive_each_library(motor, volumes, method):
    back = mw.convert(getattr(motor, method)())
    assert volumes(back) == approx({"iron": 8, "coil": 4})
    assert (back.points[back.triangles_of("top")] == motor.points[motor.triangles_of("top")]).all()
    assert (len(back.wire_edges), len(back.loose_points)) == (
        (0, 0) if method == "to_trimesh" else (len(motor.wire_edges), 1)
    )


def test_the_groups_of_a_gmsh_mesh_come_through_meshio(box, volumes):
    mw.assemble({"iron": box(0, 2), "coil": box((2, 0, 0), (3, 2, 2))}, tetrahedra=True, size=1, output="a.msh")
    assert volumes(mw.convert(meshio.read("a.msh"))) == approx({"iron": 8, "coil": 4})


@pytest.mark.parametrize("options", [{}, {"tetrahedra": True, "order": 2, "size": 1, "periodic": "y"}])
def test_a_pickled_result_is_whole(box, options):
    result = mw.assemble({"iron": box(0, 2), "coil": box((2, 0, 0), (3, 2, 2))}, patch={"top": "zmax"}, **options)
    again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert (again.notes, again.report, str(again)) == (result.notes, result.report, str(result))
    result.write("a.msh")
    again.write("b.msh")
    assert Path("a.msh").read_bytes() == Path("b.msh").read_bytes()


def test_filled_results_convert_with_their_regions(box):
    result = mw.assemble({"iron": box(0, 2), "coil": box((2, 0, 0), (3, 2, 2))}, tetrahedra=True, size=1)
    grid = result.to_pyvista().compute_cell_sizes()
    assert grid["Volume"][grid["region"] == grid.field_data["region:coil"][0]].sum() == approx(4)
    assert len(result.to_meshio().cell_sets_dict["coil"]["tetra"]) == (result.tetrahedron_regions == 2).sum()


def test_a_notebook_gets_the_page_with_names_as_text(box):
    result = mw.convert({"<b>": box(0, 1)})
    result.write("page.html")
    frame = result._repr_html_()
    assert html.unescape(frame.split('srcdoc="')[1].removesuffix('"></iframe>')) == Path("page.html").read_text()
    assert "<canvas" in Path("page.html").read_text() and "<b>" not in frame
