"""The plan of a multifrontal factorization, which depends on the pattern alone.

Each node of the dissection has a dense matrix, its front. That is the sum of the cells that reach
no node below it, and of what its children leave. The node's own unknowns, the pivots, are
eliminated there, and the Schur complement on the others, the border, goes to its parent.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._indexing import offsets_of
from ...assembly import VemBasis
from ._dissection import bisect, by_row, merged, postorder, separators


class Ragged(NamedTuple):
    """A list of numbers for each front."""

    starts: ndarray
    items: ndarray

    def of(self, front: int) -> ndarray:
        return self.items[self.starts[front] : self.starts[front + 1]]


def _grouped(front: ndarray, count: int) -> Ragged:
    """The items by their front; those of the front `count` belong to none."""
    sizes = np.bincount(front, minlength=count)[:count]
    return Ragged(offsets_of(sizes), np.argsort(front, kind="stable"))


class Fronts:
    """The fronts of A + B^T W B, each after its children.

    Args:
        kept: the unknowns of `basis` that the matrices have, or `None` for all.
        pairs: sparse matrices with every entry of A that lies outside the cells.
        least: the fewest pivots that are worth a front.

    Attributes:
        order, position: the unknowns in the order of elimination, and each one's place in that.
        pivots: `(fronts + 1,)`, the position at which each front's pivots start.
        borders: the positions of each front's other unknowns, ascending.
        children, cells, constraints: the fronts, the cells and the rows of B that each sums.
        incidence: `(cells, unknowns)`.
        depths: `(fronts,)`, the number of fronts above each.
    """

    def __init__(
        self,
        basis: VemBasis,
        kept: ndarray | None,
        pairs: Sequence[csr_matrix],
        B: csr_matrix,
        least: int,
    ) -> None:
        mesh, n = basis.mesh, B.shape[1]
        cells = (basis if basis.tind is None else basis.with_elements()).incidence()
        self.incidence = cells = cells if kept is None else cells[:, kept]
        depth = int(np.ceil(np.log2(np.clip(n / (4 * least), 1, mesh.nelements))))
        leaves = bisect(basis.centers, mesh.f2t[:, mesh.f2t[1] >= 0], depth)
        node = separators(leaves, depth, cells, B, pairs)

        target = merged(np.bincount(node, minlength=2 ** (depth + 1)), least)
        nodes = np.flatnonzero(target == np.arange(len(target)))[1:]
        nodes, count = nodes[np.argsort(postorder(nodes, depth))], len(nodes)
        number = np.full(len(target), count, dtype=np.min_scalar_type(count))
        number[nodes] = np.arange(count)
        front, parent = number[target][node], number[target[nodes // 2]].astype(np.int64)

        self.pivots, self.order = _grouped(front, count)
        self.position = np.empty(n, dtype=np.int32)
        self.position[self.order] = np.arange(n)
        self.children = _grouped(parent, count)
        self.depths, above = np.zeros(count, dtype=np.int64), parent
        while (below_root := above < count).any():
            self.depths += below_root
            above = np.append(parent, count)[above]

        homes = [by_row(np.minimum, each, front, count) for each in (cells, B)]
        self.cells, self.constraints = (_grouped(home, count) for home in homes)
        reached = [
            _union(members, each) for members, each in ((self.cells, cells), (self.constraints, B))
        ]
        reached += [_union(Ragged(self.pivots, self.order), each) for each in pairs]
        self.borders = self._borders(reached, parent)

    def _borders(self, reached: list[csr_matrix], parent: ndarray) -> Ragged:
        """What a front reaches beyond its pivots is its border, which its parent reaches too."""
        low = (1 << 32) - 1
        direct = sum(reached[1:], reached[0])
        passed, found = np.empty(0, dtype=np.int64), []
        for depth in range(self.depths.max(), -1, -1):
            fronts = np.flatnonzero(self.depths == depth)
            rows = direct[fronts]
            own = np.repeat(fronts << 32, np.diff(rows.indptr)) | self.position.take(rows.indices)
            keys = np.concatenate([own, passed])
            keys = np.sort(keys[keys & low >= self.pivots[1:].take(keys >> 32)])
            found.append(keys := keys[np.diff(keys, prepend=-1) > 0])
            passed = parent.take(keys >> 32) << 32 | keys & low
        keys = np.sort(np.concatenate(found))
        starts = np.searchsorted(keys, np.arange(len(self.depths) + 1) << 32)
        return Ragged(starts, keys.astype(np.int32))

    def stages(self, threads: int) -> list[list[range]]:
        """Runs of fronts, independent within each stage: whole branches, then their joins."""
        cut, stages = (threads - 1).bit_length(), []
        for depth in range(min(cut, self.depths.max()), -1, -1):
            tops = np.flatnonzero(self.depths <= depth)
            firsts = np.append(0, tops[:-1] + 1) if depth == cut else tops
            at_depth = self.depths[tops] == depth
            stages.append([range(a, b + 1) for a, b in zip(firsts[at_depth], tops[at_depth])])
        return stages


def _union(members: Ragged, matrix: csr_matrix) -> csr_matrix:
    """`(fronts, unknowns)`, true at the columns of each front's rows of `matrix`."""
    rows = members.items[: members.starts[-1]]
    shape = len(members.starts) - 1, matrix.shape[0]
    chooses = csr_matrix((np.ones(len(rows), dtype=bool), rows, members.starts), shape)
    marks = np.ones(len(matrix.indices), dtype=bool)
    return chooses @ csr_matrix((marks, matrix.indices, matrix.indptr), matrix.shape)
