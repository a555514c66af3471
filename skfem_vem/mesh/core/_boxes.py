"""Find the boxes that meet, in bounded memory."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from ._rings import Rings, to_complex, to_real

if TYPE_CHECKING:
    from shapely import STRtree

PAIRS_PER_CHUNK = 500_000


def boxes(a: ndarray, b: ndarray, margin: ndarray | float = 0.0) -> ndarray:
    """`(n,)` geometries whose envelopes hold the complex points `a` and `b`."""
    import shapely

    ends = np.empty((len(a), 2, 2))
    for axis, (s, t) in enumerate([(a.real, b.real), (a.imag, b.imag)]):
        ends[:, 0, axis] = np.minimum(s, t) - margin
        ends[:, 1, axis] = np.maximum(s, t) + margin
    return np.asarray(shapely.linestrings(ends))


def cell_boxes(rings: Rings, turn: complex = 1, margin: float = 0.0) -> ndarray:
    """`(rings,)` geometries whose envelopes hold the rings, once multiplied by `turn`."""
    corners = to_real(rings.z[rings.vertex] * turn)
    low, high = (f.reduceat(corners, rings.offsets[:-1], 1) for f in (np.minimum, np.maximum))
    return boxes(to_complex(low), to_complex(high), margin)


def meeting(tree: "STRtree", queries: ndarray) -> Iterator[tuple[ndarray, ndarray]]:
    """Yield pairs of a query and a tree item whose envelopes meet, a chunk at a time."""
    start, step = 0, max(16, 4 * PAIRS_PER_CHUNK // len(tree.geometries))
    while start < len(queries):
        query, item = tree.query(queries[start : start + step])
        yield query + start, item
        start += step
        step = max(1, min(2 * step, 2**15, step * PAIRS_PER_CHUNK // (len(item) + 1)))
