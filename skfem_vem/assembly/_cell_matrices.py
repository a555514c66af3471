"""A symmetric matrix that is kept cell by cell, for solvers that never need its sum."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem import BilinearForm

from .._indexing import offsets_of
from .._progress import progress
from .._threads import parallel_map
from .._types import Coefficient, FormValue, Rows
from ._asm import finite, read_form
from ._cell_basis import VemBasis
from ._contraction import local_matrices
from ._ranks import own_part
from ._scatter import add_sparse, scatter, sum_entries
from ._stabilization import Stabilization

_SLAB_ENTRIES = 2_000_000  # that are summed at a time, at several times their memory
_IN_CACHE = 100_000  # entries that are unpacked at a time for a product


class CellMatrices:
    """The sum of one symmetric matrix for each cell of this rank, and a sparse one.

    Attributes:
        data: the cells' upper triangles, row by row, in the order of `basis.incidence()`.
        starts: `(cells,)`, where each begins in `data`.
        sparse: the sparse part.
        batches: `(cells, dofs)` for each batch, the numbers of the unknowns.
    """

    def __init__(self, basis: VemBasis) -> None:
        self._basis = basis = own_part(basis)
        self.shape = basis.N, basis.N
        self.batches = [block.dofs for block in basis._blocks]
        sizes = [dofs.size * (dofs.shape[1] + 1) // 2 for dofs in self.batches]
        offsets = offsets_of(np.array(sizes))
        self.data, self.sparse = np.zeros(offsets[-1]), csr_matrix(self.shape)
        self.starts, self._packed = np.empty(basis.nelems, dtype=np.int64), []
        for block, start, stop in zip(basis._blocks, offsets, offsets[1:]):
            self._packed.append(self.data[start:stop].reshape(len(block.rows), -1))
            self.starts[block.rows] = np.arange(start, stop, self._packed[-1].shape[1])

    def add(
        self,
        form: BilinearForm,
        part: VemBasis,
        weights: tuple[Coefficient, ...] = (),
        **w: FormValue,
    ) -> None:
        """Add a symmetric form on some cells, and their stabilization with the given `weights`."""
        extra = Stabilization(part, *weights) if weights else None
        _, w, terms, exact = read_form(form, [part], w)
        if terms is None:
            self.sparse = self.sparse + finite(form, form.assemble(part, **w))

        def on_batch(i: int) -> None:
            block, (_, local, which) = part._blocks[i], part._parts[i]
            matrices = local_matrices(terms or {}, block, block, exact)
            if extra:
                extra.add_to(matrices, i)
            upper = matrices.reshape(len(matrices), -1).take(_upper(matrices.shape[1]), axis=1)
            self._packed[part._space.locals.index(local)][which] += finite(form, upper)

        batches = range(len(part._blocks))
        list(progress(parallel_map(on_batch, batches), "Assembly", len(batches)))

    def matrices(self, batch: int, rows: Rows = slice(None)) -> ndarray:
        """`(cells, dofs, dofs)`, those of some rows of a batch."""
        return self._packed[batch][rows].take(_places(self.batches[batch].shape[1]), axis=1)

    def extract(self, dofs: ndarray) -> csr_matrix:
        """Take out the sparse part and the cells that hold any of `dofs`, and give their sum."""
        chosen, parts, size = np.zeros(self.shape[0], dtype=bool), [], 0
        chosen[dofs] = True
        total, self.sparse = self.sparse, csr_matrix(self.shape)
        for batch, numbers in enumerate(self.batches):
            rows = np.flatnonzero(chosen[numbers].any(axis=1) & (self._packed[batch][:, 0] != 0))
            if len(rows):
                parts.append((numbers[rows], numbers[rows], self.matrices(batch, rows)))
                self._packed[batch][rows], size = 0.0, size + parts[-1][2].size
            if size > max(_SLAB_ENTRIES, total.nnz // 4):
                total, parts, size = total + sum_entries(parts, self.shape, float), [], 0
        return total + sum_entries(parts, self.shape, float) if parts else total

    def _sum(self, vectors: Callable[[int], ndarray], count: int) -> ndarray:
        """`(count, N)`, the sums of each batch's `(count, cells, dofs)`."""
        total, batches = np.zeros((count, self.shape[0])), range(len(self.batches))
        for dofs, parts in zip(self.batches, parallel_map(vectors, batches)):
            for row, part in zip(total, parts):
                np.add.at(row, dofs.ravel(), part.ravel())
        return total

    def diagonal(self) -> ndarray:
        def of_batch(batch: int) -> ndarray:
            return self._packed[batch][None, :, _places(self.batches[batch].shape[1]).diagonal()]

        return self._sum(of_batch, 1)[0] + self.sparse.diagonal()

    def products(self, x: ndarray, y: ndarray) -> tuple[ndarray, ndarray]:
        """A x and |A| y, where |A| sums the sizes of the terms. Both cost little more than one."""
        signed, sizes = self._cell_products(x, y)
        signed += self.sparse @ x
        sizes += abs(self.sparse) @ y
        return signed, sizes

    def __matmul__(self, x: ndarray) -> ndarray:
        return self._cell_products(x)[0] + self.sparse @ x

    def _cell_products(self, *vectors: ndarray) -> ndarray:
        """With the cells' matrices, and for a second vector with the sizes of their entries."""

        def of_batch(batch: int) -> ndarray:
            dofs = self.batches[batch]
            out, step = (
                np.empty((len(vectors), *dofs.shape, 1)),
                1 + _IN_CACHE // dofs.shape[1] ** 2,
            )
            local = [x.take(dofs)[..., None] for x in vectors]
            for start in range(0, len(dofs), step):
                matrices = self.matrices(batch, rows := np.s_[start : start + step])
                for i, x in enumerate(local):
                    factors = np.abs(matrices, out=matrices) if i else matrices
                    np.matmul(factors, x[rows], out=out[i, rows])
            return out

        return self._sum(of_batch, len(vectors))

    def tocsr(self) -> csr_matrix:
        basis, pairs = self._basis, [(block, block) for block in self._basis._blocks]
        total = add_sparse(scatter(basis, basis, pairs, self.matrices, float), self.sparse)
        total.eliminate_zeros()
        return total


@cache
def _upper(size: int) -> ndarray:
    """The flat positions of a square's upper triangle."""
    return np.flatnonzero(np.tri(size, dtype=bool).T)


@cache
def _places(size: int) -> ndarray:
    """`(size, size)`, where each entry is in the packed triangle."""
    places = np.zeros((size, size), dtype=np.intp)
    places.flat[_upper(size)] = np.arange(size * (size + 1) // 2)
    return np.maximum(places, places.T)
