"""The C1 and H(curl) elements against polynomials, rates and known eigenvalues."""

import numpy as np
import pytest
from cases import AWKWARD, SHARED_MESHES, Polynomial, family, mapped, rate, rotation, wave
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh, eigvals
from skfem import BilinearForm, condense, solve
from skfem.helpers import curl, dd, ddot, dot, grad, inner
from skfem.models import unit_load

import skfem_vem as vem
from skfem_vem import ElementPolyC1, ElementPolyHcurl, MeshPoly, VemBasis, asm, stabilized

bending = stabilized(lambda u, v, w: ddot(dd(u), dd(v)))


def norm(basis, difference):
    return np.sqrt((difference**2 * basis.dx).sum() / basis.dx.sum())


def plate_errors(mesh, k, u, noise=0.0):
    """In the Hessian and in the value, with a relative `noise` in the entries of the matrix."""
    basis = VemBasis(mesh, ElementPolyC1(k))
    x = basis.global_coordinates()
    f = asm(lambda v, w: w.f * v, basis, f=u(x, 4, 0) + 2 * u(x, 2, 2) + u(x, 0, 4))
    given = basis.boundary().project(u)
    A = asm(bending, basis)
    A.data *= 1 + noise * np.random.default_rng(0).choice([-1, 1], A.nnz)
    solution = solve(*condense(A, f, x=given, D=basis.get_dofs()))
    uh, hessian = basis.interpolate(solution), [[u(x, 2, 0), u(x, 1, 1)], [u(x, 1, 1), u(x, 0, 2)]]
    return np.array([norm(basis, dd(uh) - hessian), norm(basis, uh - u(x))])


def maxwell_errors(mesh, k, a, b):
    """In the curl and in the value, for curl curl E + E = f and E = (a, b)."""
    basis = VemBasis(mesh, ElementPolyHcurl(k))
    x = basis.global_coordinates()
    source = np.array([b(x, 1, 1) - a(x, 0, 2) + a(x), a(x, 1, 1) - b(x, 2, 0) + b(x)])
    A = asm(stabilized(lambda u, v, w: curl(u) * curl(v) + dot(u, v)), basis)
    f = asm(lambda v, w: dot(w.f, v), basis, f=source)
    given = basis.boundary().project(lambda x: (a(x), b(x)))
    E = basis.interpolate(solve(*condense(A, f, x=given, D=basis.get_dofs())))
    return np.array([norm(basis, curl(E) - b(x, 1, 0) + a(x, 0, 1)), norm(basis, E - [a(x), b(x)])])


@pytest.mark.parametrize("source", [*AWKWARD, *SHARED_MESHES])
def test_patch_tests(source):
    mesh = AWKWARD[source]() if source in AWKWARD else MeshPoly.load(source)
    is_thin = source in ("thin layers", "thin Voronoi")
    for k in (2, 3):
        a, b = Polynomial(mesh, k - 2), Polynomial(mesh, k - 2, seed=1)
        hessian, value = plate_errors(mesh, k, Polynomial(mesh, k))
        # Across thin cells, the last bits of any matrix decide the Hessian's first digits.
        floor = plate_errors(mesh, k, Polynomial(mesh, k), 1e-15)[0] if is_thin else 0
        assert hessian < max(1e-6, floor)
        assert value < 1e-6
        assert maxwell_errors(mesh, k - 2, a, b).max() < 1e-6


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("name", ["voronoi", "nonconvex"])
def test_rates(name, k):
    meshes, a, b = [family(name, n) for n in (4, 16)], wave(2, 3, 0.3), wave(3, -1, 1)
    plate = rate(*(plate_errors(mesh, k, a) for mesh in meshes), 4)
    assert (plate > [k - 1.15, (2 if k == 2 else k + 1) - 0.3]).all()
    assert (rate(*(maxwell_errors(mesh, k - 2, a, b) for mesh in meshes), 4) > k - 1.15).all()


@given(k=st.integers(2, 6), seed=st.integers(0, 99))
def test_c1_functions_have_no_kink_and_their_unknowns_are_point_values(k, seed):
    mesh = family("nonconvex", 2)
    basis, exact = VemBasis(mesh, ElementPolyC1(k)), Polynomial(mesh, k, seed)
    u = np.random.default_rng(seed).normal(size=basis.N)
    a, b = (vem.VemInteriorFacetBasis(mesh, basis.elem, side=i).interpolate(u) for i in (0, 1))
    assert abs(a - b).max() + abs(grad(a) - grad(b)).max() < 1e-11
    u, top = basis.project(exact), basis.get_dofs("top")
    for name, orders in {"u": (0, 0), "u_x": (1, 0), "u_y": (0, 1), "u_n": (0, 1)}.items():
        dofs = top.all(name) if name in basis.elem.dofnames else []
        np.testing.assert_allclose(u[dofs], exact(basis.doflocs[:, dofs], *orders), atol=1e-8)


@pytest.mark.parametrize(("size", "angle"), [(1e-6, 0.0), (1e3, 0.7)])
def test_a_plate_in_any_units_and_direction(size, angle):
    mesh = mapped(family("voronoi", 10), size * rotation(angle))
    basis = VemBasis(mesh, ElementPolyC1(3))
    u = solve(*condense(asm(bending, basis), asm(unit_load, basis), D=basis.get_dofs()))
    center = basis.interpolator(u)(size * rotation(angle) @ [0.5, 0.5])
    assert center / size**4 == pytest.approx(0.00126531909, rel=1e-3)


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("width", [0.1, 0.01])
def test_a_long_strip_on_thin_cells_bends_as_a_beam(k, width):
    basis = VemBasis(family("voronoi", 12).scaled((1, width)), ElementPolyC1(k))
    u = solve(*condense(asm(bending, basis), asm(unit_load, basis), D=basis.get_dofs()))
    assert basis.interpolator(u)([0.5, width / 2]) * 384 / width**4 == pytest.approx(1, rel=0.03)


def test_a_plate_that_tension_rules():
    basis = VemBasis(family("voronoi", 10), ElementPolyC1(3))
    A = asm(stabilized(lambda u, v, w: 1e-9 * ddot(dd(u), dd(v)) + dot(grad(u), grad(v))), basis)
    held = [basis.get_dofs(["left", "right"]).all(["u", "u_y"])]
    held.append(basis.get_dofs(["top", "bottom"]).all(["u", "u_x"]))
    u = solve(*condense(A, asm(unit_load, basis), D=np.hstack(held)))
    assert basis.interpolator(u)([0.5, 0.5]) == pytest.approx(0.0736713, rel=1e-3)


@pytest.mark.parametrize(("k", "n", "tolerance"), [(0, 16, 0.06), (1, 8, 0.01)])
@pytest.mark.parametrize("name", ["voronoi", "nonconvex"])
def test_maxwell_eigenvalues_have_no_spurious_one(name, k, n, tolerance):
    basis = VemBasis(family(name, n), ElementPolyHcurl(k))
    forms = stabilized(lambda u, v, w: curl(u) * curl(v)), stabilized(lambda u, v, w: dot(u, v))
    A, M = condense(*(asm(form, basis) for form in forms), D=basis.get_dofs(), expand=False)
    values = eigh(A.toarray(), M.toarray(), eigvals_only=True) / np.pi**2
    potentials = basis.with_element(vem.ElementPolyH1(k + 1))
    gradients = potentials.N - len(potentials.get_dofs())
    assert abs(values[:gradients]).max() < 1e-7
    assert values[gradients:][:10] == pytest.approx([1, 1, 2, 4, 4, 5, 5, 8, 9, 9], rel=tolerance)


@pytest.mark.parametrize("k", [0, 1])
def test_the_modes_of_a_waveguide_have_no_spurious_one(k):
    basis = VemBasis(family("voronoi", 12 - 6 * k), ElementPolyHcurl(k) * vem.ElementPolyH1(k + 1))
    forms = (
        BilinearForm(lambda E, p, F, q, w: 30 * dot(E, F) - curl(E) * curl(F)),
        BilinearForm(lambda E, p, F, q, w: dot(E + grad(p), F + grad(q)) - 30 * p * q),
    )
    A, B = condense(*(asm(stabilized(a), basis) for a in forms), D=basis.get_dofs(), expand=False)
    squares = np.sort(eigvals(A.toarray(), B.toarray()).real)[::-1]
    assert squares[:5] == pytest.approx([*(30 - np.pi**2 * np.array([1, 1, 2, 2])), 0], abs=0.4)


@pytest.mark.parametrize(
    ("element", "stiff", "power", "tolerance"),
    [
        (ElementPolyC1(3), lambda u, v: ddot(dd(u), dd(v)), 4, 0.01),
        (ElementPolyHcurl(2), lambda u, v: curl(u) * curl(v), 2, 0.03),
    ],
)
def test_waves_on_a_periodic_square(element, stiff, power, tolerance):
    def exact(x):
        waves = np.sin(2 * np.pi * np.array([x[1] + 0.1, x[0] + 0.3]))
        return waves if element.shape else waves.sum(axis=0)

    mesh = family("voronoi", 7).with_periodic(("left", "right"), ("bottom", "top"))
    basis = VemBasis(mesh, element)
    A = asm(stabilized(lambda u, v, w: stiff(u, v) + inner(u, v)), basis)
    u = solve(A, ((2 * np.pi) ** power + 1) * asm(lambda v, w: inner(exact(w.x), v), basis))
    assert norm(basis, basis.interpolate(u) - exact(basis.global_coordinates())) < tolerance


def test_boundary_values_need_their_slopes():
    basis = VemBasis(family("voronoi", 4), vem.ElementPolyVector(ElementPolyC1(2)))
    wall, held = basis.boundary("top"), basis.get_dofs("top")
    u = basis.project(lambda x: (x[0] * x[1], x[1] ** 2))
    for data in (wall.interpolate(u), lambda x: (x[0] * x[1], x[1] ** 2)):
        np.testing.assert_allclose(wall.project(data)[held], u[held], atol=1e-11)
    with pytest.raises(ValueError, match="Give a callable"):
        wall.project(np.asarray(wall.interpolate(u)))
