"""Join the pieces that holes, slots and corners cut off to their neighbours."""

import heapq
from collections import defaultdict

import numpy as np

from ...._limits import MAX_CELL_VERTICES
from ...core import Rings, find_tip

# A ring as the vertex that follows each of its vertices.
Ring = dict[int, int]


class TooManyPiecesError(Exception):
    """No two pieces can be joined, and `surplus` more are left than there are cells."""

    def __init__(self, surplus: int) -> None:
        self.surplus = surplus


def merge_smallest(pieces: Rings, count: int, walled: bool) -> list[list[int]]:
    """Merge the smallest pieces into neighbours until `count` remain.

    In a `walled` domain no merger may make a hook.
    """
    tails, heads = pieces.vertex.tolist(), pieces.vertex[pieces.following].tolist()
    spans = map(slice, pieces.offsets, pieces.offsets[1:])
    rings = {piece: dict(zip(tails[s], heads[s])) for piece, s in enumerate(spans)}
    left_of = dict(zip(zip(tails, heads), pieces.cell.tolist()))
    areas = pieces.areas.tolist()
    queue = sorted(zip(areas, rings))
    while len(rings) > count:
        if not queue:
            raise TooManyPiecesError(len(rings) - count)
        area, piece = heapq.heappop(queue)
        if piece not in rings or area != areas[piece]:
            continue
        shared: dict[int, float] = defaultdict(float)
        for a, b in rings[piece].items():
            if (b, a) in left_of:
                shared[left_of[b, a]] += np.abs(pieces.z[a] - pieces.z[b])
        for other in sorted(shared, key=shared.__getitem__, reverse=True):
            union = _union(rings[piece], rings[other])
            if union and not (walled and find_tip(pieces.z[_walk(union)])):
                left_of.update(dict.fromkeys(rings.pop(piece).items(), other))
                rings[other] = union
                areas[other] += area
                heapq.heappush(queue, (areas[other], other))
                break
    return [_walk(ring) for ring in rings.values()]


def _union(first: Ring, second: Ring) -> Ring | None:
    """The outline of two rings together, if that is one simple ring of a permitted size."""
    edges = [(a, b) for a, b in first.items() if second.get(b) != a]
    edges += [(a, b) for a, b in second.items() if first.get(b) != a]
    ring = dict(edges)
    simple = len(ring) == len(edges) and len(_walk(ring)) == len(ring)
    return ring if simple and len(ring) <= MAX_CELL_VERTICES else None


def _walk(ring: Ring) -> list[int]:
    path = [next(iter(ring))]
    while ring[path[-1]] != path[0]:
        path.append(ring[path[-1]])
    return path
