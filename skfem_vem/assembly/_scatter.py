"""Sum local matrices into a sparse one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import DTypeLike
from scipy.sparse import coo_matrix, csr_matrix

from .._indexing import offsets_of, ranges
from .._progress import progress
from .._threads import parallel_map
from ._basis import BasisOnCells, PolyBasis
from ._block import Block
from ._pattern import Pattern
from ._space import Space

_ROWS_AT_ONCE = 20_000


def sum_entries(
    parts: Sequence[tuple[ndarray, ndarray, ndarray]], shape: tuple[int, int], dtype: DTypeLike
) -> csr_matrix:
    """Sum local matrices `(n, i, j)`, each given after its rows `(n, i)` and columns `(n, j)`."""
    if not parts:
        return csr_matrix(shape, dtype=dtype)
    spread = [np.broadcast_arrays(i[:, :, None], j[:, None], local) for i, j, local in parts]
    rows, columns, data = (np.concatenate([a.ravel() for a in arrays]) for arrays in zip(*spread))
    matrix = coo_matrix((data, (rows, columns)), shape=shape, dtype=dtype)
    matrix.eliminate_zeros()
    return matrix.tocsr()


def add_sparse(large: csr_matrix, small: csr_matrix) -> csr_matrix:
    """The sum, written over `large` if that has a place for each entry of `small`."""
    large.sum_duplicates()
    filled, width, places = np.flatnonzero(np.diff(small.indptr)), np.int64(large.shape[1]), []
    for rows in np.array_split(filled, 1 + len(filled) // _ROWS_AT_ONCE):
        lengths, entries = large.indptr[rows + 1] - large.indptr[rows], small[rows].tocoo()
        there = ranges(large.indptr[rows], lengths)
        known = np.repeat(rows, lengths) * width + large.indices[there]
        wanted = rows[entries.row] * width + entries.col
        found = np.searchsorted(known, wanted)
        if (np.append(known, -1)[found] != wanted).any():
            return large + small
        places.append(there[found])
    np.add.at(large.data, np.concatenate(places), small.data[: small.nnz])
    return large


def scatter(
    trial: PolyBasis,
    test: PolyBasis,
    pairs: list[tuple[Block, Block]],
    local: Callable[[int], ndarray],
    dtype: DTypeLike,
    components: int = 1,
) -> csr_matrix:
    """Sum `local(i)`, the matrices `(n, test dofs, trial dofs)` of `pairs[i]`.

    With several `components`, they are the smaller matrices that act on each one alike.
    The result may store zeros.
    """
    numbers, step = range(len(pairs)), components
    shape = test.N // step, trial.N // step
    is_whole = trial.tind is None and test.tind is None
    if test.interior_dofs.size == test.N and (is_whole or _on_distinct_cells(trial, test)):
        matrix = _row_by_row(pairs, step, local, shape, dtype)
    elif not is_whole:
        parts = [
            (v.dofs[:, ::step] // step, u.dofs[:, ::step] // step, matrices)
            for (u, v), matrices in zip(pairs, parallel_map(local, numbers))
        ]
        matrix = sum_entries(parts, shape, dtype)
    else:
        matrix = _sum_in_pattern(trial._space, test._space, step, local, dtype)
    return _for_each_component(matrix, components) if components > 1 else matrix


def _on_distinct_cells(trial: PolyBasis, test: PolyBasis) -> bool:
    """Whether both cover the same cells, in ascending order and so each once."""
    on_same_cells = isinstance(test, BasisOnCells) and test._same_domain(trial)
    return on_same_cells and bool((np.diff(test._support) > 0).all())


def _row_by_row(
    pairs: list[tuple[Block, Block]],
    step: int,
    local: Callable[[int], ndarray],
    shape: tuple[int, int],
    dtype: DTypeLike,
) -> csr_matrix:
    """No row belongs to two cells, so there is nothing to sum."""
    lengths = np.zeros(shape[0], dtype=np.intp)
    for u, v in pairs:
        lengths[v.dofs[:, ::step] // step] = u.dofs.shape[1] // step
    starts = offsets_of(lengths)
    data, indices = np.empty(starts[-1], dtype=dtype), np.empty(starts[-1], dtype=np.int32)

    def place(i: int) -> None:
        columns, rows = (block.dofs[:, ::step] // step for block in pairs[i])
        at = starts[rows, None] + columns.argsort(axis=1).argsort(axis=1)[:, None]
        data[at], indices[at] = local(i), columns[:, None]

    list(parallel_map(place, range(len(pairs))))
    matrix = csr_matrix((data, indices, starts), shape)
    matrix.sum_duplicates()  # a cell that spans a whole period has unknowns twice
    return matrix


def _sum_in_pattern(
    trial: Space, test: Space, step: int, local: Callable[[int], ndarray], dtype: DTypeLike
) -> csr_matrix:
    """The sum over the whole mesh, for every `step`-th degree of freedom."""

    def lay_out() -> tuple[Pattern, tuple[int, int], tuple[ndarray, ndarray]]:
        pattern = trial.pattern(test)
        node = pattern.height // step, pattern.width // step
        return pattern, node, pattern.structure(*node)

    # One core sorts out the pattern while the others start on the cells.
    jobs: list[Callable[[], Any]] = [lay_out, *(partial(local, i) for i in range(len(test.locals)))]
    work = parallel_map(lambda job: job(), jobs)
    pattern, (height, width), (indices, indptr) = next(work)
    sums = data = np.zeros(len(indices), dtype=np.result_type(dtype, float))
    if width == 2 and data.dtype == float:
        sums, width = data.view(complex), 1  # two neighbours as one number: half the indexing
    for i, matrices in enumerate(progress(work, "Assembly", len(test.locals))):
        entries = matrices.astype(data.dtype, copy=False).ravel().view(sums.dtype)
        np.add.at(sums, pattern.positions(i, height, width).ravel(), entries)
    shape = test.dofs.N // step, trial.dofs.N // step
    return csr_matrix((data.astype(dtype, copy=False), indices, indptr), shape=shape)


def _for_each_component(scalar: csr_matrix, count: int) -> csr_matrix:
    """The Kronecker product with the identity of size `count`, without its zeros."""
    rows = np.arange(count * scalar.shape[0])
    every = scalar[rows // count]
    every.indices *= count
    every.indices += np.repeat((rows % count).astype(np.int8), np.diff(every.indptr))
    return csr_matrix((every.data, every.indices, every.indptr), shape=(len(rows), len(rows)))
