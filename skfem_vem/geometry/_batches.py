"""A whole mesh as batches of cells."""

import numpy as np
from numpy import ndarray

from .._indexing import frozen
from .._threads import parallel_map
from ..mesh import MeshPoly
from ._cells import Cells
from ._polygons import Polygons

_BATCH_CORNERS = 8192  # smaller batches wait on the interpreter, larger ones on memory


class Geometry:
    """The mesh in batches: cell `c` is row `row[c]` of `batches[batch[c]]`.

    Attributes:
        centers: `(dim, cells)`, the centroids.
        measures: `(cells,)`, areas or volumes.
        facet_counts, simplex_counts: `(cells,)`, how many of each a cell has.
    """

    def __init__(self, mesh: MeshPoly) -> None:
        self.mesh, self.dim, self.measures = mesh, mesh.dim(), mesh.areas
        self.batches = _polygons(mesh)
        self.batch, self.row = np.empty((2, mesh.nelements), dtype=np.intp)
        centers = np.empty((self.dim, mesh.nelements))
        for number, cells in enumerate(self.batches):
            self.batch[cells.index], self.row[cells.index] = number, np.arange(cells.n)
            centers[:, cells.index] = cells.center
        self.centers = frozen(centers)
        counts = np.array([(cells.size, cells.simplices.shape[2]) for cells in self.batches])
        self.facet_counts, self.simplex_counts = counts[self.batch].T


def _polygons(mesh: MeshPoly) -> list[Cells]:
    parts: list[tuple[ndarray, ndarray]] = []
    # A small mesh is split too, so that at a high order every core has work.
    most = int(np.clip(len(mesh.topology.vertex) // 4, _BATCH_CORNERS // 16, _BATCH_CORNERS))
    for index, corners in mesh.topology.groups():
        count = min(-(-corners.size // most), len(index))
        parts += zip(np.array_split(index, count), np.array_split(corners, count))
    return list(parallel_map(lambda part: Polygons(mesh, *part), parts))
