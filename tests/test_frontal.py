"""The multifrontal factorization alone, with no refinement to hide a fault."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import numpy as np
import pytest
from cases import family
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import bmat, csr_matrix, diags
from scipy.sparse.linalg import spsolve
from skfem import BilinearForm
from skfem.helpers import div, dot, grad, mul
from skfem.models.poisson import vector_laplace
from threadpoolctl import threadpool_info, threadpool_limits

import skfem_vem as vem
from skfem_vem import Brinkman, Dirichlet, MeshPoly, SaddlePointSolver, SolverError, VemBasis, asm
from skfem_vem.assembly import CellMatrices
from skfem_vem.solvers import _augmented
from skfem_vem.solvers.frontal import (
    Fronts,
    Multifrontal,
    PlainKernels,
    Summands,
    _multifrontal,
    fastest_kernels,
)

KERNELS = [PlainKernels, *([fastest_kernels()] if find_spec("numba") else [])]


def islands(count):
    """Squares that share no vertex."""
    corners = np.array([[0, 1, 1, 0], [0, 0, 1, 1]])
    p = np.hstack([corners + np.array([[2 * i], [i % 3]]) for i in range(count)])
    return MeshPoly(p, np.arange(4 * count).reshape(-1, 4))


MESHES = [
    islands(1),
    islands(9),
    MeshPoly.init_tensor(np.linspace(0, 1, 24), [0, 1e-3]),
    family("voronoi", 6),
    family("nonconvex", 5),
    family("triangles", 4),
]
ELEMENTS = [vem.ElementPolyH1(1), vem.ElementPolyDivFree(2), vem.ElementPolyHybrid(1)]


def scattered(random, shape, count):
    i, j = (random.integers(0, n, count) for n in shape)
    return csr_matrix((random.normal(size=count), (i, j)), shape)


@pytest.mark.parametrize("kernels", KERNELS)
@settings(max_examples=100)
@given(
    mesh=st.sampled_from(MESHES),
    element=st.sampled_from(ELEMENTS),
    symmetric=st.booleans(),
    removes=st.booleans(),
    strays=st.integers(0, 6),
    least=st.sampled_from([1, 5, 40]),
    threads=st.integers(1, 8),
    seed=st.integers(0, 1000),
)
def test_any_sparse_sum_is_solved(
    kernels, mesh, element, symmetric, removes, strays, least, threads, seed
):
    """Entries and constraints may tie unknowns that are far apart, and LU must swap rows."""
    basis, random = VemBasis(mesh, element), np.random.default_rng(seed)
    kept = random.permutation(basis.N)[: 1 + 2 * basis.N // 3] if removes else None
    cells = basis.incidence()[:, np.arange(basis.N) if kept is None else kept].astype(float)
    n = cells.shape[1]
    A = (cells.T @ cells).tocsr()
    A.data = random.normal(size=A.nnz)
    A += scattered(random, (n, n), strays)
    A = (A + A.T + diags(np.full(n, 60.0))).tocsr() if symmetric else A
    B = bmat([[cells], [scattered(random, (3, n), strays)]], "csr")

    root = random.uniform(0.5, 2, B.shape[0])
    columns = None if symmetric else A.T.tocsr()
    fronts = Fronts(basis, kept, [A] if symmetric else [A, columns], B, least)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_multifrontal, "_UNKNOWNS_A_THREAD", 1)
        patch.setenv("OMP_NUM_THREADS", str(threads))
        x = Multifrontal(fronts, Summands(None, A, columns, B, root), kernels)(
            b := random.normal(size=n)
        )
    np.testing.assert_allclose(A @ x + B.T @ (root**2 * (B @ x)), b, atol=1e-9 * abs(x).max())


@pytest.mark.parametrize("kernels", KERNELS)
@pytest.mark.parametrize("by_lu", [False, True])
@pytest.mark.parametrize("mesh", MESHES)
def test_cell_matrices_need_no_sum(kernels, by_lu, mesh):
    basis = VemBasis(mesh, vem.ElementPolyDivFree(3))
    form = BilinearForm(lambda u, v, w: dot(u, v))
    cells, B = CellMatrices(basis), csr_matrix((0, basis.N))
    cells.add(form, basis, (0.0, 1.0))
    summands = Summands(cells, cells.sparse, cells.sparse if by_lu else None, B, np.empty(0))
    solve = Multifrontal(Fronts(basis, None, [], B, 12), summands, kernels)
    mass, x = asm(form, basis) + vem.stabilization(basis, 0.0, 1.0), np.cos(np.arange(basis.N))
    np.testing.assert_allclose(solve(mass @ x), x, atol=1e-6)


def test_the_factor_of_a_grid_is_as_small_as_georges_bound():
    """Nested dissection of an n x n grid fills 31/4 n^2 log2(n) places (George, 1973)."""
    basis = VemBasis(family("squares", 64), vem.ElementPolyH1(1))
    fronts = Fronts(basis, None, [], csr_matrix((0, basis.N)), 1)
    p, b = np.diff(fronts.pivots), np.diff(fronts.borders.starts)
    assert (p * (p + 1) / 2 + p * b).sum() < 31 / 4 * 64**2 * 6


def test_small_islands_do_not_leave_the_mainland_uncut():
    pieces = [(0.0, 40), *((2.0 * i, 14) for i in range(1, 7))]
    grids = [
        MeshPoly.init_tensor(*[np.linspace(0, 1, n + 1)] * 2).translated((x, 0)) for x, n in pieces
    ]
    starts = np.cumsum([0, *(grid.nvertices for grid in grids)])
    cells = np.vstack([np.array(grid.cells) + start for grid, start in zip(grids, starts)])
    basis = VemBasis(MeshPoly(np.hstack([grid.p for grid in grids]), cells), vem.ElementPolyH1(1))
    fronts = Fronts(basis, None, [], csr_matrix((0, basis.N)), 4)
    assert np.diff(fronts.cells.starts).max() <= 32


@pytest.fixture(params=KERNELS)
def plans(request, monkeypatch):
    """Every plan that is made, with each kind of kernels."""
    made = []
    monkeypatch.setattr(_augmented, "fastest_kernels", lambda: request.param)
    monkeypatch.setattr(_augmented, "Fronts", lambda *a: made.append(Fronts(*a)) or made[-1])
    return made


@pytest.fixture(scope="module")
def oseen():
    """The free unknowns of a cavity, B, and A for a given wind."""
    basis = VemBasis(family("voronoi", 7), vem.ElementPolyDivFree(2))
    free = basis.complement_dofs(basis.get_dofs())
    B = asm(lambda u, q, w: div(u) * q, basis, basis.with_element(vem.ElementPolyDG(1)))
    viscous = asm(vector_laplace, basis) + vem.stabilization(basis)
    wind = asm(lambda u, v, w: dot(mul(grad(u), w.x), v), basis)
    return basis, free, B[1:, free], lambda speed: (viscous + speed * wind)[free][:, free]


def assert_solves(solver, A, B):
    f = np.cos(np.arange(A.shape[0]))
    expected = spsolve(bmat([[A, B.T], [B, None]], "csc"), np.append(f, np.zeros(B.shape[0])))
    np.testing.assert_allclose(np.concatenate(solver.solve(f)), expected, atol=1e-8)


def test_a_loop_keeps_its_plan_until_an_entry_has_no_place(oseen, plans):
    basis, free, B, matrix = oseen
    solver = SaddlePointSolver(matrix(0), B, basis=basis, I=free)
    for speed in (5, 40, 0):
        solver.update(matrix(speed))
        assert_solves(solver, matrix(speed), B)
    assert len(plans) == 1
    tied = matrix(5) + scattered(np.random.default_rng(0), (len(free),) * 2, 30) / 10
    solver.update(tied)
    assert_solves(solver, tied, B)
    assert len(plans) == 2


def test_an_indefinite_matrix_goes_to_lu(oseen, plans):
    basis, free, B, matrix = oseen
    A = matrix(0) - diags(np.full(len(free), 0.3))
    assert_solves(SaddlePointSolver(A, B, basis=basis, I=free), A, B)


@pytest.mark.parametrize("solver", [None, "superlu"])
def test_a_refused_update_leaves_the_solver_as_it_was(oseen, solver):
    basis, free, B, matrix = oseen
    mask = np.isin(np.arange(basis.N), free)
    solver = SaddlePointSolver(matrix(3), B, solver, basis=basis, I=mask)
    for bad, error in ((matrix(1)[1:, 1:], ValueError), (0 * matrix(1), SolverError)):
        with pytest.raises(error):
            solver.update(bad)
    assert_solves(solver, matrix(3), B)


def test_the_kept_unknowns_are_checked(oseen):
    basis, free, B, matrix = oseen
    for bad in (None, free[1:], free + basis.N, 0 * free, free * 1.0):
        with pytest.raises(ValueError, match=r"\bI\b"):
            SaddlePointSolver(matrix(0), B, basis=basis, I=bad)


def outflow(n):
    bcs = {"left": Dirichlet((1, 0)), ("top", "bottom", "right"): vem.Traction()}
    return Brinkman(family("squares", n), bcs=bcs).solve().flux(("top", "bottom", "right"))


def test_solves_in_threads_leave_the_threads_of_blas_as_found():
    with threadpool_limits(2), ThreadPoolExecutor(4) as pool:
        found = threadpool_info()
        np.testing.assert_allclose(list(pool.map(outflow, [8, 16, 24] * 3)), 1)
        assert threadpool_info() == found


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_gets_threads_of_its_own(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    outflow(24)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(outflow, [24]).get(60) == pytest.approx(1)


OUT_OF_MEMORY = """
import resource
import numpy as np
from scipy.sparse import csr_matrix, identity
from skfem_vem import *

def factor(n):
    basis = VemBasis(MeshPoly.init_tensor(*[np.linspace(0, 1, n)] * 2), ElementPolyH1(1))
    A = identity(basis.N, format="csr")
    SaddlePointSolver(A, csr_matrix(np.ones((1, basis.N))), basis=basis)  # fills everything

factor(20)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000, -1))
factor(200)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
def test_fronts_that_do_not_fit_are_named():
    env = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", OUT_OF_MEMORY]
    run = subprocess.run(command, capture_output=True, text=True, env=env, check=False)
    assert "MemoryError: There is not enough memory to factor 40,000 unknowns" in run.stderr
