"""Cut convex cells off at a plane, so that they still conform."""

import numpy as np
from numpy import ndarray

from ...._indexing import chained
from ..core import Faces, Solid


def clipped(solid: Solid, plane: ndarray, slack: float) -> Solid:
    """The parts where `plane[:3] @ x + plane[3]` is negative, closed by faces in the plane.

    Each vertex is judged once and each edge cut once, so neighbours cannot disagree.
    """
    faces = solid.faces
    height = faces.z @ plane[:3] + plane[3]
    height[np.abs(height) <= slack] = 0
    at = height[faces.vertex]
    reached, kept = faces.greatest(at) >= 0, faces.greatest(-at) > 0
    if not reached.any():
        return solid
    parent = np.flatnonzero(reached & kept)
    some = faces.take(parent)
    corners = np.flatnonzero(height[some.vertex] * height[some.head] < 0)
    keys, added = np.unique(some.edge_keys[corners], return_inverse=True)
    a, b = keys >> 32, keys & 0xFFFFFFFF
    a, b = np.where(height[a] < 0, [a, b], [b, a])
    share = (height[a] / (height[a] - height[b]))[:, None]
    z = np.vstack([faces.z, faces.z[a] + share * (faces.z[b] - faces.z[a])])
    height = np.append(height, np.zeros(len(keys)))
    some = some.moved(z).inserted(corners, len(faces.z) + added, corners)
    some = some.only(height[some.vertex] <= 0)

    rim = np.flatnonzero((height[some.vertex] == 0) & (height[some.head] == 0))
    ends, beside = (
        np.array([some.vertex[rim], some.head[rim]]),
        solid.f2t[:, parent[some.cell[rim]]],
    )
    cell, (tail, head) = beside.ravel(), np.hstack([ends[::-1], ends])
    cell, tail, head = (each[cell >= 0] for each in (cell, tail, head))
    order, offsets = chained(cell, tail, head)
    # A cell that only touches the plane along an edge gets a loop of two.
    capped = np.flatnonzero(np.diff(offsets) > 2)
    caps = Faces(z, tail[order], offsets).take(capped)
    owner = cell[order[offsets[capped]]]
    others = np.flatnonzero(~reached)
    f2t = np.hstack([solid.f2t[:, others], solid.f2t[:, parent], [owner, np.full_like(owner, -1)]])
    return Solid(faces.take(others).joined(some).joined(caps), f2t, {})
