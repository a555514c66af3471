"""Merge the coplanar faces between the same cells, and drop the vertices that are then needless."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ...._indexing import chained, distinct, predecessors
from ...agglomeration import Graph, classes, grouped
from ..core import Faces, Solid, dot, norm, tolerances

_PLANE = 1e-12  # of a cell's width


def simplified(solid: Solid) -> Solid:
    """The same cells and names, with few faces, each a simple polygon."""
    solid = solid.turned((solid.f2t[1] >= 0) & (solid.f2t[1] < solid.f2t[0]))
    faces, tolerance = solid.faces, tolerances(solid, 0.0, _PLANE)
    sets = (sides[sides & 1 == side] >> 1 for sides in solid.names.values() for side in (0, 1))
    kind = np.vstack([solid.f2t, classes(len(faces.sizes), sets)])

    order = np.argsort(keys := faces.edge_keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))
    twice = starts[:-1][np.diff(starts) == 2]
    corners = order[np.array([twice, twice + 1])]
    a, b = faces.cell[corners]
    alike = (kind[:, a] == kind[:, b]).all(axis=0) & (dot(faces.normals[a], faces.normals[b]) > 0)

    narrow = np.where(faces.widths[a] > faces.widths[b], b, a)  # whose normal is less sure
    tilt = norm(faces.normals[a] - faces.normals[b])
    alike &= tilt * faces.widths[narrow] <= tolerance[narrow]
    corners = corners[:, alike]

    if corners.size:
        ridges = csr_matrix((np.ones(len(keys), np.int32), faces.vertex.copy(), faces.offsets))
        size = np.sqrt(faces.areas.max())
        centers, masses = (faces.means - faces.means[0]).T / size, faces.areas / size**2
        graph = Graph.of(centers, masses, faces.cell[corners], [ridges])
        label = grouped(graph, 1, lambda label: np.zeros(label.max() + 1, dtype=bool))
        label = label.astype(np.int64)
        rim = np.delete(np.arange(len(keys)), corners[:, np.equal(*label[faces.cell[corners]])])
        order, offsets = chained(label[faces.cell[rim]], faces.vertex[rim], faces.head[rim])
        parent = faces.cell[rim[order[offsets[:-1]]]]
        solid = solid.descended(Faces(faces.z, faces.vertex[rim[order]], offsets), parent)
        tolerance = tolerance[parent]
    return solid.with_faces(_straightened(solid.faces, tolerance)).compacted()[0]


def _straightened(faces: Faces, tolerance: ndarray) -> Faces:
    """Drop the vertices that have two edges, in a line."""
    edges = distinct(faces.edge_keys)
    needed = np.bincount(np.append(edges >> 32, edges & 0xFFFFFFFF)) > 2
    onward = (faces.z[faces.head] - faces.z[faces.vertex]) / faces.lengths[:, None]
    before = predecessors(faces.offsets)
    bend = norm(onward - onward[before]) * np.minimum(faces.lengths, faces.lengths[before])
    needed[faces.vertex[bend > tolerance[faces.cell]]] = True
    return faces.only(needed[faces.vertex])
