"""Meshes of scikit-fem and meshio."""

from pathlib import Path

import meshio
import numpy as np
import pytest
import skfem
from numpy.testing import assert_allclose, assert_array_equal

from skfem_vem import MeshError, MeshPoly, MeshWarning

CYLINDER = Path(__file__).parents[2] / "shared" / "meshes" / "skfem_cylinder_stokes.msh"
POINTS = np.array([[0, 0], [1, 0], [2.5, 0], [2.5, 1], [1, 1], [0, 1], [0.5, 1.5]])


def named(kind):
    m = kind().refined(2)
    cut = m.facets_satisfying(lambda x: x[0] == 0.5, normal=np.array([-1, 0]))
    m = m.with_defaults().with_boundaries({"cut": cut})
    return m.with_subdomains({"low": lambda x: x[1] < 0.25})


def assert_same(mesh, m):
    assert_array_equal(mesh.p, m.p[:, : m.nvertices])
    assert [sorted(cell) for cell in mesh.cells] == np.sort(m.t.T).tolist()
    assert set(mesh.boundaries) == set(m.boundaries)
    for name, facets in m.boundaries.items():
        assert_array_equal(mesh.facets[:, mesh.boundaries[name]], m.facets[:, np.sort(facets)])
    assert set(mesh.subdomains) == set(m.subdomains or {})
    for name, cells in mesh.subdomains.items():
        assert_array_equal(cells, m.subdomains[name])


def seen_from(mesh, name):
    facets = mesh.boundaries[name]
    return sorted(mesh.f2t[getattr(facets, "ori", 0), facets])


@pytest.mark.parametrize("kind", [skfem.MeshTri, skfem.MeshQuad, skfem.MeshTri2, skfem.MeshQuad2])
def test_scikit_fem_numbering_and_names_are_kept(kind):
    m = named(kind)
    mesh = MeshPoly.from_mesh(m)
    assert_same(mesh, m)
    assert seen_from(mesh, "cut") == seen_from(m, "cut")
    assert MeshPoly.from_mesh(mesh) is mesh


@pytest.mark.parametrize("kind", [skfem.MeshTri, skfem.MeshQuad, skfem.MeshTri2])
@pytest.mark.parametrize("suffix", [".msh", ".vtu", ".vtk"])
def test_names_that_scikit_fem_saves(kind, suffix, tmp_path):
    path, m = tmp_path / f"m{suffix}", named(kind)
    m.save(path)
    for mesh in MeshPoly.load(path), MeshPoly.from_mesh(meshio.read(path)):
        assert_same(mesh, skfem.Mesh.load(path))
        assert seen_from(mesh, "cut") == seen_from(m, "cut")


@pytest.mark.parametrize("file_format", ["gmsh22", "gmsh"])
def test_text_gmsh_that_scikit_fem_saves(file_format, tmp_path):
    m = named(skfem.MeshTri)
    m.save(tmp_path / "m.msh", file_format=file_format, binary=False)
    assert_same(MeshPoly.load(tmp_path / "m.msh"), m)


@pytest.mark.skipif(not CYLINDER.exists(), reason="the meshes of other projects are absent")
def test_the_cylinder_of_scikit_fem():
    assert_same(MeshPoly.load(CYLINDER), skfem.Mesh.load(CYLINDER))


def test_mixed_blocks_and_cell_sets():
    blocks = [
        ("vertex", [[0]]),
        ("triangle6", [[1, 2, 3, 0, 0, 0]]),
        ("line3", [[5, 0, 6], [2, 3, 6]]),
        ("polygon", [[0, 1, 4, 6, 5]]),
        ("triangle", [[1, 3, 4]]),
    ]
    sets = {"out": [None, None, [1], None, None], "tips": [[], [0], [], [], [0]]}
    with pytest.warns(MeshWarning, match="1 curved cell"):
        mesh = MeshPoly.from_mesh(meshio.Mesh(POINTS, blocks, cell_sets=sets))
    assert_allclose(mesh.areas, [0.75, 1.25, 0.75])
    assert mesh.facets[:, mesh.boundaries["out"]].tolist() == [[2], [3]]
    assert {name: cells.tolist() for name, cells in mesh.subdomains.items()} == {"tips": [0, 2]}


@pytest.mark.parametrize("name", ["strip22.msh", "strip41.msh"])
def test_gmsh_groups_by_way_of_meshio(name):
    mesh = MeshPoly.from_mesh(meshio.read(Path(__file__).parent / "data" / name, "gmsh"))
    assert mesh.facets[:, mesh.boundaries["entrée #1"]].tolist() == [[0], [5]]
    assert mesh.facets[:, mesh.boundaries["7"]].tolist() == [[2], [3]]
    assert mesh.subdomains["fluid"].tolist() == [0, 1, 2]
    assert mesh.subdomains["Filter bed"].tolist() == [1]


@pytest.mark.parametrize(
    ("m", "message"),
    [
        (skfem.MeshTet(), "3D"),
        (skfem.MeshLine(), "1D"),
        (skfem.MeshTri1DG.init_tensor(*[np.arange(4.0)] * 2, periodic=[0]), "periodic"),
        (meshio.Mesh(np.eye(4)[:, :3], [("tetra", [[0, 1, 2, 3]])]), "3D"),
        (meshio.Mesh(np.eye(3), [("triangle", [[0, 1, 2]])]), "planar"),
        (meshio.Mesh(POINTS, [("line", [[0, 1]])]), "no 2D cells"),
        (meshio.Mesh(POINTS, [("triangle", [[0, 1, 7]])]), "index 7"),
        (meshio.Mesh(POINTS, [("triangle", [[0, 1, 4]])], cell_sets={"a": [[1]]}), "set 'a'"),
    ],
)
def test_unusable_meshes_are_refused(m, message):
    with pytest.raises(MeshError, match=message):
        MeshPoly.from_mesh(m)


def test_a_path_is_not_a_mesh():
    with pytest.raises(TypeError, match=r"MeshPoly\.load"):
        MeshPoly.from_mesh("mesh.msh")
