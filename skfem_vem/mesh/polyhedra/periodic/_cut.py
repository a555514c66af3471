"""Open a crack along some inner faces."""

import numpy as np
from numpy import ndarray

from ...._indexing import components, lookup
from ..core import Faces, Solid, fans


def cut(solid: Solid, facets: ndarray) -> tuple[Solid, ndarray]:
    """Give each side of the faces vertices of its own. Those on the boundary stay as they are.

    Returns:
        The sorted faces, and `(2, faces)`: the old one that each lies on, and on which side of it.
    """
    n, severed = solid.f2t.shape[1], np.unique(facets[solid.f2t[1, facets] >= 0])
    parent = np.append(np.arange(n), severed)
    side = np.arange(len(parent)) >= n
    solid = solid.take(parent).turned(side)
    solid.f2t[1, severed] = solid.f2t[1, n:] = -1
    solid = unpinched(solid, solid.faces.vertex[solid.faces.offsets[n] :])
    origin = np.array([parent, side])

    # A face with all its vertices on the crack's rim is opened in the middle.
    while len(shut := np.flatnonzero(lookup(solid.faces.keys, -solid.faces.keys) >= 0)):
        pieces, parent = fans(solid.faces, shut)
        origin = np.hstack([np.delete(origin, shut, axis=1), origin[:, parent]])
        solid = solid.split(pieces, parent)
    ordered = solid.sorted()
    return ordered, origin[:, lookup(np.abs(solid.faces.keys), np.abs(ordered.faces.keys))]


def unpinched(solid: Solid, vertices: ndarray) -> Solid:
    """Give a vertex of its own to each fan of cells that faces connect round these `vertices`."""
    faces = solid.faces
    corners = np.flatnonzero(np.isin(faces.vertex, vertices))
    cells = solid.f2t[:, faces.cell[corners]]
    keys = faces.vertex[corners] << 32 | np.where(cells < 0, cells[0], cells)
    keys, ends = np.unique(keys.ravel(), return_inverse=True)
    fan = components(len(keys), *ends.reshape(2, -1))
    old = keys[np.unique(fan, return_index=True)[1]] >> 32
    moves = lookup(old, old) != np.arange(len(old))
    new, vertex = np.where(moves, len(faces.z) + np.cumsum(moves) - 1, old), faces.vertex.copy()
    vertex[corners] = new[fan[ends[: len(corners)]]]
    return solid.with_faces(Faces(np.vstack([faces.z, faces.z[old[moves]]]), vertex, faces.offsets))
