"""Static condensation: the system for the velocity on the facets and the cells' mean pressures."""

import numpy as np
from numpy import ndarray
from scipy.sparse import bsr_matrix, csr_matrix, diags, vstack

from ..._indexing import distinct
from ..._progress import progress
from ..._threads import parallel_map
from ...assembly import CellMatrices, VemBasis, sum_entries
from ...errors import SolverError

_SLABS = 8  # the sparse part is condensed in so many, which bounds the memory
_UNSUITED = (
    "The iterative solvers need a stable pair with a discontinuous pressure: "
    "ElementPolyHybrid(k) or ElementPolyHdiv(k) with ElementPolyDG(k), or "
    "ElementPolyDivFree(k) with ElementPolyDG(k - 1). For others, drop solver."
)


class Skeleton:
    """Eliminates each cell's own velocity, with the rows of B that reach it.

    Where a term ties the insides of two cells, their divergence-free parts stay, as further nodes.
    On several ranks, A and those rows of B are this rank's terms, and vectors are whole.

    Attributes:
        block: the number of unknowns at each node.
        size: that of the basis's unknowns that stay; `kept` are the cells with nodes after those.
        outer: the rows of B that stay.
    """

    def __init__(self, A: CellMatrices | csr_matrix, B: csr_matrix, basis: VemBasis) -> None:
        self._A, self._B, self._ranks = A, B, basis.mesh.partition.ranks
        elem, cells = basis.elem, basis.mesh.partition.cells
        if elem.shape != (elem.dim,) or not elem.facet_dofs:
            raise ValueError(_UNSUITED)
        self.block = elem.dim if elem.nodal_dofs else elem.facet_dofs
        self.size = basis.N - basis.interior_dofs.size
        self._inside = basis.interior_dofs.T
        self._rows, self.outer = self._sort_rows(cells)
        self._cells, count = cells, len(self._inside)

        entries = _sparse_part(A)[self.size :].tocoo()
        first, second = entries.row // elem.interior_dofs, self._cell_of(entries.col)
        ties = (second >= 0) & (first != second)
        tied = self._ranks.total(np.bincount(first[ties], minlength=count)) > 0
        self._is_sparse = tied | (np.bincount(first, minlength=count) > 0)
        self.kept = np.flatnonzero(tied)
        if isinstance(A, CellMatrices):
            A.sparse = A.extract(self._inside[self._is_sparse].ravel())
        self._inverse = np.empty((len(cells), *[elem.interior_dofs + self._rows.shape[1]] * 2))

    def _cell_of(self, dofs: ndarray) -> ndarray:
        """Negative on the facets."""
        return (dofs - self.size) // self._inside.shape[1]

    def _sort_rows(self, cells: ndarray) -> tuple[ndarray, ndarray]:
        """The rows that reach inside each of the `cells`, and those that reach inside none."""
        sizes = abs(self._B)
        inside = sizes[:, self.size :]
        rows = np.flatnonzero(inside.sum(axis=1) > 1e-12 * sizes.sum(axis=1))
        spans = inside.indices // max(self._inside.shape[1], 1)
        owner, each = spans[inside.indptr[rows]], len(rows) // len(cells)
        home = np.full(inside.shape[0], -1)
        home[rows] = owner
        home = np.repeat(home, np.diff(inside.indptr))
        is_local = ((home < 0) | (home == spans)).all()
        if not (is_local and np.array_equal(np.sort(owner), cells.repeat(each))) or (
            each > self._inside.shape[1]
        ):
            raise ValueError(_UNSUITED)
        outer = self._ranks.total(np.bincount(rows, minlength=inside.shape[0])) == 0
        return rows[np.argsort(owner, kind="stable")].reshape(len(cells), each), outer.nonzero()[0]

    def matrix(self) -> bsr_matrix:
        """This rank's terms of the condensed A. Call it once, before anything else."""
        A, block = self._A, self.block
        E = self._sparse_extension()
        self._extended = self._inside[self._cells[self._is_sparse[self._cells]]].ravel()
        self._extension = E[self._extended]
        nodes, sparse = E.shape[1] // block, _sparse_part(A)
        parts = []
        for rows in np.array_split(np.flatnonzero(np.diff(sparse.indptr)), _SLABS):
            parts.append((E[rows].T.tocsr() @ (sparse[rows] @ E)).tobsr((block, block)))
        # The nodes of the kept cells are padded with unknowns that nothing touches.
        unused = self._ranks.total(np.bincount(E.indices, minlength=E.shape[1])) == 0
        parts.append(diags(1.0 * unused).tobsr((block, block)))
        keys = [np.arange(nodes).repeat(np.diff(p.indptr)) * nodes + p.indices for p in parts]

        batches = A.batches if isinstance(A, CellMatrices) else []
        dense = [np.flatnonzero(~self._is_sparse[self._cell_of(d[:, -1])]) for d in batches]

        def pairs(i: int) -> ndarray:
            own = batches[i][dense[i], : -self._inside.shape[1] : block].astype(np.int64) // block
            return (own[:, :, None] * nodes + own[:, None]).ravel()

        numbers = [i for i, rows in enumerate(dense) if len(rows)]
        pattern = distinct(np.concatenate([*keys, *map(pairs, numbers)]))
        data = np.zeros((len(pattern), block, block))
        while parts:
            data[np.searchsorted(pattern, keys.pop())] += parts.pop().data
        work = parallel_map(lambda i: self._complements(i, dense[i]), numbers)
        for i, blocks in zip(numbers, progress(work, "Condensation", len(numbers))):
            places = np.searchsorted(pattern, pairs(i))[:, None] * block**2 + np.arange(block**2)
            np.add.at(data.reshape(-1), places.ravel(), blocks.ravel())
        starts = np.searchsorted(pattern, np.arange(nodes + 1) * nodes)
        return bsr_matrix((data, pattern % nodes, starts), (nodes * block,) * 2)

    def _complements(self, batch: int, rows: ndarray) -> ndarray:
        """`(cells, nodes, nodes, block, block)`, the Schur complements of some cells of a batch."""
        assert isinstance(self._A, CellMatrices)
        dofs, M = self._A.batches[batch][rows], self._A.matrices(batch, rows)
        at = np.searchsorted(self._cells, self._cell_of(dofs[:, -1]))
        # A cell that spans a whole period has unknowns twice, and B holds their sum.
        is_first = (dofs[:, :, None] == dofs[:, None]).argmax(axis=2) == np.arange(dofs.shape[1])
        B, n = _sampled(self._B, self._rows[at], dofs) * is_first[:, None], -self._inside.shape[1]
        self._inverse[at] = inverse = _saddle_inverse(M[:, n:, n:], B[:, :, n:])
        coupling = np.hstack([M[:, n:, :n], B[:, :, :n]])
        S = M[:, :n, :n] - coupling.swapaxes(1, 2) @ (inverse @ coupling)
        nodes = S.shape[1] // self.block
        return S.reshape(-1, nodes, self.block, nodes, self.block).swapaxes(2, 3).copy()

    def _sparse_extension(self) -> csr_matrix:
        """From the nodes to the unknowns of the facets, and of the cells in the sparse part."""
        A, at = _sparse_part(self._A), np.flatnonzero(self._is_sparse[self._cells])
        inside, rows, n = self._inside[self._cells[at]], self._rows[at], self._inside.shape[1]
        local = _sampled(self._B, rows, inside)
        self._inverse[at] = inverse = _saddle_inverse(_sampled(A, inside, inside), local)
        free, count = n - rows.shape[1], A.shape[0]
        padded = -(-free // self.block) * self.block
        shape = count, self.size + len(self.kept) * padded

        coupling = vstack([A[inside.ravel()], self._B[rows.ravel()]], format="csr")[:, : self.size]
        momenta, masses = np.split(np.arange(coupling.shape[0]), [inside.size])
        equations = np.hstack([momenta.reshape(inside.shape), masses.reshape(rows.shape)])
        responses = inside, equations, -inverse[:, :n]
        E = sum_entries([responses], (count, coupling.shape[0]), float) @ coupling
        E.resize(shape)

        if len(self.kept):
            is_kept = np.isin(self._cells[at], self.kept)
            modes = np.linalg.svd(local[is_kept])[2][:, rows.shape[1] :].swapaxes(1, 2)
            first = self.size + padded * np.searchsorted(self.kept, self._cells[at[is_kept]])
            columns = first[:, None] + np.arange(free)
            E += sum_entries([(inside[is_kept], columns, modes)], shape, float)
            # Another rank's terms may reach into these cells.
            reached = np.zeros(count)
            reached[A.indices], reached[self._inside[self._cells]] = 1.0, 0.0
            is_shared = self._ranks.total(reached) > 0
            E = diags(1.0 * ~is_shared) @ E + self._ranks.total(diags(1.0 * is_shared) @ E)
        return (E + diags(1.0 * (np.arange(min(shape)) < self.size), shape=shape)).tocsr()

    def _inner(self, f: ndarray, g: ndarray) -> tuple[ndarray, ndarray]:
        """Solve inside each cell, with its facets at rest."""
        inside, (u, p) = self._inside[self._cells], (np.zeros(len(f)), np.zeros(len(g)))
        x = (self._inverse @ np.hstack([f[inside], g[self._rows]])[:, :, None])[:, :, 0]
        u[inside], p[self._rows] = np.hsplit(x, [inside.shape[1]])
        return self._ranks.total(u), self._ranks.total(p)

    def reduced(self, f: ndarray, g: ndarray) -> tuple[ndarray, tuple[ndarray, ndarray]]:
        """The load on the nodes, and the flow inside the cells that `expanded` builds on."""
        u, p = self._inner(f, g)
        rest = f - self._ranks.total(self._A @ u + self._B.T @ p)
        load = self._ranks.total(self._extension.T @ rest[self._extended])
        load[: self.size] += rest[: self.size]
        return load, (u, p)

    def expanded(
        self, f: ndarray, g: ndarray, inner: tuple[ndarray, ndarray], nodes: ndarray, outer: ndarray
    ) -> tuple[ndarray, ndarray]:
        """`u` and `p`, from the velocity at the `nodes` and the pressure of the `outer` rows."""
        (u, p), mine = inner, np.zeros(len(f))
        mine[self._extended] = self._extension @ nodes
        u += self._ranks.total(mine)
        del mine
        u[: self.size] = nodes[: self.size]
        du, dp = self._inner(f - self._ranks.total(self._A @ u + self._B.T @ p), g - self._B @ u)
        dp[self.outer] = outer
        u += du
        return u, p + dp


def _sparse_part(A: CellMatrices | csr_matrix) -> csr_matrix:
    return A.sparse if isinstance(A, CellMatrices) else A


def _sampled(matrix: csr_matrix, rows: ndarray, columns: ndarray) -> ndarray:
    """`(n, i, j)`, the entries at `rows` `(n, i)` and `columns` `(n, j)`."""
    i, j = np.broadcast_arrays(np.arange(rows.size).reshape(*rows.shape, 1), columns[:, None])
    if not i.size:
        return np.zeros(i.shape)
    return np.asarray(matrix[rows.ravel()][i.ravel(), j.ravel()]).reshape(i.shape)


def _saddle_inverse(A: ndarray, B: ndarray) -> ndarray:
    """That of each `[[A, B.T], [B, 0]]`, scaled first so that the units do not matter."""
    zero = np.zeros((len(B), B.shape[1], B.shape[1]))
    velocity = np.abs(np.einsum("nii->ni", A)) ** -0.5
    scale = np.hstack([velocity, 1 / np.linalg.norm(B * velocity[:, None], axis=2)])
    scale = scale[:, :, None] * scale[:, None]
    try:
        return np.linalg.inv(np.block([[A, B.swapaxes(1, 2)], [B, zero]]) * scale) * scale
    except np.linalg.LinAlgError as error:
        raise SolverError(
            "The system is singular inside a cell. Check that the stabilization is added."
        ) from error
