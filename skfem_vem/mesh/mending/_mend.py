"""Make a conforming mesh of rings, or say why they are none."""

import numpy as np
from numpy import ndarray

from ..._indexing import components, least_per_group
from ...errors import MeshError
from ..core import EPS, Pairs, Rings, Topology, check_sizes, split_pairs, where

# Points closer than this share of the width of their cells are one point.
TOLERANCE = 1e-6
MAX_PASSES = 20


def mend(rings: Rings, pairs: Pairs, gap: float = np.inf) -> tuple[Rings, Topology, Pairs]:
    """Orient cells, merge points, list hanging nodes and drop unused points.

    Each repair is followed by all the checks, so clean input takes one pass. Points further
    apart than `gap` stay apart, unless round-off hides the difference.
    """
    from ._outline import Outline

    pairs = _onto_used_points(rings, pairs)
    for _ in range(MAX_PASSES):
        rings = _oriented(rings.without_repeats())
        topology = Topology(rings.vertex, rings.offsets)
        lone = topology.facet_corners[0, topology.facet_corners[1] < 0]
        tolerance = _tolerance(rings, gap)
        repeated = _short_edges(rings, tolerance)
        if not repeated.size:
            _check_simple(rings)
            _check_sides(rings, topology)
            repeated = _exact_repeats(rings.z, rings.vertex[lone])
        if not repeated.size:
            outline = Outline(rings, lone, tolerance)
            repeated, hanging = outline.contacts()
        if repeated.size:
            target = _merge_targets(len(rings.z), repeated, rings.vertex[lone])
            rings = Rings(rings.z, target[rings.vertex], rings.offsets)
            pairs = {name: target[ends] for name, ends in pairs.items()}
        elif hanging.size:
            corners, vertices = hanging
            along = np.abs(rings.z[vertices] - rings.z[rings.vertex[corners]])
            pairs = split_pairs(pairs, rings, corners, vertices)
            rings = rings.inserted(corners, vertices, along)
        else:
            outline.check_nesting()
            break
    else:
        raise MeshError(
            "The cells do not fit together: merging close points keeps moving others. "
            "Give neighbouring cells the same vertices."
        )
    compact, index = rings.compacted()
    if compact is not rings:
        topology = Topology(compact.vertex, compact.offsets)
    return compact, topology, {name: index[e[:, e[0] != e[1]]] for name, e in pairs.items()}


def check_areas(rings: Rings) -> None:
    """Refuse a cell without area."""
    empty = rings.empty()
    if empty.any():
        cell = empty.argmax()
        raise MeshError(
            f"Cell {cell} near {where(rings.means[cell])} is empty: its area is zero to the "
            "precision of its coordinates, as when its vertices lie on a line or it crosses "
            "itself. Remove the cell, or list its vertices in order round it."
        )


def _oriented(rings: Rings) -> Rings:
    check_sizes(rings.sizes)
    check_areas(rings)
    clockwise = rings.areas < 0
    return rings.reversed(clockwise) if clockwise.any() else rings


def _tolerance(rings: Rings, gap: float) -> ndarray:
    """`(points,)`, the distance that is negligible for every cell at each point."""
    noise = 4 * EPS * (np.abs(rings.means) + rings.sum(rings.lengths))
    per_cell = np.clip(noise, np.minimum(TOLERANCE * rings.widths, gap), 0.01 * rings.widths)
    tolerance = np.full(len(rings.z), np.inf)
    np.minimum.at(tolerance, rings.vertex, np.repeat(per_cell, rings.sizes))
    return tolerance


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


def _onto_used_points(rings: Rings, pairs: Pairs) -> Pairs:
    """Let named edges have their own copies of the cells' points."""
    if not pairs:
        return pairs
    unused = np.bincount(rings.vertex, minlength=len(rings.z)) == 0
    if not any(unused[ends].any() for ends in pairs.values()):
        return pairs
    copies = np.unique(rings.z, return_inverse=True)[1]
    target = np.where(unused, least_per_group(copies, unused)[copies], np.arange(len(unused)))
    return {name: target[ends] for name, ends in pairs.items()}


def _check_simple(rings: Rings) -> None:
    tangled = rings.tangled()
    if tangled.any():
        cell = tangled.argmax()
        raise MeshError(
            f"Cell {cell} near {where(rings.means[cell])} crosses or touches itself. List its "
            "vertices once each, in order round it, and split a cell that has a hole."
        )


def _check_sides(rings: Rings, topology: Topology) -> None:
    """Refuse two cells on the same side of an edge."""
    side = 2 * topology.facet + (rings.vertex < rings.vertex[rings.following])
    count = np.bincount(side)
    if count.max() > 1:
        first, second = np.flatnonzero(side == count.argmax())[:2]
        a, b = rings.z[rings.vertex[[first, rings.following[first]]]]
        raise MeshError(
            f"Cells {rings.cell[first]} and {rings.cell[second]} overlap: both lie on the same "
            f"side of the edge from {where(a)} to {where(b)}. Remove the cell that is repeated, "
            "or unfold the mesh there."
        )
