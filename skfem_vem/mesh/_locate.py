"""Find the cell that holds a point."""

import numpy as np
import shapely
from numpy import ndarray

from .._indexing import least_per_group
from .core import EPS, Rings, cell_boxes, meeting, to_complex, to_real

POINTS_PER_CHUNK = 2**16


class Locator:
    """A tree of the cells' bounding boxes, and an exact test for the cells it suggests."""

    def __init__(self, rings: Rings) -> None:
        extent = np.ptp(to_real(rings.z), axis=1).max()
        self.reach = 1e-9 * extent + 8 * EPS * np.abs(rings.z).max()
        self.polygons = np.asarray(shapely.polygons(rings.outlines()))
        # Boxes along the prevailing direction of the edges stay tight round thin turned cells.
        tail, head = rings.spokes
        prevailing = np.sum((head - tail) ** 2)
        aligned = abs(prevailing) > 0.5 * np.sum(rings.lengths**2)
        self.turn = np.exp(-0.5j * np.angle(prevailing)) if aligned else 1.0
        self.tree = shapely.STRtree(cell_boxes(rings, self.turn, 2 * self.reach))

    def __call__(self, x: ndarray) -> ndarray:
        """`(n,)`, the cell of each of the `(2, n)` points, or -1."""
        found = np.full(x.shape[1], -1)
        for start in range(0, len(found), POINTS_PER_CHUNK):
            chunk = x[:, start : start + POINTS_PER_CHUNK]
            finite = np.flatnonzero((np.abs(chunk) < 1e300).all(axis=0))
            found[start + finite] = self._search(chunk[:, finite])
        return found

    def _search(self, x: ndarray) -> ndarray:
        found = np.full(x.shape[1], -1)
        queries = np.asarray(shapely.points(to_real(to_complex(x) * self.turn).T))
        for point, cell in meeting(self.tree, queries):
            inside = shapely.intersects_xy(self.polygons[cell], *x[:, point])
            found[point[inside]] = cell[inside]
            missed = found[point] < 0
            point, cell = point[missed], cell[missed]
            distance = shapely.distance(self.polygons[cell], shapely.points(x[:, point].T))
            nearest = least_per_group(point, distance)
            nearest = nearest[distance[nearest] <= self.reach]
            found[point[nearest]] = cell[nearest]
        return found
