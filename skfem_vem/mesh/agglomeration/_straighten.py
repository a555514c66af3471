"""Replace the ragged borders between groups by chords, as far as the cells stay sound.

Simple counter-clockwise rings that leave the outline as it is tile the domain, since their
winding numbers add up to the outline's. So each cell can be checked alone.
"""

import numpy as np
import shapely
from numpy import ndarray

from ..._indexing import least_per_group, offsets_of, predecessors
from ..core import Rings, dot

_AREA = 0.5  # a cell keeps at least this share of its area,
_CLEARANCE = 0.2  # and of the least distance between a vertex and an edge


def straightened(rings: Rings, needed: ndarray, free: ndarray) -> ndarray:
    """`(points,)`, the vertices to keep.

    Args:
        needed: `(points,)`, those that must stay.
        free: `(corners,)`, whether the edge from each may move. The others are in line between
            the needed vertices.
    """
    kept = needed.copy()
    clearance = _CLEARANCE * shapely.minimum_clearance(rings.outlines())
    cells = np.arange(len(rings.sizes))
    while len(cells):
        unsound = np.zeros(len(rings.sizes), dtype=bool)
        unsound[cells] = _unsound(rings.take(cells), kept, clearance[cells])
        added = _farthest(rings, kept, unsound[rings.cell] & ~kept[rings.vertex], free)
        kept[added] = True
        cells = np.flatnonzero(rings.sum(np.isin(rings.vertex, added).astype(int)))
    return kept


def only(rings: Rings, kept: ndarray) -> Rings:
    """The rings through the `kept` points."""
    stays = kept[rings.vertex]
    return Rings(rings.z, rings.vertex[stays], offsets_of(rings.sum(stays.astype(int))))


def _unsound(rings: Rings, kept: ndarray, clearance: ndarray) -> ndarray:
    unsound = rings.sum(kept[rings.vertex].astype(int)) < 3
    if len(cells := np.flatnonzero(~unsound)):
        new = only(rings.take(cells), kept)
        unsound[cells] = (
            new.invalid()
            | (new.areas < _AREA * rings.areas[cells])
            | (shapely.minimum_clearance(new.outlines()) < clearance[cells])
        )
    return unsound


def _farthest(rings: Rings, kept: ndarray, choice: ndarray, free: ndarray) -> ndarray:
    """In each ring with a `choice` of corners, the vertex that lies farthest from its chord."""
    corners = np.flatnonzero(choice)
    stays, here = kept[rings.vertex], np.arange(len(rings.vertex))
    # Each ring has a kept vertex, and doubling the steps reaches it in a few passes.
    ends = np.where(stays, here, [predecessors(rings.offsets), rings.following])
    while not stays[ends[:, corners]].all():
        ends = np.take_along_axis(ends, ends, axis=1)
    tail, head = rings.z[rings.vertex[ends[:, corners]]]
    chord, z = head - tail, rings.z[rings.vertex[corners]] - tail
    along = np.clip(dot(z, chord) / np.where(chord, dot(chord, chord), 1).real, 0, 1)
    distance = np.abs(z - along * chord) * free[corners]
    return rings.vertex[corners[least_per_group(rings.cell[corners], -distance)]]
