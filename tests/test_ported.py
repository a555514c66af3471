"""The problems of scikit-fem's numbered examples on Voronoi cells.

The references are closed forms, or scikit-fem's own elements on the same forms.
"""

import numpy as np
import pytest
import shapely
import skfem
from cases import circle
from scipy.sparse.linalg import splu
from skfem import BilinearForm, Functional, condense, penalize, solve
from skfem.helpers import curl, dd, ddot, dot, grad, trace
from skfem.models import laplace, linear_elasticity, mass, unit_load
from skfem.models.elasticity import linear_stress
from skfem.utils import adaptive_theta, solver_eigen_scipy_sym

import skfem_vem as vem
from skfem_vem import ElementPolyC1, ElementPolyH1, MeshPoly, VemBasis, asm, stabilized

SQUARE = MeshPoly.init_voronoi(300).with_defaults()


def rectangle(cells, *bounds):
    return MeshPoly.init_voronoi(cells, shapely.box(*bounds)).with_defaults()


def lowest(A, M, held, count):
    return solve(*condense(A, M, D=held), solver=solver_eigen_scipy_sym(k=count, sigma=0.0))


def test_02_a_steel_plate_with_three_kinds_of_edge():
    rigidity = 200e9 * 0.1**3 / (12 * (1 - 0.3**2))

    @stabilized
    def plate(u, v, w):
        return rigidity * (0.7 * ddot(dd(u), dd(v)) + 0.3 * trace(dd(u)) * trace(dd(v)))

    def sag(basis):
        held = np.union1d(basis.get_dofs("left"), basis.get_dofs(["right", "top"]).all("u"))
        u = solve(*condense(asm(plate, basis), 1e6 * asm(unit_load, basis), D=held))
        return u[basis.nodal_dofs[0]].max()

    meshes = (skfem.MeshTri().refined(n).with_defaults() for n in (4, 5))
    coarse, fine = (sag(skfem.Basis(mesh, skfem.ElementTriMorley())) for mesh in meshes)
    limit = fine + (fine - coarse) / 3
    assert sag(VemBasis(SQUARE, ElementPolyC1(3))) == pytest.approx(limit, rel=5e-3)


def test_03_the_modes_of_a_cantilever_and_their_stress():
    element = vem.ElementPolyVector(ElementPolyH1(2))
    basis = VemBasis(rectangle(300, 0, 0, 5, 1), element)
    A = stabilized(linear_elasticity(1, 1)).assemble(basis)
    M = asm(stabilized(lambda u, v, w: dot(u, v)), basis)
    values, modes = lowest(A, M, basis.get_dofs("left"), 1)
    assert values[0] == pytest.approx(0.00418289, rel=0.01)  # from 49 x 9 bilinear cells

    tensors = basis.with_element(vem.ElementPolyVector(element))
    strain = vem.strain(basis.interpolate(modes[:, 0]))
    stress = tensors.interpolate(tensors.project(linear_stress(1, 1)(strain)))
    assert (ddot(stress, strain) * basis.dx).sum() == pytest.approx(values[0], rel=0.01)


def test_06_a_second_order_solution_on_small_triangles():
    basis = VemBasis(SQUARE, ElementPolyH1(2), intorder=4)
    u = solve(*condense(asm(stabilized(laplace), basis), asm(unit_load, basis), D=basis.get_dofs()))
    assert basis.refinterp(u, 3)[1].max() == pytest.approx(0.0736713, rel=1e-4)


def test_07_interior_penalties_on_both_sides_at_once():
    basis = VemBasis(SQUARE, vem.ElementPolyDG(2))
    one, other = (vem.VemInteriorFacetBasis(SQUARE, basis.elem, side=i) for i in (0, 1))

    def penalty(u, du, v, dv, w):
        return 30 / w.h * u * v - dot(du, w.n) * v - dot(dv, w.n) * u

    @BilinearForm
    def between(a, b, c, d, w):
        return penalty(a - b, (grad(a) + grad(b)) / 2, c - d, (grad(c) + grad(d)) / 2, w)

    A = asm(stabilized(laplace), basis) + asm(between, one @ other)
    A += asm(lambda u, v, w: penalty(u, grad(u), v, grad(v), w), basis.boundary())
    u = solve(A, asm(unit_load, basis))
    assert basis.interpolator(u)([0.5, 0.5]) == pytest.approx(0.0736713, rel=1e-3)


def stretch(u):
    return (1 + (u.grad**2).sum(axis=0)) ** 0.5


def soap_film(linearized, basis):
    """The volume under the least surface whose rim has the height sin(pi x)."""
    u = np.sin(np.pi * basis.mesh.p[0])
    for _ in range(25):
        change = solve(*condense(*linearized(basis, u), D=basis.mesh.boundary_nodes()))
        u += 0.8 * change
        if abs(change).max() < 1e-8:
            return asm(unit_load, basis) @ u
    pytest.fail("Newton's method stalled.")


def derived_by_hand(basis, u):
    def tangent(du, v, w):
        along = dot(grad(w.u), grad(du)) * dot(grad(w.u), grad(v))
        return dot(grad(du), grad(v)) / stretch(w.u) - along / stretch(w.u) ** 3

    residual = stabilized(lambda v, w: dot(grad(w.u), grad(v)) / stretch(w.u))
    return asm(stabilized(tangent), basis, u=u), -asm(residual, basis, u=u)


def derived_by_jax(basis, u):
    autodiff = pytest.importorskip("skfem.autodiff")
    area = autodiff.NonlinearForm(lambda u, w: stretch(u), hessian=True)
    return stabilized(area).assemble(basis, x=u)


@pytest.mark.slow
@pytest.mark.parametrize("linearized", [derived_by_hand, derived_by_jax])
def test_10_and_45_a_minimal_surface(linearized):
    volume = soap_film(linearized, VemBasis(SQUARE, ElementPolyH1(1), intorder=2))
    stock = skfem.Basis(skfem.MeshTri().refined(5), skfem.ElementTriP1())
    assert volume == pytest.approx(soap_film(derived_by_hand, stock), rel=0.02)


def test_17_a_heated_wire_in_its_insulation():
    core, rim = circle(2, 64), circle(3, 96)
    parts = [MeshPoly.init_voronoi(150, shape) for shape in (core, shapely.Polygon(rim, [core]))]
    mesh = parts[0] + parts[1]
    basis, wire = VemBasis(mesh, ElementPolyH1(2)), np.arange(parts[0].nelements)
    conductivity = basis.zero_w() + 11
    conductivity[wire] = 101
    A = asm(stabilized(lambda u, v, w: w.k * dot(grad(u), grad(v))), basis, k=conductivity)
    T = solve(A + 7 * asm(mass, basis.boundary()), 5 * asm(unit_load, basis.with_elements(wire)))
    exact = 5 * 2**2 / 2 * (1 / (3 * 7) + np.log(3 / 2) / 11 + 1 / (2 * 101))
    assert basis.interpolator(T)([0.0, 0.0]) == pytest.approx(exact, rel=2e-3)


def test_19_a_rectangle_cools():
    basis, dt = VemBasis(rectangle(200, -2, -3, 2, 3), ElementPolyH1(2)), 0.01
    matrices = 5 * asm(stabilized(laplace), basis), asm(stabilized(mass), basis)
    K, M = penalize(*matrices, D=basis.get_dofs())
    factor = splu((M + dt / 2 * K).tocsc())
    u = basis.project(lambda x: np.cos(np.pi * x[0] / 4) * np.cos(np.pi * x[1] / 6))
    for _ in range(40):
        u = factor.solve((M - dt / 2 * K) @ u)
    exact = np.exp(-5 * np.pi**2 * (1 / 16 + 1 / 36) * 40 * dt)
    assert basis.probes(np.zeros((2, 1))) @ u == pytest.approx([exact], rel=1e-3)


def test_20_the_stream_function_in_a_disc():
    basis = VemBasis(MeshPoly.init_voronoi(300, circle(1, 128)), ElementPolyC1(3))
    A = asm(stabilized(lambda u, v, w: ddot(dd(u), dd(v))), basis)
    psi = solve(*condense(A, asm(unit_load, basis), D=basis.get_dofs()))
    assert basis.interpolator(psi)([0.0, 0.0]) == pytest.approx(1 / 64, rel=2e-3)


def test_22_refinement_by_residuals_on_the_l_shape():
    mesh = MeshPoly.init_voronoi(60, [(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)])
    element, kink = ElementPolyH1(1), Functional(lambda w: w.h * dot(w.a.grad - w.b.grad, w.n) ** 2)
    while mesh.nelements < 3000:
        basis = VemBasis(mesh, element)
        A = asm(stabilized(laplace), basis)
        u = solve(*condense(A, asm(unit_load, basis), I=mesh.interior_nodes()))
        sides = [vem.VemInteriorFacetBasis(mesh, element, side=i) for i in (0, 1)]
        kinks = kink.elemental(sides[0], a=sides[0].interpolate(u), b=sides[1].interpolate(u))
        squares = Functional(lambda w: w.h**2).elemental(basis)
        for side in sides:
            np.add.at(squares, side.tind, kinks / 2)
        mesh = mesh.refined(adaptive_theta(squares, 0.25))
    assert u @ A @ u == pytest.approx(0.2131280, rel=0.01)  # from adapted linear triangles


def test_42_a_bump_drifts_round_a_periodic_square():
    mesh = rectangle(100, 0, 0, 1, 1).with_periodic(("left", "right"), ("bottom", "top"))
    basis, dt = VemBasis(mesh, ElementPolyH1(2)), 0.005
    drift = stabilized(lambda u, v, w: 0.01 * dot(grad(u), grad(v)) + grad(u)[0] * v)
    A, M = asm(drift, basis), asm(stabilized(mass), basis)
    factor, u = splu((M + dt / 2 * A).tocsc()), basis.project(lambda x: np.cos(2 * np.pi * x[0]))
    for _ in range(150):
        u = factor.solve((M - dt / 2 * A) @ u)
    exact = np.exp(-0.01 * 4 * np.pi**2 * 0.75) * np.cos(2 * np.pi * (mesh.p[0] - 0.75))
    assert u[basis.nodal_dofs[0]] == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize(("k", "tolerance"), [(0, 0.02), (1, 1e-3)])
def test_46_the_cutoffs_of_a_waveguide(k, tolerance):
    basis = VemBasis(rectangle(200, 0, 0, 1, 0.5), vem.ElementPolyHcurl(k) * ElementPolyH1(k + 1))

    @BilinearForm
    def stiffness(E, p, F, q, w):
        return curl(E) * curl(F) + dot(grad(p), F) + dot(grad(q), E)

    forms = stiffness, BilinearForm(lambda E, p, F, q, w: dot(E, F))
    values, _ = lowest(*(asm(stabilized(form), basis) for form in forms), basis.get_dofs(), 4)
    assert np.sort(values) / np.pi**2 == pytest.approx([1, 4, 4, 5], rel=tolerance)
