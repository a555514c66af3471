"""A whole mesh as batches of cells."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy import ndarray

from .._indexing import frozen, split_by
from .._threads import parallel_map
from ..mesh import AnyMesh, MeshPoly
from ._cells import Cells
from ._face_table import FaceTable
from ._faces import Faces
from ._facets import Facets
from ._polygons import Polygons
from ._polyhedra import Polyhedra
from ._segments import Segments

_BATCH_CORNERS = 8192  # smaller batches wait on the interpreter, larger ones on memory


class Geometry:
    """The mesh in batches: cell `c` is row `row[c]` of `batches[batch[c]]`.

    On several ranks, this one's cells come first, and share no batch with those of others.

    Attributes:
        centers: `(dim, cells)`, the centroids.
        measures: `(cells,)`, areas or volumes.
        lengths: `(cells,)`, the long side of a box with the same inertia.
        kinds: `(cells,)`, a number shared by those with equally many facets, edges and vertices.
        simplex_counts: `(cells,)`, how many each has.
        facets: gives the geometry of the facets with the given numbers.
    """

    facets: Callable[[ndarray], Facets]

    def __init__(self, mesh: AnyMesh) -> None:
        self.mesh, self.dim, self.measures = mesh, mesh.dim(), mesh.measures
        make: Callable[[ndarray], Cells]
        distances = _distances(mesh)
        if isinstance(mesh, MeshPoly):
            self.facets, make = partial(Segments, mesh), partial(Polygons.of_mesh, mesh)
            self.kinds = corners = mesh.topology.sizes
        else:
            # Every rank works out the shape of all the walls.
            table = FaceTable(mesh, np.append(distances, 0)[mesh.f2t].min(axis=0) < 2)
            self.facets, make = partial(Faces, table), partial(Polyhedra, table)
            self.kinds, corners = _kinds_of_polyhedra(table)
        groups = self.kinds + (self.kinds.max() + 1) * distances
        self.batches: list[Cells] = list(parallel_map(make, _batches(groups, corners)))
        self.batch, self.row = np.empty((2, mesh.nelements), dtype=np.intp)
        centers, lengths = np.empty((self.dim, mesh.nelements)), np.empty(mesh.nelements)
        for number, cells in enumerate(self.batches):
            self.batch[cells.index], self.row[cells.index] = number, np.arange(cells.n)
            centers[:, cells.index] = cells.center
            lengths[cells.index] = np.sqrt(12) * cells.scales.max(axis=1)
        self.centers, self.lengths = frozen(centers), frozen(lengths)
        self.simplex_counts = np.array([c.simplex_count for c in self.batches])[self.batch]


def _distances(mesh: AnyMesh) -> ndarray:
    """`(cells,)`: 0 for this rank's, 1 for their neighbours, and 2 for the rest."""
    is_foreign = mesh.partition.owner != mesh.partition.ranks.rank
    distances, pairs = 2 * is_foreign, mesh.f2t[:, mesh.f2t[1] >= 0]
    distances[pairs[is_foreign[pairs] > is_foreign[pairs[::-1]]]] = 1
    return distances


def _kinds_of_polyhedra(table: FaceTable) -> tuple[ndarray, ndarray]:
    """Also the number of corners of each cell's faces."""
    t = table.mesh.topology
    corners = np.add.reduceat(table.sizes[t.cell_face], t.cell_face_offsets[:-1])
    counts = [corners, *map(np.diff, (t.cell_face_offsets, t.cell_edge_offsets, t.offsets))]
    keys = np.ravel_multi_index(counts, np.max(counts, axis=1) + 1)
    return np.unique(keys, return_inverse=True)[1], corners


def _batches(kinds: ndarray, corners: ndarray) -> list[ndarray]:
    # A small mesh is split too, so that at a high order every core has work.
    most = int(np.clip(corners.sum() // 4, _BATCH_CORNERS // 16, _BATCH_CORNERS))
    return [
        part
        for _, index in split_by(kinds)
        for part in np.array_split(index, min(-(-corners[index].sum() // most), len(index)))
    ]
