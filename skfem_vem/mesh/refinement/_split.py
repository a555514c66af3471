"""Split cells through the middles of their sides."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._indexing import least_per_group, offsets_of, predecessors, ranges
from ..core import Rings, Topology
from ._shape import SHARP, Shapes

# A vertex within this share of a side's length from its middle serves as the middle.
SNAP = 0.1
# The least area over squared perimeter of a child; a square has 0.0625.
COMPACT = 0.015


class Split(NamedTuple):
    """An attempt at refinement, of use only if no cell has failed."""

    rings: Rings
    parents: ndarray
    corners: ndarray
    vertices: ndarray
    failed: ndarray


def split(rings: Rings, marked: ndarray) -> Split:
    """Split each marked triangle in four, and other cells into a child at each corner.

    Returns:
        All the new cells, the parent of each, the `vertices` added to the edges that start
        at `corners`, and the marked cells that this rule does not suit.
    """
    shapes = Shapes(rings.take(marked))
    starts = shapes.corners()
    sides = np.bincount(shapes.rings.cell[starts])
    edge, along, length = _middles(shapes, starts, sides)
    edge = ranges(rings.offsets[marked], rings.sizes[marked])[edge]
    grown, middles, corners, vertices = _add_middles(rings, edge, along, length)
    children, parent = _children(grown.take(marked), middles, sides)

    round_children = shapes.mapped(children, parent)
    perimeters = round_children.sum(round_children.lengths)
    poor = children.invalid() | (round_children.areas < COMPACT * perimeters**2)
    failed = marked[np.union1d(parent[poor], np.flatnonzero(sides < 3))]
    return Split(*replace(grown, children, marked[parent]), corners, vertices, failed)


def replace(rings: Rings, children: Rings, parents: ndarray) -> tuple[Rings, ndarray]:
    """Put children where their parents were; also return the parent of every cell."""
    kept = np.delete(np.arange(len(rings.sizes)), parents)
    parents = np.concatenate([kept, parents])
    order = np.argsort(parents, kind="stable")
    return rings.take(kept).joined(children).take(order), parents[order]


def _middles(shapes: Shapes, starts: ndarray, sides: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """For each side, the edge that holds its middle, the share along it, and its length.

    The share is zero where a vertex serves. A re-entrant vertex is preferred, since cutting
    there makes the children convex.
    """
    rings = shapes.rings
    first = starts[offsets_of(sides)[:-1]]
    corner = np.arange(len(rings.vertex))
    base = rings.offsets[rings.cell]
    # From its first corner on, a ring lists each side as one run of edges.
    walk = base + (corner - 2 * base + first[rings.cell]) % rings.sizes[rings.cell]
    opens = np.isin(walk, starts)
    side = np.cumsum(opens) - 1
    share = shapes.round.lengths[walk]
    share /= np.bincount(side, share)[side]
    position = np.cumsum(share) - share
    position -= position[opens][side]

    off = np.abs(position - 0.5)
    reentrant = (shapes.turns[walk] < -SHARP) & (off < 0.35)
    best = least_per_group(side, np.where(reentrant, off + shapes.turns[walk], off))
    serves = reentrant[best] | (off[best] <= SNAP)
    holder = least_per_group(side, np.where(position <= 0.5, off, np.inf))
    along = np.where(serves, 0, (0.5 - position[holder]) / share[holder])
    # A midpoint must not pick up the round-off of the running sum.
    along = np.where(np.abs(along - 0.5) < 1e-6, 0.5, along)
    return walk[np.where(serves, best, holder)], along, 1 / share[holder]


def _add_middles(
    rings: Rings, edge: ndarray, along: ndarray, length: ndarray
) -> tuple[Rings, ndarray, ndarray, ndarray]:
    """Add new middles to the cells on both sides; `length` is in units of the edge."""
    middles = rings.vertex[edge]
    new = np.flatnonzero(along > 0)
    topology = Topology(rings.vertex, rings.offsets)
    facet, twins = topology.facet, topology.twins()
    new = new[np.argsort(facet[edge[new]], kind="stable")]
    edge, along, length = edge[new], along[new], length[new]
    # Two cells that ask for nearly the same point of their common edge share one.
    close = np.abs(along[1:] + along[:-1] - 1) <= SNAP * np.minimum(length[1:], length[:-1])
    second = np.flatnonzero(close & (facet[edge[1:]] == facet[edge[:-1]])) + 1
    along[second - 1] = (along[second - 1] + 1 - along[second]) / 2
    own = np.ones(len(new), dtype=bool)
    own[second] = False
    middles[new] = len(rings.z) + np.cumsum(own) - 1

    edge, along, vertices = edge[own], along[own], middles[new][own]
    a, b = rings.z[rings.vertex[edge]], rings.z[rings.vertex[rings.following[edge]]]
    z = np.concatenate([rings.z, a + along * (b - a)])
    inner = twins[edge] >= 0
    grown = Rings(z, rings.vertex, rings.offsets).inserted(
        np.concatenate([edge, twins[edge[inner]]]),
        np.concatenate([vertices, vertices[inner]]),
        np.concatenate([along, 1 - along[inner]]),
    )
    return grown, middles, edge, vertices


def _children(cells: Rings, middles: ndarray, sides: ndarray) -> tuple[Rings, ndarray]:
    """The child at each corner and the middle one of each triangle, and their parents."""
    parent = np.repeat(np.arange(len(sides)), sides)
    keys = cells.cell << 32 | cells.vertex
    order = np.argsort(keys)
    last = order[np.searchsorted(keys, parent << 32 | middles, sorter=order)]
    first = last[predecessors(offsets_of(sides))]
    base, size = cells.offsets[parent], cells.sizes[parent]
    count = (last - first) % size + 1
    child = np.repeat(np.arange(len(parent)), count)
    vertex = cells.vertex[base[child] + ranges(first - base, count) % size[child]]

    # The mean of a quadrilateral's middles is its bilinear centre, which keeps shapes steady.
    means = Rings(cells.z, middles, offsets_of(sides)).means
    centres = np.where(sides == 4, means, cells.centroids)[sides > 3]
    fanned = (sides > 3)[parent]
    centre = len(cells.z) + np.cumsum(sides > 3)[parent[fanned]] - 1
    vertex = np.insert(vertex, offsets_of(count)[1:][fanned], centre)
    triangles = np.flatnonzero(sides == 3)
    children = Rings(
        np.concatenate([cells.z, centres]),
        np.concatenate([vertex, middles[(sides == 3)[parent]]]),
        offsets_of(np.concatenate([count + fanned, sides[triangles]])),
    )
    return children, np.concatenate([parent, triangles])
