"""Which facets and vertices of a periodic mesh are one and the same."""

from functools import cached_property

import numpy as np
from numpy import ndarray

from ..._indexing import components, frozen
from ..core import Topology


class Seams:
    """Pairs of facets that are translates of each other. A mesh that is not periodic has none.

    Both facets keep their numbers, their vertices and their own cell in `f2t[0]`.

    Attributes:
        facets: `(2, n)`, the originals and their copies.
        period: `(n,)`, which of the `periods` leads from each original to its copy.
        periods: `(dim, pairs of sides)`, and zero for sides that meet nowhere.
    """

    def __init__(
        self, topology: Topology, facets: ndarray, period: ndarray, periods: ndarray
    ) -> None:
        self._topology = topology
        self.facets, self.period, self.periods = map(frozen, (facets, period, periods))

    def __bool__(self) -> bool:
        return bool(self.period.size)

    @cached_property
    def f2t(self) -> ndarray:
        """The topology's, with the cell across each seam."""
        if not self:
            return self._topology.f2t
        f2t = self._topology.f2t.copy()
        f2t[1, self.facets] = f2t[0, self.facets[::-1]]
        return frozen(f2t)

    @cached_property
    def facet(self) -> ndarray:
        """`(facets,)`, the original of each; most are their own."""
        original = np.arange(self._topology.facets.shape[1])
        original[self.facets[1]] = self.facets[0]
        return frozen(original)

    @cached_property
    def vertex(self) -> ndarray:
        """`(vertices,)`, the lowest of those that each is one with."""
        count = self._topology.vertex.max() + 1
        if not self:
            return frozen(np.arange(count))
        ends, copies = map(self._topology.facet_ends, self.facets)
        label = components(count, ends.ravel(), copies[::-1].ravel())
        return frozen(np.unique(label, return_index=True)[1][label])

    def is_copy(self, facets: ndarray) -> ndarray:
        return self.facet[facets] != np.asarray(facets)

    def shifts(self, facets: ndarray) -> ndarray:
        """`(dim, n)`, from each facet to where the cell `f2t[1]` has it; zero off the seams."""
        if not self:
            return np.zeros((len(self.periods), len(facets)))
        out = np.zeros((len(self.periods), len(self.facet)))
        out[:, self.facets[0]] = self.periods[:, self.period]
        out[:, self.facets[1]] = -self.periods[:, self.period]
        return out[:, facets]
