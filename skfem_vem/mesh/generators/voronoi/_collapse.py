"""Remove the short edges of a Voronoi mesh, which add unknowns and no accuracy."""

import numpy as np
from numpy import ndarray

from ...._indexing import least_per_group
from ...core import Rings, Topology, hooked
from ._domain import Domain

# An edge is short below this share of the width of its cells.
SHORT = 0.2
MAX_PASSES = 8
FREE, SLIDING, FIXED = range(3)


def collapse_short_edges(rings: Rings, domain: Domain) -> Rings:
    """Collapse short edges, keeping the boundary and the vertices of the domain."""
    for _ in range(MAX_PASSES):
        topology = Topology(rings.vertex, rings.offsets)
        outer = topology.f2t[1] < 0
        rank = np.full(len(rings.z), FREE)
        rank[topology.facets[:, outer]] = SLIDING
        rank[np.isin(rings.z, domain.tail)] = FIXED
        a, b = topology.facets
        length = np.abs(rings.z[a] - rings.z[b])
        width = np.append(rings.widths, np.inf)[topology.f2t].min(axis=0)
        movable = np.minimum(rank[a], rank[b]) <= np.where(outer, SLIDING, FREE)
        short = np.flatnonzero(movable & (length < SHORT * width))
        # An edge goes only if it is the shortest at both ends, so no two of them meet.
        nearest = least_per_group(topology.facets[:, short].ravel(), np.tile(length[short], 2))
        short = short[np.bincount(nearest % max(len(short), 1), minlength=len(short)) == 2]
        collapsed = _collapse(rings, topology.facets[:, short], rank, domain.walled)
        if collapsed is rings:
            break
        rings = collapsed.compacted()[0]
    return rings


def _collapse(rings: Rings, edges: ndarray, rank: ndarray, walled: bool) -> Rings:
    """Collapse those of the `(2, n)` edges that leave every cell valid."""
    while edges.size:
        kept, lost = np.where(rank[edges[0]] >= rank[edges[1]], edges, edges[::-1])
        z, target = rings.z.copy(), np.arange(len(rings.z))
        z[kept] = np.where(rank[kept] == rank[lost], (z[kept] + z[lost]) / 2, z[kept])
        target[lost] = kept
        result = Rings(z, target[rings.vertex], rings.offsets).without_repeats()
        spoilt = result.invalid() | (walled and hooked(result))
        veto = np.isin(edges, rings.vertex[spoilt[rings.cell]]).any(axis=0)
        if not veto.any():
            return result
        edges = edges[:, ~veto]
    return rings
