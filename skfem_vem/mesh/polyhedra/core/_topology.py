"""Connectivity of polyhedra, stored flat."""

from functools import cached_property

import numpy as np
from numpy import ndarray

from ...._indexing import distinct, frozen, members, offsets_of
from ._solid import Solid


class SolidTopology:
    """The faces, edges and vertices of each cell.

    Attributes:
        face_vertex: The corners of all faces. A face's normal points out of `f2t[0]`.
        face_offsets: `(facets + 1,)`.
        face_edge: The edge from each corner to the next of its face.
        edges: `(2, edges)`, ascending pairs of vertices.
        f2t: `(2, facets)`, the cells beside each face; -1 outside the mesh.
        cell_face: The faces of each cell, ascending.
        cell_face_offsets: `(cells + 1,)`.
        vertex: The vertices of each cell, ascending.
        offsets: `(cells + 1,)`, where each cell starts in `vertex`.
        sizes: `(cells,)`, the number of vertices of each cell.
        cell: The cell of each entry of `vertex`.
    """

    def __init__(self, solid: Solid) -> None:
        faces = solid.faces
        self.face_vertex, self.face_offsets, self.f2t = faces.vertex, faces.offsets, solid.f2t
        keys, self.face_edge = np.unique(faces.edge_keys, return_inverse=True)
        self.edges = np.array([keys >> 32, keys & 0xFFFFFFFF])
        self.cell_face, self.cell_face_offsets = solid.sides[0], solid.offsets
        self.vertex, self.cell = self._of_cells(self.face_vertex)
        self.sizes = np.bincount(self.cell)
        self.offsets = offsets_of(self.sizes)
        for array in vars(self).values():
            frozen(array)

    @property
    def cell_edge(self) -> ndarray:
        """The edges of each cell, ascending."""
        return self._cell_edges[0]

    @property
    def cell_edge_offsets(self) -> ndarray:
        """`(cells + 1,)`, where each cell starts in `cell_edge`."""
        return self._cell_edges[1]

    @cached_property
    def _cell_edges(self) -> tuple[ndarray, ndarray]:
        edge, cell = self._of_cells(self.face_edge)
        return frozen(edge), frozen(offsets_of(np.bincount(cell)))

    def _of_cells(self, values: ndarray) -> tuple[ndarray, ndarray]:
        """The distinct values at the corners of each cell's faces, and the cell of each."""
        cells = np.repeat(self.f2t, np.diff(self.face_offsets), axis=1)
        keys = distinct((cells << 32 | values)[cells >= 0])
        return keys & 0xFFFFFFFF, keys >> 32

    def corners(self, facets: ndarray) -> ndarray:
        """The entries of `face_vertex` that belong to the facets, end to end."""
        return members(self.face_offsets, np.asarray(facets).ravel())[0]
