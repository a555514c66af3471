"""Find the boxes in space that meet, in bounded memory."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray

from ._faces import Faces

PAIRS_PER_CHUNK = 2**16


def prevailing_axes(faces: Faces) -> ndarray:
    """`(3, 3)`, unit columns along which boxes stay tight, also round thin turned cells."""
    some = slice(None, None, 1 + len(faces.vertex) // 50_000)
    steps = faces.z[faces.head[some]] - faces.z[faces.vertex[some]]
    spread, axes = np.linalg.eigh(steps.T @ steps)
    return axes if spread[2] > 10 * spread[0] else np.eye(3)


def boxes_of(x: ndarray, offsets: ndarray, margin: ndarray | float) -> ndarray:
    """`(runs, 6)`, the boxes round runs of points: minus the low corner, then the high one."""
    return np.maximum.reduceat(np.hstack([-x, x]), offsets[:-1]) + np.reshape(margin, (-1, 1))


class BoxTree:
    """Boxes, halved again and again along the axis on which most of them fit side by side."""

    def __init__(self, boxes: ndarray) -> None:
        n = len(boxes)
        depth, self.order = (n - 1).bit_length(), np.arange(n)
        middles = boxes[:, 3:] - boxes[:, :3]
        middles = (middles - middles[0]) / ((boxes[:, 3:] + boxes[:, :3]).mean(axis=0) + 1e-300)
        for shift in range(depth, 1, -1):
            x, node, starts = middles[self.order], np.arange(n) >> shift, np.arange(0, n, 2**shift)
            x -= np.minimum.reduceat(x, starts)[node]
            spread = np.maximum.reduceat(x, starts)
            along = x[np.arange(n), spread.argmax(axis=1)[node]] / (spread.max(axis=1) + 1)[node]
            self.order = self.order[np.argsort(node + along)]
        level = np.full((2**depth, 6), -np.inf)
        level[:n] = boxes[self.order]
        self.levels = [level]
        while len(level) > 1:
            self.levels.append(level := np.maximum(level[::2], level[1::2]))

    def meeting(self, boxes: ndarray) -> Iterator[tuple[ndarray, ndarray]]:
        """Yield pairs of one of the `boxes` and one of the tree's, a chunk at a time."""
        limits = -np.roll(boxes, 3, axis=1)
        stack = [(len(self.levels) - 1, np.arange(len(boxes)), np.zeros(len(boxes), dtype=int))]
        while stack:
            level, query, node = stack.pop()
            if len(query) > PAIRS_PER_CHUNK:
                half = len(query) // 2
                stack += [(level, query[half:], node[half:]), (level, query[:half], node[:half])]
                continue
            meet = (self.levels[level].take(node, axis=0) >= limits.take(query, axis=0)).all(axis=1)
            query, node = query[meet], node[meet]
            if level:
                stack.append((level - 1, query.repeat(2), (2 * node[:, None] + [0, 1]).ravel()))
            elif len(query):
                yield query, self.order[node]


def in_chunks(costs: ndarray) -> list[ndarray]:
    """The indices of the `costs`, in runs of a bounded total."""
    chunk = np.cumsum(costs) // (4 * PAIRS_PER_CHUNK)
    return np.split(np.arange(len(costs)), np.flatnonzero(np.diff(chunk)) + 1) if len(costs) else []
