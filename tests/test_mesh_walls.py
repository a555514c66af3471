"""No generated cell lies on both sides of a slit or a thin wall."""

import re
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Point, Polygon, affinity, box

from skfem_vem import Brinkman, MeshError, MeshPoly, Pressure, Slip

UNIT = box(0, 0, 1, 1)
ARC = 0.5 + 0.5j + 0.3 * np.exp(1j * np.linspace(0, 4, 25))

# The middle lines of walls.
WALLS = {
    "slit": [[0.5 + 1.5j, 0.5 + 0.45j]],
    "slanted": [[-0.5 - 0.2j, 0.6 + 0.55j]],
    "bent": [[0.3 + 1.5j, 0.3 + 0.4j, 0.75 + 0.4j]],
    "curved": [ARC],
    "plate": [[0.25 + 0.4j, 0.75 + 0.6j]],
    "short plate": [[0.5 + 0.5j, 0.54 + 0.5j]],
    "right across": [[0.3 - 0.5j, 0.7 + 1.5j]],
    "tip to tip": [[-0.5 + 0.5j, 0.48 + 0.5j], [0.52 + 0.5j, 1.5 + 0.5j]],
    "comb": [[x + 1.5j, x + 0.5j] for x in (0.46, 0.49, 0.52, 0.55)],
}


def line(z):
    return LineString(np.column_stack([np.real(z), np.imag(z)]))


def walled(paths, width, style="flat"):
    """The unit square less walls along the paths, which end flat, round or in a wedge."""
    domain = UNIT
    for path in map(np.array, paths):
        along = np.diff(path) / np.abs(np.diff(path))
        before, after = np.r_[along[0], along], np.r_[along, along[-1]]
        side = 1j * width / np.conj(before + after)
        if style == "wedge":
            side *= np.linspace(1, 0, len(path))
        turn = np.exp(-1j * np.linspace(0, np.pi, 7)[1:-1]) if style == "round" else np.empty(0)
        z = np.r_[path + side, path[-1] + side[-1] * turn, (path - side)[::-1]]
        domain -= Polygon(line(z))
    return domain


def polygons(mesh):
    return np.array([Polygon(mesh.p.T[cell]) for cell in mesh.cells])


def bridges(mesh, paths, width, shift=0):
    """The cells that hold two points on the faces of a wall, one across from the other."""
    found = set()
    z = mesh.p[0] + 1j * mesh.p[1] - shift
    on_wall = np.isin(np.arange(mesh.nvertices), mesh.boundary_nodes())
    for path in map(np.array, paths):
        for a, b in pairwise(path):
            local = (z - a) * abs(b - a) / (b - a)
            margin = 1e-7 + (width if len(path) > 2 else 0)
            face = on_wall & (np.abs(local.imag) < 0.51 * width + 1e-9)
            face &= (local.real > margin) & (local.real < abs(b - a) - margin)
            sides = [set(np.sign(local.imag[cell[face[cell]]])) for cell in mesh.cells]
            found |= {cell for cell, signs in enumerate(sides) if signs >= {-1, 1}}
    return found


def assert_keeps(mesh, domain, n):
    assert mesh.nelements == n
    assert shapely.is_valid(polygons(mesh)).all()
    assert mesh.areas.sum() == pytest.approx(domain.area, rel=1e-8)
    outline = shapely.linestrings(mesh.p.T[mesh.facets.T[mesh.boundary_facets()]])
    assert shapely.length(outline).sum() == pytest.approx(domain.length, rel=1e-8)
    assert {*map(tuple, shapely.get_coordinates(domain))} <= {*map(tuple, mesh.p.T)}


@pytest.mark.parametrize("width", [1e-9, 1e-4, 0.01])
@pytest.mark.parametrize("name", WALLS)
def test_voronoi_cells_keep_to_one_side(name, width):
    domain = walled(WALLS[name], width)
    mesh = MeshPoly.init_voronoi(60, domain)
    assert_keeps(mesh, domain, 60)
    assert not bridges(mesh, WALLS[name], width)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["flat", "round", "wedge"]),
    st.sampled_from([0, 1e5 - 3e4j]),
    st.booleans(),
)
def test_voronoi_with_a_random_wall(seed, style, shift, graded):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(12, 120))
    tip = complex(*rng.uniform(0.3, 0.7, 2))
    length = rng.choice([0.03, 0.2, 2])
    path = [tip + length * np.exp(2j * np.pi * rng.random()), tip]
    width = np.exp(rng.uniform(np.log(1e-6 if shift else 1e-9), np.log(min(n**-0.5, length / 3))))
    domain = affinity.translate(walled([path], width, style), shift.real, shift.imag)
    size = (lambda x: 0.1 + np.abs(x[0] + 1j * x[1] - shift - tip)) if graded else None
    mesh = MeshPoly.init_voronoi(n, domain, seed, size)
    assert_keeps(mesh, domain, n)
    assert not bridges(mesh, [path], width, shift)


@pytest.mark.parametrize("seed", range(4))
def test_cells_beside_a_slit_are_well_shaped(seed):
    mesh = MeshPoly.init_voronoi(200, walled(WALLS["slanted"], 1e-6), seed)
    assert 0.25 < 200 * mesh.areas.min() < 200 * mesh.areas.max() < 2.2
    assert (16 * mesh.areas / shapely.length(polygons(mesh)) ** 2).min() > 0.5


@pytest.mark.parametrize("angle", [0, 0.3, 2])
@pytest.mark.parametrize("style", ["flat", "round"])
def test_a_small_plate_leaves_no_slivers(style, angle):
    path = 0.43 + 0.56j + np.array([0, 0.01 * np.exp(1j * angle)])
    mesh = MeshPoly.init_voronoi(30, walled([path], 1e-5, style))
    assert not bridges(mesh, [path], 1e-5)
    assert 30 * mesh.areas.min() > 0.25


@pytest.mark.parametrize("n", [3, 8, 60])
def test_a_fine_wall_right_across_keeps_the_parts_apart(n):
    domain = walled(WALLS["right across"], 1e-9)
    assert_keeps(MeshPoly.init_voronoi(n, domain), domain, n)


def test_a_fine_slit_outlives_refining():
    domain = walled(WALLS["slit"], 1e-9)
    mesh = MeshPoly.init_voronoi(30, domain).refined()
    assert_keeps(mesh, domain, mesh.nelements)
    assert not bridges(mesh, WALLS["slit"], 1e-9)


def test_one_cell_cannot_hold_a_slit():
    domain = walled(WALLS["slit"], 1e-3)
    with pytest.raises(MeshError, match=r"thin walls.*Try 2"):
        MeshPoly.init_voronoi(1, domain)
    assert not bridges(MeshPoly.init_voronoi(2, domain), WALLS["slit"], 1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["comb", "curved", "tip to tip"])
def test_the_suggested_count_works(name, seed):
    domain = walled(WALLS[name], 1e-3)
    with pytest.raises(MeshError, match="too few") as refusal:
        MeshPoly.init_voronoi(1, domain, seed)
    n = int(re.search(r"Try (\d+)", str(refusal.value))[1])
    mesh = MeshPoly.init_voronoi(n, domain, seed)
    assert_keeps(mesh, domain, n)
    assert not bridges(mesh, WALLS[name], 1e-3)


@pytest.mark.parametrize("hole", [Point(0.5, 0.5).buffer(0.2), box(0.4, 0.4, 0.6, 0.6)])
def test_a_stout_hole_is_no_wall(hole):
    assert_keeps(MeshPoly.init_voronoi(2, UNIT - hole), UNIT - hole, 2)


@pytest.mark.parametrize("width", [1e-9, 1e-4])
def test_no_water_seeps_through_a_sheet_pile(width):
    """A pile through half of a layer lets through half of the flux of a unit square."""
    domain = box(-3, 0, 3, 1) - box(-width / 2, 0.5, width / 2, 2)
    mesh = MeshPoly.init_voronoi(300, domain, seed=3).with_boundaries(
        {
            "in": lambda x: (x[1] == 1) & (x[0] < 0),
            "out": lambda x: (x[1] == 1) & (x[0] > 0),
            "wall": lambda x: x[1] < 1,
        }
    )
    bcs = {"in": Pressure(1), "out": Pressure(0), "wall": Slip()}
    flow = Brinkman.from_fluid(mesh, 1e-10, 1e-10, order=3, bcs=bcs, method="hybrid").solve()
    assert 0.48 < flow.flux("out") < 0.505


@pytest.mark.parametrize("style", ["flat", "wedge"])
def test_dual_cells_keep_to_one_side(style):
    domain = walled(WALLS["slit"], 0.01, style)
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(domain))
    triangles = MeshPoly(corners.T, np.arange(len(corners)).reshape(-1, 4)).refined(2)
    dual = triangles.dual()
    assert_keeps(dual, domain, triangles.nvertices + (style == "wedge"))
    assert not bridges(dual, WALLS["slit"], 0.01)
