"""Hanging nodes that miss their edge, as on an arc, and the slivers that they leave."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..._indexing import least_per_group, ranges
from ..._limits import MAX_CELL_VERTICES
from ..core import Pairs, dot, where
from ._outline import SAG, Outline

# The least cosine between the way back along an edge and the edges across a sliver from it.
BACK = 0.8
# The greatest distance of a hanging node from its edge, over the width of the edge's cell.
DEPTH = 0.5


class Slivers(NamedTuple):
    """Edges of the outline from whose head other cells' edges lead back, close by, to the tail.

    Attributes:
        edge, vertex: `(n,)` each, such an edge and a vertex on the way back.
        off: `(n,)`, how far the vertex is from the edge: positive inside the edge's cell.
    """

    edge: ndarray
    vertex: ndarray
    off: ndarray


def find_slivers(outline: Outline) -> Slivers:
    """Walk back from the heads of all edges at once. On a sound mesh one step ends every walk."""
    order = np.argsort(outline.tail, kind="stable")
    tails = outline.tail[order]
    edge, at = np.arange(len(order)), outline.head
    steps = [Slivers(edge[:0], edge[:0], np.zeros(0))]
    closed = np.zeros(len(edge), dtype=bool)
    for _ in range(MAX_CELL_VERTICES):
        first = np.searchsorted(tails, at)
        count = np.searchsorted(tails, at, "right") - first
        edge, step = np.repeat(edge, count), order[ranges(first, count)]
        back = -dot(outline.direction[edge], outline.direction[step])
        onward = np.flatnonzero((back > BACK) & (outline.cell[edge] != outline.cell[step]))
        if not len(onward):
            break
        onward = onward[least_per_group(edge[onward], -back[onward])]
        edge, at = edge[onward], outline.head[step[onward]]
        closed[edge[at == outline.tail[edge]]] = True
        local = (outline.rings.z[at] - outline.a[edge]) * np.conj(outline.direction[edge])
        beside = (local.real > 0) & (np.abs(local.imag) <= SAG * outline.length[edge])
        edge, at = edge[beside], at[beside]
        steps.append(Slivers(edge, at, local.imag[beside]))
    edge, vertex, off = map(np.concatenate, zip(*steps))
    return Slivers(edge[closed[edge]], vertex[closed[edge]], off[closed[edge]])


def bridged(
    outline: Outline, slivers: Slivers, pairs: Pairs
) -> tuple[ndarray, list[str], list[str]]:
    """Choose the slivers that hanging nodes explain. The others may be holes, and are left.

    Returns:
        `(2, n)` pairs of a corner and a vertex to add to its edge, a note on that, and a note on
        the slivers that are left.
    """
    edge, vertex, off = slivers
    if not len(edge):
        return np.zeros((2, 0), dtype=int), [], []
    rings = outline.rings
    named = np.concatenate([vertex[:0], *(ends.ravel() for ends in pairs.values())])
    # A node hangs where two finer cells meet, and is close for the size of the coarse one.
    doubtful = (np.bincount(rings.vertex)[vertex] < 2) | np.isin(vertex, named)
    doubtful |= np.abs(off) > DEPTH * rings.widths[outline.cell[edge]]
    close = ~np.isin(edge, edge[doubtful])

    def note(which: ndarray, text: str) -> list[str]:
        if not which.any():
            return []
        k = np.argmax(np.abs(off) * which)
        place = f"up to {abs(off[k]):.2g} wide, at {where(rings.z[vertex[k]])}"
        return [f"{len(np.unique(edge[which]))} sliver(s) between cells, {place}, {text}"]

    closed = note(
        close,
        "were closed: the vertices beside each were taken for hanging nodes on a curve, and the "
        "edge was bent through them. Pass merge=False if the slivers are holes.",
    )
    left = note(
        ~close & (off < 0),
        "were left open, so their edges are boundary. Pass merge=False if they are holes; "
        "otherwise list the vertices beside each in the cell across it.",
    )
    return np.array([outline.corners[edge], vertex])[:, close], closed, left
