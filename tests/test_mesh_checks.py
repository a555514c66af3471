"""The constructor mends ordinary flaws, leaves sound meshes alone, and names real faults."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from skfem_vem import MeshError, MeshPoly, _limits

SQUARE = [[0, 1, 1, 0], [0, 0, 1, 1]]
PLACES = [(1, 0), (1e-6, 0), (1e4, 0), (1, 1e6)]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


def loose(*polygons):
    """Points and cells of polygons that each have their own points."""
    ends = np.cumsum([len(polygon) for polygon in polygons])
    return np.concatenate(polygons).T, np.split(np.arange(ends[-1]), ends[:-1])


def box(x0, y0, x1, y1):
    return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], dtype=float)


def perimeter(mesh):
    a, b = mesh.p.T[mesh.facets[:, mesh.boundary_facets()]]
    return np.linalg.norm(b - a, axis=1).sum()


def turned(p, angle=0.7):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) @ p


@pytest.mark.parametrize(
    "cells",
    [
        [[0, 1, 2, 3]],
        [(0, 3, 2, 1)],
        [[0, 1, 2, 3, 0]],
        [[0, 1, 1, 2, 3]],
        [range(4)],
        np.array([[0, 1, 2, 3]], dtype=np.uint8),
        np.array([[0.0, 1.0, 2.0, 3.0]]),
    ],
)
def test_spellings_of_a_square(cells):
    mesh = MeshPoly([*SQUARE, [5] * 4], cells)
    assert mesh.cells[0].tolist() == [0, 1, 2, 3]
    assert mesh.p.tolist() == SQUARE


def test_unused_points_are_dropped_in_order():
    mesh = MeshPoly([[9, 0, 1, 7, 0], [9, 0, 0, 7, 1]], [[1, 2, 4]])
    assert mesh.p.tolist() == [[0, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize("gap", [1e-10, -1e-10])
def test_tiny_edge_collapses_and_names_follow(gap):
    p = [[0, 1, 1 + gap, 2, 2, 1, 0], [0, 0, 0, 0, 1, 1, 1]]
    names = {"floor": np.array([[0, 1, 2], [1, 2, 3]])}
    mesh = MeshPoly._from_flat(p, [0, 1, 2, 5, 6, 2, 3, 4, 5], [0, 5, 9], names, {"b": [1]})
    assert [len(cell) for cell in mesh.cells] == [4, 4]
    assert mesh.boundaries["floor"].tolist() == mesh.with_defaults().boundaries["bottom"].tolist()
    assert mesh.subdomains["b"].tolist() == [1]


def test_named_edge_is_split_by_hanging_nodes():
    p, cells = loose(box(0, 0, 1, 3), *(box(1, y, 2, y + 1) for y in range(3)))
    p = np.hstack([p, p[:, [2, 1]]])
    names = {"seam": [[1], [2]], "copy": [[16], [17]]}
    mesh = MeshPoly._from_flat(p, np.concatenate(cells), np.arange(0, 17, 4), names)
    seam = mesh.facets_satisfying(lambda x: x[0] == 1).tolist()
    assert len(seam) == 3
    assert mesh.boundaries["seam"].tolist() == mesh.boundaries["copy"].tolist() == seam


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"boundaries": {"a": [[0], [2]]}}, "'a'.*no cell has"),
        ({"boundaries": {"a": [[0], [4]]}}, "'a'.*0 to 3"),
        ({"boundaries": {"a": [0, 1, 2]}}, "shape"),
        ({"subdomains": {"a": [1]}}, "'a'.*cell indices"),
    ],
)
def test_bad_names(names, message):
    with pytest.raises(MeshError, match=message):
        MeshPoly._from_flat(SQUARE, [0, 1, 2, 3], [0, 4], **names)


@seeded
@given(st.integers(0, 10**6), st.sampled_from(PLACES))
def test_loose_bricks_are_joined(seed, place):
    rng = np.random.default_rng(seed)
    scale, shift = place
    bricks = []
    for row in range(4):
        x = np.unique([0, 8, *rng.integers(0, 8, 3)])
        bricks += [box(a, row, b, row + 1)[:: rng.choice([1, -1])] for a, b in pairwise(x)]
    p, cells = loose(*bricks)
    mesh = MeshPoly(turned(p + rng.normal(0, 1e-10, p.shape)) * scale + shift, cells)
    assert perimeter(mesh) == pytest.approx(24 * scale)
    assert mesh.nvertices == np.unique(p, axis=1).shape[1]
    np.testing.assert_allclose(mesh.areas, shapely.area(shapely.polygons(bricks)) * scale**2, 1e-6)


@settings(seeded, max_examples=400)
@given(st.integers(0, 10**6))
def test_overlap_verdict_agrees_with_shapely(seed):
    rng = np.random.default_rng(seed)
    shapes = []
    while len(shapes) < 2 + seed % 3:
        corner = rng.integers(0, 4, 2)
        hull = shapely.MultiPoint(corner + rng.integers(0, rng.integers(2, 6), (4, 2))).convex_hull
        shapes += [hull] if hull.area else []
    union = shapely.union_all(shapes)
    p, cells = loose(*map(shapely.get_coordinates, shapes))
    if union.area < shapely.area(shapes).sum() - 1e-9:
        with pytest.raises(MeshError, match="overlap"):
            MeshPoly(turned(p, seed % 2), cells)
    else:
        assert perimeter(MeshPoly(turned(p, seed % 2), cells)) == pytest.approx(union.length)


@settings(seeded, max_examples=200)
@given(st.lists(st.tuples(*[st.integers(0, 5)] * 2), min_size=3, max_size=7, unique=True))
def test_crossing_verdict_agrees_with_shapely(ring):
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        assert MeshPoly(*loose(ring)).areas[0] == pytest.approx(polygon.area)
    else:
        with pytest.raises(MeshError, match="Cell 0"):
            MeshPoly(*loose(ring))


@pytest.mark.parametrize(("scale", "shift"), PLACES)
def test_thin_turned_cells_are_untouched(scale, shift):
    strips = MeshPoly.init_tensor([0, 1, 2], np.arange(5) * 1e-6)
    p = turned(strips.p) * scale + shift
    mesh = MeshPoly(p, strips.cells)
    assert np.array_equal(mesh.p, p)
    assert np.array_equal(mesh.cells, strips.cells)


@pytest.mark.parametrize("joined", [True, False])
def test_thirty_levels_beside_one_large_cell(joined):
    squares = [box(-1, 0, 0, 1), box(0, 0, 2.0**-30, 2.0**-30)]
    for h in 2.0 ** -np.arange(1, 31):
        squares += [box(h, 0, 2 * h, h), box(h, h, 2 * h, 2 * h), box(0, h, h, 2 * h)]
    mesh = MeshPoly(*loose(*squares))
    again = (
        MeshPoly(mesh.p, mesh.cells)
        if joined
        else MeshPoly(*loose(*(mesh.p.T[cell] for cell in mesh.cells)))
    )
    assert len(again.cells[0]) == 34
    assert perimeter(again) == 6
    np.testing.assert_allclose(again.areas, shapely.area(shapely.polygons(squares)))


def test_tiny_cell_between_large_ones_survives():
    e = 1e-9
    p = [[-1, -e, e, 1, 1, 0, -1, 0], [0, 0, 0, 0, 1, 1, 1, e]]
    mesh = MeshPoly(p, [[0, 1, 7, 5, 6], [1, 2, 7], [2, 3, 4, 5, 7]])
    assert mesh.p.tolist() == p


def test_islands_and_pieces_that_touch_are_valid():
    frame = [box(0, 0, 5, 1), box(0, 4, 5, 5), box(0, 1, 1, 4), box(4, 1, 5, 4)]
    mesh = MeshPoly(*loose(*frame, box(2, 2, 3, 3), box(5, 5, 6, 6), box(8, 0, 9, 1)))
    assert perimeter(mesh) == 20 + 12 + 3 * 4


STAR = np.exp(4j * np.pi * np.arange(5) / 5)


@pytest.mark.parametrize(
    ("p", "cells", "message"),
    [
        (np.transpose(SQUARE), [[0, 1, 2, 3]], "transpose"),
        ([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]], "transpose"),
        ([[0, 1, 1], [0, 0]], [[0, 1, 2]], "real numbers"),
        ([[0, 1, np.nan], [0, 0, 1]], [[0, 1, 2]], "Point 2.*finite"),
        ([[0, 1, 1e200], [0, 0, 1]], [[0, 1, 2]], "Point 2.*at most"),
        ([*SQUARE, [0, 0, 0.1, 0]], [[0, 1, 2, 3]], "not planar: point 2"),
        (SQUARE, [[0, 1, 2], [0, 2, 7]], "Cell 1.*index 7"),
        (SQUARE, [[0, 1, -1]], "Cell 0.*index -1"),
        (SQUARE, [[1, 2, 3, 4]], "subtract 1"),
        (SQUARE, [[0, 1, 2.5]], "Cell 0.*integers"),
        (SQUARE, [["0", "1", "2"]], "integers"),
        (SQUARE, [0, 1, 2], "sequence of sequences"),
        (SQUARE, None, "sequence of sequences"),
        (SQUARE, [], "no cells"),
        (SQUARE, [[0, 1, 2], []], "Cell 1 is empty"),
        (SQUARE, [[0, 1, 2], [3, 3, 3]], "Cell 1 is empty"),
        ([[0, 0.1, 0.3], [0, 0.2, 0.6]], [[0, 1, 2]], "Cell 0.*empty"),
        (SQUARE, [[0, 1, 3, 2]], "Cell 0.*crosses itself"),
        ([STAR.real, STAR.imag], [range(5)], "Cell 0.*crosses"),
        (SQUARE, [[0, 1, 2], [2, 1, 0]], "Cells 0 and 1 overlap"),
        (*loose(box(0, 0, 1, 1), box(0, 0, 1, 1)), "Cells 0 and 1 overlap"),
        (*loose(box(0, 0, 2, 2), box(1, 1, 3, 3)), r"Cells 0 and 1 overlap.*cross at \("),
        (*loose(box(5, 0, 6, 1), box(0, 0, 3, 3), box(1, 1, 2, 2)), "Cells 1 and 2 overlap"),
        (*loose(box(0, 0, 2, 2), [(1, 0), (2, 1), (1, 2), (0, 1)]), "Cells 0 and 1 overlap"),
    ],
)
def test_faults_are_named(p, cells, message):
    with pytest.raises(MeshError, match=message):
        MeshPoly(p, cells)


@pytest.mark.parametrize(
    "make",
    [
        lambda: MeshPoly(SQUARE, [[0] * (_limits.MAX_CELL_VERTICES + 1)]),
        lambda: MeshPoly(SQUARE, np.broadcast_to([0, 1, 2], (10**10, 3))),
        lambda: MeshPoly(np.broadcast_to(0, (2, 10**10)), [[0, 1, 2]]),
        lambda: MeshPoly.init_tensor(np.arange(10**5), np.arange(10**5)),
        lambda: MeshPoly.init_nonconvex(10**6),
        lambda: MeshPoly.init_voronoi(10**12),
        lambda: MeshPoly.init_nonconvex(2).refined(10**9),
    ],
)
def test_limits_are_refused_before_allocating(make):
    with pytest.raises(MeshError, match="limit"):
        make()
