"""Make a conforming mesh of rings, or say why they are none."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._indexing import components, least_per_group
from ...errors import MeshError
from ..core import Pairs, Rings, Topology, check_sizes, is_facet, split_pairs, where
from ._checks import check_areas, check_sides, check_simple, tolerances
from ._seams import joins, welded

MAX_PASSES = 20


class Mended(NamedTuple):
    """A mesh, with what became of the input.

    Attributes:
        renumbered: `(points,)`, the vertex that each given point has become, or -1.
        notes: The changes that can change an answer, each with its place and its remedy.
    """

    rings: Rings
    topology: Topology
    pairs: Pairs
    renumbered: ndarray
    notes: list[str]


def mend(
    rings: Rings,
    pairs: Pairs,
    merge: bool = True,
    pieces: ndarray | None = None,
    gap: float | None = None,
) -> Mended:
    """Orient cells, merge points, list hanging nodes and drop unused points.

    Each repair is followed by all the checks, so clean input takes one pass.

    Args:
        merge: Whether to close cracks and slivers.
        pieces: `(cells,)` labels. Different pieces are joined in any case, without a note.
        gap: For cells that were just computed: points further apart than this stay apart,
            unless round-off hides the difference.
    """
    from ._outline import Outline
    from ._slivers import bridged, find_slivers

    given = gap is None
    parts = None if merge else np.zeros(len(rings.sizes), int) if pieces is None else pieces
    index, before = np.arange(len(rings.z)), None
    notes: list[str] = []
    left: list[str] = []
    for _ in range(MAX_PASSES):
        rings = _oriented(rings.without_repeats())
        topology = Topology(rings.vertex, rings.offsets)
        rim = rings.vertex[topology.facet_corners[0, topology.facet_corners[1] < 0]]
        tolerance = tolerances(rings, np.inf if gap is None else gap)
        repeated = _short_edges(rings, tolerance if merge else tolerances(rings, 0))
        if not repeated.size:
            check_simple(rings)
            check_sides(rings, topology)
            before = before or rings
            repeated = _exact_repeats(rings.z, rim if merge else rim[:0])
        if not repeated.size:
            outline = Outline(rings, topology, tolerance, rounded=given)
            repeated, hanging = joins(outline, parts)
            if merge and given and not repeated.size and not hanging.size:
                hanging, closed, left = bridged(outline, find_slivers(outline), pairs)
                notes += closed
        if repeated.size:
            target = _merge_targets(len(rings.z), repeated, rim)
            rings, index = Rings(rings.z, target[rings.vertex], rings.offsets), target[index]
            pairs = {name: target[ends] for name, ends in pairs.items()}
        elif hanging.size:
            corners, vertices = hanging
            along = np.abs(rings.z[vertices] - rings.z[rings.vertex[corners]])
            pairs = split_pairs(pairs, rings, corners, vertices)
            rings = rings.inserted(corners, vertices, along)
        else:
            outline.check_overlap()
            break
    else:
        raise MeshError(
            "The cells do not fit together: merging close points keeps moving others. "
            "Give neighbouring cells the same vertices."
        )
    if merge and given and before and (index[before.vertex] != before.vertex).any():
        notes += _crack_notes(rings.z[topology.facets[:, welded(before, index, topology, pieces)]])
    pairs = {name: _on_edges(name, e, rings, topology, tolerance) for name, e in pairs.items()}
    compact, kept = rings.compacted()
    if compact is not rings:
        topology = Topology(compact.vertex, compact.offsets)
    pairs = {name: kept[ends] for name, ends in pairs.items()}
    return Mended(compact, topology, pairs, kept[index], notes + left)


def _crack_notes(ends: ndarray) -> list[str]:
    if not ends.size:
        return []
    return [
        f"A crack was closed: the two faces of {ends.shape[1]} edge(s) had points of their own, "
        f"the first from {where(ends[0, 0])} to {where(ends[1, 0])}. Pass merge=False to keep "
        "a crack or a thin plate. If the parts are meant to be joined, the mesh is right."
    ]


def _on_edges(
    name: str, ends: ndarray, rings: Rings, topology: Topology, tolerance: ndarray
) -> ndarray:
    ends = ends[:, rings.z[ends[0]] != rings.z[ends[1]]]
    if (known := is_facet(topology, ends)).all():
        return ends
    from ._curves import edges_along

    along = edges_along(name, ends[:, ~known], rings, topology, tolerance)
    return np.hstack([ends[:, known], along])


def _oriented(rings: Rings) -> Rings:
    check_sizes(rings.sizes)
    check_areas(rings)
    clockwise = rings.areas < 0
    return rings.reversed(clockwise) if clockwise.any() else rings


def _short_edges(rings: Rings, tolerance: ndarray) -> ndarray:
    """`(2, n)`, the edges within the tolerance of both their ends."""
    corners = np.flatnonzero(rings.lengths <= tolerance[rings.vertex])
    ends = rings.vertex[np.array([corners, rings.following[corners]])]
    if not len(corners):
        return ends
    # A small cell counts even if it has its own copies of the points.
    copies = np.unique(rings.z, return_inverse=True)[1]
    shared = np.full(len(rings.z), np.inf)
    np.minimum.at(shared, copies, tolerance)
    return ends[:, rings.lengths[corners] <= shared[copies[ends]].min(axis=0)]


def _exact_repeats(z: ndarray, vertices: ndarray) -> ndarray:
    """`(2, n)`, pairs of equal points: sorting them out first spares most of the search."""
    vertices = vertices[np.argsort(z[vertices])]
    a, b = vertices[:-1], vertices[1:]
    return np.array([a, b])[:, (z[a] == z[b]) & (a != b)]


def _merge_targets(n: int, repeated: ndarray, boundary: ndarray) -> ndarray:
    """`(n,)`, the point that stands for each: on the boundary if possible, to keep the domain."""
    cluster = components(n, *repeated)
    inner = np.ones(n, dtype=bool)
    inner[boundary] = False
    return least_per_group(cluster, inner)[cluster]
