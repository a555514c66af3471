"""Faces with the cells beside them, before they are known to form a mesh."""

from functools import cached_property

import numpy as np
from numpy import ndarray

from ...._indexing import members, offsets_of
from ....errors import MeshError
from ._faces import TINY, Faces, dot, where


class Solid:
    """Polyhedra. The normal of a face points from the cell `f2t[0]` to `f2t[1]`, or -1 outside.

    Attributes:
        names: For each boundary, its sides: twice a face, plus one if it is seen from `f2t[1]`.
    """

    def __init__(self, faces: Faces, f2t: ndarray, names: dict[str, ndarray]) -> None:
        self.faces, self.f2t, self.names = faces, f2t, names

    @cached_property
    def count(self) -> int:
        """The number of cells."""
        return int(self.f2t.max()) + 1

    @property
    def outer(self) -> ndarray:
        """The faces that have one cell."""
        return np.flatnonzero(self.f2t[1] < 0)

    @cached_property
    def sides(self) -> tuple[ndarray, ndarray, ndarray]:
        """Each face once for each of its cells, by cell: the face, its row of `f2t`, the cell."""
        cell = self.f2t.T.ravel()
        order = np.argsort(cell, kind="stable")[np.count_nonzero(cell < 0) :]
        return order >> 1, order & 1, cell[order]

    @cached_property
    def offsets(self) -> ndarray:
        """`(cells + 1,)`, where each cell's `sides` start."""
        return offsets_of(np.bincount(self.sides[2]))

    def shells(self) -> Faces:
        """The `sides` as faces whose normals point out of their cells."""
        face, row, _ = self.sides
        return self.faces.take(face).reversed(row > 0)

    def sum(self, values: ndarray) -> ndarray:
        """Add up values on the `sides` over each cell."""
        return np.add.reduceat(values, self.offsets[:-1])

    @cached_property
    def means(self) -> ndarray:
        """`(cells, 3)`, the mean of the faces' means."""
        return self.sum(self.faces.means[self.sides[0]]) / np.diff(self.offsets)[:, None]

    @cached_property
    def prisms(self) -> ndarray:
        """`(sides,)`, each face's area times its signed height over the cell's mean."""
        face, row, cell = self.sides
        heights = self.faces.means[face] - self.means[cell]
        return dot(heights, self.faces.vector_areas[face]) * (1 - 2 * row)

    @cached_property
    def volumes(self) -> ndarray:
        """`(cells,)`."""
        return self.sum(self.prisms) / 3

    @cached_property
    def centroids(self) -> ndarray:
        """`(cells, 3)`, the centres of mass."""
        face, _, cell = self.sides
        moments = self.prisms[:, None] * (self.faces.centroids[face] - self.means[cell])
        return self.means + 0.25 * self.sum(moments) / self.volumes[:, None]

    @cached_property
    def surfaces(self) -> ndarray:
        """`(cells,)`, the area of all faces."""
        return self.sum(self.faces.areas[self.sides[0]])

    @cached_property
    def widths(self) -> ndarray:
        """`(cells,)`, about the thickness, however the faces are turned."""
        return self.sum(np.abs(self.prisms)) / np.maximum(self.surfaces, TINY)

    def with_faces(self, faces: Faces) -> "Solid":
        """The same, with other points or corners."""
        return Solid(faces, self.f2t, self.names)

    def descended(self, faces: Faces, parent: ndarray) -> "Solid":
        """New faces, each with the cells and names of its `parent`."""
        names = {}
        if self.names:
            order = np.argsort(parent, kind="stable")
            offsets = offsets_of(np.bincount(parent, minlength=self.f2t.shape[1]))
            for name, sides in self.names.items():
                children, place = members(offsets, sides >> 1)
                names[name] = 2 * order[children] + (sides & 1)[place]
        return Solid(faces, self.f2t[:, parent], names)

    def take(self, faces: ndarray) -> "Solid":
        """Only these faces, in this order."""
        return self.descended(self.faces.take(faces), faces)

    def split(self, pieces: Faces, parent: ndarray) -> "Solid":
        """The `pieces` last, in place of their parents. Their points must begin with ours."""
        others = np.delete(np.arange(self.f2t.shape[1]), parent)
        return self.descended(self.faces.take(others).joined(pieces), np.append(others, parent))

    def turned(self, flip: ndarray, cells: bool = True) -> "Solid":
        """Reverse the faces where `flip` is set, and unless told not to, swap their `cells`."""
        names = {name: sides ^ flip[sides >> 1] for name, sides in self.names.items()}
        f2t = np.where(flip & cells, self.f2t[::-1], self.f2t)
        return Solid(self.faces.reversed(flip), f2t, names)

    def with_cells(self, label: ndarray) -> "Solid":
        """Renumber the cells. Those that get -1 vanish, and those with one label become one."""
        f2t = np.append(label, -1)[self.f2t]
        solid = Solid(self.faces, f2t, self.names).take(np.flatnonzero(f2t[0] != f2t[1]))
        return solid.turned(solid.f2t[0] < 0)

    def compacted(self) -> "tuple[Solid, ndarray]":
        """Drop unused points; also return each old point's new index, or -1."""
        faces, index = self.faces.compacted()
        return self if faces is self.faces else self.with_faces(faces), index

    def paired(self) -> "Solid":
        """Make one face of two that are the same loop, seen from either side."""
        keys = self.faces.keys
        order = np.argsort(np.abs(keys), kind="stable")
        same = np.flatnonzero(np.diff(np.abs(keys[order])) == 0)
        if not len(same):
            return self
        a, b = order[same], order[same + 1]
        wrong = (keys[a] == keys[b]) | (self.f2t[1, a] >= 0) | (self.f2t[1, b] >= 0)
        wrong |= (self.f2t[0, a] == self.f2t[0, b]) | np.append(np.diff(same) == 1, False)
        if wrong.any():
            group = np.flatnonzero(np.abs(keys) == np.abs(keys[a[wrong.argmax()]]))
            cells = sorted(cell for cell in self.f2t[:, group].ravel().tolist() if cell >= 0)
            raise MeshError(
                f"The cells {cells[:4]} overlap: two of them lie on the same side of the face at "
                f"{where(self.faces.means[group[0]])}. Remove the cell or face that is repeated, "
                "or unfold the mesh there."
            )
        f2t, target = self.f2t.copy(), 2 * np.arange(len(keys))
        f2t[1, a], target[b] = f2t[0, b], 2 * a + 1
        names = {name: target[sides >> 1] ^ (sides & 1) for name, sides in self.names.items()}
        return Solid(self.faces, f2t, names).take(np.delete(np.arange(len(keys)), b))

    def sorted(self) -> "Solid":
        """The one numbering that the vertices and cells decide, however the faces came.

        Faces go by their lowest vertices, as in scikit-fem, start at the lowest, and point out of
        their lower cell.
        """
        solid = self.turned((self.f2t[1] >= 0) & (self.f2t[1] < self.f2t[0]))
        faces = solid.faces
        start, face = faces.offsets[:-1], faces.cell
        ascending = np.sort(face << 32 | faces.vertex) & 0xFFFFFFFF
        a, b, c = (ascending[start + i] for i in range(3))
        lowest = faces.greatest(np.arange(len(face)) * (faces.vertex == a[face]))
        corner = np.arange(len(face)) + (lowest - 2 * start)[face]
        rolled = faces.vertex[start[face] + corner % faces.sizes[face]]
        order = np.lexsort((solid.f2t[0], c << 32 | faces.sum(faces.vertex) % 2**32, a << 32 | b))
        return solid.with_faces(Faces(faces.z, rolled, faces.offsets)).take(order)
