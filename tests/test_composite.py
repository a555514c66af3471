"""Several fields, tensors and components, beside scikit-fem's own."""

import pickle

import numpy as np
import pytest
import skfem
from cases import Polynomial, family, polynomial_flow
from skfem import BilinearForm, LinearForm, condense, solve
from skfem.assembly.basis.composite_basis import CompositeBasis
from skfem.helpers import ddot, div, dot, grad, sym_grad
from skfem.models import laplace, unit_load

import skfem_vem as vem
from skfem_vem import ElementPolyDG, ElementPolyH1, ElementPolyVector, VemBasis, asm, stabilized

MESH = family("voronoi", 4)


def test_a_composite_element_is_scikit_fems_on_triangles():
    triangles = skfem.MeshTri.init_sqsymmetric().refined()
    stock = skfem.Basis(triangles, skfem.ElementVector(skfem.ElementTriP1()) * skfem.ElementTriP1())
    scalar = ElementPolyH1(1)
    basis = VemBasis(vem.MeshPoly.from_mesh(triangles), ElementPolyVector(scalar) * scalar)
    matrix = BilinearForm(
        lambda u, p, v, q, w: ddot(grad(u), grad(v)) - p * div(v) + dot(w.old[0], grad(p)) * q
    )
    vector = LinearForm(lambda v, q, w: v[1] * w.x[0] + w.old[1] * q)
    old = np.cos(np.arange(stock.N))
    for form in (matrix, vector):
        expected = form.assemble(stock, old=old)
        assert abs(asm(form, basis, old=old) - expected).max() < 1e-13
        assert abs(form.assemble(basis, old=old) - expected).max() < 1e-13
    assert basis.elem.dofnames == stock.elem.dofnames
    np.testing.assert_array_equal(basis.get_dofs().all("u^2^1"), stock.get_dofs().all("u^2^1"))
    np.testing.assert_allclose(basis.doflocs, stock.doflocs, atol=1e-15)
    for ours, theirs in zip(basis.split_indices(), stock.split_indices(), strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("way", ["elements", "bases", "scikit-fem's class"])
def test_stokes_flow_in_one_form(way):
    exact = polynomial_flow(MESH, 3, drag=lambda x, u: 0 * u)
    elements = vem.ElementPolyDivFree(3), ElementPolyDG(2)
    a, b = (VemBasis(MESH, element) for element in elements)
    basis = VemBasis(MESH, elements[0] * elements[1]) if way == "elements" else a * b
    used = CompositeBasis(a, b) if way == "scikit-fem's class" else basis

    @stabilized
    @BilinearForm
    def stokes(u, p, v, q, w):
        return ddot(sym_grad(u), sym_grad(v)) - p * div(v) - q * div(u)

    A, held = asm(stokes, used), ["left", "top", "bottom"]
    assert abs(stokes.assemble(basis) - A).max() < 1e-11
    f = asm(LinearForm(lambda v, q, w: dot(exact.f(w.x), v)), used)
    f += asm(LinearForm(lambda v, q, w: dot(exact.traction(w.x, w.n), v)), basis.boundary("right"))
    given = basis.boundary(held).project((exact.u, 0.0))
    x = solve(*condense(A, f, x=given, D=basis.get_dofs(held)))
    (u, ubasis), (p, pbasis) = pickle.loads(pickle.dumps(basis)).split(x)
    np.testing.assert_allclose(ubasis.interpolator(u)(MESH.p), exact.u(MESH.p), atol=1e-10)
    np.testing.assert_allclose(pbasis.interpolator(p)(MESH.p), exact.p(MESH.p), atol=1e-9)
    np.testing.assert_allclose(basis.project(lambda x: (exact.u(x), exact.p(x))), x, atol=1e-9)


def test_the_two_sides_of_a_facet_share_their_unknowns():
    sides = [vem.VemInteriorFacetBasis(MESH, ElementPolyDG(1), side=i) for i in (0, 1)]
    jumps = BilinearForm(lambda u1, u2, v1, v2, w: (u1 - u2) * (v1 - v2))
    expected = asm(lambda u, v, w: (-1.0) ** sum(w.idx) * u * v, sides, sides)
    assert abs(asm(jumps, sides[0] @ sides[1]) - expected).max() < 1e-13
    assert abs(jumps.assemble(sides[0] @ sides[1]) - expected).max() < 1e-13


def test_blocks_off_the_diagonal_are_stabilized():
    """The biharmonic equation as two Laplacians, for a simply supported plate."""
    basis = VemBasis(family("voronoi", 8), ElementPolyH1(2) * ElementPolyH1(2))
    form = BilinearForm(lambda u, m, v, n, w: dot(m.grad, v.grad) + dot(u.grad, n.grad) - m * n)
    f = asm(LinearForm(lambda v, n, w: 1.0 * v), basis)
    u, scalar = basis.split(solve(*condense(asm(stabilized(form), basis), f, D=basis.get_dofs())))[
        0
    ]
    assert scalar.interpolator(u)([0.5, 0.5]) == pytest.approx(0.00406235266, rel=1e-3)


def test_three_fields_and_mixed_pairs():
    a, b = VemBasis(MESH, ElementPolyH1(1), 2), VemBasis(MESH, ElementPolyH1(2))
    A = asm(BilinearForm(lambda r, s, t, v, w: dot(s.grad, v.grad)), a * b * a, b)
    assert A.shape == (b.N, 2 * a.N + b.N)
    assert abs(A[:, a.N : -a.N] - asm(laplace, b)).max() < 1e-13
    assert asm(unit_load, (a * b).with_element(a.elem)).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "row", [ElementPolyVector(ElementPolyH1(2)), vem.ElementPolyHdiv(2), vem.ElementPolyDivFree(2)]
)
def test_tensors_hold_polynomials(row):
    entries = [[Polynomial(MESH, 2, seed=2 * i + j) for j in (0, 1)] for i in (0, 1)]

    def exact(x, *orders):
        return np.array([[entry(x, *orders) for entry in line] for line in entries])

    basis = VemBasis(MESH, ElementPolyVector(row))
    sigma, x = basis.project(exact), basis.global_coordinates()
    field, slopes = basis.interpolate(sigma), np.stack([exact(x, 1, 0), exact(x, 0, 1)], axis=2)
    np.testing.assert_allclose(field, exact(x), atol=1e-11)
    if field.grad is None:
        np.testing.assert_allclose(div(field), np.einsum("ijj...->i...", slopes), atol=1e-10)
    else:
        np.testing.assert_allclose(grad(field), slopes, atol=1e-10)
    wall = basis.boundary()
    np.testing.assert_allclose(
        wall.interpolate(sigma), exact(wall.global_coordinates()), atol=1e-10
    )
    second, vectors = basis.split(sigma)[1]
    np.testing.assert_allclose(vectors.interpolator(second)(MESH.p), exact(MESH.p)[1], atol=1e-11)
    colours = basis.plot(sigma, component=(0, 1)).collections[0]
    at = colours._triangulation
    np.testing.assert_allclose(colours.get_array(), entries[0][1]([at.x, at.y]), atol=1e-11)


@pytest.mark.parametrize(
    "kind",
    [vem.ElementPolyDivFree, vem.ElementPolyHdiv, vem.ElementPolyHybrid, vem.ElementPolyHcurl],
)
def test_every_vector_splits_into_its_components(kind):
    exact, basis = [Polynomial(MESH, 2, seed) for seed in (0, 1)], VemBasis(MESH, kind(2))
    u = basis.project(lambda x: [each(x) for each in exact])
    for (part, scalar), each in zip(basis.split(u), exact, strict=True):
        np.testing.assert_allclose(scalar.interpolator(part)(MESH.p), each(MESH.p), atol=1e-11)


def test_mistakes_say_what_to_do():
    basis = VemBasis(MESH, ElementPolyH1(1))
    for mistake, advice in [
        (lambda: basis.elem * skfem.ElementTriP0(), "only by another"),
        (lambda: basis * basis.boundary(), "same cells or facets"),
        (lambda: basis @ basis.with_element(ElementPolyDG(0)), r"b1 \* b2"),
        (lambda: (basis * basis).interpolator, "split"),
        (lambda: (basis * basis).plot(basis.zeros()), "split"),
        (lambda: (basis * basis).project(1.0), "tuple of 2"),
        (lambda: (basis * basis).interpolate(basis.zeros()), "vector of shape"),
    ]:
        with pytest.raises((TypeError, ValueError, AttributeError), match=advice):
            mistake()
