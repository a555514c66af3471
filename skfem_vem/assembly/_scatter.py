"""Sum local matrices into a sparse one."""

from collections.abc import Callable, Sequence
from math import gcd
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.sparse import coo_matrix, csr_matrix

from .._progress import progress
from .._threads import parallel_map
from ._block import Block
from ._space import Space


def sum_entries(
    parts: Sequence[tuple[ndarray, ndarray, ndarray]], shape: tuple[int, int], dtype: Any
) -> csr_matrix:
    """Sum local matrices `(n, i, j)`, each given after its rows `(n, i)` and columns `(n, j)`."""
    if not parts:
        return csr_matrix(shape, dtype=dtype)
    spread = [np.broadcast_arrays(i[:, :, None], j[:, None], local) for i, j, local in parts]
    rows, columns, data = (np.concatenate([a.ravel() for a in arrays]) for arrays in zip(*spread))
    matrix = coo_matrix((data, (rows, columns)), shape=shape, dtype=dtype)
    matrix.eliminate_zeros()
    return matrix.tocsr()


def scatter(
    trial: Any, test: Any, pairs: list[tuple[Block, Block]], local: Callable[[int], ndarray], dtype: Any
) -> csr_matrix:
    """Sum `local(i)`, the matrices `(n, test dofs, trial dofs)` of `pairs[i]`."""
    shape, numbers = (test.N, trial.N), range(len(pairs))
    if trial.tind is not None or test.tind is not None:
        parts = [(v.dofs, u.dofs, m) for (u, v), m in zip(pairs, parallel_map(local, numbers))]
        return sum_entries(parts, shape, dtype)

    patterns = trial._space.patterns
    if test.elem not in patterns:
        patterns[test.elem] = Pattern(trial._space, test._space)
    pattern = patterns[test.elem]
    data = np.zeros(pattern.size, dtype=np.result_type(dtype, float))
    work = parallel_map(lambda i: (pattern.positions(i), local(i)), numbers)
    for positions, matrices in progress(work, "Assembly", len(pairs)):
        np.add.at(data, positions.ravel(), matrices.ravel())
    matrix = csr_matrix((data.astype(dtype, copy=False), *pattern.structure()), shape=shape)
    matrix.has_canonical_format = True
    matrix.eliminate_zeros()
    return matrix


def _node_size(space: Space) -> int:
    element = space.element
    return gcd(2, element.nodal_dofs, element.facet_dofs, element.interior_dofs)


class Pattern:
    """Where each local entry of a whole-mesh matrix goes.

    The sorting is done once, and on nodes: pairs of degrees of freedom that always occur
    together, such as the components of a vector.
    """

    def __init__(self, trial: Space, test: Space) -> None:
        self.height, self.width = _node_size(test), _node_size(trial)
        self.rows = [local.dofs[:, :: self.height] // self.height for local in test.locals]
        columns = [local.dofs[:, :: self.width] // self.width for local in trial.locals]
        shape = trial.dofs.N // self.width, test.dofs.N // self.height

        # Two counting sorts: list the entries column by column, then transpose.
        column = np.concatenate([j.ravel() for j in columns])
        lengths = np.concatenate([np.full(j.size, i.shape[1]) for i, j in zip(self.rows, columns)])
        row = np.concatenate([np.repeat(i, j.shape[1], axis=0).ravel() for i, j in zip(self.rows, columns)])
        starts = np.concatenate([[0], np.cumsum(lengths)])
        number = np.arange(len(row), dtype=np.int32 if len(row) < 2**31 else np.int64)
        listed = csr_matrix((number, row, starts), shape=(len(column), shape[1]))
        listed = listed[np.argsort(column, kind="stable")]
        starts = listed.indptr[np.concatenate([[0], np.cumsum(np.bincount(column, minlength=shape[0]))])]
        entries = csr_matrix((listed.data, listed.indices, starts), shape=shape).tocsc()

        new = np.empty(len(row), dtype=bool)
        np.not_equal(entries.indices[1:], entries.indices[:-1], out=new[1:])
        new[entries.indptr[:-1]] = True
        count = np.cumsum(new, dtype=number.dtype)
        self.indices = entries.indices[new]
        self.indptr = np.concatenate([[0], count[entries.indptr[1:] - 1]]).astype(np.intp)
        number[entries.data] = count - 1
        sizes = [i.size * j.shape[1] for i, j in zip(self.rows, columns)]
        self.slots = np.split(number, np.cumsum(sizes)[:-1])
        self.size = len(self.indices) * self.height * self.width

    def positions(self, batch: int) -> ndarray:
        """Positions in the data array, for the batch's local matrices in C order."""
        rows = self.rows[batch]
        slots = self.slots[batch].reshape(len(rows), -1, rows.shape[1]).transpose(0, 2, 1)
        start, end = self.indptr[rows, None], self.indptr[rows + 1, None]
        out = np.empty((*rows.shape, self.height, slots.shape[2], self.width), dtype=np.intp)
        for i in range(self.height):
            first = (slots + (start * (self.height - 1) + i * (end - start))) * self.width
            for j in range(self.width):
                np.add(first, j, out=out[:, :, i, :, j])
        return out

    def structure(self) -> tuple[ndarray, ndarray]:
        """Fresh `indices` and `indptr` of the matrix."""
        indices = np.empty((len(self.indices), self.width), dtype=self.indices.dtype)
        for j in range(self.width):
            indices[:, j] = self.indices * self.width + j
        marks = np.empty(indices.size, dtype=bool)
        nodes = csr_matrix((marks, indices.ravel(), self.indptr * self.width))
        whole = nodes[np.repeat(np.arange(nodes.shape[0]), self.height)]
        return whole.indices, whole.indptr
