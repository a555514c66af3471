"""The pressure that bears a uniform body force. Solving for the rest keeps all its digits."""

from copy import copy

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from .._indexing import components, least_per_group
from ..assembly import VemBasis, confined
from ..mesh import AnyMesh


class Hydrostatics:
    """The pressure with the given `gradient` that is zero in the middle of the mesh.

    On a periodic mesh it has to jump somewhere, and its jumps drive the flow. They are put where
    the cells' `resistance` is highest, and there are none where no path leads round the period.

    Attributes:
        facets: those on which it jumps.
        jumps: `(dim, facets)`; times the gradient, how much higher it is in the cell `f2t[0]`.
    """

    def __init__(
        self, pbasis: VemBasis, gradient: ndarray, resistance: ndarray, solid: ndarray
    ) -> None:
        self._basis, self.gradient, mesh = pbasis, gradient, pbasis.mesh
        self._origin, self._moves = mesh.p.mean(axis=1), np.zeros((mesh.dim(), mesh.nelements))
        self.facets, self.jumps = np.empty(0, dtype=int), np.empty((mesh.dim(), 0))
        if mesh.seams:
            inner = np.unique(mesh.seams.facet[(mesh.f2t[1] >= 0) & ~solid[mesh.f2t[0]]])
            (first, second), shifts = mesh.f2t[:, inner], mesh.seams.shifts(inner)
            self._moves = _unrolled(mesh, inner, resistance)
            jumps = self._moves[:, first] - self._moves[:, second] - shifts
            jumps[np.abs(jumps) < 1e-9 * np.abs(mesh.seams.periods).sum(axis=1, keepdims=True)] = 0
            self.facets, self.jumps = inner[jumps.any(axis=0)], jumps[:, jumps.any(axis=0)]

    def __call__(self, x: ndarray, cells: ndarray) -> ndarray:
        """Its values at the points `(dim, n, points)` of `n` cells."""
        steps = x - self._origin[:, None, None] + self._moves[:, cells, None]
        return np.tensordot(self.gradient, steps, axes=1)

    def under(self, gradient: ndarray) -> "Hydrostatics":
        """The same for another force."""
        other = copy(self)
        other.gradient = gradient
        return other

    def rest_of(self, force: ndarray) -> ndarray:
        """What it leaves of the forces `(dim, ...)`."""
        return (force.T - self.gradient).T

    def dofs(self) -> ndarray:
        """Its degrees of freedom."""
        out = confined(self._basis).linear(self.gradient, self._origin)
        out[self._basis.interior_dofs[0]] += self.gradient @ self._moves
        return out


def _unrolled(mesh: AnyMesh, inner: ndarray, resistance: ndarray) -> ndarray:
    """`(dim, cells)`, moves by whole periods that join the cells along their easiest paths."""
    n, (first, second), shifts = mesh.nelements, mesh.f2t[:, inner], mesh.seams.shifts(inner)
    cost = (resistance[first] + resistance[second]) / resistance.min() * (1 + shifts.any(axis=0))
    low, high = np.minimum(first, second), np.maximum(first, second)
    link = least_per_group(keys := low.astype(np.int64) * n + high, cost)
    # One more node ties the pieces into one tree.
    roots = np.unique(components(n, low, high), return_index=True)[1]
    rows, columns = np.append(low[link], roots), np.append(high[link], np.full(len(roots), n))
    graph = csr_matrix((np.append(cost[link], np.ones(len(roots))), (rows, columns)), (n + 1,) * 2)
    parent = breadth_first_order(minimum_spanning_tree(graph), n, directed=False)[1]
    parent[n], moves = n, np.zeros((mesh.dim(), n + 1))

    child = np.flatnonzero(parent < n)
    ends = np.sort([child, parent[child]], axis=0)
    facet = link[np.searchsorted(keys[link], ends[0] * n + ends[1])]
    moves[:, child] = shifts[:, facet] * np.where(first[facet] == child, 1, -1)
    while (parent < n).any():
        moves, parent = moves + moves[:, parent], parent[parent]
    return moves[:, :n]
