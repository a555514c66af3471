"""Voxel images, agglomeration and refinement of polyhedra."""

import pickle

import numpy as np
import pytest
from cases import SHARED
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from solids import SIDES, area, assert_sound, boxes, turned

from skfem_vem import MeshError, MeshPoly, MeshPolyhedral

seeds = st.integers(0, 1000)


def speckled(seed, shape=(4, 5, 6), porosity=0.65):
    return np.random.default_rng(seed).random(shape) < porosity


def bodies(mesh):
    """The number of pieces that vertices connect."""
    topology = mesh.topology
    has = coo_matrix((np.ones(len(topology.cell)), (topology.cell, topology.vertex)))
    return connected_components(has @ has.T)[0]


def assert_balls(mesh):
    topology = mesh.topology
    edges, faces = np.diff(topology.cell_edge_offsets), np.diff(topology.cell_face_offsets)
    assert (topology.sizes - edges + faces == 2).all()
    again = MeshPolyhedral._from_flat(*mesh._arrays(), merge=False)
    assert (again.nfacets, again.nvertices) == (mesh.nfacets, mesh.nvertices)


def areas(mesh):
    return {name: area(mesh, name) for name in mesh.boundaries}


def test_each_slice_lies_as_an_image_in_the_plane():
    image = speckled(0)
    mesh = MeshPolyhedral.from_image(image, 0.5)
    k, row, column = np.nonzero(image)
    expected = 0.5 * np.array([column + 0.5, 4.5 - row, k + 0.5])
    np.testing.assert_allclose(mesh._cell_centers(), expected)
    plane = MeshPoly.from_image(image[0], 0.5)._cell_centers()
    np.testing.assert_allclose(plane, expected[:2, k == 0])
    sides = image[..., 0], image[:, -1], image[0], image[..., -1], image[:, 0], image[-1]
    names = "left", "bottom", "front", "right", "top", "back"
    assert [len(mesh.boundaries[name]) for name in names] == [side.sum() for side in sides]
    assert sum(map(len, mesh.boundaries.values())) == len(mesh.boundary_facets())
    assert (mesh.box == np.diag([3, 2.5, 2])).all()


@settings(max_examples=4)
@given(seeds, st.sampled_from([0.35, 0.7, 0.9]))
def test_voxels_keep_their_pores_and_walls(seed, porosity):
    image = speckled(seed, porosity=porosity)
    fine, coarse = (MeshPolyhedral.from_image(image, cells=n) for n in (None, 8))
    assert bodies(fine) == bodies(coarse) == ndimage.label(image)[1]
    assert coarse.volumes.sum() == pytest.approx(image.sum())
    assert areas(coarse) == pytest.approx(areas(fine))
    assert (coarse.locate(fine._cell_centers()) >= 0).all()
    assert_sound(coarse)
    assert_balls(coarse)


@pytest.mark.parametrize("cells", [None, 10])
@pytest.mark.parametrize("seed", range(3))
def test_an_image_is_periodic_where_pore_faces_pore(seed, cells):
    image = speckled(seed)
    mesh = MeshPolyhedral.from_image(image, 1e-6, cells).with_periodic(*SIDES)
    for axis, names in zip((2, 1, 0), SIDES):
        both = (image.take(0, axis) & image.take(-1, axis)).sum()
        assert [area(mesh, name) * 1e12 for name in names] == pytest.approx([both] * 2)
    walls = sum((image != np.roll(image, 1, axis)).sum() for axis in range(3))
    assert [area(mesh) * 1e12, area(mesh, "solid") * 1e12] == pytest.approx([walls] * 2)
    box = pickle.loads(pickle.dumps(mesh.scaled(1e6))).remove_elements([0]).box
    np.testing.assert_allclose(box, np.diag([6, 5, 4]), atol=1e-12)
    assert_sound(mesh)


def test_sides_without_pores_meet_nowhere():
    image = np.pad(np.ones((2, 1, 1)), ((0, 0), (1, 1), (0, 1)))
    mesh = MeshPolyhedral.from_image(image).with_periodic(*SIDES)
    assert (mesh.seams.periods == np.diag([0, 0, 2])).all()
    assert area(mesh, "solid") == area(mesh) == 8


@pytest.mark.slow
def test_the_fibre_image():
    path = SHARED / "data/images/fibers_100x100x10.raw"
    if not path.exists():
        pytest.skip("needs the shared images")
    image = np.fromfile(path, np.uint8).reshape(10, 100, 100) == 0
    mesh = MeshPolyhedral.from_image(image, cells=1000).with_periodic(*SIDES)
    assert mesh.volumes.sum() == pytest.approx(image.sum())
    assert area(mesh) == sum((image != np.roll(image, 1, axis)).sum() for axis in range(3))


def test_a_plane_image_is_refused():
    with pytest.raises(MeshError, match="3 axes"):
        MeshPolyhedral.from_image(np.ones((3, 3)))


@pytest.mark.parametrize(
    "move", [lambda mesh: mesh, turned, lambda m: turned(m).translated([5e6] * 3)]
)
def test_coplanar_faces_and_collinear_edges_are_merged(move):
    mesh = move(MeshPolyhedral.init_voronoi(20)).agglomerated(1)
    assert (mesh.nelements, mesh.nfacets, mesh.nedges, mesh.nvertices) == (1, 6, 12, 8)


@pytest.fixture(scope="module")
def named():
    mesh = (
        boxes(4, 4, 4)
        .with_defaults()
        .with_subdomains({"core": lambda x: abs(x - 0.5).max(0) < 0.25})
    )
    return mesh.with_boundaries(
        {
            "spot": lambda x: (x[0] == 0) & (abs(x[1:] - 0.4).max(0) < 0.1),
            "rind": mesh.facets_around("core", flip=True),
        }
    )


@pytest.mark.parametrize(
    "change", [lambda mesh: mesh.agglomerated(5), lambda mesh: mesh.refined([0, 1, 5, 21])]
)
def test_names_are_kept_exactly(named, change):
    mesh = change(named)
    assert areas(mesh) == pytest.approx(areas(named))
    assert mesh.volumes[mesh.subdomains["core"]].sum() == pytest.approx(1 / 8)
    rind = mesh.boundaries["rind"]
    assert not np.isin(mesh.f2t[rind.ori, rind], mesh.subdomains["core"]).any()
    assert_sound(mesh)
    assert_balls(mesh)


@pytest.mark.parametrize("n", [3, 10])
def test_voronoi_cells_are_gathered_into_as_many_as_asked(n):
    mesh = MeshPolyhedral.init_voronoi(60).agglomerated(n)
    assert (mesh.nelements, mesh.volumes.sum()) == (n, pytest.approx(1))
    assert_balls(mesh)


@pytest.mark.parametrize("thickness", [0, 1])
def test_no_cell_reaches_round_a_wall(thickness):
    mesh = boxes(7, 6, 3, high=(7, 6, 3))
    if thickness:
        mesh = mesh.remove_elements(lambda x: (abs(x[0] - 3.5) < 0.1) & (x[1] < 4))
    else:
        mesh = mesh.cut(lambda x: (abs(x[0] - 3) < 0.1) & (x[1] < 4))[0]
    coarse = mesh.agglomerated(1)
    left, right = coarse.locate([[2.9, 4.1], [3.5, 3.5], [1.5, 1.5]])
    assert left != right
    assert area(coarse) == pytest.approx(area(mesh))


@pytest.mark.parametrize("change", [lambda mesh: mesh.agglomerated(4), MeshPolyhedral.refined])
def test_seams_outlive_a_change_of_cells(change):
    mesh = change(MeshPolyhedral.init_voronoi(7).with_defaults().with_periodic(*SIDES[:2]))
    assert area(mesh) == pytest.approx(2)
    assert_sound(mesh)


def test_boxes_are_refined_into_an_octree():
    mesh = turned(boxes(2, 1, 1, high=(2, 3, 0.01))).refined([0]).refined([8]).refined()
    grid = boxes(8, 4, 4)
    assert (mesh.nelements, mesh.nfacets, mesh.nvertices) == (128, grid.nfacets, grid.nvertices)
    np.testing.assert_allclose(mesh.volumes, 0.06 / 128)


@pytest.mark.parametrize(
    "make",
    [
        lambda: MeshPolyhedral.init_voronoi(6),
        lambda: MeshPolyhedral.init_voronoi(6).translated([5e6] * 3),
        lambda: MeshPolyhedral.init_voronoi(20).agglomerated(3),
        lambda: MeshPoly.init_nonconvex(2).extruded([0, 1]),
        lambda: boxes(2, 1, 1).morphed(lambda x: x[0] + 0.2 * x[1] * x[2]),
        lambda: MeshPolyhedral.from_image(speckled(1, (3, 3, 4), 0.8), cells=3),
    ],
)
def test_children_fill_their_parents(make):
    coarse = make()
    fine = coarse.refined()
    assert fine.nelements > 4 * coarse.nelements
    assert (fine.p[:, : coarse.nvertices] == coarse.p).all()
    filled = np.cumsum(fine.volumes)
    assert np.abs(filled - np.cumsum(coarse.volumes)[:, None]).min(axis=1).max() < 1e-8
    assert area(fine) == pytest.approx(area(coarse))
    assert_sound(fine, 1e-7)
    assert_balls(fine)
