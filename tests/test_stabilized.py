"""`stabilized` against exact solutions, and against weights that are known by hand."""

import pickle
from functools import partial

import numpy as np
import pytest
import skfem
from cases import family, mapped, rate, rotation, wave
from hypothesis import given
from hypothesis import strategies as st
from skfem import BilinearForm, Functional, LinearForm, condense, solve
from skfem.helpers import (
    curl,
    dd,
    ddot,
    det,
    div,
    dot,
    grad,
    identity,
    inner,
    inv,
    mul,
    trace,
    transpose,
)
from skfem.models import laplace, linear_elasticity, mass, unit_load, vector_laplace

import skfem_vem as vem
from skfem_vem import VemBasis, asm, stabilization, stabilized

MESH = family("voronoi", 4)
H1 = vem.ElementPolyH1(2)
VECTOR = vem.ElementPolyVector(H1)
BY_CELL = np.geomspace(1e-6, 1e6, 16)
WAVE = wave(2, 3, 0.3)


def same(a, b, tolerance=1e-11):
    return abs(a - b).max() <= tolerance * abs(b).max()


def error(basis, u, exact):
    difference = basis.interpolate(u) - exact(basis.global_coordinates())
    return np.sqrt((abs(difference) ** 2 * basis.dx).sum() / basis.dx.sum())


def dirichlet_error(form, basis, source, exact):
    f = asm(LinearForm(lambda v, w: inner(source(w.x), v)), basis)
    A, given = asm(stabilized(form), basis), basis.boundary().project(exact)
    return error(basis, solve(*condense(A, f, x=given, D=basis.get_dofs())), exact)


BY_HAND = {
    "diffusion": (H1, lambda u, v, w: 1e-3 * dot(grad(u), grad(v)), 1e-3, 0),
    "negative": (H1, lambda u, v, w: 7 * u * v - dot(grad(u), grad(v)), -1, 7),
    "by cell": (H1, lambda u, v, w: BY_CELL[:, None] * dot(grad(u), grad(v)), BY_CELL, 0),
    "varying": (vem.ElementPolyNC(2), lambda u, v, w: w.x[0] * u * v, 0, lambda x: x[0]),
    "elasticity": (VECTOR, linear_elasticity(1e4, 3).form, 6, 0),
    "vector Laplacian": (VECTOR, vector_laplace.form, 1, 0),
    "grad-div": (VECTOR, lambda u, v, w: div(u) * div(v) + dot(u, v), 0, 1),
    "curl and div": (VECTOR, lambda u, v, w: curl(u) * curl(v) + div(u) * div(v), 1, 0),
    "Brinkman": (
        vem.ElementPolyDivFree(3),
        lambda u, v, w: 2 * ddot(vem.strain(u), vem.strain(v)) + 5 * dot(u, v),
        2,
        5,
    ),
    "Stokes by its curl": (vem.ElementPolyDivFree(2), lambda u, v, w: curl(u) * curl(v), 1, 0),
    "hybrid": (vem.ElementPolyHybrid(1), lambda u, v, w: ddot(u.grad, v.grad) + dot(u, v), 1, 1),
    "Darcy": (vem.ElementPolyHdiv(1), lambda u, v, w: 4 * dot(u, v) + div(u) * div(v), 0, 4),
    "tensor": (vem.ElementPolyVector(VECTOR), lambda u, v, w: 3 * ddot(u, v), 0, 3),
    "plate": (
        vem.ElementPolyC1(3),
        lambda u, v, w: 0.7 * ddot(dd(u), dd(v)) + 0.3 * trace(dd(u)) * trace(dd(v)) + 2 * u * v,
        1,
        2,
    ),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_the_weights_are_those_that_one_would_choose(name):
    element, integrand, stiffness, weight = BY_HAND[name]
    basis = VemBasis(MESH, element)
    term = asm(stabilized(integrand), basis) - asm(integrand, basis)
    assert same(term, stabilization(basis, stiffness, weight), 1e-9)


def test_every_way_to_assemble_includes_the_term():
    basis = VemBasis(MESH, H1, elements=[7, 2, 11])
    plain = BilinearForm(lambda u, v, w: (1 + 2j) * w.k * dot(grad(u), grad(v)), dtype=complex)
    k, form = basis.project(lambda x: 1 + x[0]), stabilized(stabilized(plain))
    weight = (1 + 2j) * (1 + basis.centers[0])
    expected = asm(plain, basis, k=k) + stabilization(basis, weight)
    assert same(asm(form, basis, basis, k=k), expected)
    assert same(form.assemble(basis, k=k), expected)
    assert same(skfem.asm(form, basis, k=k), expected)
    assert form.elemental(basis, k=k).tolocal().shape == (3, basis.Nbfun, basis.Nbfun)


def test_nothing_is_added_where_nothing_is_hidden():
    stock, basis = skfem.Basis(skfem.MeshTri().refined(), skfem.ElementTriP2()), VemBasis(MESH, H1)
    other = basis.with_element(vem.ElementPolyDG(1))
    for bases in ([stock], [basis.boundary()], [basis, other]):
        assert same(asm(stabilized(mass), *bases), asm(mass, *bases), 0)
        assert same(stabilized(mass).assemble(*bases), mass.assemble(*bases), 0)
    assert same(asm(stabilized(unit_load), basis), asm(unit_load, basis), 0)
    assert asm(stabilized(Functional(lambda w: w.x[0])), basis) == pytest.approx(0.5)


def test_decorators_in_the_wrong_order_are_refused():
    stock, basis = skfem.Basis(skfem.MeshTri(), skfem.ElementTriP1()), VemBasis(MESH, H1)
    for inside_out in BilinearForm(stabilized(laplace)), LinearForm(stabilized(lambda v, w: v)):
        for assemble in inside_out.assemble, partial(asm, inside_out):
            with pytest.raises(TypeError, match="@stabilized above"):
                assemble(basis)
    again = BilinearForm(stabilized(laplace))
    assert same(asm(again, stock), asm(laplace, stock), 0)
    assert same(asm(stabilized(again), basis), asm(stabilized(laplace), basis), 0)


def test_a_coefficient_may_be_shaped_after_the_fields():
    def layered(u, v, w):
        k = np.ones(u.shape)
        k[:5] = 1e6
        return k * dot(grad(u), grad(v))

    basis = VemBasis(MESH, H1)
    term = asm(stabilized(layered), basis) - asm(layered, basis)
    assert same(term, stabilization(basis, np.where(np.arange(16) < 5, 1e6, 1)), 1e-9)


@given(power=st.integers(-9, 9), length=st.sampled_from([1e-6, 1.0, 1e3]), sign=st.booleans())
def test_the_units_do_not_matter(power, length, sign):
    def solution(scale, length):
        def form(u, v, w):
            return scale * length**2 * (dot(grad(u), grad(v)) + 90 / length * grad(u)[0] * v)

        basis = VemBasis(MESH.scaled(length), H1)
        A = asm(stabilized(form), basis)
        return solve(*condense(A, scale * asm(unit_load, basis), D=basis.get_dofs()))

    assert same(solution((-1) ** sign * 10.0**power, length), solution(1, 1.0), 1e-9)


@pytest.mark.parametrize("angle", [0, 0.6])
def test_thin_cells_along_an_anisotropic_medium_are_as_good_as_round_ones(angle):
    to_thin = rotation(angle) @ np.diag([1, 1e-3])
    K, square = to_thin @ to_thin.T, family("voronoi", 8)

    def exact(x):
        return WAVE(np.tensordot(np.linalg.inv(to_thin), x, 1))

    thin = dirichlet_error(
        lambda u, v, w: dot(mul(K, grad(u)), grad(v)),
        VemBasis(mapped(square, to_thin), H1),
        lambda x: 13 * exact(x),
        exact,
    )
    assert thin < 1.1 * dirichlet_error(laplace, VemBasis(square, H1), lambda x: 13 * WAVE(x), WAVE)


@pytest.mark.parametrize("k", [1, 2])
def test_convection_converges_however_small_the_diffusion(k):
    errors = [
        dirichlet_error(
            lambda u, v, w: 1e-8 * dot(grad(u), grad(v)) + (grad(u)[0] + grad(u)[1] / 2) * v,
            VemBasis(family("voronoi", n), vem.ElementPolyH1(k)),
            lambda x: 13e-8 * WAVE(x) + WAVE(x, 1, 0) + WAVE(x, 0, 1) / 2,
            WAVE,
        )
        for n in (8, 32)
    ]
    assert errors[0] < 0.05
    assert rate(*errors, 4) > k - 0.2


def test_elasticity_does_not_lock():
    def exact(x, i=0, j=0):
        return np.array([WAVE(x, i, j + 1), -WAVE(x, i + 1, j)])

    basis = VemBasis(family("voronoi", 8), VECTOR)
    soft, stiff = (
        dirichlet_error(linear_elasticity(lam, 1), basis, lambda x: 13 * exact(x), exact)
        for lam in (1, 1e6)
    )
    assert stiff < 1.5 * soft < 0.01


def test_each_component_has_its_own_weight():
    basis = VemBasis(MESH, vem.ElementPolyVector(H1, 3))
    D = np.array([[1, 0.5, 0], [0, 1e-6, 0], [0, 0, -1e6]])
    A = asm(stabilized(lambda u, v, w: np.einsum("ij,ja...,ia...", D, u.grad, v.grad)), basis)
    scalar = asm(stabilized(laplace), basis.with_element(H1))
    for i, j in np.ndindex(3, 3):
        assert same(A[i::3, j::3], D[i, j] * scalar)


def test_a_linear_form_is_the_matrix_times_its_fields():
    basis = VemBasis(MESH, VECTOR)
    u, old = np.random.default_rng(0).normal(size=(2, basis.N))
    elastic = linear_elasticity(50, 1)
    step = stabilized(LinearForm(lambda v, w: 9 * dot(w.u - w.old, v) + elastic.form(w.u, v, w)))
    M, K = (asm(stabilized(a), basis) for a in (lambda u, v, w: dot(u, v), elastic))
    assert same(asm(step, basis, u=u, old=old), 9 * M @ (u - old) + K @ u, 1e-9)
    field = pickle.loads(pickle.dumps(basis.interpolate(u)))
    assert same(step.assemble(basis, u=field, old=old), 9 * M @ (u - old) + K @ u, 1e-9)


def newton(linearized, basis, u, held=None):
    """The solution, and how many steps it took."""
    for steps in range(1, 30):
        change = solve(*condense(*linearized(u), D=basis.get_dofs(held)))
        u = u + change
        if abs(change).max() < 1e-10:
            return u, steps
    pytest.fail("Newton's method stalled.")


def kirchhoff(x):
    """Solves div((1 + u) grad u) = 0."""
    return np.sqrt(1 + 3 * np.exp(x[0]) * np.sin(x[1] + 0.2)) - 1


def by_hand(basis, scale):
    residual = stabilized(lambda v, w: scale * (1 + w.u) * dot(grad(w.u), grad(v)))
    jacobian = stabilized(lambda u, v, w: scale * dot((1 + w.u) * grad(u) + u * grad(w.u), grad(v)))
    return lambda u: (asm(jacobian, basis, u=u), -asm(residual, basis, u=u))


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_newton_converges_to_the_exact_solution(scale):
    errors = []
    for n in (4, 16):
        basis = VemBasis(family("voronoi", n), H1)
        u, steps = newton(by_hand(basis, scale), basis, basis.boundary().project(kirchhoff))
        errors.append(error(basis, u, kirchhoff))
        assert steps <= 9
    assert rate(*errors, 4) > 2.7


@pytest.mark.parametrize("k", [1, 2])
def test_a_membrane_settles_on_an_obstacle_by_a_penalty(k):
    def gap(w):
        return 0.3 + (w.x[0] - 0.5) ** 2 / 2 - w.u

    @stabilized
    def residual(v, w):
        return dot(grad(w.u), grad(v)) - (10 + 1e6 * np.minimum(gap(w), 0)) * v

    @stabilized
    def jacobian(u, v, w):
        return dot(grad(u), grad(v)) + 1e6 * (gap(w) < 0) * u * v

    def volume(basis):
        def linearized(u):
            return asm(jacobian, basis, u=u), -asm(residual, basis, u=u)

        return asm(unit_load, basis) @ newton(linearized, basis, basis.zeros())[0]

    stock = skfem.Basis(skfem.MeshTri().refined(3), skfem.ElementTriP2())
    basis = VemBasis(family("squares", 12 // k), vem.ElementPolyH1(k), intorder=4)
    assert volume(basis) == pytest.approx(volume(stock), rel=0.03)


def test_a_coefficient_that_passes_through_zero_keeps_its_mean():
    basis = VemBasis(MESH, H1)
    x = basis.global_coordinates()[0]
    c = x - x[:, [7]]
    term = asm(stabilized(lambda u, v, w: c * u * v), basis) - asm(lambda u, v, w: c * u * v, basis)
    assert same(term, stabilization(basis, 0, c), 1e-9)


def test_a_residual_beside_a_kink_has_the_weight_of_its_own_side():
    basis = VemBasis(MESH, H1)
    u = basis.project(WAVE)
    field, M = basis.interpolate(u), asm(stabilized(mass), basis)
    for side in (-1, 1):
        form = LinearForm(lambda v, w: np.abs(w.u - w.kink) * v)
        w = {"u": u, "kink": np.asarray(field) - side * 1e-9}
        term = asm(stabilized(form), basis, **w) - asm(form, basis, **w)
        assert same(term, side * (M - asm(mass, basis)) @ u, 1e-6)


def test_nearly_incompressible_rubber_bends_as_on_scikit_fems_triangles():
    def parts(u):
        F = grad(u) + identity(grad(u))
        return F, transpose(inv(F)), 1e4 * np.log(det(F)) - 1

    @stabilized
    def residual(v, w):
        F, G, pressure = parts(w.u)
        return ddot(F + pressure * G, grad(v))

    @stabilized
    def jacobian(u, v, w):
        _, G, pressure = parts(w.u)
        turning = np.einsum("ia...,ja...,jb...,ib...", G, grad(u), G, grad(v))
        return ddot(u.grad, v.grad) + 1e4 * ddot(G, u.grad) * ddot(G, v.grad) - pressure * turning

    def work(basis):
        f = asm(lambda v, w: 0.01 * v[1], basis.boundary("right"))
        u, steps = newton(
            lambda u: (asm(jacobian, basis, u=u), f - asm(residual, basis, u=u)),
            basis,
            basis.zeros(),
            "left",
        )
        assert steps <= 9
        return f @ u

    triangles = skfem.MeshTri().refined(4).with_defaults()
    stock = skfem.Basis(triangles, skfem.ElementVector(skfem.ElementTriP2()))
    assert work(VemBasis(family("voronoi", 12), VECTOR, 4)) == pytest.approx(work(stock), rel=0.02)


def test_automatic_derivatives_give_the_same_system():
    autodiff = pytest.importorskip("skfem.autodiff")
    basis = VemBasis(MESH, H1)
    u, old = basis.project(kirchhoff), np.cos(np.arange(basis.N))
    form = autodiff.NonlinearForm(
        lambda u, v, w: (u + 1) * (u.grad * v.grad).sum(axis=0) + (u - np.asarray(w.old)) * v.value
    )
    M, (J, F) = asm(stabilized(mass), basis), by_hand(basis, 1)(u)
    jacobian, load = stabilized(form).assemble(basis, x=u, old=old)
    assert same(jacobian, J + M, 1e-9)
    assert same(load, F - M @ (u - old), 1e-9)

    both = basis.with_element(H1 * vem.ElementPolyNC(1))
    energy = autodiff.NonlinearForm(lambda a, b, w: a**2 + (b.grad**2).sum(axis=0), hessian=True)
    x = np.cos(np.arange(both.N))
    A = asm(stabilized(BilinearForm(lambda a, b, c, d, w: a * c + dot(b.grad, d.grad))), both)
    jacobian, load = stabilized(energy).assemble(both, x=x)
    assert same(jacobian, 2 * A)
    assert same(load, -2 * A @ x)


def test_mistakes_say_what_to_do():
    basis = VemBasis(MESH, H1)
    u = basis.interpolate(basis.project(WAVE))
    for wrong, remedy in [
        (asm(laplace, basis), "before it is assembled"),
        (lambda u, p, v, q, w: u * v, r"BilinearForm\(function\)"),
        (skfem.TrilinearForm(lambda u, v, z, w: u * v * z), "as it is"),
    ]:
        with pytest.raises(TypeError, match=remedy):
            stabilized(wrong)
    with pytest.warns(vem.AccuracyWarning, match="as a keyword"):
        asm(stabilized(lambda v, w: dot(grad(u), grad(v))), basis)
    u[u < 0] = 0
    with pytest.raises(ValueError, match="edited"):
        asm(stabilized(lambda v, w: w.u * v), basis, u=u)
