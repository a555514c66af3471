"""Polyhedra that need mending, and those that are no mesh."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solids import TURN, area, assert_sound, boxes, listed

from skfem_vem import MeshError, MeshPoly, MeshPolyhedral, MeshWarning

CUBE = boxes(1, 1, 1)
RIGHT = {"low": (1, 0, 0), "high": (2, 1, 1)}
PLACES = {
    "plain": lambda p: p,
    "thin and turned": lambda p: TURN @ (p * [[1], [1], [1e-4]]),
    "tiny": lambda p: 1e-6 * TURN @ p,
    "far": lambda p: TURN @ p + 5e6,
    "single": lambda p: (TURN @ p).astype(np.float32),
    "six digits": lambda p: np.char.mod("%.6g", TURN @ p).astype(float),
}


def voronoi_pair(seed=0):
    right = MeshPolyhedral.init_voronoi(7, list(RIGHT.values()), seed + 1)
    return MeshPolyhedral.init_voronoi(6, seed=seed), right


def wedges():
    """The cube on the right, in two prisms whose triangles face the left."""
    prisms = MeshPoly([[0, 1, 1, 0], [0, 0, 1, 1]], [[0, 1, 2], [0, 2, 3]]).extruded([1, 2])
    return MeshPolyhedral(prisms.p[[2, 0, 1]], prisms.cells)


@pytest.fixture(scope="module")
def pairs():
    return {
        "octree": (CUBE, boxes(2, 2, 2, **RIGHT)),
        "triangles": (CUBE, wedges()),
        "crossed": (boxes(1, 3, 1), boxes(1, 1, 4, **RIGHT)),
        "voronoi": voronoi_pair(),
    }


@pytest.mark.filterwarnings("ignore:A crack was closed")
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("share", [True, False])
@pytest.mark.parametrize("kind", ["octree", "triangles", "crossed", "voronoi"])
def test_hanging_faces_leave_no_inner_wall(pairs, kind, share, place):
    p, cells = listed(*pairs[kind], share=share)
    mesh = MeshPolyhedral(PLACES[place](p), cells)
    whole = MeshPolyhedral(PLACES[place](CUBE.p * [[2], [1], [1]]), CUBE.cells)
    assert area(mesh) == pytest.approx(area(whole), rel=2e-5, abs=0)
    assert mesh.volumes.sum() == pytest.approx(whole.volumes[0], rel=2e-5, abs=0)
    assert mesh.nfacets == MeshPolyhedral(p, cells).nfacets
    assert_sound(mesh, 2e-5)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 4), min_size=4, max_size=4), st.floats(-0.9, 0.9), st.floats(0, 0.9))
def test_blocks_that_touch_in_part_are_joined_there(counts, dy, dz):
    other = boxes(1, *counts[2:], **RIGHT).translated([0, dy, dz])
    mesh = boxes(1, *counts[:2]) + other
    assert area(mesh) == pytest.approx(12 - 2 * (1 - abs(dy)) * (1 - dz), abs=1e-6)
    assert_sound(mesh, 1e-7)


def test_a_small_cell_in_the_middle_of_a_face():
    mesh = CUBE + boxes(1, 1, 1, (1, 0.25, 0.25), (2, 0.75, 0.75))
    assert area(mesh) == pytest.approx(8)
    assert_sound(mesh)


@pytest.mark.parametrize("kind", ["octree", "triangles"])
def test_a_warped_face_takes_the_shape_of_those_that_cover_it(pairs, kind):
    p, cells = listed(*pairs[kind], share=True)
    p[0] += 0.3 * p[1] * p[2] * p[0] * (2 - p[0]) * (p[0] == 1)
    mesh = MeshPolyhedral(p, cells)
    assert area(mesh) == pytest.approx(10)
    assert mesh.volumes.sum() == pytest.approx(2)
    assert_sound(mesh)


def test_a_hanging_node_off_its_edge_is_told(pairs):
    p, cells = listed(*pairs["octree"], share=True)
    p[0, (p.T == [1, 0.5, 0]).all(axis=1)] += 0.02
    with pytest.warns(MeshWarning, match="nearly touch"):
        MeshPolyhedral(p, cells)


def test_a_cell_may_omit_its_own_hanging_nodes():
    p = np.hstack([CUBE.p, [[0.5, 0.5], [0, 1], [1, 1]]])
    faces = [face for face in CUBE.cells[0] if face.min() < 4]
    mesh = MeshPolyhedral(p, [[*faces, [4, 8, 9, 5], [8, 6, 7, 9]]])
    assert (mesh.nfacets, mesh.nedges, mesh.volumes[0]) == (7, 15, pytest.approx(1))
    assert_sound(mesh)


def test_a_soup_of_faces_is_joined_without_a_warning():
    mesh = MeshPolyhedral.init_voronoi(8)
    faces = [face for cell in mesh.cells for face in cell]
    offsets = np.cumsum([0] + [len(face) for face in faces])
    p = mesh.p[:, np.concatenate(faces)]
    arrays = np.arange(offsets[-1]), offsets, mesh.topology.cell_face_offsets
    joined, index = MeshPolyhedral._from_flat_mapped(p, *arrays)
    assert (joined.nvertices, joined.nfacets) == (mesh.nvertices, mesh.nfacets)
    assert (joined.p[:, index] == p).all()


@pytest.mark.parametrize("n", [2, 3])
def test_a_crack_is_closed_with_a_warning_or_kept(n):
    p, cells = listed(boxes(1, 2, 2), boxes(1, n, n, **RIGHT))
    with pytest.warns(MeshWarning, match="crack was closed"):
        assert area(MeshPolyhedral(p, cells)) == pytest.approx(10)
    assert area(MeshPolyhedral(p, cells, merge=False)) == pytest.approx(12)


def test_hanging_faces_are_no_crack(pairs):
    mesh = MeshPolyhedral(*listed(*pairs["octree"], share=True), merge=False)
    assert area(mesh) == pytest.approx(10)


def test_a_very_short_edge_is_kept():
    base = MeshPoly([[0, 1, 1, 0.5, 0], [0, 0, 0.5, 1, 1]], [range(5)]).extruded([0, 1, 2])
    p = np.where(base.p == 0.5, 1 - 1e-12, base.p)
    mesh = MeshPolyhedral(p, base.cells)
    assert (mesh.nvertices, mesh.nfacets) == (15, 13)


def test_a_collapsed_hexahedron_is_a_wedge():
    p = CUBE.p.copy()
    p[0, p[2] == 1] = 0
    mesh = MeshPolyhedral(p, CUBE.cells)
    assert (mesh.nvertices, mesh.nfacets, mesh.volumes[0]) == (6, 5, pytest.approx(0.5))


@pytest.mark.parametrize("place", PLACES)
def test_rounding_splits_no_face(pairs, place):
    mesh = pairs["voronoi"][0]
    assert MeshPolyhedral(PLACES[place](mesh.p), mesh.cells).nfacets == mesh.nfacets


@pytest.mark.parametrize(
    "other",
    [
        CUBE,
        CUBE.translated([0.9, 0.9, 0.9]),
        CUBE.translated([0.9, 0.9, 0]),
        CUBE.translated([1 - 1e-4, 0, 0]),
        CUBE.scaled(0.2).translated([0.4, 0.4, 0.4]),
        boxes(1, 1, 1, (-5, 0.8, 0), (3, 0.9, 1)),
        boxes(1, 1, 1, (-5, 0.8, 0.8), (3, 0.9, 0.9)),
    ],
)
def test_overlapping_cells_are_refused(other):
    for share in (True, False):
        with pytest.raises(MeshError, match=r"overlap.*\("):
            MeshPolyhedral(*listed(CUBE, other, share=share))


def test_a_fold_is_refused():
    mesh = boxes(2, 2, 2)
    with pytest.raises(MeshError, match=r"near \("):
        mesh.translated(np.outer([2, 0, 0], np.arange(27) == 13))


FACES = [face.tolist() for face in CUBE.cells[0]]
NESTED = listed(CUBE, CUBE.scaled(0.2).translated([0.4, 0.4, 0.4]))


@pytest.mark.parametrize(
    ("p", "cells", "message"),
    [
        (CUBE.p, [FACES[1:]], r"Cell 0 is open.*\(0, "),
        (CUBE.p, [FACES + FACES[:1]], "Cell 0 is open"),
        (CUBE.p, [FACES[:3]], "Cell 0 has 3 faces"),
        (CUBE.p, [FACES * 1000], "Cell 0 has 6,000 faces"),
        (CUBE.p, [[*FACES, [0, 1]]], "face of 2 vertices"),
        (CUBE.p, [[*FACES, [0, 1, 8]]], "vertex index 8"),
        (CUBE.p, [], "no cells"),
        (CUBE.p, FACES, "sequence of faces"),
        (CUBE.p.T, [FACES], "transpose"),
        (CUBE.p * [[1], [1], [0]], [FACES], "Cell 0 near .* is flat"),
        (np.array([[0, 1, 0, 1], [0, 0, 1, 1], [0] * 4]), [np.eye(4) == 0], "integers"),
        (
            np.array([[0, 1, 0, 1], [0, 0, 1, 1], [0] * 4]),
            [[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]],
            "is flat",
        ),
        (np.where(CUBE.p, np.nan, 0), [FACES], "Point 1 .* finite"),
        (NESTED[0], [NESTED[1][0] + NESTED[1][1]], "cavity"),
    ],
)
def test_bad_cells_are_named(p, cells, message):
    with pytest.raises(MeshError, match=message):
        MeshPolyhedral(p, cells)


def test_a_named_face_must_exist():
    with pytest.raises(MeshError, match="'lid' has a face at"):
        MeshPolyhedral._from_flat(*CUBE._arrays()[:4], {"lid": ([0, 1, 7], [0, 3])})


@pytest.mark.parametrize("spread", [0, 0.01])
def test_a_heap_of_cells_is_refused(spread):
    n = 3000
    p = CUBE.p[:, None] + spread * np.random.default_rng(0).random((3, n, 1))
    with pytest.raises(MeshError, match="overlap near"):
        MeshPolyhedral(p.reshape(3, -1), FACES + 8 * np.arange(n)[:, None, None])


@pytest.mark.parametrize("offset", [1e-14, 3e-9, 1e-8, 2e-8, 5e-8, 1e-6])
def test_edges_that_nearly_meet_leave_no_wall(offset):
    left = MeshPolyhedral.init_tensor([0, 1], [0, 0.5, 1], [0, 0.3, 1])
    right = MeshPolyhedral.init_tensor([1, 2], [0, 0.5 + offset, 1], [0, 0.3 - offset, 1])
    mesh = left + right
    assert (np.abs(mesh._facet_centers()[0, mesh.boundary_facets()] - 1) > 0.1).all()
    assert_sound(mesh)
