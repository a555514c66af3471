"""Multigrid and Krylov methods from pyamg and PETSc, put together for flow."""

from ._algebra import Algebra, Effort
from ._multigrid import Multigrid
from ._petsc import Petsc, asks_for_factor, mumps
from ._pyamg import PyAmg, has_pyamg
from ._rounds import refine, significant

__all__ = [
    "Algebra",
    "Effort",
    "Multigrid",
    "Petsc",
    "PyAmg",
    "asks_for_factor",
    "has_pyamg",
    "mumps",
    "refine",
    "significant",
]
