"""Tell the seams of a mesh, which are to be closed, from its cracks."""

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from ..._indexing import components
from ..core import Rings, Topology

if TYPE_CHECKING:
    from ._outline import Outline


def joins(outline: "Outline", parts: ndarray | None) -> tuple[ndarray, ndarray]:
    """The repairs that the contacts of an outline call for.

    Args:
        parts: `(cells,)` labels. Coincident points within a part stay apart, and so do the edges
            that lie along each other from there on. With `None`, everything is joined.

    Returns:
        `(2, n)` pairs of vertices to merge, and `(2, m)` pairs of a corner and a vertex to add
        to the edge that starts there.
    """
    host, guest, vertex, twin, along = outline.contacts
    repeated, hanging = twin >= 0, twin < 0
    if parts is not None and len(host):
        within = parts[outline.cell[host]] == parts[outline.cell[guest]]
        stretch = components(len(outline.cell), host[along & within], guest[along & within])
        crack = np.isin(stretch, stretch[host[repeated & along & within]])
        hanging &= ~crack[host]
        # Where a crack runs through a seam, each face is joined to its own continuation.
        repeated &= ~within & (along | ~crack.any())
    added = np.array([outline.corners[host], vertex])[:, hanging]
    return np.array([vertex, twin])[:, repeated], np.unique(added, axis=1)


def welded(before: Rings, index: ndarray, after: Topology, pieces: ndarray | None) -> ndarray:
    """The inner facets of a mended mesh that were cracks.

    At an end of such a facet its two cells had different points. That is no crack if the cells
    come from different `pieces` of a file, or if one of them shared no point at all.

    Args:
        before: The cells as they were given.
        index: `(points,)`, the vertex that each of their points has become.
    """
    shared = np.bincount(before.vertex)[before.vertex] > 1
    attached = before.sum(shared.astype(int)) > 0
    facets = np.flatnonzero((after.f2t[1] >= 0) & attached[after.f2t].all(axis=0))
    if pieces is not None:
        facets = facets[np.equal(*pieces[after.f2t[:, facets]])]
    keys = before.cell << 32 | index[before.vertex]
    order = np.argsort(keys)
    wanted = after.f2t[:, None, facets] << 32 | after.facets[:, facets]  # (cell, end, facet)
    corner = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    split = (keys[corner] == wanted).all(axis=0) & np.not_equal(*before.vertex[corner])
    return facets[split.any(axis=0)]
