"""The fast path against the stock one, and scikit-fem's habits on virtual bases."""

import pickle

import numpy as np
import pytest
import shapely
import skfem
from cases import AWKWARD, Polynomial, family, rate, wave
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_matrix
from skfem import BilinearForm, Functional, LinearForm, condense, enforce, penalize, solve
from skfem.helpers import curl, dd, ddot, div, dot, grad, jump, mul, sym_grad
from skfem.models import general, laplace, mass, unit_load

import skfem_vem as vem
from skfem_vem import (
    ElementPolyDG,
    ElementPolyDivFree,
    ElementPolyH1,
    ElementPolyHdiv,
    ElementPolyNC,
    VemBasis,
    asm,
    stabilization,
)
from skfem_vem.assembly import CellMatrices, add_sparse

MESH = family("voronoi", 4)
PER_CELL = np.arange(1.0, 17)[:, None]
SCALAR, VECTOR, PRESSURE = (
    VemBasis(MESH, e) for e in (ElementPolyH1(2), ElementPolyDivFree(3), ElementPolyDG(2))
)


def assert_same(form, *bases, **w):
    stock = form.assemble(*bases, **w)
    fast = asm(form, *bases, **w)
    assert (fast.shape, fast.dtype) == (stock.shape, stock.dtype)
    assert abs(stock).max() > 0
    assert abs(fast - stock).max() < 1e-11


def masked(u, v, w):
    out = u * v
    out[5:] = 0
    return out


LINEAR = {
    "unsymmetric": lambda u, v, w: grad(u)[0] * v + 2 * u * grad(v)[1],
    "varying": lambda u, v, w: np.sin(w.x[0]) * dot(grad(u), grad(v)) + w.h * u * v,
    "captured": lambda u, v, w: PER_CELL * u * v,
    "reduced": lambda u, v, w: w.h.max() * (w.x[0] - w.x[0].mean()) * u * v,
    "stacked": lambda u, v, w: dot(np.array([u * w.x[1], u]), grad(v)),
    "masked": masked,
}
NOT_LINEAR = {
    "squared": lambda u, v, w: u**2 * v,
    "absolute": lambda u, v, w: abs(u) * v,
    "clipped": lambda u, v, w: np.clip(grad(u)[0], -12, 12) * v,
    "affine": lambda u, v, w: u * v + 1e-7,
    "averaged": lambda u, v, w: u.mean(axis=1)[:, None] * v,
    "shifted": lambda u, v, w: np.roll(u, 1, axis=0) * v,
    "normalized": lambda u, v, w: u * v / np.sqrt(1 + dot(grad(u), grad(u))),
}


@pytest.mark.parametrize("name", [*LINEAR, *NOT_LINEAR])
def test_any_form_gives_the_stock_matrix(name):
    assert_same(BilinearForm((LINEAR | NOT_LINEAR)[name]), SCALAR)


@pytest.mark.parametrize("name", LINEAR)
def test_linear_integrands_are_called_only_a_few_times(name):
    calls = []

    def counted(u, v, w):
        calls.append(1)
        return LINEAR[name](u, v, w)

    asm(counted, SCALAR)
    assert len(calls) < 30 < SCALAR.Nbfun**2


@given(
    seed=st.integers(0, 999),
    on_facets=st.booleans(),
    varying=st.booleans(),
    order=st.integers(0, 6),
)
def test_random_forms_give_the_stock_matrix(seed, on_facets, varying, order):
    random = np.random.default_rng(seed)
    mesh = family("nonconvex", 2)
    elements = [ElementPolyDivFree(2), ElementPolyHdiv(1), ElementPolyNC(2), ElementPolyDG(0)]
    bases = [VemBasis(mesh, elements[i], order) for i in random.integers(4, size=2)]
    bases = [b.boundary(intorder=order) for b in bases] if on_facets else bases
    tensor = random.normal(size=(6, 6))

    def slots(u, basis):
        parts = [u, div(u) if isinstance(basis.elem, ElementPolyHdiv) else grad(u)]
        return np.concatenate([np.reshape(a, (-1, *a.shape[-2:])) for a in parts])

    def form(u, v, w):
        a, b = slots(u, bases[0]), slots(v, bases[1])
        return np.einsum("ij,i...,j...", tensor[: len(a), : len(b)], a, b) * (
            np.cos(w.x[0]) if varying else 1
        )

    assert_same(BilinearForm(form), *bases)


def test_mixed_forms_fields_and_subsets():
    wind = np.random.default_rng(0).normal(size=VECTOR.N)
    assert_same(general.divergence, VECTOR, PRESSURE)
    assert_same(
        BilinearForm(lambda p, v, w: p * dot(v, w.n) * w.h),
        PRESSURE.boundary("top"),
        VECTOR.boundary("top"),
    )
    assert_same(
        LinearForm(lambda v, w: dot(mul(grad(w.b), w.b), v) + ddot(vem.strain(v), sym_grad(w.b))),
        VECTOR,
        b=wind,
    )
    assert_same(general.curluv, SCALAR, VECTOR)
    assert_same(general.rot, SCALAR, w=VECTOR.interpolate(wind))
    assert_same(LinearForm(lambda v, w: np.exp(v)), SCALAR)
    assert_same(laplace, SCALAR.with_elements([7, 2, 11]))
    assert_same(Functional(lambda w: curl(w.b) ** 2), VECTOR, b=wind)


def test_unequal_quadratures_pair_up():
    coarse = VemBasis(MESH, ElementPolyDG(2), intorder=1)
    assert (
        abs(
            asm(general.divergence, VECTOR, coarse) - general.divergence.assemble(VECTOR, PRESSURE)
        ).max()
        < 1e-13
    )
    p = PRESSURE.project(lambda x: x[0] * x[1])
    assert asm(Functional(lambda w: w.p), SCALAR, p=coarse.interpolate(p)) == pytest.approx(0.25)


def test_complex_forms_solve_helmholtz():
    kappa, direction = 6.0, np.array([0.6, 0.8])

    def exact(x):
        return np.exp(1j * kappa * dot(direction, x))

    basis = VemBasis(family("voronoi", 8), ElementPolyH1(3))
    impedance = BilinearForm(lambda u, v, w: -1j * kappa * u * v, dtype=complex)
    load = LinearForm(
        lambda v, w: 1j * kappa * (dot(direction, w.n) - 1) * exact(w.x) * v, dtype=complex
    )
    assert_same(impedance, basis.boundary())
    A = asm(laplace, basis) - kappa**2 * asm(mass, basis) + stabilization(basis, 1, -(kappa**2))
    u = solve(A + asm(impedance, basis.boundary()), asm(load, basis.boundary()))
    assert np.abs(u - basis.project(exact)).max() < 2e-3
    assert np.abs(basis.interpolator(u)(basis.mesh.p) - exact(basis.mesh.p)).max() < 5e-3
    with pytest.raises(TypeError, match="dtype=complex"):
        asm(BilinearForm(impedance.form), basis.boundary())


def test_interior_penalty_method_converges_on_interior_facets():
    exact = wave(2, 3, 0.3)

    @BilinearForm
    def coupling(u, v, w):
        ju, jv = jump(w, u, v)
        return 40 / w.size * ju * jv - dot(grad(u), w.n) * jv / 2 - dot(grad(v), w.n) * ju / 2

    def error(n):
        basis = VemBasis(family("voronoi", n), ElementPolyDG(2))
        sides = [vem.VemInteriorFacetBasis(basis.mesh, basis.elem, side=i) for i in (0, 1)]
        wall = basis.boundary()
        w = {"penalty": vem.nitsche_penalty(wall), "g": exact(wall.global_coordinates())}
        jumps = asm(coupling, sides, sides, size=1 / n)
        assert abs(jumps - skfem.asm(coupling, sides, sides, size=1 / n)).max() < 1e-11
        A = asm(laplace, basis) + jumps + asm(vem.nitsche_scalar, wall, **w)
        u = solve(
            A,
            asm(lambda v, w: 13 * exact(w.x) * v, basis) + asm(vem.nitsche_scalar_load, wall, **w),
        )
        return asm(lambda w: (w.u - exact(w.x)) ** 2, basis, u=u) ** 0.5

    assert rate(error(8), error(16)) > 2.7


def test_conforming_traces_agree_from_both_sides():
    u = np.random.default_rng(0).normal(size=VECTOR.N)
    a, b = (vem.VemInteriorFacetBasis(MESH, VECTOR.elem, side=i).interpolate(u) for i in (0, 1))
    assert np.abs(a - b).max() < 1e-13 < 1 < np.abs(grad(a) - grad(b)).max()


@pytest.mark.parametrize("normal", [1, -1])
def test_an_oriented_interface_is_seen_from_its_side(normal):
    mesh = family("squares", 2)
    facets = mesh.facets_satisfying(lambda x: x[0] == 0.5, normal=np.array([normal, 0]))
    basis = VemBasis(mesh, ElementPolyDG(0))
    value = asm(lambda w: w.u * w.n[0], basis.boundary(facets), u=basis.project(lambda x: x[0]))
    assert value == pytest.approx(0.25 if normal == 1 else -0.75)


@pytest.mark.parametrize("impose", [condense, enforce, penalize])
def test_boundary_conditions_the_scikit_fem_way(impose):
    A = laplace.assemble(SCALAR) + stabilization(SCALAR)
    u = solve(*impose(A, unit_load.assemble(SCALAR), D=SCALAR.get_dofs(["left", "right"])))
    x = np.random.default_rng(0).random((2, 50))
    np.testing.assert_allclose(SCALAR.probes(x) @ u, x[0] * (1 - x[0]) / 2, atol=1e-9)
    nodes = SCALAR.get_dofs(elements=np.arange(16)).all("u")
    np.testing.assert_allclose(
        u[nodes], SCALAR.doflocs[0, nodes] * (1 - SCALAR.doflocs[0, nodes]) / 2, atol=1e-9
    )


def test_vector_probes_components_and_point_sources():
    a, b = Polynomial(MESH, 3), Polynomial(MESH, 3, seed=1)
    u, x = VECTOR.project(lambda x: (a(x), b(x))), np.random.default_rng(0).random((2, 3, 5))
    np.testing.assert_allclose(VECTOR.probes(x) @ u, np.ravel([a(x), b(x)]), atol=1e-12)
    np.testing.assert_allclose(VECTOR.interpolator(u)(x), [a(x), b(x)], atol=1e-12)
    second = VECTOR.get_dofs("top").all("u^2")
    np.testing.assert_allclose(u[second], b(VECTOR.doflocs[:, second]), atol=1e-12)
    both = VemBasis(MESH, vem.ElementPolyVector(ElementPolyH1(3)))
    part, scalar = both.split(both.project(lambda x: (a(x), b(x))))[1]
    assert scalar.point_source(np.array([0.3, 0.4])) @ part == pytest.approx(b([0.3, 0.4]))


def test_elemental_values_line_up_with_the_cells():
    np.testing.assert_allclose(Functional(lambda w: 1 + 0 * w.h).elemental(SCALAR), MESH.areas)


@pytest.mark.parametrize("name", ["not star-shaped", "hanging nodes"])
def test_quadrature_points_lie_strictly_inside_their_cells(name):
    mesh = AWKWARD[name]()
    basis = VemBasis(mesh, ElementPolyH1(1))
    for cell, x, y in zip(mesh.cells, *np.asarray(basis.global_coordinates())):
        assert shapely.contains_xy(shapely.Polygon(mesh.p.T[cell]).buffer(-1e-6), x, y).all()
    np.testing.assert_allclose(basis.dx.sum(axis=1), mesh.areas)


@pytest.mark.parametrize(
    ("basis", "integrand"),
    [
        (VECTOR, lambda u, v, w: u[0] * v[1] + u[1] * v[0] + div(u) * div(v)),
        (VECTOR.with_elements([7, 2, 11]), lambda u, v, w: w.x[0] * dot(u, v)),
        (SCALAR, NOT_LINEAR["squared"]),
    ],
)
def test_stabilizing_cell_by_cell_gives_the_stock_sum(basis, integrand):
    form, weights = BilinearForm(integrand), (PER_CELL[:, 0], 3.0)
    expected = form.assemble(basis) + stabilization(basis, *weights)
    cells, x = CellMatrices(basis.with_elements()), np.cos(np.arange(basis.N))
    cells.add(form, basis, weights)
    assert abs(cells.tocsr() - expected).max() < 1e-11
    np.testing.assert_allclose(cells @ x, expected @ x, atol=1e-11)
    np.testing.assert_allclose(cells.diagonal(), expected.diagonal(), atol=1e-11)
    assert (cells.products(x, abs(x))[1] >= abs(expected) @ abs(x) - 1e-11).all()

    dofs = basis.get_dofs().flatten()
    rim = cells.extract(dofs)
    assert abs(rim[dofs] - expected[dofs]).max() < 1e-11
    assert abs(rim + cells.tocsr() - expected).max() < 1e-11


@given(seed=st.integers(0, 1000), density=st.floats(0, 1), fits=st.booleans())
def test_a_sparse_sum_reuses_the_large_matrix_when_it_can(seed, density, fits):
    random = np.random.default_rng(seed)
    large, small = random.integers(-2, 3, (2, 5, 7)) * 1.0 * (random.random((2, 5, 7)) < density)
    small *= large != 0 if fits else 1
    stored = csr_matrix(large)
    total = add_sparse(stored, csr_matrix(small))
    np.testing.assert_array_equal(total.toarray(), large + small)
    assert (total is stored) == (not small[large == 0].any())


def test_stabilization_weights_and_subsets():
    whole = stabilization(VECTOR, 2.0, 3.0)
    for weight in (np.full(16, 2.0), lambda x: 2 + 0 * x[0], 2 + 0 * VECTOR.dx):
        assert abs(stabilization(VECTOR, weight, 3.0) - whole).max() < 1e-13
    halves = [
        stabilization(VECTOR.with_elements(cells), 2.0, 3.0)
        for cells in np.arange(16).reshape(2, 8)
    ]
    assert abs(sum(halves) - whole).max() < 1e-13
    with pytest.raises(ValueError, match="16 cells"):
        stabilization(VECTOR, np.ones(3))


def test_scikit_fem_bases_pass_through():
    basis = skfem.Basis(skfem.MeshTri().refined(), skfem.ElementTriP2())
    assert abs(asm(laplace, basis) + stabilization(basis) - laplace.assemble(basis)).max() == 0


def test_strata_share_out_the_cells():
    fine = vem.MeshPoly.init_tensor(np.linspace(0, 1, 21), [0, 0.5, 1])
    top = np.flatnonzero(fine.p[1] == 1)
    p = np.hstack([fine.p, [[0.5], [2]]])
    roofed = vem.MeshPoly(p, [*fine.cells, [*top[np.argsort(p[0, top])], fine.nvertices]])
    basis = VemBasis(roofed, ElementPolyH1(1))
    strata = basis.strata()
    assert [part.cells.tolist() for part in strata] == [list(range(40)), [40]]
    assert abs(sum(asm(laplace, part) for part in strata) - asm(laplace, basis)).max() < 1e-13
    assert SCALAR.strata() == [SCALAR]


def test_constants_centers_and_piecewise_quantities():
    np.testing.assert_allclose(SCALAR.constant(3), SCALAR.project(3))
    np.testing.assert_allclose(VECTOR.constant((1, 2j)), VECTOR.project((1, 2j)), atol=1e-11)
    position = VECTOR.project(lambda x: x)
    np.testing.assert_allclose(VECTOR.linear(np.eye(2), (0, 0)), position, atol=1e-11)
    np.testing.assert_allclose(VECTOR.piecewise(position).means, VECTOR.centers)
    np.testing.assert_allclose(VECTOR.piecewise(position, "div")(MESH.p), 2)


def test_the_geometry_of_facets():
    wall = SCALAR.boundary()
    ends = wall.points(np.array([0.0, 1.0]))
    np.testing.assert_allclose(ends, MESH.p[:, MESH.facet_ends(wall.find).T], atol=1e-15)
    np.testing.assert_allclose(np.hypot(*(ends[..., 1] - ends[..., 0])), wall.facet_measures)
    assert wall.facet_measures.sum() == pytest.approx(4)
    assert dot(ends[..., 0], wall.facet_normals) @ wall.facet_measures == pytest.approx(2)


def test_slip_forms_span_the_tangent_plane_in_space():
    mesh = skfem.MeshTet()
    mesh = skfem.MeshTet(np.array([[1, 0.3, 0.2], [0.1, 1, 0.4], [0.5, 0, 1]]) @ mesh.p, mesh.t)
    wall = skfem.FacetBasis(mesh, skfem.ElementVector(skfem.ElementTetP1()))
    w = {"nu": 2.0, "penalty": 30.0, "g": wall.global_coordinates()}
    held, load = asm(vem.nitsche_dirichlet, wall, **w), asm(vem.nitsche_dirichlet_load, wall, **w)
    assert abs(asm(vem.nitsche_slip, wall, slip_length=0.0, **w) - held).max() < 1e-12
    assert abs(asm(vem.nitsche_slip_load, wall, slip_length=0.0, **w) - load).max() < 1e-12
    parts = asm(vem.nitsche_slip, wall, **w) + asm(vem.nitsche_tangential, wall, **w)
    assert abs(parts - held).max() < 1e-12


def test_a_basis_draws_its_own_cells():
    part = VECTOR.with_elements([2, 5])
    colours = part.plot(VECTOR.project(lambda x: x), component=1, nrefs=1).collections[0]
    x = np.array([colours._triangulation.x, colours._triangulation.y])
    np.testing.assert_allclose(colours.get_array(), x[1], atol=1e-11)
    assert set(MESH.locate(x[:, colours._triangulation.triangles].mean(axis=2))) == {2, 5}


def test_bases_pickle():
    assert abs(asm(laplace, pickle.loads(pickle.dumps(SCALAR))) - asm(laplace, SCALAR)).max() == 0


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda: skfem.Basis(skfem.MeshTri(), ElementPolyH1(1)), "VemBasis"),
        (lambda: skfem.Basis(MESH, ElementPolyH1(1)), "VemBasis"),
        (lambda: skfem.ElementVector(ElementPolyH1(1)), "ElementPolyVector"),
        (lambda: VemBasis(MESH, skfem.ElementTriP1()), "skfem.Basis"),
        (lambda: VemBasis(skfem.MeshTri(), ElementPolyH1(1)), "from_mesh"),
        (lambda: asm(lambda u, v, w: ddot(dd(u), dd(v)), SCALAR), "Hessian"),
        (lambda: BilinearForm(lambda u, v, w: ddot(dd(u), dd(v))).assemble(SCALAR), "Hessian"),
        (
            lambda: asm(lambda u, v, w: ddot(grad(u), grad(v)), VemBasis(MESH, ElementPolyHdiv(0))),
            "no gradient",
        ),
        (lambda: asm(lambda v, w: np.where(w.x[0] > 0.9, np.nan, 1) * v, SCALAR), "NaN"),
        (lambda: asm(mass, SCALAR, VemBasis(MESH.scaled(2.0), ElementPolyH1(2))), "same mesh"),
        (lambda: SCALAR.interpolate(np.zeros(3)), "vector of shape"),
        (lambda: SCALAR.probes(np.zeros((5, 2))), "Transpose"),
        (lambda: SCALAR.probes(np.array([[2.0], [0.5]])), r"outside the mesh at \(2, 0.5\)"),
        (lambda: SCALAR.get_dofs("lid"), "bottom"),
        (lambda: VECTOR.project(lambda x: x[0]), "wrong shape"),
        (lambda: VECTOR.constant(1.0), "wrong shape"),
        (lambda: SCALAR.piecewise(SCALAR.zeros(), "div"), "Choose one of"),
    ],
)
def test_mistakes_say_what_to_do(mistake, advice):
    with pytest.raises((TypeError, ValueError, NotImplementedError), match=advice):
        mistake()
