"""Some boundary faces of a polyhedral mesh, and how they meet."""

from typing import cast

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import spsolve

from ..._indexing import offsets_of, ranges, successors
from ...assembly import VemBasis, VemFacetBasis
from ...mesh import MeshPolyhedral
from ._outline import ramp

_SCREENING = 1e-3  # so that a gap is shut again within some tens of faces


class Skin:
    """The faces' corners, each with the edge to the next, and the joints between the faces.

    Attributes:
        faces: their geometry.
        normals: `(3, faces)`, outward.
        face, following: `(corners,)`.
        x: `(3, corners)`, relative to the centroid of the face.
        joints: `(2, n)`, the corners at which two faces, and no others, start along one edge.
        turn: `(n,)`, the angle between their normals, in degrees.
    """

    def __init__(self, basis: VemBasis | VemFacetBasis, facets: ndarray) -> None:
        mesh = cast(MeshPolyhedral, basis.mesh)
        topology = mesh.topology
        self.faces, sizes = basis.facet_geometry(facets), np.diff(topology.face_offsets)[facets]
        corners, self.normals = ranges(topology.face_offsets[facets], sizes), self.faces.normals
        self.face = np.repeat(np.arange(len(facets)), sizes)
        self.following = successors(offsets_of(sizes))
        points = mesh.p[:, topology.face_vertex[corners]]
        first = points[:, offsets_of(sizes)[:-1]]
        self.x = points - first[:, self.face] - self.faces.centers(first)[:, self.face]

        edge = mesh.seams.edge[topology.face_edge[corners]]
        order = np.argsort(edge, kind="stable")
        self.joints = order[np.bincount(edge)[edge[order]] == 2].reshape(-1, 2).T
        a, b = self.normals[:, self.face[self.joints]].swapaxes(0, 1)
        sine = np.linalg.norm(np.cross(a, b, axis=0), axis=0)
        self.turn = np.degrees(np.arctan2(sine, (a * b).sum(axis=0)))

    def steps(self) -> ndarray:
        """`(3, 2, joints)`, along the edge, as each of the two faces runs."""
        return self.x[:, self.following[self.joints]] - self.x[:, self.joints]

    def conormals(self) -> ndarray:
        """`(3, 2, joints)`, of length one, out of each of the two faces and in its plane."""
        out = np.cross(self.steps(), self.normals[:, self.face[self.joints]], axis=0)
        return out / np.linalg.norm(out, axis=0)

    def gaps(self, slopes: ndarray) -> tuple[ndarray, ndarray]:
        """The areas between the joints and a wall with the mean `slopes` `(3, faces)`.

        By Gauss's theorem, area times conormal sums round a face to the integral of its slope.
        There is no gap along the skin's own rim, or at a sharp crease.

        Returns:
            `(joints,)`, by least squares, and `(3, faces)`, what they leave of the slopes.
        """
        count, faces, area = len(self.turn), self.face[self.joints], self.faces.measure
        if not count or not slopes.any():
            return np.zeros(count), slopes
        scale = np.sqrt(area[faces].min(axis=0)) * (1 - ramp(self.turn, 60, 80))
        rows = np.arange(3)[:, None, None] * len(area) + faces
        columns = np.broadcast_to(np.arange(count), rows.shape)
        entries = self.conormals() * scale / np.sqrt(area[faces])
        sums = csr_matrix((entries.ravel(), (rows.ravel(), columns.ravel())), (slopes.size, count))
        wanted = (slopes * np.sqrt(area)).ravel()
        found = spsolve(sums.T @ sums + diags(np.full(count, _SCREENING)), sums.T @ wanted)
        return found * scale, (wanted - sums @ found).reshape(3, -1) / np.sqrt(area)
