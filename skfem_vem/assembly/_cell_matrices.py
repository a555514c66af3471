"""A symmetric matrix that is kept cell by cell, for solvers that never need its sum."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem import BilinearForm

from .._indexing import offsets_of
from .._progress import progress
from .._threads import parallel_map
from .._types import Coefficient, FormValue
from ._asm import finite, read_form
from ._cell_basis import VemBasis
from ._contraction import local_matrices
from ._scatter import add_sparse, scatter, sum_entries
from ._stabilization import Stabilization


class CellMatrices:
    """The sum of one dense matrix for each cell of a basis on the whole mesh, and a sparse one.

    Attributes:
        data: the cells' matrices, flat, each in the order of `basis.incidence()`.
        starts: `(cells,)`, where each begins in `data`.
        sparse: the sparse part.
    """

    def __init__(self, basis: VemBasis) -> None:
        self._basis, self.shape = basis, (basis.N, basis.N)
        self._dofs = [block.dofs for block in basis._blocks]
        offsets = offsets_of(np.array([dofs.size * dofs.shape[1] for dofs in self._dofs]))
        self.data, self.sparse = np.zeros(offsets[-1]), csr_matrix(self.shape)
        self.starts, self._batches = np.empty(basis.nelems, dtype=np.int64), []
        for block, start, stop in zip(basis._blocks, offsets, offsets[1:]):
            n, m = block.dofs.shape
            self._batches.append(self.data[start:stop].reshape(n, m, m))
            self.starts[block.rows] = np.arange(start, stop, m * m)
        self._flat_dofs = np.concatenate([dofs.ravel() for dofs in self._dofs], dtype=np.intp)

    def add(
        self,
        form: BilinearForm,
        part: VemBasis,
        weights: tuple[Coefficient, Coefficient] | None = None,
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
            self._batches[part._space.locals.index(local)][which] += finite(form, matrices)

        batches = range(len(part._blocks))
        list(progress(parallel_map(on_batch, batches), "Assembly", len(batches)))

    def extract(self, dofs: ndarray) -> csr_matrix:
        """Take out the sparse part and the cells that hold any of `dofs`, and give their sum."""
        chosen, parts = np.zeros(self.shape[0], dtype=bool), []
        chosen[dofs] = True
        for numbers, matrices in zip(self._dofs, self._batches):
            rows = np.flatnonzero(chosen[numbers].any(axis=1))
            parts.append((numbers[rows], numbers[rows], matrices[rows]))
            matrices[rows] = 0.0
        taken, self.sparse = self.sparse, csr_matrix(self.shape)
        return sum_entries(parts, self.shape, float) + taken

    def _sum(self, of_batch: Callable[[ndarray, ndarray], ndarray]) -> ndarray:
        """Sum the cells' vectors, which `of_batch` makes of their matrices and unknowns."""
        work = parallel_map(lambda pair: of_batch(*pair), list(zip(self._batches, self._dofs)))
        return np.bincount(
            self._flat_dofs, np.concatenate([v.ravel() for v in work]), self.shape[0]
        )

    def diagonal(self) -> ndarray:
        return self._sum(lambda a, _: np.einsum("nii->ni", a)) + self.sparse.diagonal()

    def __matmul__(self, x: ndarray) -> ndarray:
        return self._sum(lambda a, dofs: a @ x[dofs, None]) + self.sparse @ x

    def absolute_product(self, x: ndarray) -> ndarray:
        """The product with the size of every entry in its place."""
        return self._sum(lambda a, dofs: np.abs(a) @ x[dofs, None]) + abs(self.sparse) @ x

    def tocsr(self) -> csr_matrix:
        basis, pairs = self._basis, [(block, block) for block in self._basis._blocks]
        return add_sparse(
            scatter(basis, basis, pairs, self._batches.__getitem__, float), self.sparse
        )
