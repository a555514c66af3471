"""PETSc's vectors and matrices, from whole vectors and from each rank's terms of a matrix."""

import sys
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.sparse import bsr_matrix, csr_matrix

from .._indexing import offsets_of
from ._ranks import MpiRanks, Ranks

_SLAB = 2**22  # entries that go to PETSc at a time, which bounds its buffers
_known: list[Ranks] = []


def petsc() -> Any:
    """The module `petsc4py.PETSc`, with the options of the command line if we start it."""
    if not (find_spec("petsc4py") and find_spec("mpi4py")):
        raise ImportError(
            "This solver needs petsc4py and mpi4py. Install them from conda-forge or your system, "
            "or build them by pip install '.[petsc]'. On one machine, solver='amg' needs neither."
        )
    import mpi4py.MPI  # noqa: F401  # first, so that it ends last
    import petsc4py

    if "petsc4py.PETSc" not in sys.modules:
        petsc4py.init(sys.argv)
    from petsc4py import PETSc

    if np.dtype(PETSc.ScalarType) != float:
        raise ImportError("This PETSc is complex or of single precision. Use a real, double one.")
    return PETSc


def mpi_ranks(comm: Any = None) -> Ranks:
    """Those of a communicator of PETSc or mpi4py; by default all."""
    comm = petsc().COMM_WORLD if comm is None else comm
    comm = comm.tompi4py() if hasattr(comm, "tompi4py") else comm
    if not any(each.comm == comm for each in _known):
        _known.append(MpiRanks(comm))
    return next(each for each in _known if each.comm == comm)


class Layout:
    """PETSc's order of some nodes of `block` unknowns: rank by rank, as their `owner` says.

    Attributes:
        number: each node's place in that order.
        mine: this rank's unknowns.
        sizes: their count, and that of all.
    """

    def __init__(self, ranks: Ranks, owner: ndarray, block: int = 1) -> None:
        self.ranks, self.owner, self.block = ranks, owner, block
        if len(owner) * block > np.iinfo(petsc().IntType).max:
            raise ValueError("There are too many unknowns. Use a PETSc with 64-bit indices.")
        self.number = np.empty(len(owner), dtype=petsc().IntType)
        self.number[np.argsort(owner, kind="stable")] = np.arange(len(owner))
        self.mine = np.flatnonzero(np.repeat(owner == ranks.rank, block))
        self.sizes = len(self.mine), len(owner) * block

    def whole(self, values: ndarray) -> ndarray:
        """Every rank's `values`, in the order of the unknowns."""
        out = np.zeros(self.sizes[1])
        out[self.mine] = values
        return self.ranks.total(out)


def row_owners(ranks: Ranks, terms: csr_matrix) -> ndarray:
    """For each row, one of the ranks that have a term in it."""
    count = terms.shape[0]
    # Where several have, they take turns, so that a matrix that all have whole is shared out too.
    turn = np.arange(count) * ranks.size // max(count, 1)
    claims = (np.diff(terms.indptr) > 0) * ((ranks.rank - turn - 1) % ranks.size + 1)
    return ((ranks.largest(claims) + turn) % ranks.size).astype(np.int32)


def distributed_matrix(
    terms: csr_matrix | bsr_matrix, rows: Layout, columns: Layout
) -> tuple[Any, ndarray]:
    """The sum of the ranks' terms, which is stored in blocks if they are.

    Also about what share of each of this rank's rows lies in the columns of others.
    """
    PETSc, ranks = petsc(), rows.ranks
    by_blocks = terms.format == "bsr"
    if not by_blocks:
        terms.sum_duplicates()
    down, across = (1, 1) if by_blocks else (rows.block, columns.block)
    row = np.repeat(np.arange(len(terms.indptr) - 1, dtype=np.int32), np.diff(terms.indptr))
    is_near = rows.owner[row // down] == columns.owner[terms.indices // across]
    mine = np.repeat(rows.owner == ranks.rank, down)
    width = np.count_nonzero(columns.owner == ranks.rank) * across
    room = tuple(
        ranks.total(np.bincount(row[side], minlength=len(mine)))[mine].clip(max=most)
        for side, most in ((is_near, width), (~is_near, len(columns.owner) * across - width))
    )
    del row, is_near
    filled = np.flatnonzero(np.diff(terms.indptr))
    slabs = 1 + ranks.total(terms.data.size) // (ranks.size * _SLAB)
    block = terms.blocksize[0] if by_blocks else (rows.block, columns.block)

    def numbers(layout: Layout, indices: ndarray, each: int) -> ndarray:
        return (layout.number[indices // each] * each + indices % each).astype(PETSc.IntType)

    with ranks.together(in_petsc=True):
        matrix = PETSc.Mat().create(ranks.comm)
        matrix.setSizes((rows.sizes, columns.sizes), block if rows is columns else None)
        matrix.setType("baij" if by_blocks else "aij")
        matrix.setPreallocationNNZ(tuple(each.astype(PETSc.IntType) for each in room))
        # Preallocation sets this only on ranks that have rows, and they would then wait for others.
        matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
        add = matrix.setValuesBlockedIJV if by_blocks else matrix.setValuesIJV
        for some in np.array_split(filled, slabs):
            if len(some):
                span = np.s_[terms.indptr[some[0]] : terms.indptr[some[-1] + 1]]
                starts = offsets_of(terms.indptr[some + 1] - terms.indptr[some])
                values = terms.data[span].ravel()
                indices = numbers(columns, terms.indices[span], across)
                add(starts.astype(PETSc.IntType), indices, values, True, numbers(rows, some, down))
            matrix.assemble(PETSc.Mat.AssemblyType.FLUSH)
        matrix.assemble()
    return matrix, room[1] / (room[0] + room[1]).clip(1)
