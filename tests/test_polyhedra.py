"""Making, moving and searching meshes of polyhedra."""

import pickle

import numpy as np
import pytest
import skfem
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from solids import TURN, area, assert_sound, boxes, loops, turned, vector_areas

from skfem_vem import MeshError, MeshPoly, MeshPolyhedral

OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])
AXES = [0, 1, 3], [0, 1, 2, 2.5], [-1, 0.5, 1]
# A U, whose centroid lies outside it, and the rectangle that fills it.
U = MeshPoly(
    [[0, 3, 3, 2, 2, 1, 1, 0], [0, 0, 3, 3, 1, 1, 3, 3]], [range(8), [5, 4, 3, 6]]
).extruded([0, 1, 3])


@pytest.fixture(scope="module")
def voronoi():
    return MeshPolyhedral.init_voronoi(30).with_defaults()


def test_boxes_are_numbered_and_named_as_in_scikit_fem():
    ours, theirs = (
        kind.init_tensor(*AXES).with_defaults() for kind in (MeshPolyhedral, skfem.MeshHex)
    )
    assert (ours.p == theirs.p).all()
    assert (ours.edges == theirs.edges).all()
    for name in ("facets", "t", "t2f"):
        assert (np.sort(getattr(ours, name), 0) == np.sort(getattr(theirs, name), 0)).all()
    assert {name: each.tolist() for name, each in ours.boundaries.items()} == {
        name: each.tolist() for name, each in theirs.boundaries.items()
    }
    assert (ours.measures.sum(), ours.param()) == (15, 2)


def test_the_topology_agrees_with_the_cells(voronoi):
    topology = voronoi.topology
    heads = np.concatenate([np.roll(loop, -1) for loop in loops(voronoi)])
    assert (voronoi.edges[:, topology.face_edge] == np.sort([topology.face_vertex, heads], 0)).all()
    for c, cell in enumerate(voronoi.cells):
        vertices = topology.vertex[slice(*topology.offsets[c : c + 2])]
        edges = topology.cell_edge[slice(*topology.cell_edge_offsets[c : c + 2])]
        faces = topology.cell_face[slice(*topology.cell_face_offsets[c : c + 2])]
        assert vertices.tolist() == np.unique(np.concatenate(cell)).tolist()
        assert np.isin(voronoi.edges[:, edges], vertices).all()
        assert faces.tolist() == np.flatnonzero((voronoi.f2t == c).any(axis=0)).tolist()
        assert len(vertices) - len(edges) + len(faces) == 2
    with pytest.raises(AttributeError, match=r"Use mesh\.cells"):
        _ = voronoi.t


@given(st.integers(0, 10**6))
def test_faces_may_come_in_any_order_and_orientation(seed):
    rng = np.random.default_rng(seed)
    cells = [
        [
            np.roll(cell[i], rng.integers(8))[:: rng.choice([1, -1])]
            for i in rng.permutation(len(cell))
        ]
        for cell in U.cells
    ]
    mesh = MeshPolyhedral(U.p, cells)
    assert mesh.volumes == pytest.approx([7, 2, 14, 4])
    assert (mesh.topology.face_vertex == U.topology.face_vertex).all()
    assert_sound(mesh)


def test_centroids_of_cells_that_are_not_convex():
    y = (9 * 1.5 - 2 * 2) / 7
    expected = [[1.5] * 4, [y, 2, y, 2], [0.5, 0.5, 2, 2]]
    np.testing.assert_allclose(U._cell_centers(), expected)
    assert len(U.facets_satisfying(lambda x: np.isclose(x[1], y))) == 3


@given(st.floats(0.01, 2))
def test_a_warped_face_becomes_a_fan_with_the_bilinear_volume(lift):
    mesh = boxes(1, 1, 1).with_defaults()
    mesh = mesh.morphed(None, None, lambda x: x[2] * (1 + lift * x[0] * x[1]))
    assert (mesh.nvertices, len(mesh.boundaries["back"])) == (9, 4)
    assert mesh.volumes[0] == pytest.approx(1 + lift / 4)
    assert_sound(mesh)


def test_a_warped_face_that_is_not_star_shaped_stays_unfolded():
    mesh = U.with_defaults().morphed(None, None, lambda x: x[2] + 0.01 * x[0] * x[1] * (x[2] == 3))
    top = mesh.facets_satisfying(lambda x: x[2] > 2.9)
    assert np.abs(vector_areas(mesh)[top, 2]).sum() == pytest.approx(9)
    assert_sound(mesh)


def test_smoothing_keeps_the_domain_and_plane_faces(voronoi):
    mesh = voronoi.smoothed()
    assert (mesh.volumes.sum(), area(mesh, "top")) == pytest.approx((1, 1))
    assert_sound(mesh)


@pytest.mark.parametrize(
    ("move", "factor"),
    [
        (lambda mesh: mesh.mirrored([1, 2, 3], [1, 0, 0]), 1),
        (lambda mesh: mesh.scaled([1e-6, -1e-6, 1e-9]), 1e-21),
        (lambda mesh: turned(mesh.scaled([1, 1, 1e-5])), 1e-5),
        (lambda mesh: turned(mesh.translated([5e6, 5e6, 0])), 1),
        (lambda mesh: pickle.loads(pickle.dumps(mesh)), 1),
    ],
)
def test_a_moved_mesh_keeps_its_numbers(voronoi, move, factor):
    mesh = move(voronoi)
    for each in (mesh, MeshPolyhedral._from_flat(*mesh._arrays())):
        np.testing.assert_allclose(each.volumes, factor * voronoi.volumes, rtol=1e-7)
        assert (each.f2t == voronoi.f2t).all()
        assert (each.boundaries["back"] == voronoi.boundaries["back"]).all()
    assert (mesh.locate(mesh._cell_centers()) == np.arange(30)).all()


def test_the_chosen_side_of_a_name_is_kept():
    mesh = boxes(3, 1, 1)
    mesh = mesh.with_boundaries({"round": mesh.facets_around([1])})
    again = MeshPolyhedral._from_flat(*mesh._arrays())
    for each in (mesh.mirrored([1, 0, 0]), again, mesh.restrict([2, 1, 0])):
        facets = each.boundaries["round"]
        assert each.f2t[facets.ori, facets].tolist() == [1] * 6


def test_parts_add_up_to_the_whole(voronoi):
    named = voronoi.with_subdomains({"low": lambda x: x[2] < 0.5})
    low, old = named.restrict("low", return_mapping=True)
    assert (low.p == voronoi.p[:, old]).all()
    whole = low + named.remove_elements("low")
    assert (whole.nfacets, whole.nvertices) == (voronoi.nfacets, voronoi.nvertices)
    assert [area(whole, name) for name in voronoi.boundaries] == pytest.approx([1] * 6)
    assert whole.subdomains["low"].tolist() == list(range(low.nelements))


def test_a_side_that_ends_up_inside_loses_its_name(voronoi):
    mesh = voronoi + voronoi.mirrored([1, 0, 0])
    assert (area(mesh), len(mesh.boundaries["left"])) == (pytest.approx(10), 0)


def test_extrusion_carries_the_names():
    base = MeshPoly.init_nonconvex(3).with_defaults().with_subdomains({"one": [4]})
    mesh = base.extruded([0, 0.5, 2])
    np.testing.assert_allclose(mesh.volumes, np.outer([0.5, 1.5], base.areas).ravel())
    assert mesh.subdomains["one"].tolist() == [4, 13]
    assert (mesh.boundaries["top"] == mesh.with_defaults().boundaries["top"]).all()
    assert_sound(mesh)
    with pytest.raises(MeshError, match="z holds 1 twice"):
        base.extruded([0, 1, 1])


@pytest.mark.parametrize("n", [1, 2, 25])
@pytest.mark.parametrize(
    ("domain", "volume"),
    [
        (None, 1),
        ([(0, 0, 0), (2, 1, 1e-3)], 2e-3),
        (OCTAHEDRON, 4 / 3),
        (1e-6 * TURN @ OCTAHEDRON.T, 4e-18 / 3),
        (OCTAHEDRON + 5e6, 4 / 3),
        (turned(boxes(2, 2, 2)), 1),
    ],
)
def test_voronoi_cells_fill_a_convex_domain(n, domain, volume):
    mesh = MeshPolyhedral.init_voronoi(n, domain)
    assert (mesh.nelements, mesh.volumes.sum() / volume) == (n, pytest.approx(1))
    assert mesh.nvertices - mesh.nedges + mesh.nfacets - n == 1
    assert_sound(mesh, 1e-8)


def test_voronoi_cells_are_convex_even_and_seeded(voronoi):
    hulls = [ConvexHull(voronoi.p.T[np.concatenate(cell)]).volume for cell in voronoi.cells]
    np.testing.assert_allclose(voronoi.volumes, hulls)
    assert voronoi.volumes.std() < 0.15 * voronoi.volumes.mean()
    assert (MeshPolyhedral.init_voronoi(30).p == voronoi.p).all()
    assert (MeshPolyhedral.init_voronoi(30, seed=1).volumes != voronoi.volumes).all()
    assert (voronoi.p[0, voronoi._facet_vertices(voronoi.boundaries["right"])] == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0,), "positive integer"),
        ((10**9,), "limit"),
        ((5, [(0, 0), (1, 1)]), "corners"),
        ((5, [(0, 0, 0), (1, 1, 0)]), "flat"),
        ((5, [(0, 0, 0), (1, 1, np.nan)]), "finite"),
        ((5, U.restrict([0])), "must be convex"),
    ],
)
def test_bad_voronoi_arguments(arguments, message):
    with pytest.raises(MeshError, match=message):
        MeshPolyhedral.init_voronoi(*arguments)


def test_points_are_found_in_cells_that_are_not_convex():
    x = np.random.default_rng(0).uniform(-0.5, 3.5, (3, 2000))
    cell = ((abs(x[0] - 1.5) < 0.5) & (x[1] > 1)) + 2 * (x[2] > 1)
    expected = np.where((abs(x - 1.5) < 1.5).all(axis=0), cell, -1)
    assert (U.locate(x) == expected).all()
    assert (turned(U).locate(TURN @ x) == expected).all()
    assert U.restrict([0]).locate([[1.5, np.nan], [2, 0], [1, 0]]).tolist() == [-1, -1]


def test_points_on_faces_edges_and_vertices_are_found(voronoi):
    for mesh in (turned(U), voronoi):
        x = np.hstack([mesh.p, mesh.p[:, mesh.edges].mean(axis=1)])
        assert (mesh.locate(x) >= 0).all()
    found = voronoi.element_finder()(*voronoi._facet_centers())
    assert (found == voronoi.f2t).any(axis=0).all()
