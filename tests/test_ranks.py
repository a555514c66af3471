"""PETSc's solvers against the direct one. Run these under mpiexec too, as `.ci/run` does."""

import gc
import pickle
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import skfem
from cases3d import cubes
from flows import FLOWS, assert_close, channel, grains, grid, solved, square, stokes_system, swirl
from skfem.models.poisson import laplace, mass, unit_load

from skfem_vem import (
    Dirichlet,
    ElementPolyH1,
    ElementPolyHybrid,
    SaddlePointSolver,
    Slip,
    SolverError,
    VemBasis,
    asm,
    permeability_tensor,
    solver_petsc,
    stabilized,
)
from skfem_vem.solvers.iterative import Petsc

PETSc = pytest.importorskip("petsc4py.PETSc")
WORLD = pytest.importorskip("mpi4py.MPI").COMM_WORLD
pytestmark = pytest.mark.filterwarnings("ignore::skfem_vem.AccuracyWarning")


@contextmanager
def options(**values):
    for name, value in values.items():
        PETSc.Options()[name] = value
    try:
        yield
    finally:
        for name in values:
            PETSc.Options().delValue(name)


@pytest.fixture
def folder():
    """One that all ranks share."""
    with tempfile.TemporaryDirectory() as own:
        yield Path(WORLD.bcast(own))
        WORLD.barrier()


def assert_same_on_all_ranks(value):
    assert all(np.array_equal(each, value) for each in WORLD.allgather(value))


def measures(flow):
    names, x = [None, *flow.mesh.boundaries], flow.ubasis.centers
    names = [name for name in names if name not in ("line",) and not flow.mesh.seams]
    norms = flow.errors(u=swirl, p=lambda x: x[0])
    return [
        [flow.flux(name) for name in names if name != "plate"] or 0.0,
        [flow.force(name) for name in names or [None]],
        [flow.torque(name, x[:, 0]) for name in names] or 0.0,
        [flow.mean_pressure(name) for name in names or ["pore" if flow.mesh.subdomains else None]],
        [norms["velocity_l2"], norms["pressure_l2"]],
        flow.velocity(x),
    ]


@pytest.mark.parametrize("name", FLOWS)
def test_all_ranks_have_the_direct_flow(name):
    problem = FLOWS[name]()
    direct, doubts = solved(problem)
    wanted, speed = measures(direct), np.abs(direct.u).max()
    for solver in ("petsc", "mumps"):
        flow, its_doubts = solved(problem, solver)
        assert_close(flow.u, direct.u, floor=0.0)
        assert_close(flow.p - direct.p.mean(), direct.p - direct.p.mean())
        assert its_doubts == doubts
        assert (flow.iterations > 0) == (solver == "petsc" and speed > 0)
        for got, each in zip(measures(flow), wanted):
            assert_same_on_all_ranks(got)
            assert_close(got, each, floor=1e-7 * speed + 1e-13)


def test_each_rank_builds_the_projectors_of_its_own_cells(monkeypatch, folder):
    built, projectors = [], ElementPolyHybrid.projectors
    monkeypatch.setattr(
        ElementPolyHybrid,
        "projectors",
        lambda e, q: built.extend(q.cells.index) or projectors(e, q),
    )
    flow = channel(mesh := cubes(6), order=1, K=1e-6, f=swirl).solve("petsc")
    flow.force("top"), flow.errors(u=swirl), flow.save(folder / "flow.pvtu")
    if WORLD.rank == 0:
        flow.velocity(mesh.p), flow.flux("left"), flow.plot()
    assert sorted(WORLD.allreduce(built)) == list(range(mesh.nelements))
    assert len(built) < 1.2 * mesh.nelements / WORLD.size


def test_the_permeability_tensor_and_the_estimate():
    mesh = grains(cubes(5)).mesh.remove_elements("grain")
    tensor = permeability_tensor(mesh, order=1, solver="petsc")
    assert_same_on_all_ranks(tensor)
    assert_close(tensor, permeability_tensor(mesh, order=1))
    problem = FLOWS["plate and load"]()
    assert_close(problem.solve("petsc").estimate(), problem.solve().estimate(), 1e-6)


@pytest.mark.skipif(WORLD.size == 1, reason="needs several ranks")
def test_a_pickled_flow_has_its_values_and_refuses_a_partial_force():
    flow = channel(square(40)).solve("petsc")
    copy = pickle.loads(pickle.dumps(flow))
    assert_close(copy.velocity(flow.mesh.p), flow.velocity(flow.mesh.p))
    with pytest.raises(ValueError, match="before you pickle"):
        copy.force("top")


@pytest.mark.parametrize("mesh", [lambda: grid(3, 1), lambda: grid(3, 3), lambda: cubes(3)])
def test_a_rank_may_own_no_row_of_a_matrix(mesh):
    problem = channel(mesh(), order=1, method="hybrid")
    assert_close(problem.solve("petsc").u, problem.solve().u)
    basis = VemBasis(mesh().distributed(), ElementPolyH1(2), elements=[0])
    A, corner = asm(stabilized(mass), basis), basis.get_dofs(elements=[0])
    x = skfem.solve(*skfem.condense(A, asm(unit_load, basis), I=corner), solver=solver_petsc())
    assert_close(x, basis.constant(1.0))


def test_solves_in_a_row_free_their_matrices(monkeypatch):
    made, matrix = [], Petsc.matrix
    monkeypatch.setattr(Petsc, "matrix", lambda *a: made.append(matrix(*a)) or made[-1])
    channel(square(40)).solve("petsc")
    kept = [each.mat for each in made]
    monkeypatch.undo()
    made.clear()
    gc.collect()
    channel(square(40)).solve("petsc")
    assert [mat.refcount for mat in kept] == [1] * 5


def test_mumps_bears_any_contrast():
    K = np.where(np.arange(100) % 37 < 4, np.inf, 1e-24)
    problem = channel(grid(10, 10), Slip(), K=K, method="hybrid")
    with options(ksp_type="preonly", pc_type="lu", pc_factor_mat_solver_type="mumps"):
        flow = problem.solve("petsc")
    assert flow.iterations == 0
    assert_close(flow.u, problem.solve().u, 1e-10, floor=0.0)


def test_petscs_options_are_obeyed(capfd):
    problem = channel(square(400), K=1e-3)
    usual = problem.solve("petsc")
    with options(ksp_rtol=1e-3):
        assert problem.solve("petsc").iterations < 0.7 * usual.iterations
    with options(ksp_max_it=4), pytest.raises(SolverError, match=r"after 4 iterations.*MUMPS"):
        problem.solve("petsc")
    for chosen in ({"ksp_type": "bcgs"}, {"velocity_pc_type": "jacobi", "pressure_pc_type": "sor"}):
        with options(**chosen):
            flow = problem.solve("petsc")
        assert flow.iterations != usual.iterations
        assert_close(flow.u, usual.u)
    with options(pc_type="gamg"), pytest.raises(ValueError, match="-velocity_pc_type"):
        problem.solve("petsc")
    with options(ksp_converged_reason=None):
        problem.solve("petsc")
    assert WORLD.allreduce("CONVERGED_RTOL" in capfd.readouterr().out)
    assert not PETSc.Options().hasName("velocity_pc_type")


def test_an_error_of_one_rank_is_raised_on_all():
    def permeability(x):
        if WORLD.rank == WORLD.size - 1:
            raise KeyError("no such rock")
        return 1.0

    with pytest.raises(KeyError, match="no such rock"):
        channel(square(), K=permeability).solve("petsc")
    with pytest.raises(ValueError, match="NaN"):
        channel(square(), f=lambda x: x * np.where(x.sum(0) < 0.1, np.nan, 1)).solve("petsc")
    flow = channel(square()).solve("petsc")
    with pytest.raises(ValueError, match="NaN"):
        flow.errors(p=lambda x: np.where(x.sum(0) < 0.1, np.nan, 1))


@pytest.mark.skipif(WORLD.size == 1, reason="needs several ranks")
def test_ranks_that_disagree_or_outnumber_the_cells_are_refused():
    with pytest.raises(ValueError, match="differ in their meshes"):
        channel(square().scaled(1 + WORLD.rank)).solve("petsc")
    with pytest.raises(ValueError, match="differ in their coefficients"):
        channel(square(), K=np.full(150, 1.0 + WORLD.rank)).solve("petsc")
    with pytest.raises(ValueError, match="differ in their conditions"):
        channel(square(), Dirichlet((WORLD.rank, 0))).solve("petsc")
    with pytest.raises(ValueError, match="differ in their loads"):
        solver_petsc()(np.eye(2), [1.0, WORLD.rank])
    with pytest.raises(ValueError, match="fewer ranks"):
        channel(grid(1, 1)).solve("petsc")


@pytest.mark.parametrize("subdivided", [False, True])
@pytest.mark.parametrize("name", ["plate and load", "periodic", "space", "space, periodic"])
def test_the_ranks_files_make_up_the_serial_one(name, subdivided, folder):
    flow = FLOWS[name]().solve("petsc")
    for suffix in (".pvtu", ".vtu"):
        flow.save((folder / "a & b").with_suffix(suffix), subdivided)
    assert len(list(folder.glob("a & b_*.vtu"))) == WORLD.size
    (mesh, *data), (whole, *wanted) = (
        type(flow.mesh).load(folder / f"a & b.{suffix}", return_data=True)
        for suffix in ("pvtu", "vtu")
    )
    assert mesh.to_dict() == whole.to_dict()
    for got, each in zip(data, wanted):
        assert got.keys() == each.keys()
        for key in each:
            assert_close(got[key], each[key], 1e-14)


@pytest.mark.parametrize("solver", ["petsc", "mumps"])
@pytest.mark.parametrize("distributed", [False, True])
def test_own_flow_forms(solver, distributed):
    A, B, f, given = stokes_system(square())
    wanted = SaddlePointSolver(A, B, **given).solve(f)
    A, B, f, given = stokes_system(square().distributed() if distributed else square())
    for got, each in zip(SaddlePointSolver(A, B, solver, **given).solve(f), wanted):
        assert_close(got, each)


def poisson(mesh):
    basis = VemBasis(mesh, ElementPolyH1(2))
    load = asm(unit_load, basis) + asm(unit_load, basis.boundary("top"))
    load += basis.point_source(np.full((mesh.dim(), 1), 0.4))
    walls = {"x": basis.boundary("left").project(lambda x: x[1]), "D": basis.get_dofs("left")}
    return basis, asm(stabilized(laplace), basis), load, walls


@pytest.mark.parametrize("mesh", [square, lambda: cubes(5)])
def test_own_forms_of_one_field(mesh, folder):
    whole, A, b, walls = poisson(mesh())
    wanted = skfem.solve(*skfem.condense(A, b, **walls))
    basis, A, b, walls = poisson(mesh().distributed())
    assert WORLD.allreduce(basis.nelems) == whole.nelems
    for impose in (skfem.condense, skfem.enforce):
        assert_close(x := skfem.solve(*impose(A, b, **walls), solver=solver_petsc()), wanted)
    with options(pc_type="lu", pc_factor_mat_solver_type="mumps"):
        assert_close(skfem.solve(*impose(A, b, **walls), solver=(lu := solver_petsc())), wanted)
    assert lu.iterations == 1
    assert_close(basis.project(lambda x: np.sin(x[0])), whole.project(lambda x: np.sin(x[0])))
    assert_close(basis.interpolator(x)(basis.centers), whole.interpolator(x)(basis.centers))
    basis.save(folder / "u.pvtu", {"u": x})
    loaded = type(basis.mesh).load(folder / "u.pvtu", return_data=True)[1]["u"]
    assert_close(loaded, wanted[whole.nodal_dofs[0]])


def test_scikit_fems_convention():
    whole = VemBasis(square(), ElementPolyH1(2))
    system = asm(stabilized(laplace), whole), asm(unit_load, whole)
    wanted = skfem.solve(*skfem.condense(*system, D=whole.get_dofs()))

    basis = VemBasis(square().distributed(PETSc.COMM_WORLD), ElementPolyH1(2))
    A = stabilized(laplace).elemental(basis).topetsc(basis.dofs)
    b = unit_load.elemental(basis).topetsc(basis.dofs)
    x, ksp = A.createVecRight(), PETSc.KSP().create()
    A.zeroRowsColumns(basis.dofs.l2g(basis.get_dofs().flatten()), 1.0, x, b)
    ksp.setOperators(A)
    ksp.setTolerances(rtol=1e-12)
    ksp.solve(b, x)
    assert_close(basis.dofs.loc(x), wanted)
