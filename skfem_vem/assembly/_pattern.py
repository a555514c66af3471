"""The sparsity pattern of matrices on a whole mesh."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from .._indexing import offsets_of


class Numbering(NamedTuple):
    """The degrees of freedom `(n, dofs)` of each batch, their count, and the size of a node."""

    batches: list[ndarray]
    N: int
    node: int


class Pattern:
    """Where each local entry of a whole-mesh matrix goes.

    The sorting is done once, and on nodes: runs of degrees of freedom that always occur
    together, such as the components of a vector.
    """

    def __init__(self, trial: Numbering, test: Numbering) -> None:
        self.height, self.width = test.node, trial.node
        self.rows = [dofs[:, :: self.height] // self.height for dofs in test.batches]
        columns = [dofs[:, :: self.width] // self.width for dofs in trial.batches]
        shape = trial.N // self.width, test.N // self.height

        # Two counting sorts: list the entries column by column, then transpose.
        column = np.concatenate([j.ravel() for j in columns])
        lengths = np.concatenate([np.full(j.size, i.shape[1]) for i, j in zip(self.rows, columns)])
        row = np.concatenate(
            [np.repeat(i, j.shape[1], axis=0).ravel() for i, j in zip(self.rows, columns)]
        )
        starts = offsets_of(lengths)
        number = np.arange(len(row), dtype=np.int32 if len(row) < 2**31 else np.int64)
        listed = csr_matrix((number, row, starts), shape=(len(column), shape[1]))
        listed = listed[np.argsort(column, kind="stable")]
        starts = listed.indptr[offsets_of(np.bincount(column, minlength=shape[0]))]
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

    def positions(self, batch: int, height: int, width: int) -> ndarray:
        """Positions in the data array, for the batch's local matrices in C order."""
        rows = self.rows[batch]
        slots: ndarray = self.slots[batch].reshape(len(rows), -1, rows.shape[1]).transpose(0, 2, 1)
        start, end = self.indptr[rows, None], self.indptr[rows + 1, None]
        out = np.empty((*rows.shape, height, slots.shape[2], width), dtype=np.intp)
        for i in range(height):
            first = (slots + (start * (height - 1) + i * (end - start))) * width
            for j in range(width):
                np.add(first, j, out=out[:, :, i, :, j])
        return out

    def structure(self, height: int, width: int) -> tuple[ndarray, ndarray]:
        """Fresh `indices` and `indptr` of the matrix, for nodes of the given size."""
        indices = np.empty((len(self.indices), width), dtype=self.indices.dtype)
        for j in range(width):
            indices[:, j] = self.indices * width + j
        marks = np.empty(indices.size, dtype=bool)
        nodes = csr_matrix((marks, indices.ravel(), self.indptr * width))
        whole = nodes[np.repeat(np.arange(nodes.shape[0]), height)]
        return whole.indices, whole.indptr
