"""What the edges with one cell reveal: seams to close, and cells that overlap.

When cells are simple and shared edges run in opposite directions, the number of cells over
a point is the winding number of the remaining edges. So the interior need not be searched.
"""

import numpy as np
import shapely
from numpy import ndarray

from ..._indexing import components, least_per_group
from ...errors import MeshError
from ..core import Rings, boxes, cell_boxes, meeting, to_real, where

REMEDY = "Cells may share edges and vertices only: remove or move one of them."


class Outline:
    """The edges that start at `corners`, each with its cell on the left."""

    def __init__(self, rings: Rings, corners: ndarray, tolerance: ndarray) -> None:
        self.rings, self.corners, self.tolerance = rings, corners, tolerance
        self.tail, self.head = rings.vertex[corners], rings.vertex[rings.following[corners]]
        self.a, self.b = rings.z[self.tail], rings.z[self.head]
        self.reach = np.maximum(tolerance[self.tail], tolerance[self.head])
        self.boxes = boxes(self.a, self.b, self.reach)

    def contacts(self) -> tuple[ndarray, ndarray]:
        """Find the vertices that lie on an edge which does not list them.

        Returns:
            `(2, n)` pairs of vertices that coincide, and `(2, m)` pairs of a corner and a
            vertex inside the edge that starts there.

        Raises:
            MeshError: If two edges cross.
        """
        repeated, hanging = [], []
        for i, j in meeting(shapely.STRtree(self.boxes), self.boxes):
            i, j = i[i < j], j[i < j]
            edge = np.array([i, i, j, j])
            vertex = np.array([self.tail[j], self.head[j], self.tail[i], self.head[i]])
            reach = np.minimum(self.tolerance[vertex], self.reach[edge])
            point, a, b = self.rings.z[vertex], self.a[edge], self.b[edge]
            length = np.abs(b - a)
            local = (point - a) * np.conj(b - a) / length
            at_tail = np.abs(point - a) <= np.minimum(reach, self.tolerance[self.tail[edge]])
            at_head = np.abs(point - b) <= np.minimum(reach, self.tolerance[self.head[edge]])
            at_end = at_tail | at_head
            inside = (np.abs(local.imag) <= reach) & (local.real > 0) & (local.real < length)
            inside &= ~at_end

            side = np.sign(local.imag) * (np.abs(local.imag) > reach)
            crossing = (side[0] * side[1] < 0) & (side[2] * side[3] < 0)
            if crossing.any():
                k = crossing.argmax()
                first, second = self.rings.cell[self.corners[[i[k], j[k]]]]
                s, t = local.imag[:2, k]
                at = point[0, k] + s / (s - t) * (point[1, k] - point[0, k])
                raise MeshError(
                    f"Cells {first} and {second} overlap: their edges cross at {where(at)}. "
                    + REMEDY
                )
            twin = np.where(at_tail, self.tail[edge], self.head[edge])
            at_end &= twin != vertex
            repeated.append([vertex[at_end], twin[at_end]])
            hanging.append([self.corners[edge[inside]], vertex[inside]])
        return np.hstack(repeated), np.unique(np.hstack(hanging), axis=1)

    def check_nesting(self) -> None:
        """Refuse a part of the mesh that lies on top of another."""
        # Edges meet at their ends only, so the cover is constant beside each unbranched arc.
        n = len(self.tail)
        leaving = np.zeros(len(self.rings.z), dtype=int)
        leaving[self.tail] = np.arange(n)
        plain = np.flatnonzero(np.bincount(self.tail)[self.head] == 1)
        arc = components(n, plain, leaving[self.head[plain]])
        if not arc.any():
            return
        probes = least_per_group(arc, -np.abs(self.b - self.a))
        middles = (self.a[probes] + self.b[probes]) / 2
        owners = self.rings.cell[self.corners[probes]]
        tree = shapely.STRtree(shapely.points(to_real(middles).T))
        for cell, probe in meeting(tree, cell_boxes(self.rings)):
            other = cell != owners[probe]
            cell, probe = cell[other], probe[other]
            if not len(cell):
                continue
            suspects, index = np.unique(cell, return_inverse=True)
            polygons = np.asarray(shapely.polygons(self.rings.take(suspects).outlines()))
            covered = shapely.intersects_xy(polygons[index], *to_real(middles[probe]))
            if covered.any():
                k = covered.argmax()
                first, second = sorted([cell[k], owners[probe[k]]])
                raise MeshError(
                    f"Cells {first} and {second} overlap: one covers the other at "
                    f"{where(middles[probe[k]])}. {REMEDY}"
                )
