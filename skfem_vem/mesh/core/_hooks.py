"""Tell where an outline goes round the tip of a slit or a thin wall.

A cell on both sides of a wall lets its polynomials bridge it. Whatever the wall's width, the
outline of such a cell has a hook: a stretch on which it turns clockwise by about half a turn.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, predecessors
from ._rings import Rings

# The clockwise turn, in radians, that makes a hook: that round a wedge of 54 degrees.
HOOK = 2.2
# A stretch under this many times its span is no hook: it hugs one face of a plate, end to end.
SHALLOW = 1.1
# A wall is thin if the way round it is this many times the way across. A square hole has 2.
DETOUR = 2.1
# In a domain of unit size, the direction of a shorter edge is round-off.
SPECK = 1e-13


class Tip(NamedTuple):
    """The vertex half way round a hook, and the unit vector that points onward from it."""

    corner: int
    onward: complex


def find_tip(z: ndarray) -> Tip | None:
    """The tip of the sharpest hook of a counter-clockwise polygon, if it has a hook."""
    edges = np.roll(z, -1) - z
    # Two laps hold every stretch in one piece.
    corners = np.tile(np.flatnonzero(np.abs(edges) > SPECK), 2)
    edges = edges[corners]
    heading = np.cumsum(np.angle(edges * np.roll(edges, 1).conj()))
    lengths = np.abs(edges)
    travelled = np.cumsum(lengths)
    ends = np.flatnonzero(np.maximum.accumulate(heading) - heading > HOOK)
    first, last = np.nonzero(heading[:, None] - heading[ends] > HOOK)
    last = ends[last]
    across = np.abs(z[corners[last]] - z[corners[first]] - edges[first])
    deep = travelled[last] - travelled[first] + lengths[first] > SHALLOW * across
    if not deep.any():
        return None
    best = np.argmax(np.where(deep, heading[first] - heading[last], 0))
    middle = (heading[first[best]] + heading[last[best]]) / 2
    tip = first[best] + np.argmax(heading[first[best] :] <= middle)
    return Tip(int(corners[tip]), 1j * np.exp(1j * (np.angle(edges[tip]) + middle - heading[tip])))


def hooked(rings: Rings) -> ndarray:
    """`(rings,)`, whether each has a hook."""
    result = rings.sum(np.minimum(_turns(rings), 0)) < -HOOK
    for ring in np.flatnonzero(result):
        vertices = rings.vertex[rings.offsets[ring] : rings.offsets[ring + 1]]
        result[ring] = find_tip(rings.z[vertices]) is not None
    return result


def has_thin_wall(outline: Rings) -> bool:
    """Whether the rings that bound a domain have a hook that is narrow for its length."""
    keep = outline.lengths > SPECK
    sizes = outline.sum(keep.astype(int))
    outline = Rings(outline.z, outline.vertex[keep], offsets_of(sizes[sizes > 0]))
    tail, lengths, turns = outline.z[outline.vertex], outline.lengths, _turns(outline)
    along = (tail[outline.following] - tail) / np.maximum(lengths, SPECK)
    start, heading = np.cumsum(lengths) - lengths, np.cumsum(turns)
    ring = outline.cell
    origin, last = start[outline.offsets[ring]], outline.offsets[ring + 1] - 1
    perimeter, lap = outline.sum(lengths)[ring], outline.sum(turns)[ring]

    def walk(distance: ndarray) -> tuple[ndarray, ndarray]:
        """The point and the heading at a distance from each vertex, and from each midpoint."""
        laps, rest = np.divmod(start - origin + [[0], [0.5]] * lengths + distance, perimeter)
        edge = np.minimum(np.searchsorted(start, origin + rest, "right") - 1, last)
        return tail[edge] + (origin + rest - start[edge]) * along[edge], heading[edge] + laps * lap

    reach = perimeter / 4
    while reach.max() > max(lengths.min() / 4, SPECK):
        (behind, before), (ahead, after) = walk(-reach), walk(reach)
        narrow = (DETOUR * np.abs(ahead - behind) < 2 * reach) & (reach > SPECK)
        if (narrow & (before - after > HOOK)).any():
            return True
        reach = reach / np.sqrt(2)
    return False


def _turns(rings: Rings) -> ndarray:
    """`(corners,)`, the exterior angles; negative where a ring turns clockwise."""
    z = rings.z[rings.vertex]
    edges = z[rings.following] - z
    return np.angle(edges * edges[predecessors(rings.offsets)].conj())
