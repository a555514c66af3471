"""Merged cells, against what shapely makes of the old ones."""

import numpy as np
import pytest
import shapely
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from skfem.models.poisson import laplace

from skfem_vem import ElementPolyH1, MeshError, MeshPoly, VemBasis, asm, stabilization


def polygons(mesh):
    return np.array([shapely.Polygon(mesh.p[:, cell].T) for cell in mesh.cells])


def curve(mesh, name):
    return shapely.multilinestrings(mesh.p[:, mesh.facets[:, mesh.boundaries[name]]].T)


def directed(mesh, name):
    """The length of a named curve, and the sum of its edges with the chosen side on the left."""
    facets = mesh.boundaries[name]
    steps = np.diff(mesh.p[:, mesh.facet_ends(facets)], axis=1)[:, 0]
    signs = 1 - 2 * np.asarray(getattr(facets, "ori", 0))
    return np.append(np.hypot(*steps).sum(), (steps * signs).sum(axis=1))


def assert_same_region(old, new):
    assert shapely.is_valid(new).all()
    whole = shapely.union_all(old)
    assert shapely.area(new).sum() == approx(whole.area, rel=1e-9, abs=0)
    assert whole.symmetric_difference(shapely.union_all(new)).area <= 1e-9 * whole.area


def plate(seed, kind):
    random = np.random.default_rng(seed)
    if kind == "voronoi":
        holes = shapely.buffer(shapely.points(random.random((3, 2))), 0.12, quad_segs=3)
        return MeshPoly.init_voronoi(150, shapely.box(0, 0, 1, 1) - shapely.union_all(holes), seed)
    lines = np.sort(np.r_[0, 1, random.random(11)])
    if kind == "triangles":
        mesh = MeshPoly.from_mesh(skfem.MeshTri.init_tensor(lines, lines))
    else:
        mesh = MeshPoly.init_nonconvex(11).refined(np.arange(0, 121, 7))
    return mesh.remove_elements(random.choice(mesh.nelements, 8))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(0, 999),
    st.sampled_from(["voronoi", "triangles", "nonconvex"]),
    st.sampled_from([1, 12, 50]),
    st.sampled_from([(1, 1), (1e-6, 1e-6), (1e3, 1)]),
)
def test_the_domain_and_the_names_are_kept(seed, kind, n, scale):
    old = plate(seed, kind).with_defaults()
    old = old.with_subdomains({"disc": lambda x: np.hypot(*x) < 0.6, "low": lambda x: x[1] < 0.3})
    old = old.with_boundaries(
        {"half": lambda x: x[0] > 0.45, "inner": old.facets_around(lambda x: x[0] > 0.8)}
    )
    old = old.scaled(scale).mirrored((1, seed % 3))
    new = old.agglomerated(n)
    assert n <= new.nelements < old.nelements
    before, after = polygons(old), polygons(new)
    assert_same_region(before, after)
    for name, cells in old.subdomains.items():
        assert_same_region(before[cells], after[new.subdomains[name]])
    for name in old.boundaries:
        assert directed(new, name) == approx(directed(old, name), abs=1e-12 * max(scale))
        assert curve(new, name).buffer(1e-9 * max(scale)).covers(curve(old, name))


@pytest.mark.parametrize("n", [1, 2, 7, 100])
def test_a_plain_domain_gets_as_many_cells_as_asked(n):
    assert MeshPoly.init_nonconvex(20).agglomerated(n).nelements == n


def test_inner_edges_are_straight():
    mesh = MeshPoly.from_mesh(skfem.MeshTri().refined(6)).agglomerated(100)
    assert mesh.topology.sizes.mean() < 6.2


def test_the_grading_is_kept():
    x = np.linspace(0, 1, 41) ** 3
    old = MeshPoly.init_tensor(x, x)
    new = old.agglomerated(100)
    # A quarter of the old cells lie in this corner, which is 1/64 of the area.
    assert 15 <= len(new.elements_satisfying(lambda x: x.max(axis=0) < 1 / 8)) <= 45


def test_a_crack_stays_open():
    grid = MeshPoly.init_tensor(*[np.linspace(0, 1, 9)] * 2)
    behind = (grid.p[1] == 0.5) & (grid.p[0] < 0.7)
    copy = np.where(behind, grid.nvertices + np.cumsum(behind) - 1, np.arange(grid.nvertices))
    cells = [copy[c] if grid.p[1, c].mean() > 0.5 else c for c in grid.cells]
    old = MeshPoly(np.hstack([grid.p, grid.p[:, behind]]), cells, merge=False)
    for n in (1, 3, 9):
        new = old.agglomerated(n).with_boundaries({"all": lambda x: x[0] >= 0})
        assert directed(new, "all")[0] == approx(4 + 2 * 0.75)
        assert shapely.is_valid(polygons(new)).all()


def test_no_cell_has_too_many_vertices():
    old = MeshPoly.init_voronoi(40, shapely.Point(0, 0).buffer(1, 400))
    new = old.agglomerated(1)
    assert new.topology.sizes.max() <= 1000
    assert new.areas.sum() == approx(old.areas.sum())


def test_poisson_converges_on_merged_cells():
    fine, errors = MeshPoly.from_mesh(skfem.MeshTri().refined(6)), []
    for n in (30, 480):
        basis = VemBasis(fine.agglomerated(n), ElementPolyH1(1))
        exact = np.exp(basis.doflocs[0]) * np.sin(basis.doflocs[1])
        A = asm(laplace, basis) + stabilization(basis)
        u = skfem.solve(*skfem.condense(A, x=exact, D=basis.get_dofs()))
        errors.append(np.sqrt(np.mean((u - exact) ** 2)))
    assert errors[1] < errors[0] / 8


def test_enough_cells_leave_the_mesh_alone():
    assert MeshPoly.init_nonconvex(3).agglomerated(50).nelements == 9


@pytest.mark.parametrize("n", [0, -1, 2.5, None, True])
def test_a_bad_count_is_refused(n):
    with pytest.raises(MeshError, match="positive integer"):
        MeshPoly.init_nonconvex(3).agglomerated(n)
