"""The hybrid method: patch tests, rates, layers, and the paper's triangles."""

import meshio
import numpy as np
import paper_square
import pytest
from cases import (
    AWKWARD,
    SHARED_MESHES,
    ExactFlow,
    Polynomial,
    family,
    mapped,
    rate,
    rotation,
    wave,
)
from paper_tables import published
from scipy.sparse import bmat
from scipy.sparse.linalg import splu, spsolve
from skfem.helpers import div, dot, grad

import skfem_vem as vem
from skfem_vem import Brinkman, Dirichlet, MeshPoly, Pressure, Slip, Traction, asm

ALONG = {"left": Pressure(1), "right": Pressure(0), ("top", "bottom"): Slip()}


def mixed(exact):
    return {
        "left": Dirichlet(exact.u),
        "bottom": Slip(exact.u, exact.traction),
        "top": Slip(exact.u, exact.traction, slip_length=0.03),
        "right": Traction(exact.traction),
    }


def of_degree(mesh, k, **kwargs):
    return ExactFlow(Polynomial(mesh, k + 1), Polynomial(mesh, k, 1), **kwargs)


@pytest.mark.slow
@pytest.mark.parametrize("source", [*AWKWARD, *SHARED_MESHES])
def test_polynomials_are_reproduced_on_awkward_meshes(source):
    mesh = AWKWARD[source]() if source in AWKWARD else MeshPoly.load(source)
    for k, tolerance in ((1, 1e-7), (2, 1e-7), (3, 1e-6), (4, 1e-5)):
        exact = of_degree(mesh, k)
        flow = Brinkman(mesh, k, f=exact.f, bcs=Dirichlet(exact.u), method="hybrid").solve()
        # In a gap of 1e-3, a unit speed takes a pressure of 1e7, whose round-off shows.
        scales = [1, 1, 10 if source == "thin Voronoi" else 1]
        assert (exact.errors(flow) / scales).max() < tolerance


@pytest.mark.parametrize("name", paper_square.FAMILIES)
@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_polynomials_are_reproduced_under_every_condition(name, k):
    mesh = mapped(family(name, 3), rotation(0.3))
    exact = of_degree(mesh, k, nu=0.3)
    flow = Brinkman(mesh, k, 0.3, f=exact.f, bcs=mixed(exact), method="hybrid").solve()
    assert exact.errors(flow).max() < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize("name", ["triangles", "nonconvex"])
@pytest.mark.parametrize("nu", [1, 1e-3, 1e-6, 1e-12])
@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_rates_from_stokes_to_darcy(name, nu, k):
    exact = ExactFlow(wave(2, 3, 0.3), wave(3, -2, 1), nu)
    flows = [
        Brinkman(family(name, n), k, nu, 1.0, exact.f, mixed(exact), method="hybrid").solve()
        for n in (8, 16)
    ]
    assert rate(*map(exact.errors, flows)).min() > k - 0.25
    assert flows[1].errors()["divergence_l2"] < 1e-10


@pytest.mark.parametrize(
    ("row", "reference"),
    [item for item in published().items() if item[0].family == "triangles" and item[0].n <= 16],
    ids=str,
)
def test_the_papers_triangles_are_beaten(row, reference):
    for slip in (False, True):
        mesh = family(row.family, row.n)
        flow = paper_square.problem(mesh, row.order, row.nu, slip, method="hybrid").solve()
        assert (paper_square.errors(flow)[:2] <= reference[:2]).all()


@pytest.mark.parametrize("name", ["squares", "triangles"])
@pytest.mark.parametrize("k", [1, 2, 4])
def test_flow_along_layers_needs_no_thin_cells(name, k):
    unit, layers = family(name, 6), 10.0 ** -np.array([12, 17, 13, 12.5, 21, 14])
    height = np.array([unit.p[1, cell].mean() for cell in unit.cells])
    mesh = mapped(unit, rotation(1.0) @ np.diag([300, 5]), (5e5, 4e6))
    rock = layers[(6 * height).astype(int)]
    flow = Brinkman.from_fluid(mesh, 1e-3, rock, k, bcs=ALONG, method="hybrid").solve()
    assert flow.flux("right") == pytest.approx(layers.mean() / 1e-3 * 5 / 300, rel=1e-7)


@pytest.mark.parametrize(("upper", "lower"), [(50, 1e-9), (50, 3e-3), (0.1, 3e-3), (0.02, 1e-4)])
@pytest.mark.parametrize("k", [2, 3])
def test_rock_holds_the_water_that_flows_past_it(upper, lower, k):
    """Two layers, whose sqrt(permeability) are given; the profile is a cosh in each."""
    depth = np.array([upper, lower])
    reach = depth * np.tanh(0.5 / depth)
    contact = reach.sum() / (reach / depth**2).sum()
    right = (depth**2 / 2 + (contact - depth**2) * reach).sum()

    def rock(x):
        return np.where(x[1] > 0.5, upper, lower) ** 2

    flow = Brinkman.from_fluid(family("triangles", 6), 1, rock, k, bcs=ALONG, method="hybrid")
    assert flow.solve().flux("right") == pytest.approx(right, rel=0.02)


def test_the_darcy_limit_is_the_mixed_method():
    mesh = family("voronoi", 5)
    K = np.exp(np.random.default_rng(0).normal(size=mesh.nelements))
    flow = Brinkman(mesh, 2, 1e-20, K, bcs=ALONG, method="hybrid").solve()
    u = vem.VemBasis(mesh, vem.ElementPolyHdiv(2))
    A = asm(lambda u, v, w: dot(u, v) / K[:, None], u) + vem.stabilization(u, 0.0, 1 / K)
    B = asm(lambda u, q, w: -div(u) * q, u, u.with_element(flow.pbasis.elem))
    f = asm(lambda v, w: -dot(v, w.n), u.boundary("left"))
    free = u.complement_dofs(u.get_dofs(("top", "bottom")))
    p = vem.SaddlePointSolver(A[free][:, free], B[:, free]).solve(f[free])[1]
    np.testing.assert_allclose(flow.p, p, atol=1e-10)


@pytest.mark.parametrize("solver", ["superlu", splu])
def test_the_assembled_system_and_every_solver_give_the_flow(solver):
    exact = ExactFlow(wave(2, 3, 0.3), wave(3, -2, 1))
    problem = Brinkman(family("voronoi", 4), f=exact.f, bcs=mixed(exact), method="hybrid")
    (A, B, f, g), flow = problem.assemble(), problem.solve(solver)
    direct = spsolve(bmat([[A, B.T], [B, None]], "csc"), np.concatenate([f, g]))
    np.testing.assert_allclose(np.concatenate([flow.u, flow.p]), direct, atol=1e-8)


def test_every_result_and_picture(tmp_path):
    mesh = family("voronoi", 4)
    exact = of_degree(mesh, 2)
    flow = Brinkman(mesh, f=exact.f, bcs=mixed(exact), method="hybrid").solve()
    psi = exact.psi(mesh.p) - exact.psi([0, 0])
    np.testing.assert_allclose(flow.stream_function(mesh.p), psi, atol=1e-11)
    assert flow.flux("left") == pytest.approx(exact.psi([0, 0]) - exact.psi([0, 1]))
    s, weights = np.polynomial.legendre.leggauss(3)
    pull = exact.traction(np.array([(1 + s) / 2, 0 * s]), np.array([[0.0], [-1.0]]))
    np.testing.assert_allclose(flow.force("bottom"), -pull @ weights / 2, atol=1e-10)
    flow.save(tmp_path / "flow.vtu")
    saved = meshio.read(tmp_path / "flow.vtu").point_data["velocity"]
    np.testing.assert_allclose(saved[:, :2].T, exact.u(mesh.p), atol=1e-11)
    colours = flow.plot().collections[0]
    x = np.array([colours._triangulation.x, colours._triangulation.y])
    np.testing.assert_allclose(colours.get_array(), np.hypot(*exact.u(x)), atol=1e-10)


@pytest.mark.parametrize("k", [1, 3])
def test_projection_fixes_the_tangential_moments_too(k):
    basis = vem.VemBasis(family("nonconvex", 3), vem.ElementPolyHybrid(k))
    exact = of_degree(basis.mesh, k)
    field = basis.interpolate(basis.project(exact.u))
    np.testing.assert_allclose(grad(field), exact.grad(basis.global_coordinates()), atol=1e-10)


def test_bad_choices_name_the_remedy():
    with pytest.raises(ValueError, match="'continuous' or 'hybrid'"):
        Brinkman(family("squares", 2), method="mixed")
    with pytest.raises(ValueError, match="Drop gamma or method"):
        Brinkman(family("squares", 2), gamma=900, method="hybrid")
