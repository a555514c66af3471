"""Several processes under MPI: who owns which cell, sums over them, and PETSc's objects."""

from ._partition import Partition, partitioned
from ._petsc import Layout, distributed_matrix, mpi_ranks, petsc, row_owners
from ._ranks import ALONE, Ranks

__all__ = [
    "ALONE",
    "Layout",
    "Partition",
    "Ranks",
    "distributed_matrix",
    "mpi_ranks",
    "partitioned",
    "petsc",
    "row_owners",
]
