"""The arrays that formats hand over and take."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy import ndarray


class MeshArrays(NamedTuple):
    """Polygons with their names. When read, they are not yet known to fit together.

    Attributes:
        p: `(2 or 3, points)`.
        vertex: The corners of all cells, end to end.
        offsets: `(cells + 1,)`, where each cell starts in `vertex`.
        boundaries: `(2, segments)` vertex pairs by name, with the chosen side on their left.
        subdomains: Cell indices by name.
    """

    p: ndarray
    vertex: ndarray
    offsets: ndarray
    boundaries: Mapping[str, ndarray]
    subdomains: Mapping[str, ndarray]

    @property
    def npoints(self) -> int:
        """The number of points."""
        return self.p.shape[1]

    @property
    def ncells(self) -> int:
        """The number of cells."""
        return len(self.offsets) - 1


def directed(p: ndarray, pairs: ndarray, inside: ndarray) -> ndarray:
    """Turn the vertex pairs `(2, n)` so that the points `inside` `(2, n)` are on their left."""
    along, across = p[:2, pairs[1]] - p[:2, pairs[0]], inside[:2] - p[:2, pairs[0]]
    return np.where(along[0] * across[1] >= along[1] * across[0], pairs, pairs[::-1])
