import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import family
from scipy.sparse import bmat, diags
from scipy.sparse.linalg import splu, spsolve

from skfem_vem import (
    Brinkman,
    Dirichlet,
    MeshPoly,
    Pressure,
    SaddlePointSolver,
    Slip,
    SolverError,
    Traction,
)
from skfem_vem.solvers import _backends

CHANNEL = {"left": Dirichlet((1, 0)), ("top", "bottom"): Dirichlet(), "right": Traction()}
DRIVEN = {"left": Pressure(1.0), "right": Pressure(), ("top", "bottom"): Slip()}


@pytest.fixture(params=[None, "superlu", "cholmod"])
def backend(request):
    if request.param == "cholmod":
        pytest.importorskip("kvxopt")
    return request.param


@pytest.fixture(scope="module")
def problem():
    return Brinkman(family("voronoi", 6), 3, bcs=CHANNEL)


def direct(A, B, f, g):
    return spsolve(bmat([[A, B.T], [B, None]], "csc"), np.concatenate([f, g]))


@pytest.mark.parametrize("ordered", [False, True])
def test_many_right_hand_sides_match_a_direct_solve(problem, backend, ordered):
    A, B, _, _ = problem.assemble()
    f, g = (np.random.default_rng(0).normal(size=(n, 3)) for n in B.shape[::-1])
    solver = SaddlePointSolver(A, B, backend, basis=problem.ubasis if ordered else None)
    expected = direct(A, B, f, g)
    np.testing.assert_allclose(
        np.vstack(solver.solve(f, g)), expected, atol=1e-10 * abs(expected).max()
    )


def test_an_own_factorization_is_made_once(problem):
    calls = []

    def factor(matrix):
        calls.append(matrix.shape)
        return splu(matrix)

    A, B, f, g = problem.assemble()
    solver = SaddlePointSolver(A, B, factor)
    for scale in (1, 2):
        np.testing.assert_allclose(
            solver.solve(scale * f, scale * g)[0], scale * problem.solve().u, atol=1e-10
        )
    assert len(calls) == 1


def test_an_unsymmetric_matrix(problem):
    A, B, f, g = problem.assemble()
    A = A + diags([0.5, -0.5], [1, -1], shape=A.shape)
    np.testing.assert_allclose(
        np.concatenate(SaddlePointSolver(A, B).solve(f, g)), direct(A, B, f, g), atol=1e-8
    )


def test_without_the_extra_cholmod_says_what_to_install(problem, monkeypatch):
    monkeypatch.setattr(_backends, "find_spec", lambda name: None)
    assert problem.solve().flux("right") == pytest.approx(1, abs=1e-13)
    with pytest.raises(ImportError, match="fast"):
        problem.solve(solver="cholmod")
    with pytest.raises(ValueError, match="superlu"):
        problem.solve(solver="magic")


def test_a_bad_factorization_is_found_out(problem):
    with pytest.raises(SolverError, match="residual"):
        problem.solve(solver=lambda matrix: lambda b: b / matrix.diagonal() / 100)


def test_incompatible_data_are_found_out(backend):
    A, B, f, g = Brinkman(family("voronoi", 4), f=(1, 2)).assemble()
    g[0] += 1e-3
    with pytest.raises(SolverError):
        SaddlePointSolver(A, B, backend).solve(f, g)


def test_a_singular_matrix_is_found_out(backend):
    A = diags([-1.0, 2.1, -1.0], [-1, 0, 1], shape=(30, 30)).tocsr()
    A -= diags(A @ np.ones(30))
    with pytest.raises(SolverError):
        SaddlePointSolver(A, np.eye(1, 30) - np.eye(1, 30, 5), backend).solve(np.ones(30))


@pytest.mark.parametrize("nu", [1e-14, 1e-6, 1.0])
def test_layers_in_series_at_a_contrast_of_1e10(backend, nu):
    K = np.repeat(np.where(np.arange(24) % 3 == 1, 1e-10, 1.0), 24)
    flow = Brinkman(family("squares", 24), nu=nu, K=K, bcs=DRIVEN).solve(backend)
    assert flow.flux("right") == pytest.approx(1 / np.mean(1 / K), rel=1e-7)
    assert flow.flux("left") == pytest.approx(-flow.flux("right"), rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("nu", [1e-14, 1e-6, 1.0])
@pytest.mark.parametrize("pattern", ["inclusions", "log-uniform"])
@pytest.mark.filterwarnings("ignore:The flow may be off:skfem_vem.AccuracyWarning")
def test_random_rock_at_a_contrast_of_1e10(backend, nu, pattern):
    draw = np.random.default_rng(0).random(1024)
    K = 1e-10 ** (draw if pattern == "log-uniform" else draw > 0.3)
    flow = Brinkman(family("voronoi", 32), nu=nu, K=K, bcs=DRIVEN).solve(backend)
    assert flow.residual < 1e-11
    assert flow.flux("left") == pytest.approx(-flow.flux("right"), rel=1e-8)


OUT_OF_MEMORY = """
import resource, sys
import numpy as np
from scipy.sparse import csr_matrix, diags, kronsum
from skfem_vem import SaddlePointSolver

def factor(n):
    line = diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n))
    A = kronsum(kronsum(line, line), line)
    SaddlePointSolver(A, csr_matrix((0, n**3)), sys.argv[1] or None)

factor(12)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 150_000_000, -1))
factor(56)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
def test_running_out_of_memory_is_named(backend):
    command = [sys.executable, "-c", OUT_OF_MEMORY, backend or ""]
    env = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(command, capture_output=True, text=True, env=env, check=False)
    assert "MemoryError: There is not enough memory to factor 175,616 unknowns" in run.stderr


def test_threads_leave_cholmods_options_alone(monkeypatch):
    cholmod = pytest.importorskip("kvxopt.cholmod")
    monkeypatch.setitem(cholmod.options, "supernodal", 0)
    found, bcs = (
        dict(cholmod.options),
        {"left": Dirichlet((1, 0)), ("top", "bottom", "right"): Traction()},
    )

    def outflow(n):
        mesh = MeshPoly.init_tensor(*[np.linspace(0, 1, n)] * 2).with_defaults()
        return Brinkman(mesh, bcs=bcs).solve("cholmod").flux(("top", "bottom", "right"))

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(outflow, [8, 12, 16] * 8)), 1)
    assert cholmod.options == found
