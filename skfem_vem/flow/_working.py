"""The ranks and the threads that a solve runs on."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from .._threads import serial_blas
from ..mesh import AnyMesh
from ..solvers import Solver, for_solver


@contextmanager
def working(mesh: AnyMesh, solver: Solver) -> Iterator[AnyMesh]:
    """Gives the mesh as `for_solver` does. An error of one rank within is raised on all."""
    mesh = for_solver(mesh, solver)
    has_own_threads = callable(solver) or solver in ("cholmod", "superlu", "mumps")
    with nullcontext() if has_own_threads else serial_blas(), mesh.partition.ranks.together():
        yield mesh
