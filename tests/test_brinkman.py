"""Patch tests, rates and the paper's tables."""

import numpy as np
import paper_square
import pytest
from cases import (
    AWKWARD,
    SHARED_MESHES,
    ExactFlow,
    family,
    mapped,
    patch_error,
    polynomial_flow,
    rate,
    rotation,
    wave,
)
from hypothesis import given
from hypothesis import strategies as st
from paper_tables import allowance, published
from scipy.sparse import bmat
from scipy.sparse.linalg import spsolve
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, div, dot, mul

import skfem_vem as vem
from skfem_vem import Brinkman, Dirichlet, MeshPoly, Slip, Traction, asm


def conditions(exact):
    wall, slip, free = Dirichlet(exact.u), Slip(exact.u, exact.traction), Traction(exact.traction)
    rubbing = Slip(exact.u, exact.traction, slip_length=0.03)
    return {
        "dirichlet": wall,
        "slip": slip,
        "traction": free,
        "mixed": {"left": wall, "bottom": slip, "top": rubbing, "right": free},
    }


@pytest.mark.parametrize("name", paper_square.FAMILIES)
@pytest.mark.parametrize("k", [2, 3, 4])
def test_polynomials_are_reproduced_under_every_condition(name, k):
    mesh = family(name, 4)
    exact = polynomial_flow(mesh, k, nu=0.3)
    for bcs in conditions(exact).values():
        assert exact.errors(Brinkman(mesh, k, 0.3, f=exact.f, bcs=bcs).solve()).max() < 1e-10


@given(
    seed=st.integers(0, 999),
    angle=st.floats(0, 6.3),
    shear=st.floats(-0.8, 0.8),
    k=st.integers(2, 3),
)
def test_polynomials_are_reproduced_on_any_parallelogram(seed, angle, shear, k):
    mesh = mapped(family("voronoi", 3), rotation(angle) @ [[1, shear], [0, 1]])
    exact = polynomial_flow(mesh, k, seed)
    flow = Brinkman(mesh, k, f=exact.f, bcs=conditions(exact)["mixed"]).solve()
    assert exact.errors(flow).max() < 1e-10


@pytest.mark.parametrize("k", [6, 10])
def test_high_orders_reproduce_polynomials(k):
    assert patch_error(family("nonconvex", 2), k) < 1e-6


@pytest.mark.parametrize("source", [*AWKWARD, *SHARED_MESHES])
def test_polynomials_are_reproduced_on_awkward_meshes(source):
    mesh = AWKWARD[source]() if source in AWKWARD else MeshPoly.load(source)
    for k, tolerance in ((2, 1e-7), (3, 1e-7), (4, 1e-5)):
        assert patch_error(mesh, k) < tolerance


def tensor(x):
    return np.array([[2 + np.sin(x[0]), x[0] * x[1] / 2], [x[0] * x[1] / 2, 1 + x[1] ** 2]]) / 10


def tensor_drag(x, u):
    return mul(
        np.moveaxis(np.linalg.inv(np.moveaxis(tensor(x), (0, 1), (-2, -1))), (-2, -1), (0, 1)), u
    )


@pytest.mark.parametrize("name", paper_square.FAMILIES)
@pytest.mark.parametrize("k", [2, 3, 4])
def test_rate_with_a_varying_tensor_and_all_conditions(name, k):
    exact = ExactFlow(wave(2, 3, 0.3), wave(3, -2, 1), 0.5, tensor_drag)
    bcs = conditions(exact)["mixed"]
    # Triangles with one diagonal reach their rate late, as they do in the paper's table.
    coarse = {2: 48, 3: 8, 4: 16}[k] if name == "triangles" else 8
    errors = [
        exact.errors(Brinkman(family(name, n), k, 0.5, tensor, exact.f, bcs).solve())
        for n in (coarse, 2 * coarse)
    ]
    assert rate(*errors).min() > k - 0.25


@pytest.mark.parametrize(
    ("row", "reference"), [item for item in published().items() if item[0].n <= 16], ids=str
)
def test_published_errors_are_met(row, reference):
    for slip in (False, True):
        flow = paper_square.problem(family(row.family, row.n), row.order, row.nu, slip).solve()
        errors = paper_square.errors(flow)
        assert (errors[:2] <= allowance(row.family) * reference[:2]).all()
        assert errors[2] < 1e-11


@pytest.mark.parametrize(
    ("k", "n", "best"), [(2, 8, 2.05), (2, 16, 0.528), (3, 8, 0.251), (3, 16, 0.0319)]
)
def test_error_is_no_less_than_the_best_approximation(k, n, best):
    error = paper_square.errors(paper_square.problem(family("squares", n), k).solve())[0]
    assert 0.998 * best < error < 1.1 * best


@pytest.mark.parametrize("k", [2, 3])
def test_a_number_for_gamma_gives_the_scheme_as_printed(k):
    mesh, nu, gamma = family("nonconvex", 3), 0.7, 900
    data = {"g": (1.0, 0.5)}
    bcs = {"left": Dirichlet(data["g"]), ("top", "bottom", "right"): Slip(data["g"])}
    problem = Brinkman(mesh, k, nu, 2.0, lambda x: x**k, bcs, gamma)
    ub, pb = problem.ubasis, problem.pbasis
    coarse = ub.with_element(vem.ElementPolyVector(pb.elem))
    force = coarse.interpolate(coarse.project(lambda x: x**k))

    def stress(u, w):
        return nu * mul(vem.strain(u), w.n)

    def normal_part(a, w):
        return dot(a, w.n) * w.n

    A = BilinearForm(
        lambda u, v, w: dot(u, v) / 2 + nu * ddot(vem.strain(u), vem.strain(v))
    ).assemble(ub)
    A += vem.stabilization(ub, nu, 0.5)
    f = LinearForm(lambda v, w: dot(force, v)).assemble(ub)
    for names, part in (("left", lambda a, w: a), (("top", "bottom", "right"), normal_part)):

        def wall(u, v, w, part=part):
            return dot(gamma / w.h * u - stress(u, w), part(v, w)) - dot(stress(v, w), part(u, w))

        def load(v, w, part=part):
            return dot(w.g, part(gamma / w.h * v - stress(v, w), w))

        A += BilinearForm(wall).assemble(ub.boundary(names))
        f += LinearForm(load).assemble(ub.boundary(names), **data)
    B = asm(lambda u, q, w: -div(u) * q, ub, pb) + asm(
        lambda u, q, w: dot(u, w.n) * q, ub.boundary(), pb.boundary()
    )
    g = asm(lambda q, w: dot(w.g, w.n) * q, pb.boundary(), **data)
    for mine, printed in zip(problem.assemble(), (A, B, f, g)):
        assert abs(mine - printed).max() < 1e-10


def test_the_papers_scheme_has_its_errors_and_its_leak():
    flow = paper_square.problem(family("squares", 16), slip=True, gamma=900).solve()
    velocity, _, divergence = paper_square.errors(flow)
    assert velocity == pytest.approx(0.530, rel=0.01)
    assert 1.92e-4 / 3 < divergence < 1.92e-4 * 3


@pytest.mark.parametrize("gamma", [None, 900])
def test_the_assembled_system_is_symmetric_and_gives_the_flow(gamma):
    mesh = family("voronoi", 5)
    exact = ExactFlow(wave(2, 3, 0.3), wave(3, -2, 1))
    problem = Brinkman(mesh, 3, f=exact.f, bcs=conditions(exact)["mixed"], gamma=gamma)
    A, B, f, g = problem.assemble()
    flow = problem.solve()
    assert abs(A - A.T).max() < 1e-10
    direct = spsolve(bmat([[A, B.T], [B, None]], "csc"), np.concatenate([f, g]))
    np.testing.assert_allclose(np.concatenate([flow.u, flow.p]), direct, atol=1e-8)


def test_all_ways_of_giving_k_agree():
    mesh = family("squares", 4).with_subdomains(
        {"a": lambda x: x[0] < 0.5, "b": lambda x: x[0] > 0.5}
    )
    per_cell = np.where(np.isin(np.arange(16), mesh.subdomains["a"]), 0.1, 3.0)
    tensors = np.eye(2)[:, :, None] * per_cell
    bcs = {"left": Dirichlet((1, 0)), ("top", "bottom"): Slip(), "right": Traction()}
    for K in (
        per_cell,
        tensors,
        tensors.transpose(2, 0, 1),
        {"a": 0.1, "b": 3 * np.eye(2)},
        {"a": lambda x: 0.1 + 0 * x[0], "b": 3},
        lambda x: np.where(x[0] < 0.5, 0.1, 3.0),
        lambda x: [[np.where(x[0] < 0.5, 0.1, 3.0), 0], [0, 1]],
    ):
        drop = Brinkman(mesh, K=K, bcs=bcs).solve().pressure([0.0, 0.3])
        assert drop == pytest.approx(0.5 / 0.1 + 0.5 / 3, rel=1e-11)


def test_one_many_sided_cell_among_small_ones():
    grid = np.linspace(0, 1, 31)
    small = MeshPoly.init_tensor([0, 0.1, 0.2], grid)
    side = np.flatnonzero(small.p[0] == 0.2)[::-1]
    p = np.hstack([small.p, [[1, 1], [0, 1]]])
    mesh = MeshPoly(p, [*small.cells, [*side, small.nvertices, small.nvertices + 1]])
    assert patch_error(mesh, 2) < 1e-10


def test_a_problem_pickled_before_there_were_methods_solves():
    problem = Brinkman(family("squares", 2), bcs=Dirichlet((1, 0)))
    del vars(problem)["method"]
    np.testing.assert_allclose(problem.solve().velocity([0.3, 0.4]), [1, 0], atol=1e-12)
