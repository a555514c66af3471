"""Tile the pores of an image with squares. The unit of length is the pixel."""

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges
from ..core import Pairs, Rings, Topology


def quadtree(pores: ndarray, largest: ndarray) -> ndarray:
    """`(3, n)`: the top row, left column and side of squares within `largest` at their pixels."""
    found, side, whole, room = [], 1, pores, largest * pores
    while whole.any():
        rows, columns = (length // 2 for length in room.shape)
        quarters = [room[i : 2 * rows : 2, j : 2 * columns : 2] for i in (0, 1) for j in (0, 1)]
        room = np.minimum.reduce(quarters)
        larger, left = room >= 2 * side, whole.copy()
        left[: 2 * rows, : 2 * columns] &= ~larger.repeat(2, axis=0).repeat(2, axis=1)
        found.append(side * np.array([*np.nonzero(left), np.ones(left.sum(), dtype=int)]))
        side, whole = 2 * side, larger
    return np.hstack(found)


def tiling(pores: ndarray, squares: ndarray) -> tuple[Rings, Topology, Pairs]:
    """The mesh of the squares, with its hanging nodes and the names of its boundaries."""
    (height, width), (top, left, side) = pores.shape, squares
    # Walk round each square a pixel at a time, counter-clockwise from the lower left.
    step, length = ranges(0 * side, 4 * side), np.repeat(side, 4 * side)
    right = np.minimum(step, 3 * length - step).clip(0, length)
    up = np.minimum(step - length, 4 * length - step).clip(0, length)
    point = np.repeat((top + side) * (width + 1) + left, 4 * side) + right - up * (width + 1)

    padded = np.pad(pores, 1)
    a, b, c, d = padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]
    is_vertex = (a ^ b ^ c ^ d).ravel()
    is_vertex[point[step % length == 0]] = True
    # Where two pores touch at a corner only, the upper one gets a vertex of its own.
    pinched = ((a == d) & (b == c) & (a != b)).ravel()
    stays = is_vertex[point]
    key = (2 * point + (pinched[point] & (up == 0)))[stays]
    used = np.zeros(2 * len(is_vertex), dtype=bool)
    used[key] = True
    row, column = np.divmod(np.flatnonzero(used) // 2, width + 1)
    offsets = offsets_of(stays)[offsets_of(4 * side)]
    rings = Rings(column + 1j * (height - row), np.cumsum(used)[key] - 1, offsets)

    topology = Topology(rings.vertex, rings.offsets)
    ends = topology.facet_ends(np.flatnonzero(topology.f2t[1] < 0))
    x, y = column[ends].mean(axis=0), height - row[ends].mean(axis=0)
    sides = {"left": x == 0, "bottom": y == 0, "right": x == width, "top": y == height}
    sides["solid"] = ~np.any([*sides.values()], axis=0)
    return rings, topology, {name: ends[:, where] for name, where in sides.items()}
