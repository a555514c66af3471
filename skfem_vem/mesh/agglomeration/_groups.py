"""Gather cells of any dimension into compact groups, two neighbours at a time.

The next pair is the one that adds least to the groups' moment of inertia (Ward's rule). Two balls
make a ball if they meet in one patch without holes, whose Euler characteristic is 1.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._indexing import components

_ATTEMPTS = 6  # to make up elsewhere for the groups that had to be split


class Graph(NamedTuple):
    """Cells, or groups of them, with what they share.

    Attributes:
        centers: `(dim, n)`.
        masses: `(n,)`. A group's width goes as the density to the power -1 / (dim + 2).
        facets: `(n, n)`, upper triangular: how many facets that may vanish each pair shares.
        ridges: `(n, vertices)` and in space `(n, edges)`, 1 where a cell has one.
        tags: `(n,)` random integers, whose sum tells a set of cells from any other.
    """

    centers: ndarray
    masses: ndarray
    facets: csr_matrix
    ridges: Sequence[csr_matrix]
    tags: ndarray

    @classmethod
    def of(
        cls, centers: ndarray, masses: ndarray, pairs: ndarray, ridges: Sequence[csr_matrix]
    ) -> "Graph":
        """The graph of cells, given those `(2, m)` beside each facet that may vanish."""
        n = len(masses)
        tags = np.random.default_rng(0).integers(2**64, size=n, dtype=np.uint64)
        return cls(
            centers, masses, _counted(pairs[0], pairs[1], np.ones(pairs.shape[1]), n), ridges, tags
        )

    def contracted(self, label: ndarray) -> "Graph":
        """The graph of the groups that `label` numbers from 0."""
        masses, facets = np.bincount(label, self.masses), self.facets.tocoo()
        n = len(masses)
        centers = np.array([np.bincount(label, self.masses * x) for x in self.centers]) / masses
        members = csr_matrix((np.ones(len(label), np.int32), (label, np.arange(len(label)))))
        ridges = [(members @ each).sign() for each in self.ridges]
        ridges = [each[:, each.getnnz(axis=0) > 1] for each in ridges]
        tags = np.zeros(n, dtype=np.uint64)
        np.add.at(tags, label, self.tags)
        shared = _counted(label[facets.row], label[facets.col], facets.data, n)
        return Graph(centers, masses, shared, ridges, tags)

    def next_pairs(self, most: int, barred: ndarray) -> ndarray:
        """`(2, m)`, up to `most` cheap pairs with no group in common and no `barred` tag."""
        facets, n = self.facets.tocoo(), len(self.masses)
        a, b = facets.row, facets.col
        if not len(a):
            return np.empty((2, 0), dtype=int)
        # A wall or a named facet between two groups is not counted, so it spoils the sum too.
        shared = [np.asarray((each @ each.T)[a, b]).ravel() for each in self.ridges]
        euler = sum((-1) ** i * count for i, count in enumerate([*shared, facets.data]))
        tags = self.tags[a] + self.tags[b]
        possible = (euler == 1) & ~np.isin(tags, barred)
        a, b, tags = a[possible], b[possible], tags[possible]
        if not len(a):
            return np.empty((2, 0), dtype=int)

        cost = sum((x[a] - x[b]) ** 2 for x in self.centers)
        cost /= 1 / self.masses[a] + 1 / self.masses[b]
        cost *= 1 + 1e-3 * (tags / 2.0**64)  # so that round-off breaks no ties
        least = _least(cost, a, b, n)
        rank = min(most, np.isfinite(least).sum()) * 2 // 3
        cheap, taken, chosen = cost <= np.partition(least, rank)[rank], np.zeros(n, bool), []
        for _ in range(3):
            a, b, cost = a[cheap], b[cheap], cost[cheap]
            least = _least(cost, a, b, n)
            best = np.flatnonzero((cost == least[a]) & (cost == least[b]))
            pairs = np.array([a[best], b[best]])
            chosen.append(pairs[:, _first_claims(pairs, n)])
            taken[chosen[-1]] = True
            cheap = ~(taken[a] | taken[b])
        return np.hstack(chosen)[:, :most]


def grouped(cells: Graph, n: int, unfit: Callable[[ndarray], ndarray]) -> ndarray:
    """`(cells,)`, the labels of `n` groups, or of as few more as can be.

    Args:
        unfit: from labels, which are -1 outside some groups, to whether each of those groups has
            a fault that calls for a split.
    """
    size = len(cells.masses)
    joins, barred = np.empty((2, 0), dtype=int), np.empty(0, dtype=np.uint64)
    label, passed = np.arange(size), barred
    for _ in range(_ATTEMPTS):
        joins = np.hstack([joins, _joins(cells, label, n, barred)])
        before = len(barred)
        while True:
            label = components(size, *joins)
            tags = np.zeros(label.max() + 1, dtype=np.uint64)
            np.add.at(tags, label, cells.tags)
            new = np.flatnonzero((np.bincount(label) > 1) & ~np.isin(tags, passed))
            among = np.full(len(tags), -1)
            among[new] = np.arange(len(new))
            faulty = new[unfit(among[label])] if len(new) else new
            passed = np.delete(tags, faulty)
            if not len(faulty):
                break
            last = np.zeros(len(tags), dtype=int)
            np.maximum.at(last, label[joins[0]], np.arange(joins.shape[1]))
            joins, barred = np.delete(joins, last[faulty], axis=1), np.append(barred, tags[faulty])
        if len(barred) == before:
            break
    return label


def _joins(cells: Graph, label: ndarray, n: int, barred: ndarray) -> ndarray:
    """`(2, m)`, a cell of each of the groups that are joined, in order, until `n` are left."""
    graph = cells.contracted(label)
    member, joins = np.empty(len(graph.masses), dtype=int), [np.empty((2, 0), dtype=int)]
    member[label] = np.arange(len(label))
    while len(member) > n and (pairs := graph.next_pairs(len(member) - n, barred)).size:
        joins.append(member[pairs])
        stays = np.ones(len(member), dtype=bool)
        stays[pairs[1]] = False
        label = np.cumsum(stays) - 1
        label[pairs[1]] = label[pairs[0]]
        graph, member = graph.contracted(label), member[stays]
    return np.hstack(joins)


def _counted(a: ndarray, b: ndarray, counts: ndarray, n: int) -> csr_matrix:
    apart = a != b
    return csr_matrix((counts[apart], (np.minimum(a, b)[apart], np.maximum(a, b)[apart])), (n, n))


def _least(values: ndarray, a: ndarray, b: ndarray, n: int) -> ndarray:
    """`(n,)`, the least value among the pairs that each group is in."""
    least = np.full(n, np.inf)
    np.minimum.at(least, a, values)
    np.minimum.at(least, b, values)
    return least


def _first_claims(pairs: ndarray, n: int) -> ndarray:
    """`(m,)`, whether each pair is the first to name both of its groups."""
    order = np.arange(pairs.shape[1], dtype=float)
    return (_least(order, pairs[0], pairs[1], n)[pairs] == order).all(axis=0)
