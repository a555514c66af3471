"""Saved files: what comes back, what other programs see, and what a failure leaves."""

import errno
import os
from pathlib import Path

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from skfem.generic_utils import OrientedBoundary

from skfem_vem import MeshError, MeshPoly

SAMPLE = Path(__file__).parent / "data" / "version1.vtu"
AWKWARD = "\"a\" <b> & 'c' $d: é%20#"
POINTS = np.array([[0, 0], [1, 0], [2.5, 0], [2.5, 1], [1, 1], [0, 1], [0.5, 1.5]]).T
CELLS = [[1, 2, 3], [0, 1, 4, 6, 5], [1, 3, 4]]
BARE = MeshPoly(POINTS / 3 + np.pi, CELLS)
CUT = np.flatnonzero(BARE.f2t[1] >= 0)
MESH = BARE.with_boundaries(
    {AWKWARD: BARE.boundary_facets()[:2], "cut": OrientedBoundary(CUT, [1, 0]), "none": CUT[:0]}
).with_subdomains({AWKWARD: np.array([0, 2]), "none": CUT[:0]})
POINT_DATA = {"velocity": BARE.p, AWKWARD: np.arange(7)}
CELL_DATA = {"area": BARE.areas, "stress": np.arange(12.0).reshape(2, 2, 3)}
both = pytest.mark.parametrize("suffix", [".vtu", ".vtk"])


def contents(mesh):
    return (
        mesh.p.tolist(),
        [list(cell) for cell in mesh.cells],
        [(k, f.tolist(), list(getattr(f, "ori", []))) for k, f in mesh.boundaries.items()],
        [(k, cells.tolist()) for k, cells in mesh.subdomains.items()],
    )


@both
def test_everything_comes_back_exactly(suffix, tmp_path):
    MESH.save(tmp_path / f"m{suffix.upper()}", POINT_DATA, CELL_DATA)
    assert contents(MeshPoly.load(tmp_path / f"m{suffix.upper()}")) == contents(MESH)


def test_arrays_of_several_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("skfem_vem.io.vtk._write._BLOCK", 24)
    MESH.save(tmp_path / "m.vtu")
    assert contents(MeshPoly.load(tmp_path / "m.vtu")) == contents(MESH)


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"], include_characters="\t\n\r")))
def test_any_name_comes_back(tmp_path_factory, name):
    mesh = BARE.with_boundaries({name: CUT}).with_subdomains({name: np.array([1])})
    path = tmp_path_factory.getbasetemp() / "names.vtu"
    mesh.save(path)
    assert contents(MeshPoly.load(path)) == contents(mesh)


@both
def test_vtk_reads_it(suffix, tmp_path, capfd):
    vtk = pytest.importorskip("vtk")
    from vtk.util.numpy_support import vtk_to_numpy

    MESH.save(tmp_path / f"m{suffix}", POINT_DATA, CELL_DATA)
    is_xml = suffix == ".vtu"
    reader = vtk.vtkXMLUnstructuredGridReader() if is_xml else vtk.vtkUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / f"m{suffix}"))
    sizes = vtk.vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    grid = sizes.GetOutput()
    on_points, on_cells = grid.GetPointData(), grid.GetCellData()
    padded = np.vstack([MESH.p, np.zeros(7)]).T
    assert capfd.readouterr().err == ""
    assert [grid.GetCellType(i) for i in range(3)] == [vtk.VTK_POLYGON] * 3
    assert_array_equal(vtk_to_numpy(grid.GetPoints().GetData()), padded)
    assert_array_equal(vtk_to_numpy(on_points.GetArray("velocity")), padded)
    assert_array_equal(vtk_to_numpy(on_points.GetArray(AWKWARD)), np.arange(7))
    assert_allclose(vtk_to_numpy(on_cells.GetArray("Area")), MESH.areas)
    assert_array_equal(vtk_to_numpy(on_cells.GetArray(f"skfem:s:{AWKWARD}")), [1, 0, 1])
    assert on_cells.GetArray("stress").GetTuple(1) == (1, 4, 0, 7, 10, 0, 0, 0, 0)
    assert grid.GetFieldData().GetArray("skfem_vem:version").GetValue(0) == 1

    if is_xml:  # what ParaView does on "Save Data"
        writer = vtk.vtkXMLUnstructuredGridWriter()
        plain = BARE.with_defaults()
        plain.save(tmp_path / "m.vtu")
        reader.Modified()
        writer.SetInputConnection(reader.GetOutputPort())
        writer.SetFileName(str(tmp_path / "again.vtu"))
        assert writer.Write()
        assert contents(MeshPoly.load(tmp_path / "again.vtu")) == contents(plain)


@both
def test_meshio_reads_it(suffix, tmp_path):
    MESH.save(tmp_path / f"m{suffix}", POINT_DATA, CELL_DATA)
    m = meshio.read(tmp_path / f"m{suffix}")
    assert_array_equal(m.point_data["velocity"][:, :2], MESH.p.T)
    assert_allclose(np.concatenate(m.cell_data["area"], axis=None), MeshPoly.from_mesh(m).areas)


def test_the_sample_of_version_1():
    mesh = MeshPoly.load(SAMPLE)
    assert_array_equal(mesh.p, POINTS)
    assert [list(cell) for cell in mesh.cells] == CELLS
    assert mesh.facets[:, mesh.boundaries["entrée <1>"]].tolist() == [[0], [5]]
    assert mesh.subdomains["tips & ends"].tolist() == [0, 2]


@both
def test_a_newer_version_is_refused(suffix, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("skfem_vem.io.common._native.VERSION", 2)
        MESH.save(tmp_path / f"m{suffix}")
    with pytest.raises(MeshError, match=r"m\.vt.*version 2.*upgrade"):
        MeshPoly.load(tmp_path / f"m{suffix}")


@pytest.mark.parametrize("suffix", [".off", ".obj", ".typ2"])
def test_formats_without_names(suffix, tmp_path):
    path = tmp_path / f"m{suffix}"
    BARE.save(path)
    with pytest.raises(ValueError, match=r"'cut'.*\.vtu"):
        MESH.save(path)
    with pytest.raises(ValueError, match=r"'area'.*\.vtu"):
        BARE.save(path, cell_data=CELL_DATA)
    assert contents(MeshPoly.load(path)) == contents(BARE)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("m.vtu", {"u": BARE.p.T[1:]}, r"'u'.*\(2, 7\).*\(6, 2\)"),
        ("m.vtu", {"u": 1.0}, r"'u'.*\(7,\)"),
        ("m.vtu", {"u": np.ones(7) * 1j}, "real numbers"),
        ("m.vtu", {"": np.ones(7)}, "non-empty"),
        ("m.vtu", {"skfem:s:a": np.ones(7)}, "prefix"),
        ("m.vtu", {"a\0": np.ones(7)}, "control character"),
        ("m.vtk", {"a" * 300: np.ones(7)}, "too long"),
        ("m.msh", {}, r"use \.vtu"),
    ],
)
def test_refused_saves_write_nothing(name, data, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        BARE.save(tmp_path / name, data)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "disk full"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_save_leaves_the_old_file(step, error, tmp_path, monkeypatch):
    def fail(*args):
        raise error

    path = tmp_path / "m.vtu"
    path.write_bytes(b"old")
    with monkeypatch.context() as patch, pytest.raises(type(error)):
        patch.setattr(os, step, fail)
        MESH.save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


def test_a_missing_folder_is_reported_by_the_name_given(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"m\.vtu"):
        MESH.save(tmp_path / "absent" / "m.vtu")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and links")
def test_permissions_and_links(tmp_path):
    path, link, ordinary = (tmp_path / name for name in ("m.vtu", "link.vtu", "ordinary"))
    ordinary.touch()
    BARE.save(path)
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o640)
    link.symlink_to(path)
    MESH.save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o640
    assert contents(MeshPoly.load(path)) == contents(MESH)


@both
def test_data_comes_back_in_either_layout(suffix, tmp_path):
    for turn in lambda a: a, lambda a: np.moveaxis(a, -1, 0):
        data = [{k: turn(v) for k, v in each.items()} for each in (POINT_DATA, CELL_DATA)]
        MESH.save(tmp_path / f"m{suffix}", *data)
        _, *found = MeshPoly.load(tmp_path / f"m{suffix}", return_data=True)
        np.testing.assert_equal(found, [POINT_DATA, CELL_DATA])


def test_a_write_protected_file_is_left_alone(tmp_path):
    path = tmp_path / "m.vtu"
    path.write_bytes(b"old")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match=r"write-protected.*m\.vtu"):
        MESH.save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"
