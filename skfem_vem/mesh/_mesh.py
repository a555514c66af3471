"""The polygonal mesh."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from ._topology import Topology


class MeshPoly:
    """An immutable mesh of polygons in the plane."""

    def __init__(self, p: Any, cells: Any) -> None:
        self.p = np.array(p, dtype=float)
        offsets = np.cumsum([0, *map(len, cells)])
        self._topology = Topology(np.concatenate(cells), offsets)
        self.facets, self.f2t = self._topology.facets, self._topology.f2t
        self.nelements, self.nvertices = len(cells), self.p.shape[1]
        self.nfacets = self.facets.shape[1]

    @cached_property
    def areas(self) -> ndarray:
        """`(cells,)`, the area of each cell."""
        t = self._topology
        x, y = self.p[:, t.vertex] - self.p[:, t.vertex[t.offsets[t.cell]]]
        return np.bincount(t.cell, x * y[t.following] - y * x[t.following]) / 2
