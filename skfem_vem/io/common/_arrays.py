"""The arrays that formats hand over and take."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._indexing import successors


class MeshArrays(NamedTuple):
    """Polygons with their names. When read, they are not yet known to fit together.

    Attributes:
        p: `(2 or 3, points)`.
        vertex: The corners of all cells, end to end.
        offsets: `(cells + 1,)`, where each cell starts in `vertex`.
        boundaries: `(2, segments)` vertex pairs by name, with the chosen side on their left.
        subdomains: Cell indices by name.
        box: The edges of the sample, solids included, if they are known.
    """

    p: ndarray
    vertex: ndarray
    offsets: ndarray
    boundaries: Mapping[str, ndarray]
    subdomains: Mapping[str, ndarray]
    box: ndarray | None = None

    @property
    def npoints(self) -> int:
        """The number of points."""
        return self.p.shape[1]

    @property
    def ncells(self) -> int:
        """The number of cells."""
        return len(self.offsets) - 1

    def sides(self) -> ndarray:
        """`(2, corners)`, each corner and the next of its cell."""
        return np.array([self.vertex, self.vertex[successors(np.unique(self.offsets))]])


@dataclass
class Contents:
    """A mesh as its source gives it, with all that bears on mending it.

    Attributes:
        extra: `(2, n)`, pairs of a cell and a point of it that is no corner.
        pieces: `(cells,)`, the piece that each is from, in a file of several.
        first: `(facets,)`, the cell from which the source sees each facet.
        connected: Whether the source has joined its cells, so that coincident points are cracks.
        sound: Whether the source was a mesh of ours, which needs no mending at all.
        point_data, cell_data: Arrays by name, with a row for each point or cell.
        notes: What the user should be warned of.
    """

    mesh: MeshArrays
    extra: ndarray = field(default_factory=lambda: np.zeros((2, 0), np.int64))
    pieces: ndarray | None = None
    first: ndarray | None = None
    connected: bool = False
    sound: bool = False
    point_data: dict[str, ndarray] = field(default_factory=dict)
    cell_data: dict[str, ndarray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def directed(p: ndarray, pairs: ndarray, inside: ndarray) -> ndarray:
    """Turn the vertex pairs `(2, n)` so that the points `inside` `(2, n)` are on their left."""
    with np.errstate(all="ignore"):  # the points are not yet known to be finite
        along, across = p[:2, pairs[1]] - p[:2, pairs[0]], inside[:2] - p[:2, pairs[0]]
        return np.where(along[0] * across[1] >= along[1] * across[0], pairs, pairs[::-1])
