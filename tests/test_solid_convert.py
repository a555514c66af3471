"""Polyhedra from scikit-fem, meshio and pygmsh, and through dictionaries."""

import json

import meshio
import numpy as np
import pytest
import skfem
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull
from skfem.io.json import to_file
from solid_files import areas, house, outline, seen

from skfem_vem import MeshError, MeshPoly, MeshPolyhedral, MeshWarning, gmsh_geometry

LINES = np.array([0, 1, 3.0]), np.array([0, 1, 2.0]), np.array([0, 0.5, 1.0])
MESHES = {
    "tetrahedra": skfem.MeshTet.init_tensor(*LINES),
    "hexahedra": skfem.MeshHex.init_tensor(*LINES),
    "mirrored": skfem.MeshHex.init_tensor(*LINES).mirrored((0, 1, 0)),
    "wedges": skfem.MeshTri.init_tensor(*LINES[:2]) * skfem.MeshLine(LINES[2]),
}


def with_names(m):
    def inner(x):
        return np.isclose(x[0], 1)

    facets = m.facets_satisfying(inner)
    sides = skfem.generic_utils.OrientedBoundary(facets, np.arange(len(facets)) % 2)
    names = {"left": lambda x: x[0] == 0, "plain": facets, "sides": sides}
    return m.with_boundaries(names).with_subdomains({"near": lambda x: x[0] < 1})


@pytest.mark.parametrize("kind", MESHES)
def test_scikit_fem_meshes_keep_numbers_names_and_sides(kind):
    m = with_names(MESHES[kind])
    mesh = MeshPolyhedral.from_mesh(m)
    assert_array_equal(mesh.p, m.p)
    assert_array_equal(mesh.t, np.sort(m.t, axis=0))
    assert_allclose(mesh.volumes, [ConvexHull(m.p.T[t]).volume for t in m.t.T])
    assert_array_equal(mesh.subdomains["near"], m.subdomains["near"])
    for name, facets in m.boundaries.items():
        centers = [tuple(m.p[:, np.unique(f)].mean(axis=1).round(9)) for f in m.facets.T[facets]]
        cells = np.asarray(m.f2t[getattr(facets, "ori", 0), facets]).tolist()
        assert seen(mesh, name) == sorted(zip(centers, cells))


@pytest.mark.parametrize("kind", MESHES)
def test_files_of_scikit_fem_keep_their_names(kind, tmp_path):
    m = with_names(MESHES[kind])
    m.save(tmp_path / "m.vtu")
    assert outline(MeshPolyhedral.load(tmp_path / "m.vtu")) == outline(MeshPolyhedral.from_mesh(m))
    m = MESHES[kind].with_boundaries({"left": lambda x: x[0] == 0})
    m.save_npz(tmp_path / "m.npz")
    to_file(m, tmp_path / "m.json")
    for name in "m.npz", "m.json":
        assert outline(MeshPolyhedral.load(tmp_path / name)) == outline(MeshPolyhedral.from_mesh(m))


def test_curved_cells_are_straightened_with_a_warning():
    ball = skfem.MeshTet2.init_ball(1)
    with pytest.warns(MeshWarning, match=r"curved cell.*polyhedra"):
        mesh = MeshPolyhedral.from_mesh(ball)
    assert_array_equal(mesh.p, ball.p[:, : ball.t.max() + 1])
    with pytest.warns(MeshWarning, match="curved cell"):
        MeshPolyhedral.from_dict(ball.to_dict())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [skfem.MeshTet2, skfem.MeshHex2])
def test_straight_quadratic_cells_need_no_warning(kind):
    assert_allclose(MeshPolyhedral.from_mesh(kind().refined()).volumes.sum(), 1)


def test_meshio_blocks_keep_their_order_and_sets():
    mesh = house()
    prism = [np.array(face) for face in mesh.cells[1]]
    cells = [
        ("hexahedron", [[0, 1, 2, 3, 8, 9, 10, 11]]),
        ("quad", [[1, 9, 10, 2], [0, 3, 11, 8]]),
        ("polyhedron12", [prism]),
        ("pyramid", [[8, 9, 10, 11, 16]]),
    ]
    sets = {"door": [[], [0], [], []], "entrée": [[], [1], [], []], "tower": [[0], [], [], [0]]}
    found = MeshPolyhedral.from_mesh(meshio.Mesh(mesh.p.T, cells, cell_sets=sets))
    assert_allclose(found.volumes, [1, 3, 0.25])
    assert found.subdomains["tower"].tolist() == [0, 2]
    assert [seen(found, name) for name in found.boundaries] == [
        [((1, 0.5, 0.5), 1)],
        [((0, 0.5, 0.5), 0)],
    ]


def test_a_dictionary_survives_json():
    mesh = house()
    again = MeshPolyhedral.from_dict(json.loads(json.dumps(mesh.to_dict())))
    assert outline(again) == outline(mesh)
    assert again.to_dict() == mesh.to_dict()


@pytest.mark.parametrize(
    ("t", "message"),
    [
        ([], "lists"),
        ([[0, 1, 2]], "4, 6 or 8"),
        ([[0, 1, 2, 4]], "index 4"),
        ([[[0, 0.5]]], "whole"),
    ],
)
def test_dictionaries_that_hold_no_mesh(t, message):
    with pytest.raises(MeshError, match=message):
        MeshPolyhedral.from_dict({"p": np.eye(4, 3).tolist(), "t": t})


def test_the_right_class_is_named():
    flat = meshio.Mesh(np.eye(3, 2), [("triangle", [[0, 1, 2]])])
    for m in skfem.MeshTri(), MeshPoly.init_nonconvex(1), flat:
        with pytest.raises(MeshError, match="use MeshPoly for"):
            MeshPolyhedral.from_mesh(m)
    for m in skfem.MeshHex(), house(), meshio.Mesh(np.eye(4, 3), [("tetra", [[0, 1, 2, 3]])]):
        with pytest.raises(MeshError, match="use MeshPolyhedral"):
            MeshPoly.from_mesh(m)
    with pytest.raises(MeshError, match="use MeshPolyhedral"):
        MeshPoly.from_dict(house().to_dict())


def test_a_geometry_keeps_its_names():
    pytest.importorskip("pygmsh")
    with gmsh_geometry() as geometry:
        square = geometry.add_rectangle(0, 2, 0, 1, 0, mesh_size=0.6)
        with pytest.raises(MeshError, match=r"no volumes.*use MeshPoly for"):
            MeshPolyhedral.from_geometry(geometry)
        top, volume, sides = geometry.extrude(square, [0, 0, 3])
        geometry.add_physical(top, "top")
        geometry.add_physical(sides, "walls")
        geometry.add_physical(volume, "rock")
        converted = MeshPolyhedral.from_mesh(geometry.generate_mesh())
        meshes = converted, MeshPolyhedral.from_geometry(geometry)
    for mesh in meshes:
        assert_allclose(mesh.volumes[mesh.subdomains["rock"]].sum(), 6)
        found = {name: areas(mesh, facets).sum() for name, facets in mesh.boundaries.items()}
        assert found == pytest.approx({"top": 2, "walls": 18})
