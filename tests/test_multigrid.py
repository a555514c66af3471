"""solver="amg" against the direct solver and exact flows, and the turn to it for lack of memory."""

import sys

import numpy as np
import pytest
import skfem
from cases import ExactFlow, mapped, rate, rotation, wave
from cases3d import cubes
from flows import (
    FLOWS,
    assert_close,
    channel,
    grains,
    grid,
    log_normal,
    solved,
    square,
    stokes_system,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import splu
from skfem.helpers import dot, grad, mul
from skfem.models.elasticity import linear_elasticity
from skfem.models.poisson import laplace, unit_load

from skfem_vem import (
    Brinkman,
    Dirichlet,
    ElementPolyDG,
    ElementPolyH1,
    ElementPolyHdiv,
    ElementPolyVector,
    MeshPoly,
    Pressure,
    SaddlePointSolver,
    Slip,
    SolverError,
    VemBasis,
    asm,
    permeability_tensor,
    solver_amg,
    stabilized,
)
from skfem_vem.solvers import _augmented

pytestmark = pytest.mark.filterwarnings("ignore::skfem_vem.AccuracyWarning")


@pytest.mark.parametrize("name", FLOWS)
def test_multigrid_gives_the_direct_flow_and_its_warnings(name):
    problem = FLOWS[name]()
    (direct, doubts), (flow, its_doubts) = solved(problem), solved(problem, "amg")
    assert direct.iterations == 0
    assert flow.residual <= 1e-9
    assert_close(flow.u, direct.u, floor=0.0)
    assert_close(flow.p - direct.p.mean(), direct.p - direct.p.mean())
    assert its_doubts == doubts


@settings(max_examples=10)
@given(st.floats(-9, 4), st.floats(-6, 6), st.floats(-14, 2), st.sampled_from([None, "hybrid"]))
def test_units_do_not_matter(length, viscosity, darcy, method):
    mesh, bcs = square(40).scaled(10**length), {"left": Pressure(3.0), "top": Pressure(1.0)}
    bcs |= {"right": Slip(), "bottom": Dirichlet()}
    kappa = 10 ** (darcy + 2 * length)
    problem = Brinkman.from_fluid(mesh, 10**viscosity, kappa, bcs=bcs, method=method)
    flow = problem.solve("amg")
    assert flow.iterations < 60
    assert_close(flow.u, problem.solve().u, floor=0.0)


def test_it_converges_at_the_rate_of_the_method():
    exact = ExactFlow(wave(2, 3, 0.3), wave(3, -2, 1))
    problems = (Brinkman(grid(n, n), f=exact.f, bcs=Dirichlet(exact.u)) for n in (8, 16))
    assert (rate(*(exact.errors(each.solve("amg")) for each in problems)) > 1.9).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["continuous", "hybrid"])
@pytest.mark.parametrize("K", [np.inf, 1e-3, 1e-10, "rough"])
def test_iterations_hardly_grow_with_the_cells(K, method):
    few, many = (
        channel(mesh, K=1e-8 * log_normal(mesh) if K == "rough" else K, method=method)
        .solve("amg")
        .iterations
        for mesh in (square(64), square(4096))
    )
    assert many <= min(2 * few, 100)


def test_the_walls_of_a_long_pore_do_not_slow_it():
    flow = channel(grid(600, 3, 0.005), K=np.inf, nu=2.0).solve("amg")
    assert flow.iterations < 40
    assert flow.flux("right") == pytest.approx(0.005**3 / 12, rel=1e-8, abs=0)


@pytest.mark.parametrize("method", ["continuous", "hybrid"])
@pytest.mark.parametrize("gap", [1e-2, 1e-3, 1e-4])
def test_thin_turned_cells_give_poiseuille_flow_or_an_error(gap, method):
    turn, (along, across) = rotation(0.5), np.random.default_rng(0).random((2, 100))
    problem = channel(mapped(grid(4, 4, gap), turn), K=np.inf, nu=2.0, method=method)
    exact = np.outer(turn[:, 0], gap**2 * across * (1 - across) / 2)
    try:
        velocity = problem.solve("amg").velocity(turn @ [along, gap * across])
    except SolverError:
        assert gap < 1e-2
    else:
        assert_close(velocity, exact, 1e-6, floor=0.0)


def test_the_permeability_tensor():
    mesh = grains(cubes(4)).mesh.remove_elements("grain")
    assert_close(
        permeability_tensor(mesh, order=1, solver="amg"), permeability_tensor(mesh, order=1)
    )


def test_it_leaves_numpys_random_numbers_alone_and_repeats_itself():
    problem, before = channel(square()), np.random.get_state()[1:3]  # noqa: NPY002
    assert np.array_equal(problem.solve("amg").u, problem.solve("amg").u)
    after = np.random.get_state()[1:3]  # noqa: NPY002
    assert np.array_equal(before[0], after[0]) and before[1] == after[1]


def test_a_failure_names_the_remedy(monkeypatch):
    monkeypatch.setattr("skfem_vem.solvers.iterative.PyAmg.most_iterations", 5)
    with pytest.raises(SolverError, match=r"after 5 iterations.*direct solver"):
        channel(square()).solve("amg")


def test_a_contrast_beyond_multigrid_is_right_or_an_error():
    mesh = grid(10, 10)
    problem = channel(mesh, Slip(), K=np.where(np.arange(100) % 37 < 4, np.inf, 1e-24), order=2)
    try:
        assert_close(problem.solve("amg").u, problem.solve().u, floor=0.0)
    except SolverError as error:
        assert "direct solver" in str(error)


def test_a_terminal_shows_the_progress(monkeypatch, capsys):
    import tqdm

    bar = tqdm.tqdm
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(tqdm, "tqdm", lambda *a, **k: bar(*a, **k | {"delay": 0, "mininterval": 0}))
    flow = channel(square()).solve("amg")
    shown = capsys.readouterr().err
    assert f"Solver: {flow.iterations}it" in shown and "residual" in shown


def test_a_factor_that_would_not_fit_is_not_tried(monkeypatch):
    problem = channel(square(), K=1e-8 * log_normal(square()), method="hybrid")
    direct = problem.solve()
    monkeypatch.setattr(_augmented, "_SMALL", 0)
    monkeypatch.setattr(_augmented, "available_memory", lambda: 1e5)
    monkeypatch.delattr(_augmented, "Multifrontal")
    flow = problem.solve()
    assert flow.iterations > 0
    assert_close(flow.u, direct.u, floor=0.0)
    A, B, f, options = stokes_system(square())
    solver = SaddlePointSolver(A, B, **options)
    assert np.abs(B @ solver.solve(f)[0]).max() < 1e-10 and solver.iterations > 0

    monkeypatch.setitem(sys.modules, "pyamg", None)
    with pytest.raises(MemoryError, match=r"GB are free.*\[amg\]"):
        problem.solve()
    with pytest.raises(ImportError, match=r"\[amg\]"):
        problem.solve("amg")


def test_only_our_solvers_of_one_field_are_refused_for_a_flow():
    def factor(matrix):
        return splu(matrix)

    factor.iterations, problem = 0, channel(square(30))
    assert_close(problem.solve(factor).u, problem.solve().u)
    with pytest.raises(TypeError, match=r"for skfem\.solve"):
        problem.solve(solver_amg())


def test_petsc_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "petsc4py", None)
    with pytest.raises(ImportError, match=r"\[petsc\]"):
        channel(square()).solve("petsc")


def test_own_forms_with_removed_unknowns_and_convection():
    A, B, f, options = stokes_system(square())
    solvers = [SaddlePointSolver(A, B, name, **options) for name in (None, "amg")]
    carried = skfem.BilinearForm(lambda u, v, w: 5 * dot(mul(grad(u), np.ones_like(u)), v))
    free = options["I"]
    for matrix in (A, A + asm(carried, options["basis"])[free][:, free]):
        for solver in solvers:
            solver.update(matrix)
        for got, wanted in zip(solvers[1].solve(f), solvers[0].solve(f)):
            assert_close(got, wanted)
        assert 0 < solvers[1].iterations < 80


@pytest.mark.parametrize("k", [0, 1])
def test_own_mixed_darcy_forms(k):
    ubasis = VemBasis(square(), ElementPolyHdiv(k))
    pbasis = ubasis.with_element(ElementPolyDG(k))
    A = asm(stabilized(skfem.BilinearForm(lambda u, v, w: 1e11 * dot(u, v))), ubasis)
    B = asm(skfem.BilinearForm(lambda u, q, w: u.div * q), ubasis, pbasis)
    loads = ubasis.zeros(), asm(unit_load, pbasis)
    wanted = SaddlePointSolver(A, B, basis=ubasis).solve(*loads)
    for got, each in zip(SaddlePointSolver(A, B, "amg", basis=ubasis).solve(*loads), wanted):
        assert_close(got, each)


def test_what_multigrid_cannot_take_is_refused():
    A, B, _, options = stokes_system(square(30))
    with pytest.raises(ValueError, match="Give basis"):
        SaddlePointSolver(A, B, "amg")
    continuous = options["basis"].with_element(ElementPolyH1(1))
    B = asm(skfem.BilinearForm(lambda u, q, w: u.div * q), options["basis"], continuous)
    with pytest.raises(ValueError, match="discontinuous pressure"):
        SaddlePointSolver(A, B[:, options["I"]], "amg", **options)


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("impose", [skfem.condense, skfem.enforce, skfem.penalize])
def test_one_field(k, impose):
    basis = VemBasis(square(400), ElementPolyH1(k))
    walls = {"x": basis.project(lambda x: x[0]), "D": basis.get_dofs()}
    system = impose(asm(stabilized(laplace), basis), asm(unit_load, basis), **walls)
    left = system[3] if impose is skfem.condense else slice(None)
    solver = solver_amg(basis.constant(1)[left, None] if k > 2 else None)
    assert_close(skfem.solve(*system, solver=solver), skfem.solve(*system))
    assert 0 < solver.iterations < 60


@pytest.mark.parametrize("contrast", [1e3, 1e6, 1e9, 1e13])
def test_a_stiff_island_is_right_or_an_error(contrast):
    """In layers the potential is piecewise linear."""
    basis = VemBasis(grid(30, 30), ElementPolyH1(1))
    stiff = skfem.BilinearForm(
        lambda u, v, w: np.where(np.abs(w.x[0] - 0.5) < 0.1, contrast, 1.0) * dot(u.grad, v.grad)
    )
    x, ends = basis.doflocs[0], basis.get_dofs(("left", "right"))
    system = skfem.condense(asm(stabilized(stiff), basis), x=x, D=ends)
    exact = np.interp(x, [0, 0.4, 0.6, 1], np.cumsum([0, 0.4, 0.2 / contrast, 0.4]))
    try:
        assert_close(skfem.solve(*system, solver=solver_amg()), exact / exact.max())
    except SolverError:
        assert contrast > 1e6


def test_rigid_motions_speed_up_a_beam():
    mesh = MeshPoly.init_tensor(np.linspace(0, 20, 161), np.linspace(0, 1, 9)).with_defaults()
    basis = VemBasis(mesh, ElementPolyVector(ElementPolyH1(1)))
    A = asm(stabilized(linear_elasticity(1e11, 8e10)), basis)
    system = skfem.condense(A, basis.constant((0, -1.0)), D=basis.get_dofs("left"))
    modes = [
        basis.constant((1, 0)),
        basis.constant((0, 1)),
        basis.linear([[0, -1], [1, 0]], (0, 0)),
    ]
    solver = solver_amg(np.transpose(modes)[system[3]])
    assert_close(skfem.solve(*system, solver=solver), skfem.solve(*system), floor=0.0)
    assert solver.iterations < 40


def test_one_field_without_a_solution_is_an_error():
    basis = VemBasis(square(), ElementPolyH1(1))
    with pytest.raises(SolverError, match="did not converge"):
        skfem.solve(asm(stabilized(laplace), basis), asm(unit_load, basis), solver=solver_amg())
