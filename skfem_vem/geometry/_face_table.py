"""Every face of a polyhedral mesh as a polygon in a plane of its own."""

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from itertools import chain
from threading import RLock
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from .._indexing import split_by
from .._threads import parallel_map
from ..mesh import MeshPolyhedral
from ..polynomials import monomials, unisolvent_points
from ._polygons import Polygons
from ._polynomials import CellPolynomials

_BATCH_FACES = 4096

OfPolygons = Callable[[CellPolynomials], Sequence[ndarray]]


class Rim(NamedTuple):
    """The corners `(faces, most)` of some faces, each with the edge to the next.

    A face with fewer repeats its last. A copy on a periodic side has those of its original.

    Attributes:
        corner: positions in the topology's `face_vertex`.
        real: false on the repeats.
        forward: whether the face runs along the edge in the edge's own direction.
    """

    corner: ndarray
    real: ndarray
    vertex: ndarray
    edge: ndarray
    forward: ndarray

    @classmethod
    def of(cls, mesh: MeshPolyhedral, faces: ndarray) -> "Rim":
        topology, faces = mesh.topology, mesh.seams.facet[faces]
        start, sizes = topology.face_offsets[faces], _sizes(mesh, faces)[:, None]
        steps = np.arange(sizes.max(initial=3))
        corner = start[:, None] + np.minimum(steps, sizes - 1)
        vertex, edge = topology.face_vertex[corner], topology.face_edge[corner]
        return cls(corner, steps < sizes, vertex, edge, vertex == edge_ends(mesh, edge)[0])


def edge_ends(mesh: MeshPolyhedral, edges: ndarray) -> ndarray:
    """`(2, ...)`, in the edges' own direction, which for a periodic copy is its original's."""
    ends = mesh.edges[:, edges]
    if not mesh.seams:
        return ends
    steps = (np.diff(mesh.p[:, e], axis=1) for e in (ends, mesh.edges[:, mesh.seams.edge[edges]]))
    return np.where(np.multiply(*steps).sum(axis=0) > 0, ends, ends[::-1])


def _sizes(mesh: MeshPolyhedral, faces: ndarray) -> ndarray:
    return mesh.topology.face_offsets[faces + 1] - mesh.topology.face_offsets[faces]


class FaceTable:
    """Both cells of a face, and both copies of a periodic one, see the same polygon.

    Args:
        near: `(faces,)`, those that this rank is likely to work on.

    Attributes:
        sizes, measure: `(faces,)`, the number of corners and the area.
        anchor, offset: `(3, faces)`, whose sum is the centroid. Apart they keep their digits.
        normals: `(3, faces)`, of length one.
        tangents: `(2, 3, faces)`, a right-handed frame with the normal.
        axes: `(faces, 3, 2)`, from the polygon's local coordinates to space.
        triangles, shares: `(3, count, 3)` about the centroid, and `(count,)`. A face has
            `size - 2` of them, from its entry of `starts` on.
    """

    def __init__(self, mesh: MeshPolyhedral, near: ndarray) -> None:
        self.mesh, topology, n = mesh, mesh.topology, mesh.nfacets
        self.sizes, first = np.diff(topology.face_offsets), topology.face_offsets[:-1]
        self.anchor, self.starts = mesh.p[:, topology.face_vertex[first]], first - 2 * np.arange(n)
        self.offset, self.normals = np.empty((2, 3, n))
        self.tangents, self.axes, self.measure = (
            np.empty((2, 3, n)),
            np.empty((n, 3, 2)),
            np.empty(n),
        )
        count = len(topology.face_vertex) - 2 * n
        self.triangles, self.shares = np.empty((3, count, 3)), np.empty(count)
        # Another rank's faces keep no polygons and have no tables, unless they are asked for.
        self._near, self._far = (self._batches(faces) for faces in (near, ~near))
        self._polygons = list(parallel_map(self._filled, self._near))
        deque(parallel_map(self._filled, self._far), maxlen=0)
        self._row = np.empty(n, dtype=np.int32)
        self._row[np.argsort(~near, kind="stable")], self._count = np.arange(n), near.sum()
        self._tables: dict[Hashable, list[ndarray]] = {}
        self._lock = RLock()

        originals, copies = mesh.seams.facets
        for array in (self.anchor, self.offset, self.normals, self.tangents, self.measure):
            array[..., copies] = array[..., originals]
        self.anchor[:, copies] += mesh.seams.shifts(originals)
        self.axes[copies], self.starts = self.axes[originals], self.starts[mesh.seams.facet]

    def _batches(self, chosen: ndarray) -> list[ndarray]:
        faces = np.flatnonzero(chosen)
        return [
            part
            for _, rows in split_by(self.sizes[faces])
            for part in np.array_split(faces[rows], -(-len(rows) // _BATCH_FACES))
        ]

    def _corners(self, faces: ndarray) -> ndarray:
        return self.mesh.topology.face_offsets[faces, None] + np.arange(self.sizes[faces[0]])

    def _flattened(self, faces: ndarray) -> tuple[Polygons, ndarray, ndarray]:
        """Faces with equally many corners: their polygons, tangents and normals, and heights."""
        x = self.mesh.p[:, self.mesh.topology.face_vertex[self._corners(faces)]]
        x = x - x[:, :, :1]
        area = np.cross(x[:, :, 1:-1], x[:, :, 2:], axis=0).sum(axis=2) / 2
        measure = np.linalg.norm(area, axis=0)
        normal = area / measure
        second = np.cross(normal, x[:, :, x.shape[2] // 2], axis=0)
        second /= np.linalg.norm(second, axis=0)
        frame = np.array([np.cross(second, normal, axis=0), second, normal])
        height = np.einsum("in,inv->n", normal, x) / x.shape[2]
        return Polygons(np.einsum("ain,inv->anv", frame[:2], x), measure), frame, height

    def _filled(self, faces: ndarray) -> Polygons:
        """Fill in their rows."""
        flat, frame, height = self._flattened(faces)
        frame, normal = frame[:2], frame[2]
        self.measure[faces], self.normals[:, faces] = flat.measure, normal
        self.tangents[..., faces] = frame
        self.offset[:, faces] = np.einsum("ain,an->in", frame, flat.center) + height * normal
        self.axes[faces] = frame.T @ flat.axes
        rows = self.starts[faces, None] + np.arange(self.sizes[faces[0]] - 2)
        self.triangles[:, rows] = np.einsum("ain,antv->intv", frame, flat.simplices)
        self.shares[rows] = flat.shares
        return flat

    def tabulated(
        self, key: Hashable, degree: int, function: OfPolygons, faces: ndarray
    ) -> list[ndarray]:
        """What `function` gives for the faces' polynomials of a degree, kept under `key`.

        Its first array has a row for each polygon, and comes back for the given `faces`. Any
        others have one for each corner, and come back for all corners.
        """
        rows = self._row[self.mesh.seams.facet[faces]]
        with self._lock:
            count = self._count if rows.max(initial=0) < self._count else len(self._row)
            if key not in self._tables or len(self._tables[key][0]) < count:
                self._tables[key] = self._table(degree, function, count)
            first, *others = self._tables[key]
        return [first[rows], *others]

    def _table(self, degree: int, function: OfPolygons, count: int) -> list[ndarray]:
        far = self._far if count > self._count else []
        polygons = chain(self._polygons, (self._flattened(faces)[0] for faces in far))
        tables: list[ndarray] = []
        for faces, flat in zip(self._near + far, polygons):
            first, *others = function(CellPolynomials(flat, degree))
            tables = tables or [
                np.empty((count, *first.shape[1:])),
                *(np.empty((self.sizes.sum(), *each.shape[2:])) for each in others),
            ]
            tables[0][self._row[faces]] = first
            for table, each in zip(tables[1:], others):
                table[self._corners(faces)] = each
        return tables

    def from_monomials(self, degree: int, faces: ndarray) -> ndarray:
        """`(faces, P, P)`, as `CellPolynomials` has it."""
        key = "polynomials", degree
        return self.tabulated(key, degree, lambda q: [q.from_monomials], faces)[0]

    def moment_weights(self, degree: int, against: int, faces: ndarray) -> ndarray:
        """`(faces, P(degree), P(against))`: the moments of a polynomial, from its values at
        `unisolvent_points` in local coordinates. So all faces need equally many points."""
        to_coefficients = np.linalg.inv(monomials(unisolvent_points(degree), degree))

        def weights(q: CellPolynomials) -> list[ndarray]:
            return [to_coefficients @ q.monomial_moments(degree, against)]

        return self.tabulated(("moments", degree, against), against, weights, faces)[0]
