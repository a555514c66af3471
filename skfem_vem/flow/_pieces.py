"""The connected pieces of the domain, and the reservoirs that join them."""

import numpy as np
from numpy import ndarray

from .._indexing import components
from ..mesh import AnyMesh
from ._conditions import FlowRate
from ._part import BoundaryPart


class Pieces:
    """Cells joined through facets form a piece. Pieces that share a `FlowRate` form a group.

    Args:
        sealed: `(mesh facets,)`, where the flux is prescribed.

    Attributes:
        of_cell, group: `(cells,)`, each cell's piece and group.
        middle, size: the center and the diagonal of each piece's bounding box.
        reservoir: `(mesh facets,)`, the number of each one's `FlowRate`, or -1.
        rates, reservoir_group: `(reservoirs,)`.
        closed: `(groups,)`, whether no pressure is given, so that it needs a zero mean.
    """

    def __init__(self, mesh: AnyMesh, sealed: ndarray, parts: list[BoundaryPart]) -> None:
        self.mesh = mesh
        self.of_cell = components(mesh.nelements, *mesh.f2t[:, mesh.f2t[1] >= 0])
        self.count = int(self.of_cell.max()) + 1
        topology, is_outer = mesh.topology, np.zeros(mesh.nelements, dtype=bool)
        is_outer[topology.f2t[0, topology.f2t[1] < 0]] = True
        corners = np.flatnonzero(is_outer[topology.cell])
        piece, x = self.of_cell[topology.cell[corners]], mesh.p.T[topology.vertex[corners]]
        low, high = np.full((2, self.count, mesh.dim()), [[[np.inf]], [[-np.inf]]])
        np.minimum.at(low, piece, x)
        np.maximum.at(high, piece, x)
        self.middle, self.size = (low + high).T / 2, np.linalg.norm(high - low, axis=1)

        self.reservoir = np.full(mesh.nfacets, -1)
        rates: list[float] = []
        for part in parts:
            if isinstance(part.condition, FlowRate):
                self.reservoir[part.facets] = len(rates)
                rates.append(part.condition.q)
        self.rates, fed = np.array(rates, dtype=float), np.flatnonzero(self.reservoir >= 0)
        group = components(self.count + len(rates), self.of(fed), self.count + self.reservoir[fed])
        self.group, self.reservoir_group = group[self.of_cell], group[self.count :]
        is_open = (mesh.f2t[1] < 0) & ~sealed & (self.reservoir < 0)
        self.closed = np.bincount(self.group[mesh.f2t[0, is_open]], minlength=group.max() + 1) == 0

    def of(self, facets: ndarray) -> ndarray:
        return self.of_cell[self.mesh.f2t[0, facets]]

    def name(self, piece: int) -> str:
        if self.count == 1:
            return "the domain"
        return f"the piece of the domain that holds cell {np.argmax(self.of_cell == piece)}"

    def closed_means(self, cell_means: ndarray) -> ndarray:
        """For each group, the mean over it if it is closed, and otherwise zero."""
        areas = self.mesh.measures
        means = np.bincount(self.group, areas * cell_means) / np.bincount(self.group, areas)
        return means * self.closed
