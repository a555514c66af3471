"""Generated, dual and refined meshes tile their domains with good cells."""

import numpy as np
import pytest
import shapely
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay, cKDTree
from shapely import Point, Polygon, affinity, box

from skfem_vem import MeshError, MeshPoly
from skfem_vem.mesh.generators.voronoi import _delaunay
from skfem_vem.mesh.generators.voronoi._diagram import GUARDS

UNIT = box(0, 0, 1, 1)
DOMAINS = {
    "L": box(-1, -1, 1, 1) - box(0, -1, 1, 0),
    "annulus": Point(0, 0).buffer(2) - Point(0, 0).buffer(1),
    "pinholes": UNIT - Point(0.5, 0.5).buffer(0.003, 2) - Point(0.52, 0.5).buffer(0.003, 2),
    "slot": UNIT - box(0.5, 0.2, 0.5001, 1),
    "pieces": UNIT | box(1, 1, 2, 1.5) | box(3, 0, 3.01, 0.01),
    "touching hole": Polygon([(0, 0), (9, 3), (0, 7)], [[(3, 1), (3, 3), (2, 2)]]),
    "channel": box(0, 0, 1000, 1),
    "far": affinity.translate(affinity.rotate(UNIT, 20), 1e6, 1e6),
}
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=12)


def polygons(mesh):
    return np.array([Polygon(mesh.p.T[cell]) for cell in mesh.cells])


def edges(mesh, facets=slice(None)):
    return shapely.linestrings(mesh.p.T[mesh.facets.T[facets]])


def roundness(mesh):
    """The least area over squared perimeter, relative to a square's."""
    return (16 * mesh.areas / shapely.length(polygons(mesh)) ** 2).min()


def assert_tiles(mesh, domain):
    cells = polygons(mesh)
    assert shapely.is_valid(cells).all() and shapely.coverage_is_valid(cells)
    np.testing.assert_allclose(mesh.areas, shapely.area(cells), rtol=1e-6)
    assert mesh.areas.sum() == pytest.approx(domain.area, rel=1e-9)
    assert shapely.length(edges(mesh, mesh.boundary_facets())).sum() == pytest.approx(domain.length)
    off = shapely.distance(domain.boundary, shapely.points(mesh.p.T[mesh.boundary_nodes()]))
    assert off.max() <= 1e-15 * np.abs(mesh.p).max()
    assert MeshPoly(mesh.p, mesh.cells).nfacets == mesh.nfacets


def assert_same_names(new, old):
    for name, facets in old.boundaries.items():
        before, after = shapely.union_all(edges(old, facets)), edges(new, new.boundaries[name])
        assert shapely.length(after).sum() == pytest.approx(before.length)
        assert shapely.distance(before, shapely.centroid(after)).max() < 1e-12
    for name, cells in old.subdomains.items():
        before, after = shapely.union_all(polygons(old)[cells]), polygons(new)[new.subdomains[name]]
        assert shapely.area(after).sum() == pytest.approx(before.area)
        assert before.contains(shapely.point_on_surface(after)).all()


def named(mesh):
    mesh = mesh.with_defaults().with_subdomains({"west": lambda x: x[0] < 0.5})
    return mesh.with_boundaries({"inner": np.flatnonzero(mesh.f2t[1] >= 0)[::7]})


def test_nonconvex_family():
    mesh = MeshPoly.init_nonconvex(4)
    assert_tiles(mesh, UNIT)
    np.testing.assert_allclose(16 * mesh.areas, np.repeat([1.125, 1, 1, 0.875], 4))
    assert (shapely.area(shapely.convex_hull(polygons(mesh))) > 1.1 * mesh.areas).sum() == 12


@pytest.mark.parametrize("name", DOMAINS)
def test_voronoi_keeps_its_domain(name):
    domain = DOMAINS[name]
    mesh = MeshPoly.init_voronoi(40, domain)
    assert mesh.nelements == 40
    assert_tiles(mesh, domain)
    assert {*map(tuple, shapely.get_coordinates(domain))} <= {*map(tuple, mesh.p.T)}


@seeded
@given(st.integers(1, 30), st.integers(0, 10**6))
def test_voronoi_of_random_stars(n, seed):
    rng = np.random.default_rng(seed)
    star = rng.uniform(0.2, 1, 11) * np.exp(2j * np.pi * np.arange(11) / 11)
    mesh = MeshPoly.init_voronoi(n, [star.real, star.imag], seed)
    assert mesh.nelements == n
    domain = Polygon(zip(star.real, star.imag))
    assert_tiles(mesh, domain)
    assert_tiles(mesh.refined(), domain)


def test_voronoi_is_centroidal():
    mesh = MeshPoly.init_voronoi(400)
    centroids = shapely.get_coordinates(shapely.centroid(polygons(mesh)))
    x = (np.mgrid[:400, :400].reshape(2, -1) + 0.5) / 400
    distance, nearest = cKDTree(centroids).query(x.T)
    hexagonal_energy = 5 / (18 * np.sqrt(3)) / 400
    assert np.mean(distance**2) < 1.02 * hexagonal_energy
    assert np.mean(nearest == mesh.locate(x)) > 0.99
    assert shapely.length(edges(mesh)).min() > 0.08 / 20
    assert [*map(len, mesh.with_defaults().boundaries.values())] == [
        (mesh.p[axis] == side).sum() - 1 for side in (0, 1) for axis in (0, 1)
    ]


@pytest.mark.parametrize("scale", [1, 1e-6, 3e4])
def test_voronoi_is_the_same_at_any_scale(scale):
    domain = DOMAINS["annulus"]
    unit = MeshPoly.init_voronoi(30, domain, size=lambda x: 3 + x[0])
    domain = affinity.scale(domain, scale, scale, origin=(0, 0))
    mesh = MeshPoly.init_voronoi(30, domain, size=lambda x: 3 * scale + x[0])
    assert np.array_equal(mesh.facets, unit.facets)
    np.testing.assert_allclose(mesh.p / scale, unit.p, atol=1e-13)


@pytest.mark.parametrize(("height", "step"), [(1, 0.002), (1, 0.01), (1, 0.1), (1e-4, 1e-4)])
def test_moved_triangles_are_delaunay(height, step):
    rng = np.random.default_rng(0)
    z = rng.random(1000) + 1j * height * rng.random(1000) - 0.5
    moving = _delaunay.Triangulation(np.r_[z, GUARDS])
    for _ in range(6):
        z = z + step * np.exp(2j * np.pi * rng.random(1000))
        moving.move(np.r_[z, GUARDS])
        expected = Delaunay(np.column_stack([moving.z.real, moving.z.imag])).simplices
        assert {*map(frozenset, moving.triangles)} == {*map(frozenset, expected)}


def test_flips_follow_a_lattice_without_qhull(monkeypatch):
    """Each square of a lattice has its four points on a circle."""
    x, y = np.mgrid[:30, :30].reshape(2, -1) / 30 - 0.5
    z = np.r_[x + 1j * y, GUARDS]
    moving = _delaunay.Triangulation(z + np.r_[0.003 * np.exp(1j * np.arange(900) ** 2), [0] * 4])
    monkeypatch.delattr(_delaunay, "Delaunay")
    moving.move(z)
    a, b, c = z[moving.triangles[(moving.triangles < 900).all(axis=1)].T]
    np.testing.assert_allclose(abs(a - b) + abs(b - c) + abs(c - a), (2 + 2**0.5) / 30)


@pytest.mark.parametrize(
    ("name", "size"), [("L", None), ("annulus", lambda x: 3 + x[0]), ("slot", None)]
)
def test_flips_leave_the_voronoi_mesh_as_it_is(name, size, monkeypatch):
    flipped = MeshPoly.init_voronoi(700, DOMAINS[name], size=size)
    monkeypatch.setattr(_delaunay, "USUAL_ROUNDS", np.inf)
    rebuilt = MeshPoly.init_voronoi(700, DOMAINS[name], size=size)
    assert np.array_equal(flipped.facets, rebuilt.facets)
    np.testing.assert_allclose(flipped.p, rebuilt.p, atol=1e-8)


def test_voronoi_depends_on_the_seed():
    first, second = (MeshPoly.init_voronoi(30, seed=seed) for seed in (0, 1))
    assert not np.allclose(first.areas, second.areas)


def test_voronoi_follows_the_size_function():
    mesh = MeshPoly.init_voronoi(400, size=lambda x: 0.1 + x[0])
    x = shapely.get_x(shapely.centroid(polygons(mesh)))
    slope = np.polyfit(np.log(0.1 + x), np.log(mesh.areas) / 2, 1)[0]
    assert slope == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "positive integer"),
        ({"n": 2.5}, "positive integer"),
        ({"domain": [(0, 0), (1, 1), (1, 0), (0, 1)]}, "Self-intersection"),
        ({"domain": [(0, 0), (1, np.nan), (1, 0)]}, "finite"),
        ({"domain": [(0, 0), (1, 1)]}, "three"),
        ({"domain": Point(0, 0)}, "not a Point"),
        ({"domain": Polygon()}, "empty"),
        ({"n": 1, "domain": DOMAINS["annulus"]}, "Try 2"),
        ({"n": 2, "domain": DOMAINS["pieces"]}, "Try 3"),
        ({"size": lambda x: x[0] - 0.25}, "positive"),
        ({"size": lambda x: x}, "shape"),
        ({"size": 0.1}, "function"),
        ({"n": 300, "size": lambda x: 1e-12 + np.hypot(*x) ** 2}, "too small"),
    ],
)
def test_voronoi_refuses(arguments, message):
    with pytest.raises(MeshError, match=message):
        MeshPoly.init_voronoi(**{"n": 5, **arguments})


@pytest.mark.parametrize("x", [[0], [0, 0, 1], [0, np.inf], [[0, 1]]])
def test_tensor_refuses(x):
    with pytest.raises(MeshError, match=r"^x "):
        MeshPoly.init_tensor(x, [0, 1])


def test_dual_has_a_cell_for_each_vertex():
    grid = skfem.MeshTri().refined(2)
    dual = MeshPoly(grid.p, grid.t.T).dual()
    assert_tiles(dual, UNIT)
    inner = grid.interior_nodes()
    assert np.array_equal(dual.locate(grid.p), np.arange(25))
    assert {len(dual.cells[vertex]) for vertex in inner} == {6}
    np.testing.assert_allclose(dual.areas[inner], 1 / 16)


@seeded
@given(st.integers(0, 10**6))
def test_dual_of_poor_triangles_keeps_names(seed):
    p = np.vstack([UNIT.exterior.coords[:4], np.random.default_rng(seed).random((30, 2))])
    mesh = named(MeshPoly(p.T, Delaunay(p).simplices))
    assert_tiles(mesh.dual(), UNIT)
    assert_same_names(mesh.dual(), mesh)


def test_dual_of_triangles_that_touch_at_a_vertex():
    mesh = MeshPoly([[0, 1, 1, -1, -1], [0, 0, 1, 0, -1]], [[0, 1, 2], [0, 3, 4]])
    np.testing.assert_allclose(mesh.dual().areas, [1 / 6] * 6)


def test_dual_needs_triangles():
    with pytest.raises(MeshError, match="triangles"):
        MeshPoly.init_nonconvex(2).dual()


@pytest.mark.parametrize("stock", [skfem.MeshTri.init_circle(1), skfem.MeshQuad().refined()])
def test_uniform_refinement_is_that_of_scikit_fem(stock):
    def centres(points, cells):
        return sorted(points.T[cells].mean(axis=1).round(9).tolist())

    ours, theirs = MeshPoly(stock.p, stock.t.T).refined(2), stock.refined(2)
    assert centres(ours.p, np.array(ours.cells)) == centres(theirs.p, theirs.t.T)
    assert np.array_equal(ours.p[:, : stock.nvertices], stock.p)


@pytest.mark.parametrize(
    ("cells", "shape"), [([[0, 1, 2, 3]], 1), ([[0, 1, 2], [0, 2, 3]], 8 / (2 + 2**0.5) ** 2)]
)
def test_adaptive_refinement_makes_similar_cells(cells, shape):
    mesh, rng = MeshPoly([[0, 1, 1, 0], [0, 0, 1, 1]], cells), np.random.default_rng(0)
    for _ in range(30):
        marked = np.union1d(mesh.locate([[0.5 - 1e-12], [0.5]]), rng.choice(mesh.nelements, 3))
        count, mesh = mesh.nelements, mesh.refined(marked)
        assert mesh.nelements == count + 3 * len(marked)
    assert roundness(mesh) == pytest.approx(shape)
    assert np.array_equal(mesh.p * 2**30, np.round(mesh.p * 2**30))
    assert_tiles(mesh, UNIT)


def interlocked():
    x = np.array([[0, 3, 3, 2, 2, 1, 1, 0], [0, 0, 3, 3, 1, 1, 3, 3]]) / 3
    return MeshPoly(x, [range(8), [5, 4, 3, 6]])


@pytest.mark.parametrize(
    "make", [lambda: MeshPoly.init_voronoi(20), lambda: MeshPoly.init_nonconvex(3), interlocked]
)
def test_repeated_refinement_keeps_shapes_and_names(make):
    mesh = coarse = named(make())
    rng = np.random.default_rng(0)
    for _ in range(15):
        smallest = np.argsort(mesh.areas * rng.uniform(1, 4, mesh.nelements))[:4]
        mesh = mesh.refined([*smallest, *rng.choice(mesh.nelements, 4)])
    assert_tiles(mesh, UNIT)
    assert_same_names(mesh, coarse)
    assert roundness(mesh) > 0.2
    finer = np.append(mesh.areas, np.inf)[mesh.f2t].min(axis=0)
    assert (shapely.length(edges(mesh)) > 0.02 * np.sqrt(finer)).all()


def test_a_tiny_side_breeds_no_slivers():
    mesh = MeshPoly([[0, 1, 0.5001, 0.5], [0, 0, 1, 1]], [range(4)])
    assert roundness(mesh.refined(4)) > 0.7


def test_thin_sheared_cells_split_in_four():
    grid = MeshPoly.init_tensor([0, 1, 2], [0, 1e-6, 2e-6])
    mesh = MeshPoly([[0.6, 1e5], [0.8, 1e5]] @ grid.p, grid.cells)
    np.testing.assert_allclose(mesh.refined(2).areas, np.repeat(mesh.areas / 16, 16))
    mesh = MeshPoly([[0.6, -0.8], [0.8, 0.6]] @ grid.p, grid.cells)
    np.testing.assert_allclose(mesh.refined(2).areas, np.repeat(mesh.areas / 16, 16))


def test_marking():
    mesh = MeshPoly.init_tensor([0, 1, 3], [0, 1])
    assert mesh.refined(mesh.areas < 2).areas.tolist() == [0.25] * 4 + [2]
    assert mesh.refined([1, 1]).areas.tolist() == [1] + [0.5] * 4
    assert mesh.refined([]).nelements == mesh.refined(0).nelements == 2
    with pytest.raises(ValueError, match="negative"):
        mesh.refined(-1)
    with pytest.raises(ValueError, match="out of range"):
        mesh.refined([2])


def test_refinement_stops_at_round_off():
    mesh = MeshPoly.init_tensor([1e6, 1e6 + 1], [0, 1])
    with pytest.raises(MeshError, match="too small"):
        for _ in range(40):
            mesh = mesh.refined([mesh.areas.argmin()])
