#!/usr/bin/env python3
"""Writes the sample files in tests/files/box and tests/files/stack, one for each form that the readers take.

VTK and Gmsh write their own formats, so that the readers are tested against those programs and not against our
reading of their manuals.
"""

# Needs: pip install gmsh vtk

import itertools
import struct
import zipfile
from pathlib import Path
from typing import Any

import gmsh
from vtkmodules import vtkCommonCore, vtkCommonDataModel, vtkIOLegacy, vtkIOXML

FILES = Path(__file__).resolve().parent.parent / "tests" / "files"

# A box of 1 by 2 by 3.
POINTS = [(x, y, z) for z in (0, 3) for y in (0, 2) for x in (0, 1)]
QUADS = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
TRIANGLES = [triangle for a, b, c, d in QUADS for triangle in ((a, b, c), (a, c, d))]


def save(name: str, content: str | bytes, encoding: str = "utf-8") -> None:
    (FILES / "box" / name).write_bytes(content.encode(encoding) if isinstance(content, str) else content)


def rows(pattern: str, table: list[Any], offset: int = 0) -> str:
    return "".join(pattern.format(*(value + offset for value in row)) + "\n" for row in table)


def write_stl() -> None:
    def binary(header: bytes, count: int, colour: int = 0) -> bytes:
        corners = ([value for index in triangle for value in POINTS[index]] for triangle in TRIANGLES)
        body = b"".join(struct.pack("<12fH", 0, 0, 0, *values, colour) for values in corners)
        return header.ljust(80) + struct.pack("<I", count) + body

    def solid(name: str, triangles: list[Any]) -> str:
        loops = (rows("vertex {:.1f} {:.1f} {:.1f}", [POINTS[index] for index in corners]) for corners in triangles)
        facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
        return f"solid {name}\n{facets}endsolid {name}\n"

    save("starts_with_solid.stl", binary(b"solid box\n", 12))
    save("zero_count.stl", binary(b"solid", 0))
    save("low_count.stl", binary(b"", 5))
    save("colours.stl", binary(b"COLOR=\xff\x00\x00\xff", 12, 0xFC1F))
    save("padded.stl", binary(b"", 12) + bytes(340))
    save("two_solids.stl", solid("ends", TRIANGLES[:4]) + solid("side walls", TRIANGLES[4:]))
    save("upper_case.STL", solid("box", TRIANGLES).upper().replace("END", "END "))
    save("decimal_commas.stl", solid("box", TRIANGLES).replace(".", ",").replace("normal 0", "normal -1.#IND"))
    save("one_line.stl", solid("box", TRIANGLES).replace("\n", " "))


def write_obj_and_off() -> None:
    points, faces = rows("v {} {} {}", POINTS), rows("f {} {} {} {}", QUADS, 1)
    save("negative_indices.obj", points + rows("f {0}/1/1 {1}/1/1 {2}//1 {3}/1", QUADS, -8))
    save("continued.obj", "# from C:\\parts\\\n" + points + rows("f {} {} \\\n  {} \\ \n{}", QUADS, 1))
    save("missing_material.obj", f"mtllib nowhere.mtl\n{points}vn 0 0 1\nusemtl steel\ns off\n{faces}")
    save("faces_first.obj", faces + points)
    save("fortran.obj", rows("v {}.0D+00 {}0.0d-1 {}.E0", POINTS) + faces)
    save("windows_1252.obj", f"{points}g pièce\n{faces}", "cp1252")
    save("utf_16.obj", f"{points}g pièce\n{faces}".replace("\n", "\r\n"), "utf-16")
    body = rows("{} {} {}", POINTS) + rows("4 {} {} {} {}", QUADS)
    save("glued_counts.off", f"OFF8 6 12\n{body}")
    save("comments.off", "# a box\nOFF\n\n8 6 # no edges\n" + body.replace("\n", " # so\n", 3))
    save("colours.off", "COFF\n8 6 0\n" + rows("{} {} {} 9 9 9 255", POINTS) + rows("4 {} {} {} {} 1 0 0.5", QUADS))


def write_ply() -> None:
    def header(form: str, *lines: str) -> str:
        return "\n".join(["ply", f"format {form} 1.0", "comment a box", *lines, "end_header", ""])

    vertex = ["element vertex 8", *(f"property float {axis}" for axis in "xyz")]
    face = ["element face 6", "property list uchar int vertex_index"]
    save("text.ply", header("ascii", *vertex, *face) + rows("{} {} {}", POINTS) + rows("4 {} {} {} {}", QUADS))
    triangle = ["element face 12", "property list uchar uint vertex_indices"]
    for name, order, end in (("little", "<", "\r\n"), ("big", ">", "\n")):
        body = b"".join(struct.pack(f"{order}3f", *point) for point in POINTS)
        body += b"".join(struct.pack(f"{order}B3I", 3, *corners) for corners in TRIANGLES)
        start = header(f"binary_{name}_endian", *vertex, *triangle).replace("\n", end)
        save(f"{name}_endian.ply", start.encode() + body)
    face = ["element face 6", "property list uint8 float32 texcoord", "property list int ushort vertex_indices"]
    vertex = ["element vertex 8", "property short z", "property uchar red", "property double x", "property int8 y"]
    body = b"".join(struct.pack("<B2fi4H", 2, 0, 1, 4, *corners) for corners in QUADS)
    body += b"".join(struct.pack("<hBdb", z, 255, x, y) for x, y, z in POINTS)
    save("any_types_and_order.ply", header("binary_little_endian", *face, *vertex).encode() + body)


def write_3mf() -> None:
    def mesh(scale: float) -> str:
        points = rows('<vertex x="{}" y="{}" z="{}"/>', [[scale * value for value in point] for point in POINTS])
        triangles = rows('<triangle v1="{}" v2="{}" v3="{}"/>', TRIANGLES)
        return f'<object id="1"><mesh><vertices>{points}</vertices><triangles>{triangles}</triangles></mesh></object>'

    def model(objects: str, item: str, unit: str = "millimeter") -> str:
        schemas = "http://schemas.microsoft.com/3dmanufacturing"
        spaces = f'xmlns="{schemas}/core/2015/02" xmlns:p="{schemas}/production/2015/06"'
        return f'<model unit="{unit}" {spaces}><resources>{objects}</resources><build>{item}</build></model>'

    def package(name: str, parts: dict[str, str]) -> None:
        kind = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"
        root = f'<Relationships><Relationship Target="/{next(iter(parts))}" Id="r" Type="{kind}"/></Relationships>'
        with zipfile.ZipFile(FILES / "box" / name, "w") as archive:
            for path, content in {"_rels/.rels": root, **parts}.items():
                archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)

    def holder(attributes: str) -> str:
        return f'<object id="2" name="box"><components><component objectid="1" {attributes}/></components></object>'

    package("inches.3mf", {"3D/other.model": model(mesh(1), '<item objectid="1"/>', "inch")})
    mirrored = holder('transform="-0.5 0 0 0 0.5 0 0 0 0.5 0 0 0"')
    item = '<item objectid="2" transform="1 0 0 0 1 0 0 0 1 1 0 0"/>'
    package("mirrored_component.3mf", {"3D/3dmodel.model": model(mesh(2) + mirrored, item)})
    root = model(holder('p:path="/3D/Objects/a%20box.model"'), '<item objectid="2"/>')
    package("sub_part.3mf", {"3D/3dmodel.model": root, "3D/Objects/a box.model": model(mesh(0.1), "", "centimeter")})


def vtk_points(points: list[Any], is_double: bool) -> Any:
    stored = vtkCommonCore.vtkPoints()
    stored.SetDataType(vtkCommonCore.VTK_DOUBLE if is_double else vtkCommonCore.VTK_FLOAT)
    for point in points:
        stored.InsertNextPoint(point)
    return stored


def write_vtk_forms(data: Any, folder: Path, extension: str) -> None:
    is_grid = extension == "vtu"
    notes = vtkCommonCore.vtkStringArray()
    notes.SetName("notes")
    notes.InsertNextValue("a box")
    data.GetFieldData().AddArray(notes)
    # Asking for a range makes VTK write it as metadata.
    data.GetPoints().GetData().GetRange(-1)
    for version, form in itertools.product((42, 51), ("ASCII", "Binary")):
        legacy: Any = vtkIOLegacy.vtkUnstructuredGridWriter() if is_grid else vtkIOLegacy.vtkPolyDataWriter()
        legacy.SetFileVersion(version)
        getattr(legacy, f"SetFileTypeTo{form}")()
        legacy.SetInputData(data)
        legacy.SetFileName(str(folder / f"{form.lower()}_{version}.vtk"))
        legacy.Write()
    forms = {
        "text": ["SetDataModeToAscii"],
        "inline": ["SetDataModeToBinary", "SetCompressorTypeToNone"],
        "inline_zlib": ["SetDataModeToBinary", "SetHeaderTypeToUInt64"],
        "appended_lz4": ["SetCompressorTypeToLZ4"],
        "raw_big_endian": ["EncodeAppendedDataOff", "SetCompressorTypeToNone", "SetByteOrderToBigEndian"],
        "raw_lzma": ["EncodeAppendedDataOff", "SetCompressorTypeToLZMA"],
    }
    for name, calls in forms.items():
        xml: Any = vtkIOXML.vtkXMLUnstructuredGridWriter() if is_grid else vtkIOXML.vtkXMLPolyDataWriter()
        for call in calls:
            getattr(xml, call)()
        xml.SetBlockSize(128)
        xml.SetInputData(data)
        xml.SetFileName(str(folder / f"{name}.{extension}"))
        xml.Write()


def write_vtk() -> None:
    box: Any = vtkCommonDataModel.vtkPolyData()
    box.SetPoints(vtk_points(POINTS, is_double=False))
    box.Allocate()
    for corners in QUADS[:2]:
        box.InsertNextCell(vtkCommonDataModel.VTK_QUAD, 4, corners)
    box.InsertNextCell(vtkCommonDataModel.VTK_TRIANGLE_STRIP, 10, [4, 0, 5, 1, 7, 3, 6, 2, 4, 0])
    write_vtk_forms(box, FILES / "box", "vtp")

    stack: Any = vtkCommonDataModel.vtkUnstructuredGrid()
    stack.SetPoints(vtk_points([(x, y, z) for z in (0, 1, 3) for y in (0, 2) for x in (0, 1)], is_double=True))
    stack.InsertNextCell(vtkCommonDataModel.VTK_VOXEL, 8, range(8))
    stack.InsertNextCell(vtkCommonDataModel.VTK_HEXAHEDRON, 8, [4, 5, 7, 6, 8, 9, 11, 10])
    regions = vtkCommonCore.vtkIntArray()
    regions.SetName("region")
    for number in (7, 9):
        regions.InsertNextValue(number)
    stack.GetCellData().SetScalars(regions)
    write_vtk_forms(stack, FILES / "stack", "vtu")


def write_gmsh() -> None:
    def write(name: str, **options: float) -> None:
        for option, value in {"MshFileVersion": 4.1, "Binary": 0, "SaveAll": 0, **options}.items():
            gmsh.option.setNumber(f"Mesh.{option}", value)
        gmsh.write(str(FILES / "stack" / name))

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    shapes, mesh = gmsh.model.occ, gmsh.model.mesh
    shapes.fragment([(3, shapes.addBox(0, 0, 0, 1, 2, 1))], [(3, shapes.addBox(0, 0, 1, 1, 2, 2))])
    shapes.synchronize()
    gmsh.model.addPhysicalGroup(3, [1], 7, "lower")
    gmsh.model.addPhysicalGroup(3, [2], 9, "upper half")
    lid = gmsh.model.getEntitiesInBoundingBox(-1, -1, 2.9, 2, 3, 4, 2)
    gmsh.model.addPhysicalGroup(2, [tag for _, tag in lid], 3, "lid")
    for _, tag in gmsh.model.getEntities(1):
        mesh.setTransfiniteCurve(tag, 2)
    for _, tag in gmsh.model.getEntities(2):
        mesh.setTransfiniteSurface(tag)
    mesh.generate(2)
    write("surfaces_only.msh", SaveAll=1)
    mesh.generate(3)
    for version, (binary, form) in itertools.product((2.2, 4.1), enumerate(("text", "binary"))):
        write(f"{form}_{version * 10:.0f}.msh", MshFileVersion=version, Binary=binary)
    write("all_elements.msh", SaveAll=1, SaveParametric=1)
    write("tetrahedra.mesh", SaveParametric=0, SaveElementTagType=2)
    tags = mesh.getNodes()[0]
    mesh.renumberNodes(tags, [1000 - 7 * int(tag) for tag in tags])
    write("sparse_tags.msh", PreserveNumberingMsh2=1)
    mesh.setOrder(2)
    write("second_order.msh")
    mesh.setOrder(1)
    mesh.partition(3)
    write("partitioned.msh")
    gmsh.finalize()


if __name__ == "__main__":
    for write_forms in (write_stl, write_obj_and_off, write_ply, write_3mf, write_vtk, write_gmsh):
        write_forms()
