"""What the edges with one cell reveal: seams to close, and cells that overlap.

When cells are simple and shared edges run in opposite directions, the number of cells over
a point is the winding number of the remaining edges. So the interior need not be searched.
"""

from typing import NamedTuple

import numpy as np
import shapely
from numpy import ndarray

from ..._indexing import components, least_per_group
from ...errors import MeshError
from ..core import Rings, Topology, boxes, cell_boxes, dot, meeting, rounding, to_real, where

REMEDY = "Cells may share edges and vertices only: remove or move one of them."

# Two edges face each other if the cosine between them is below this.
FACING = -0.9
# Numbers that would be off by more than this share of a cell's width are short, not rounded.
COARSEST = 0.02
# How far an arc stands off its chord, over the chord's length, on a circle of six chords.
SAG = 0.14


class Contacts(NamedTuple):
    """Each is a `vertex` of the edge `guest` that lies on the edge `host`, which does not list it.

    Attributes:
        twin: The end of the host with which the vertex coincides, or -1 inside the host.
        along: Whether the two edges face each other from there on.
    """

    host: ndarray
    guest: ndarray
    vertex: ndarray
    twin: ndarray
    along: ndarray


class Outline:
    """The edges that have one cell, which is on their left.

    Args:
        tolerance: `(points,)`, the distances that are negligible.
        rounded: Whether edges that face each other may be apart by the rounding of the points.
    """

    def __init__(self, rings: Rings, topology: Topology, tolerance: ndarray, rounded: bool) -> None:
        self.corners = corners = topology.facet_corners[0, topology.facet_corners[1] < 0]
        self.rings, self.tolerance, self.cell = rings, tolerance, topology.cell[corners]
        self.tail, self.head = rings.vertex[corners], rings.vertex[rings.following[corners]]
        self.a, self.b = rings.z[self.tail], rings.z[self.head]
        self.length = np.abs(self.b - self.a)
        self.direction = (self.b - self.a) / self.length
        self.reach = np.maximum(tolerance[self.tail], tolerance[self.head])
        self.blur = self._blur() if rounded else np.zeros(len(corners))
        self._crossing = ""
        self.contacts = self._search()

    def _blur(self) -> ndarray:
        """`(edges,)`, how far rounding may have moved each."""
        if (found := rounding(to_real(np.concatenate([self.a, self.b])))) is None:
            return np.zeros(len(self.a))
        binary, decimal = (each.reshape(2, -1).max(axis=0) for each in found)
        # Points on a line along an axis all round to one line.
        blur = binary + decimal * ((self.a.real != self.b.real) & (self.a.imag != self.b.imag))
        return blur * (blur <= COARSEST * self.rings.widths[self.cell])

    def _search(self) -> Contacts:
        found, around = [], boxes(self.a, self.b, self.reach + 2 * self.blur)
        for i, j in meeting(shapely.STRtree(around), around):
            i, j = i[i < j], j[i < j]
            facing = dot(self.direction[i], self.direction[j]) < FACING
            facing &= self.cell[i] != self.cell[j]
            blur = 2 * facing * np.maximum(self.blur[i], self.blur[j])
            blur *= blur <= 2 * COARSEST * self.rings.widths[self.cell[[i, j]]].min(axis=0)
            edge = np.array([i, i, j, j])
            vertex = np.array([self.tail[j], self.head[j], self.tail[i], self.head[i]])
            own, tail, head = self.tolerance[vertex], self.tail[edge], self.head[edge]
            reach = np.minimum(own, self.reach[edge]) + blur
            point, length = self.rings.z[vertex], self.length[edge]
            local = (point - self.a[edge]) * np.conj(self.direction[edge])
            to_tail, to_head = np.abs(local), np.abs(point - self.b[edge])
            at_tail = to_tail <= np.minimum(own, self.tolerance[tail]) + blur
            at_head = to_head <= np.minimum(own, self.tolerance[head]) + blur
            at_tail &= ~at_head | (to_tail <= to_head)
            inside = (np.abs(local.imag) <= reach) & (local.real > 0) & (local.real < length)

            side = np.sign(local.imag) * (np.abs(local.imag) > reach)
            crossing = (side[0] * side[1] < 0) & (side[2] * side[3] < 0)
            if crossing.any():
                shallow = facing | (np.abs(local.imag) <= SAG * length).any(axis=0)
                self._note_crossing(*(x[..., crossing] for x in (edge, point, local.imag, shallow)))
            twin = np.where(at_tail, tail, np.where(at_head, head, -1))
            row, k = np.nonzero((inside | (twin >= 0)) & (twin != vertex))
            # Edges that face each other, tail to tail or head to head, part there.
            along = facing[k] & ((twin[row, k] < 0) | (at_tail[row, k] == row % 2))
            found.append((edge[row, k], edge[3 - row, k], vertex[row, k], twin[row, k], along))
        return Contacts(*map(np.concatenate, zip(*found)))

    def _note_crossing(self, edge: ndarray, point: ndarray, off: ndarray, shallow: ndarray) -> None:
        """Refuse edges that cross, or keep the message while hanging nodes may explain it."""
        k = shallow.argmin()
        first, second = self.cell[edge[1:3, k]]
        at = point[0, k] + off[0, k] / (off[0, k] - off[1, k]) * (point[1, k] - point[0, k])
        message = f"Cells {first} and {second} overlap: their edges cross at {where(at)}. "
        if not shallow[k]:
            raise MeshError(message + REMEDY)
        self._crossing = self._crossing or message + (
            "If they are neighbours, give them the same vertices there, with all their digits. "
            + REMEDY
        )

    def check_overlap(self) -> None:
        """Refuse edges that cross, and a part of the mesh that lies on top of another."""
        if self._crossing:
            raise MeshError(self._crossing)
        edges, probes = self._probes()
        if not len(edges):
            return
        owners = self.cell[edges]
        tree = shapely.STRtree(shapely.points(to_real(probes).T))
        for cell, probe in meeting(tree, cell_boxes(self.rings)):
            other = cell != owners[probe]
            cell, probe = cell[other], probe[other]
            if (covered := self._holds(cell, probes[probe])).any():
                k = covered.argmax()
                first, second = sorted([cell[k], owners[probe[k]]])
                raise MeshError(
                    f"Cells {first} and {second} overlap: one covers the other at "
                    f"{where(probes[probe[k]])}. {REMEDY}"
                )

    def _probes(self) -> tuple[ndarray, ndarray]:
        """Edges and a point at each, which no other cell holds unless cells overlap."""
        middles = (self.a + self.b) / 2
        if len(self.contacts.host):
            # The other face of a crack holds the edge itself, so step into the edge's own cell.
            middles += 3j * self.direction * (self.reach + self.blur)
            edges = np.flatnonzero(self._holds(self.cell, middles))
            return edges, middles[edges]
        # Edges meet at their ends only, so the cover is constant beside each unbranched arc.
        n = len(self.tail)
        leaving = np.zeros(len(self.rings.z), dtype=int)
        leaving[self.tail] = np.arange(n)
        plain = np.flatnonzero(np.bincount(self.tail)[self.head] == 1)
        arc = components(n, plain, leaving[self.head[plain]])
        edges = least_per_group(arc, -self.length) if arc.any() else arc[:0]
        return edges, middles[edges]

    def _holds(self, cells: ndarray, z: ndarray) -> ndarray:
        if not len(cells):
            return np.zeros(0, dtype=bool)
        distinct, index = np.unique(cells, return_inverse=True)
        polygons = np.asarray(shapely.polygons(self.rings.take(distinct).outlines()))
        return shapely.intersects_xy(polygons[index], *to_real(z))
