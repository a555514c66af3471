"""Every element against polynomials, rates and scikit-fem's own elements."""

import numpy as np
import pytest
import skfem
from cases import AWKWARD, SHARED_MESHES, Polynomial, family, rate, wave
from skfem import BilinearForm, LinearForm, condense, solve
from skfem.helpers import ddot, div, dot, grad, inner, sym_grad
from skfem.models import laplace, linear_elasticity, mass, vector_laplace
from skfem.models.general import divergence

import skfem_vem as vem
from skfem_vem import (
    ElementPolyDG,
    ElementPolyDivFree,
    ElementPolyH1,
    ElementPolyHdiv,
    ElementPolyNC,
    ElementPolyVector,
    MeshPoly,
    VemBasis,
    asm,
    stabilization,
)


def norm(basis, difference):
    return np.sqrt((np.abs(difference) ** 2 * basis.dx).sum())


def gradient(u, x):
    return np.array([u(x, 1, 0), u(x, 0, 1)])


def poisson_errors(mesh, element, u, nitsche=False):
    """H1 and L2 errors for -laplace u + u = f."""
    basis = VemBasis(mesh, element)
    x, wall = basis.global_coordinates(), basis.boundary()
    A = asm(laplace, basis) + asm(mass, basis) + stabilization(basis, mass=1)
    f = asm(LinearForm(lambda v, w: w.f * v), basis, f=u(x) - u(x, 2, 0) - u(x, 0, 2))
    if nitsche:
        w = {"penalty": vem.nitsche_penalty(wall), "g": u(wall.global_coordinates())}
        solution = solve(
            A + asm(vem.nitsche_scalar, wall, **w), f + asm(vem.nitsche_scalar_load, wall, **w)
        )
    else:
        solution = solve(*condense(A, f, x=wall.project(u), D=basis.get_dofs()))
    uh = basis.interpolate(solution)
    return np.array([norm(basis, grad(uh) - gradient(u, x)), norm(basis, uh - u(x))])


def elasticity_errors(mesh, element, a, b):
    """H1 and L2 errors for the displacement (a, b), with both Lame parameters 1."""
    basis = VemBasis(mesh, element)
    x = basis.global_coordinates()
    f = -np.array(
        [3 * a(x, 2, 0) + a(x, 0, 2) + 2 * b(x, 1, 1), b(x, 2, 0) + 3 * b(x, 0, 2) + 2 * a(x, 1, 1)]
    )
    A = asm(linear_elasticity(), basis) + stabilization(basis, 2)
    given = basis.boundary().project(lambda x: (a(x), b(x)))
    uh = basis.interpolate(
        solve(
            *condense(
                A, asm(LinearForm(lambda v, w: dot(f, v)), basis), x=given, D=basis.get_dofs()
            )
        )
    )
    return np.array(
        [norm(basis, grad(uh) - [gradient(a, x), gradient(b, x)]), norm(basis, uh - [a(x), b(x)])]
    )


def darcy_errors(mesh, k, p):
    """The flux's error, and the pressure's against the projection of the exact one."""
    ub, pb = VemBasis(mesh, ElementPolyHdiv(k)), VemBasis(mesh, ElementPolyDG(k))
    x = ub.global_coordinates()
    A = asm(lambda u, v, w: dot(u, v), ub) + stabilization(ub, 0, 1)
    B = -asm(divergence, ub, pb)
    f = asm(lambda v, w: -p(w.x) * dot(v, w.n), ub.boundary())
    g = asm(lambda q, w: w.source * q, pb, source=p(x, 2, 0) + p(x, 0, 2))
    u, ph = np.split(
        solve(skfem.bmat([[A, B.T], [B, None]], "csr"), np.concatenate([f, g])), [ub.N]
    )
    return np.array(
        [norm(ub, ub.interpolate(u) + gradient(p, x)), norm(pb, pb.interpolate(ph - pb.project(p)))]
    )


@pytest.mark.parametrize("source", [*AWKWARD, *SHARED_MESHES])
def test_every_element_passes_its_patch_test(source):
    mesh = AWKWARD[source]() if source in AWKWARD else MeshPoly.load(source)
    for k in (1, 2, 3):
        u, v = Polynomial(mesh, k), Polynomial(mesh, k, seed=1)
        assert poisson_errors(mesh, ElementPolyH1(k), u).max() < 1e-7
        assert poisson_errors(mesh, ElementPolyNC(k), u).max() < 1e-7
        assert elasticity_errors(mesh, ElementPolyVector(ElementPolyH1(k)), u, v).max() < 1e-7
        assert darcy_errors(mesh, k - 1, u).max() < 1e-7


@pytest.mark.parametrize("kind", [ElementPolyH1, ElementPolyNC])
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("nitsche", [False, True])
def test_scalar_rates(kind, k, nitsche):
    mesh = family("voronoi", 4)
    assert poisson_errors(mesh, kind(k), Polynomial(mesh, k), nitsche).max() < 1e-11
    errors = [
        poisson_errors(family("voronoi", n), kind(k), wave(2, 3, 0.3), nitsche) for n in (8, 32)
    ]
    assert (rate(*errors, 4) > [k - 0.15, k + 0.8]).all()


@pytest.mark.parametrize("k", [1, 2, 3])
def test_vector_rates(k):
    element = ElementPolyVector(ElementPolyH1(k))
    errors = [
        elasticity_errors(family("nonconvex", n), element, wave(2, 3, 0.3), wave(3, -1, 1))
        for n in (8, 16)
    ]
    assert (rate(*errors) > [k - 0.15, k + 0.8]).all()


@pytest.mark.parametrize("k", [0, 1, 2])
def test_mixed_and_discontinuous_rates(k):
    meshes, p = [family("nonconvex", n) for n in (8, 16)], wave(2, 3, 0.3)
    assert (rate(*(darcy_errors(mesh, k, p) for mesh in meshes)) > k + 0.85).all()
    bases = [VemBasis(mesh, ElementPolyDG(k)) for mesh in meshes]
    assert (
        rate(*(norm(b, b.interpolate(b.project(p)) - p(b.global_coordinates())) for b in bases))
        > k + 0.9
    )


@pytest.mark.parametrize(
    ("virtual", "stock", "forms"),
    [
        (ElementPolyH1(1), skfem.ElementTriP1(), [laplace, mass]),
        (ElementPolyNC(1), skfem.ElementTriCR(), [laplace, mass]),
        (ElementPolyDG(0), skfem.ElementTriP0(), [mass]),
        (
            ElementPolyVector(ElementPolyH1(1)),
            skfem.ElementVector(skfem.ElementTriP1()),
            [vector_laplace, linear_elasticity(2, 3)],
        ),
    ],
)
def test_lowest_orders_on_triangles_are_scikit_fems(virtual, stock, forms):
    triangles = skfem.MeshTri.init_circle(2)
    ours, theirs = (
        VemBasis(MeshPoly.from_mesh(triangles), virtual),
        skfem.Basis(triangles, stock, intorder=4),
    )
    for form in forms:
        assert (
            abs(asm(form, ours) + stabilization(ours, 1, 1) - form.assemble(theirs)).max() < 1e-13
        )
    on_wall = BilinearForm(lambda u, v, w: inner(u, v) * w.h * w.n[0] * w.x[1])
    assert (
        abs(asm(on_wall, ours.boundary()) - on_wall.assemble(theirs.boundary(intorder=4))).max()
        < 1e-14
    )
    np.testing.assert_allclose(ours.doflocs, theirs.doflocs, atol=1e-14)
    np.testing.assert_array_equal(ours.get_dofs().flatten(), theirs.get_dofs().flatten())


@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_projectors_of_the_velocity_space_meet_their_definitions(k):
    mesh = AWKWARD["one cell"]()
    basis = VemBasis(mesh, ElementPolyDivFree(k), intorder=2 * k + 2)
    wall = basis.boundary(intorder=2 * k + 2)
    assert 2 * 7 * k + k * (k - 1) == basis.N
    dofs = np.random.default_rng(0).normal(size=basis.N)
    u, trace = basis.interpolate(dofs), wall.interpolate(dofs)
    x, y = basis.global_coordinates(), wall.global_coordinates()

    def integral(values, on=basis):
        return pytest.approx((values * on.dx).sum(), abs=1e-11)

    # Gauss's theorem up to degree k + 1 holds only if div u is exact and u an L2 projection.
    q = Polynomial(mesh, k + 1)
    assert ((dot(u, gradient(q, x)) + div(u) * q(x)) * basis.dx).sum() == integral(
        dot(trace, wall.normals) * q(y), wall
    )
    r = Polynomial(mesh, k - 1)
    assert ((grad(u)[0, 1] * r(x) + u[0] * r(x, 0, 1)) * basis.dx).sum() == integral(
        trace[0] * wall.normals[1] * r(y), wall
    )

    polynomials = basis.with_element(ElementPolyVector(ElementPolyDG(k)))

    def closest(derivative):
        """The polynomial of degree k whose derivative is nearest to that of u."""
        A = asm(BilinearForm(lambda a, b, w: ddot(derivative(a), derivative(b))), polynomials)
        f = asm(LinearForm(lambda b, w: ddot(grad(u), derivative(b))), polynomials)
        return np.linalg.lstsq(A.toarray(), f, rcond=1e-10)[0]

    np.testing.assert_allclose(
        vem.strain(u), sym_grad(polynomials.interpolate(closest(sym_grad))), atol=1e-9
    )
    assert (np.abs(vem.strain(u) - sym_grad(u)).max() < 1e-12) == (k == 2)

    elliptic = closest(grad)
    elliptic[:2] = (u * basis.dx).sum(axis=(1, 2)) / mesh.areas
    scalar = basis.with_element(ElementPolyDG(k - 1))
    top = scalar.interpolate(1.0 * (np.arange(scalar.N) >= (k - 1) * (k - 2) // 2))
    assert (
        dot(u - polynomials.interpolate(elliptic), [-x[1], x[0]]) * top * basis.dx
    ).sum() == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize(
    ("element", "kernel"),
    [
        (ElementPolyH1(3), 1),
        (ElementPolyNC(2), 1),
        (ElementPolyDivFree(2), 3),
        (ElementPolyDivFree(4), 3),
    ],
)
def test_stabilization_leaves_only_the_physical_kernel(element, kernel):
    basis = VemBasis(AWKWARD["not star-shaped"](), element)
    A = asm(linear_elasticity() if element.shape else laplace, basis).toarray()
    assert basis.N - np.linalg.matrix_rank(A, 1e-9) > kernel
    assert basis.N - np.linalg.matrix_rank(A + stabilization(basis), 1e-9) == kernel


@pytest.mark.parametrize(
    ("kind", "k"),
    [
        (ElementPolyDivFree, 1),
        (ElementPolyH1, 0),
        (ElementPolyNC, 0),
        (ElementPolyDG, -1),
        (ElementPolyHdiv, 10**9),
    ],
)
def test_orders_out_of_range_are_refused(kind, k):
    with pytest.raises(ValueError, match=r"order .* at least . and at most 10"):
        kind(k)
    with pytest.raises(TypeError, match="integer"):
        kind(2.5)
