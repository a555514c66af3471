"""Jobs that go wrong on one rank must end on all, with the message. These start mpiexec."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    not (find_spec("petsc4py") and shutil.which("mpiexec")), reason="needs PETSc and MPI"
)

SCRIPT = """
import sys
from mpi4py import MPI
from skfem_vem import Brinkman, Dirichlet, MeshPoly
from skfem_vem.solvers.iterative import _velocity

def fail(*_):
    raise OSError("the disk is full")

is_odd = MPI.COMM_WORLD.rank == 1
problem = Brinkman(MeshPoly.init_voronoi(100), f=lambda x: x[::-1] * [[[1]], [[-1]]])
solve = lambda: problem.solve("petsc")
"""
FAILURES = {
    "before the solve": ("is_odd and fail(); solve()", "the disk is full"),
    "in a coefficient": ("problem.K = fail if is_odd else lambda x: 1.0; solve()", "is full"),
    "inside PETSc": (
        "is_odd and setattr(_velocity.VelocityBlock, 'cycle', fail); solve()",
        "the disk is full",
    ),
    "between solves": ("solve(); is_odd and fail(); solve()", "the disk is full"),
    "an exit": ("solve(); is_odd and sys.exit('no more'); solve()", "no more"),
    "a force on one rank": ("flow = solve(); is_odd and flow.force()", "on every rank"),
}


def launch(ranks, *arguments, cwd=None):
    command = ["mpiexec", "-n", str(ranks), sys.executable, *map(str, arguments)]
    # Its own timeout ends the ranks too, where ours would end only mpiexec.
    environment = os.environ | {"MPIEXEC_TIMEOUT": "100"}
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=environment)


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_of_one_rank_ends_the_job(name):
    code, message = FAILURES[name]
    job = launch(2, "-c", SCRIPT + code)
    assert job.returncode != 0
    assert message in job.stderr and "time limit" not in job.stdout + job.stderr


def test_the_example_prints_the_same_on_any_number_of_ranks(tmp_path):
    script = Path(__file__).parents[1] / "examples/rock_sample.py"
    found = set()
    for ranks, solver in (1, "amg"), (1, "petsc"), (3, "petsc"):
        job = launch(ranks, script, "--voxels", 12, "--solver", solver, cwd=tmp_path)
        assert job.returncode == 0, job.stderr
        found |= {line for line in job.stdout.splitlines() if "millidarcy" in line}
    assert len(found) == 1
    assert len(list(tmp_path.glob("output/rock_sample_*.vtu"))) == 3
