"""Files as other programs write them."""

import codecs
import json
import re
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

from skfem_vem import MeshError, MeshPoly

DATA = Path(__file__).parent / "data"
SHARED = Path(__file__).parents[2] / "shared" / "meshes"
PLATES = ["plate.off", "plate.obj", "plate.typ2", "plate.vtk", "plate.vtu"]
STRIPS = ["strip22.msh", "strip41.msh", "strip.su2"]
POINTS = np.array([[0, 0], [1, 0], [2.5, 0], [2.5, 1], [1, 1], [0, 1], [0.5, 1.5]])
CELLS = [[1, 2, 3], [0, 1, 4, 6, 5], [1, 3, 4]]


def outline(mesh):
    """Everything about a mesh that does not depend on how its vertices are numbered."""
    return (
        [sorted(mesh.p[:, cell].T.tolist()) for cell in mesh.cells],
        mesh.nfacets,
        {k: mesh.p[:, mesh.facets[:, f]].mean(1).T.tolist() for k, f in mesh.boundaries.items()},
        {k: cells.tolist() for k, cells in mesh.subdomains.items()},
    )


PLATE = outline(MeshPoly(POINTS.T, CELLS))


@pytest.mark.skipif(not SHARED.is_dir(), reason="the meshes of other projects are absent")
def test_meshes_of_other_projects():
    entries = json.loads((SHARED / "manifest.json").read_text(encoding="utf-8"))
    assert entries
    for entry in entries:
        mesh = MeshPoly.load(SHARED / entry["file"])
        ends = mesh.p[:, mesh.facets[:, mesh.boundary_facets()]]
        assert mesh.nelements == entry["cells"], entry["file"]
        assert_allclose(mesh.areas.sum(), entry["area"], rtol=1e-9)
        assert_allclose(np.hypot(*np.diff(ends, axis=1)).sum(), entry["boundary_length"], 1e-8)


@pytest.mark.parametrize("name", PLATES)
def test_cells_keep_their_order(name):
    assert outline(MeshPoly.load(DATA / name)) == PLATE


@pytest.mark.parametrize("name", STRIPS)
def test_named_and_numbered_groups(name):
    mesh = MeshPoly.load(str(DATA / name))
    _, _, boundaries, subdomains = outline(mesh)
    assert_allclose(mesh.areas, [0.75, 1, 0.75])
    assert boundaries == {"entrée #1": [[0, 0.5]], "7": [[2.5, 0.5]]}
    assert subdomains == ({"fluid": [0, 1, 2], "Filter bed": [1]} if ".msh" in name else {})


def swap_case(text):
    return re.sub(r'"[^"]*"|entrée|([A-Za-z])', lambda m: m[1].swapcase() if m[1] else m[0], text)


SPELLINGS = {
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(r"(?<=\d) ", "\t", text).replace("\n", " \t\n\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "case": lambda text: swap_case(text).encode(),
    "fortran": lambda text: text.replace("2.5", "0.25D+01").replace("1.5", ".15+001").encode(),
}


@pytest.mark.parametrize("name", PLATES + STRIPS)
def test_spellings_give_the_same_mesh(name, tmp_path):
    text, clean = (DATA / name).read_text(encoding="utf-8"), outline(MeshPoly.load(DATA / name))
    note = {"vtu": "<!-- 1 2 -->", "su2": "% 1 2"}.get(name[-3:], "# 1 2")
    files = {key: spell(text) for key, spell in SPELLINGS.items()}
    files["comments"] = text.replace("\n", f" {note}\n{note}\n").encode()
    path = tmp_path / name.upper()
    for key, data in files.items():
        path.write_bytes(data)
        assert outline(MeshPoly.load(path)) == clean, key


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("plate.off", "OFF\n7", "COFF 7"),
        ("plate.off", "3 1 2 3", "3 3 2 1 0.5 0.5 0.5 1"),
        ("plate.obj", "f 1 2 5", "g other\nf 1/1/1 2/2 \\\n 5"),
        ("plate.typ2", "cells", "Control volumes"),
        ("plate.typ2", "5 1 2 5", "5 1 2\n5"),
        ("plate.typ2", "3 2 4 5\n", "3 2 4 5\ncenters\n2 0.3\n0.5 0.6\n1.5 0.7\n"),
        ("plate.vtk", "plate", ""),
        ("plate.vtk", "double\n", "double "),
    ],
)
def test_dialects(name, old, new, tmp_path):
    text = (DATA / name).read_text()
    assert old in text
    (tmp_path / name).write_text(text.replace(old, new))
    assert outline(MeshPoly.load(tmp_path / name)) == PLATE


def cell_array(rows):
    cells = np.empty((len(rows), 1), object)
    cells[:, 0] = rows
    return cells


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_layouts(compressed, tmp_path):
    rows = [np.array([cell], kind) + 1 for cell, kind in zip(CELLS, ["u1", "f8", "u2"])]
    padded = np.array([[v + 1 for v in cell] + [0] * (5 - len(cell)) for cell in CELLS])
    for variables in [
        {"note": "text", "Node": POINTS, "Element": cell_array(rows), "z": np.ones(3) * 1j},
        {"vertices": POINTS, "elements": cell_array([row.T for row in rows])},
        {"node": POINTS.T, "elem": padded.astype("u1")},
        {"mesh": {"h": 0.1, "node": POINTS, "elem": np.where(padded, padded, np.nan)}},
    ]:
        scipy.io.savemat(tmp_path / "m.mat", variables, do_compression=compressed)
        assert outline(MeshPoly.load(tmp_path / "m.mat")) == PLATE


def test_other_formats_go_through_meshio_in_order_and_in_silence(tmp_path, capfd):
    blocks = [("triangle", [[1, 2, 3]]), ("quad", [[0, 1, 4, 5]]), ("triangle", [[1, 3, 4]])]
    blocks = [(kind, np.array(cells, np.int32)) for kind, cells in blocks]
    path = tmp_path / "m.PLY"
    meshio.write(path, meshio.Mesh(np.pad(POINTS, [(0, 0), (0, 1)]), blocks), "ply", binary=False)
    path.write_bytes(codecs.BOM_UTF8 + path.read_bytes())
    assert_allclose(MeshPoly.load(path).areas, [0.75, 1, 0.75])

    path.write_text("ply\nformat ascii 1.0\n")  # meshio waits for the next line for ever
    with pytest.raises(MeshError, match=r"m\.PLY.*byte 21.*cut short"):
        MeshPoly.load(path)
    path.write_text("not a mesh\n")  # meshio prints and exits
    with pytest.raises(MeshError, match=r"m\.PLY.*as ply"):
        MeshPoly.load(path)
    assert capfd.readouterr() == ("", "")


def vtk_plate(vtk):
    reader = vtk.vtkUnstructuredGridReader()
    reader.SetFileName(str(DATA / "plate.vtk"))
    reader.Update()
    grid = reader.GetOutput()
    words, speed = vtk.vtkStringArray(), vtk.vtkFloatArray()
    words.SetName("some words")
    for word in "a b", "", "c" * 100:
        words.InsertNextValue(word)
    speed.SetName("speed")
    speed.SetNumberOfComponents(3)
    speed.SetComponentName(1, "upward")
    speed.SetNumberOfTuples(7)
    speed.Fill(1)
    grid.GetCellData().AddArray(words)
    grid.GetPointData().SetVectors(speed)
    grid.GetPoints().GetData().GetRange(-1)  # the writers store it as metadata
    return grid


def write(writer, dataset, path, *settings):
    writer.SetInputData(dataset)
    writer.SetFileName(str(path))
    for setting in settings:
        getattr(writer, setting)()
    assert writer.Write()
    return path


@pytest.fixture(scope="module")
def vtk():
    return pytest.importorskip("vtk")


@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZ4", "LZMA"])
@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended"])
def test_xml_from_vtk(vtk, mode, compressor, tmp_path):
    for settings in [
        ("SetHeaderTypeToUInt32", "SetByteOrderToBigEndian", "EncodeAppendedDataOn"),
        ("SetHeaderTypeToUInt64", "SetByteOrderToLittleEndian", "EncodeAppendedDataOff"),
    ]:
        writer = vtk.vtkXMLUnstructuredGridWriter()
        writer.SetBlockSize(64)
        settings += (f"SetDataModeTo{mode}", f"SetCompressorTypeTo{compressor}")
        path = write(writer, vtk_plate(vtk), tmp_path / "m.vtu", *settings)
        assert outline(MeshPoly.load(path)) == PLATE


@pytest.mark.parametrize("mode", ["ASCII", "Binary"])
@pytest.mark.parametrize("version", [42, 51])
def test_legacy_and_polydata_from_vtk(vtk, mode, version, tmp_path):
    surface = vtk.vtkGeometryFilter()
    surface.SetInputData(vtk_plate(vtk))
    surface.Update()
    for dataset in vtk_plate(vtk), surface.GetOutput():
        writer = getattr(vtk, dataset.GetClassName() + "Writer")()
        writer.SetFileVersion(version)
        path = write(writer, dataset, tmp_path / "m.vtk", f"SetFileTypeTo{mode}")
        assert outline(MeshPoly.load(path)) == PLATE
    path = write(vtk.vtkXMLPolyDataWriter(), surface.GetOutput(), tmp_path / "m.vtp")
    assert outline(MeshPoly.load(path)) == PLATE


@pytest.mark.parametrize(
    "body",
    [
        "STRUCTURED_POINTS\nDIMENSIONS 3 2 1\nORIGIN 1 0 0\nSPACING 1 3 1",
        "STRUCTURED_GRID\nDIMENSIONS 3 2 1\nPOINTS 6 float\n1 0 0 2 0 0 3 0 0 1 3 0 2 3 0 3 3 0",
        "RECTILINEAR_GRID\nDIMENSIONS 3 2 1\nX_COORDINATES 3 float\n1 2 3\n"
        "Y_COORDINATES 2 float\n0 3\nZ_COORDINATES 1 float\n0",
        "UNSTRUCTURED_GRID\nPOINTS 6 float\n1 0 0 2 0 0 3 0 0 1 3 0 2 3 0 3 3 0\n"
        "CELLS 2 10\n4 0 1 3 4\n4 1 2 4 5\nCELL_TYPES 2\n8 8",
    ],
)
def test_structured_vtk(body, tmp_path):
    (tmp_path / "m.vtk").write_text(f"# vtk DataFile Version 3.0\n\nASCII\nDATASET {body}\n")
    mesh = MeshPoly.load(tmp_path / "m.vtk")
    assert_array_equal(mesh.p, [[1, 2, 3, 1, 2, 3], [0, 0, 0, 3, 3, 3]])
    assert_allclose(mesh.areas, [3, 3])


def test_ghost_cells_are_left_out(tmp_path):
    ghost = '<CellData><DataArray type="UInt8" Name="vtkGhostType">1</DataArray></CellData>'
    start, _, end = (DATA / "plate.vtu").read_text().rpartition("</Piece>")
    (tmp_path / "m.vtu").write_text(f"{start}{ghost}</Piece>{end}")
    assert_allclose(MeshPoly.load(tmp_path / "m.vtu").areas, [0.75, 1.25])


def test_libraries_load_on_first_use():
    code = (
        "import sys, skfem; before = set(sys.modules); import skfem_vem.io\n"
        "print(*{'meshio', 'gmsh', 'pygmsh', 'shapely', 'scipy.io'} & (set(sys.modules) - before))"
    )
    root = Path(__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b""
