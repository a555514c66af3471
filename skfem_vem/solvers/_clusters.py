"""Pressures as differences within clusters of well-connected cells.

The pressure in a vug may vary by 1e-28 of its value, and the rock around it pass as small a share
of what circulates inside. Neither survives a sum in floating point. So the vug gets one unknown
for its level and one equation for its net flux, and its cells keep only their differences from
that level. What must cancel then cancels in integers, before any number is rounded.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags, identity, vstack
from scipy.sparse.linalg import SuperLU, splu

from .._indexing import components
from ..parallel import Ranks
from ._augmented import with_data

_BAND = 1e3  # conductances within this ratio join in one round; it bounds what cancels later


class Constraint(NamedTuple):
    """The rows of B where `kept` is 1, plus `changed`. Their sum would be one more copy of B.

    Of those two, each rank has its own rows of `B`, and the whole of `changed`.
    """

    B: csr_matrix
    kept: ndarray
    changed: csr_matrix
    ranks: Ranks

    def inflow(self, u: ndarray) -> ndarray:
        return self.kept * self.ranks.total(self.B @ u) + self.changed @ u

    def force(self, q: ndarray) -> ndarray:
        return self.ranks.total(self.B.T @ (self.kept * q)) + self.changed.T @ q

    def magnitudes(self) -> "Constraint":
        B, changed = (with_data(each, np.abs(each.data)) for each in (self.B, self.changed))
        return Constraint(B, self.kept, changed, self.ranks)

    def filled(self) -> ndarray:
        """Which rows have entries."""
        lengths = self.ranks.total(np.diff(self.B.indptr))
        return self.kept * lengths + np.diff(self.changed.indptr) > 0


class Clusters:
    """The change of unknowns p = T q + outside[anchor], and the constraint T^T B in them.

    Each cell's mean pressure is counted from its parent's: the first cell of the smallest cluster
    that it does not lead itself, or the outside of an opening. Other rows of B stay as they are.

    Args:
        B: `(m, n)`, this rank's rows.
        inflow: the whole of its rows `means`, which are the cells' inflows.
        flux: `(openings, n)`, the outflows that complete each column of those to a zero sum.
        diagonal: `(n,)`, that of A.
        priority: `(cells,)`; the highest leads its cluster.

    Attributes:
        T, inverse: `(m, m)`, of integers.
        B: T^T B. The row of the cell that leads a closed piece is empty.
    """

    def __init__(
        self,
        B: csr_matrix,
        inflow: csr_matrix,
        means: ndarray,
        flux: csr_matrix,
        diagonal: ndarray,
        priority: ndarray,
        ranks: Ranks,
    ) -> None:
        m, openings = B.shape[0], flux.shape[0]
        order = np.argsort(-priority, kind="stable")
        self._rows = rows = means[order]
        # The nodes are the outsides of the openings, then the cells.
        nodes = openings + len(rows)
        self._ends, dofs, values, on_facet = _links(flux, inflow[order])
        conductance = values[on_facet] ** 2 / diagonal[dofs[on_facet]]
        facets = csr_matrix((conductance, self._ends[:, on_facet]), (nodes, nodes)).tocoo()
        members, parent, self._anchor = _nest(facets.row, facets.col, facets.data, openings, nodes)

        to_rows = _ones(openings + np.arange(len(rows)), rows, (nodes, m))
        others = identity(m, format="csr") - to_rows.T @ to_rows
        of_nodes = members @ to_rows
        self.T = (others + to_rows.T @ of_nodes).tocsr()
        children = np.flatnonzero(parent >= 0)
        parents = _ones(children, parent[children], (nodes, nodes))
        self.inverse = (identity(m) - to_rows.T @ parents @ to_rows).tocsr()

        self._flux = csr_matrix((values, dofs, np.arange(len(dofs) + 1)), (len(dofs), B.shape[1]))
        jumps = of_nodes[self._ends[0]] - of_nodes[self._ends[1]]
        self.B = Constraint(B, others.diagonal(), jumps.T.tocsr() @ self._flux, ranks)
        self._jumps, self._conductance = of_nodes[facets.row] - of_nodes[facets.col], facets.data

    def pressure(self, q: ndarray, outside: ndarray) -> ndarray:
        p = self.T @ q
        p[self._rows] += self._levels(outside)[len(outside) :]
        return p

    def force(self, outside: ndarray) -> ndarray:
        """B^T p + flux^T outside at q = 0, from differences alone."""
        here, there = self._levels(outside)[self._ends]
        return self._flux.T @ (here - there)

    def _levels(self, outside: ndarray) -> ndarray:
        return np.append(outside, np.zeros(len(self._rows)))[self._anchor]

    @cached_property
    def network(self) -> SuperLU:
        """The factored Laplacian of the facets' conductances; it gives zero in the other rows."""
        laplacian = self._jumps.T @ diags(self._conductance) @ self._jumps
        unused = diags(np.where(laplacian.diagonal() > 0, 0.0, np.finfo(float).max))
        return splu((laplacian + unused).tocsc(), "COLAMD", diag_pivot_thresh=0.0)


def _ones(rows: ndarray, columns: ndarray, shape: tuple[int, int]) -> csr_matrix:
    return csr_matrix((np.ones(len(rows)), (rows, columns)), shape)


def _links(flux: csr_matrix, inflow: csr_matrix) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """Read each entry as a flux from the node with the largest entry of its column.

    Returns:
        For each other entry: the two nodes `(2, links)`, the column, the value, and whether no
        third node has a share in that column, as on a facet.
    """
    columns = vstack([flux, inflow], format="csr").tocsc()
    columns.eliminate_zeros()
    counts, size = np.diff(columns.indptr), np.abs(columns.data)
    dofs, starts = np.repeat(np.arange(len(counts)), counts), columns.indptr[:-1][counts > 0]
    counts, entry = counts[counts > 0], np.arange(len(dofs))
    largest = np.repeat(np.maximum.reduceat(size, starts), counts)
    source = np.repeat(np.maximum.reduceat(entry * (size == largest), starts), counts)
    link = entry != source
    ends = np.array([columns.indices[link], columns.indices[source[link]]])
    has_share = size > 1e-8 * largest
    on_facet = has_share & (np.bincount(dofs, has_share)[dofs] == 2)
    return ends, dofs[link], columns.data[link], on_facet[link]


def _nest(
    first: ndarray, second: ndarray, conductance: ndarray, openings: int, nodes: int
) -> tuple[csr_matrix, ndarray, ndarray]:
    """Join the nodes through ever weaker links, until each cluster is whole or meets an opening.

    Returns:
        `(nodes, nodes)` with a one where a cell lies in the cluster that another leads; each
        node's parent, or -1; and each node's last leader.
    """
    leader, parent = np.arange(nodes), np.full(nodes, -1)
    members = identity(nodes, format="csr")
    while True:
        a, b = leader[first], leader[second]
        apart = (a != b) & (np.maximum(a, b) >= openings)
        if not apart.any():
            return members, parent, leader
        strong = conductance >= conductance[apart].max() / _BAND
        cluster = components(nodes, first[strong], second[strong])
        lowest = np.unique(cluster, return_index=True)[1][cluster]
        moved = np.flatnonzero((leader >= openings) & (lowest != leader))
        parent[leader[moved]] = lowest[moved]
        leader[moved] = lowest[moved]
        members = members + _ones(moved, leader[moved], members.shape)
