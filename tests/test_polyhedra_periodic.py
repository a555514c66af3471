"""Seams and cracks in meshes of polyhedra."""

import pickle

import numpy as np
import pytest
import skfem
from solids import SIDES, TURN, area, assert_sound, boxes, turned

from skfem_vem import MeshError, MeshPoly, MeshPolyhedral


def euler(mesh):
    seams = mesh.seams
    counts = [len(np.unique(each)) for each in (seams.vertex, seams.edge, seams.facet)]
    return counts[0] - counts[1] + counts[2] - mesh.nelements


@pytest.fixture(scope="module")
def voronoi():
    return MeshPolyhedral.init_voronoi(12).with_defaults()


@pytest.fixture(scope="module")
def torus(voronoi):
    return voronoi.with_periodic(*SIDES)


@pytest.mark.parametrize("n", [1, 3])
def test_a_periodic_grid_has_a_vertex_and_three_edges_for_each_cell(n):
    mesh = boxes(n, n, n).with_defaults().with_periodic(*SIDES)
    assert len(np.unique(mesh.seams.vertex)) == n**3
    assert len(np.unique(mesh.seams.edge)) == len(np.unique(mesh.seams.facet)) == 3 * n**3
    assert (mesh.seams.periods == np.eye(3)).all()
    steps = np.abs(np.diff(mesh.p[:, mesh.edges], axis=1))
    np.testing.assert_allclose(steps[..., mesh.seams.edge], steps)


def test_sides_with_other_faces_are_overlaid(voronoi, torus):
    assert not len(torus.boundary_facets())
    assert euler(torus) == 0
    assert [area(torus, name) for name in torus.boundaries] == pytest.approx([1] * 6)
    np.testing.assert_allclose(torus.volumes, voronoi.volumes)
    assert_sound(torus, 1e-13)


def test_sides_may_be_joined_in_turn(voronoi, torus):
    mesh = voronoi.with_periodic(SIDES[0]).with_periodic(SIDES[1]).with_periodic(SIDES[2])
    assert (mesh.nfacets, mesh.nvertices, euler(mesh)) == (torus.nfacets, torus.nvertices, 0)


@pytest.mark.parametrize(
    "move",
    [
        lambda mesh: turned(mesh).translated([5e6, 5e6, 0]),
        lambda mesh: turned(mesh.scaled([1e-6, 1e-6, 1e-9])),
        lambda mesh: MeshPolyhedral._from_flat(np.float32(TURN @ mesh.p), *mesh._arrays()[1:]),
    ],
)
def test_any_placing_can_be_made_periodic(voronoi, torus, move):
    mesh = move(voronoi).with_periodic(*SIDES)
    assert (mesh.nfacets, len(mesh.boundary_facets()), euler(mesh)) == (torus.nfacets, 0, 0)
    assert_sound(mesh, 1e-5)


def test_tetrahedra_with_crossed_diagonals():
    tets = skfem.MeshTet()
    faces = tets.facets.T[tets.t2f.T]
    mesh = MeshPolyhedral(tets.p, faces).with_defaults().with_periodic(*SIDES)
    assert (len(mesh.boundary_facets()), euler(mesh)) == (0, 0)
    assert_sound(mesh)


@pytest.mark.parametrize(
    "change",
    [
        lambda mesh: pickle.loads(pickle.dumps(mesh)),
        lambda mesh: MeshPolyhedral._from_flat(*mesh._arrays()),
        lambda mesh: mesh.mirrored([1, 2, 3]).scaled(3),
        lambda mesh: mesh.restrict(np.arange(mesh.nelements)[::-1]),
    ],
)
def test_seams_survive(torus, change):
    mesh = change(torus)
    assert (mesh.seams.facets.shape, euler(mesh)) == (torus.seams.facets.shape, 0)
    assert list(mesh.boundaries) == list(torus.boundaries)


def test_seams_survive_warping(torus):
    mesh = torus.morphed(lambda x: x[0] + 0.01 * np.sin(2 * np.pi * x[1]))
    assert (len(mesh.boundary_facets()), euler(mesh)) == (0, 0)
    assert_sound(mesh)


def test_a_removed_cell_leaves_walls_across_the_seams():
    mesh = boxes(3, 3, 3).with_defaults().with_periodic(*SIDES).remove_elements([0])
    assert area(mesh) == pytest.approx(6 / 9)


def test_extrusion_keeps_seams():
    base = MeshPoly.init_voronoi(9).with_defaults().with_periodic(*SIDES[:2])
    mesh = base.extruded([0, 1, 3])
    assert area(mesh) == pytest.approx(2)
    np.testing.assert_allclose(mesh.box, np.diag([1, 1, 3]), atol=1e-14)


def test_sides_that_are_no_translates_are_refused():
    mesh = boxes(2, 2, 2).with_defaults()
    with pytest.raises(MeshError, match="'left' and 'top' are not translates"):
        mesh.with_periodic(("left", "top"))
    with pytest.raises(MeshError, match="not translates"):
        mesh.remove_elements([0]).with_periodic(SIDES[0])
    with pytest.raises(MeshError, match="periodic already"):
        mesh.with_periodic(SIDES[0], SIDES[0])


@pytest.mark.parametrize(("reach", "added"), [(1, 16), (0.4, 1), (0.2, 2)])
def test_a_cut_opens_a_crack(reach, added):
    def crack(x):
        return np.isclose(x[0], 0.5) & (np.abs(x[1:] - 0.5 * (reach == 0.2)) < reach).all(axis=0)

    mesh = boxes(2, 3, 3).with_boundaries({"crack": crack}, boundaries_only=False)
    opened, (facet, side) = mesh.cut("crack")
    assert opened.nvertices == mesh.nvertices + added
    assert area(opened, "crack") == pytest.approx(2 * area(mesh, "crack"))
    assert area(opened) == pytest.approx(6 + area(opened, "crack"))
    assert (opened.f2t[0] == mesh.f2t[side, facet]).all()
    assert MeshPolyhedral._from_flat(*opened._arrays(), merge=False).nfacets == opened.nfacets
    assert_sound(opened)


def test_sides_whose_edges_differ_by_little_more_than_the_rounding():
    mesh = MeshPolyhedral.init_voronoi(8).with_defaults()
    p = np.char.mod("%.6g", TURN @ mesh.p).astype(float)
    mesh = MeshPolyhedral._from_flat(p, *mesh._arrays()[1:]).with_periodic(*SIDES)
    assert (len(mesh.boundary_facets()), euler(mesh)) == (0, 0)
