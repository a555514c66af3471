"""Mesh the pores of a stack of images. Whole coordinates keep every test exact until the end."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ...._inputs import positive_number, whole_number
from ...._limits import MAX_CELLS
from ...._progress import progress
from ...core import SIDES
from ...images import cell_widths, read_pores
from ..agglomeration import agglomerate, gathered
from ..core import Solid, read_points, uniform
from ..periodic import unpinched


def mesh_voxels(fluid: ArrayLike, pixel: float, cells: int | None) -> tuple[Solid, ndarray]:
    """The cells with their named boundaries, and the edges of the image."""
    pixel = positive_number(pixel, "pixel")
    cells = MAX_CELLS if cells is None else whole_number(cells, "cells", 1, MAX_CELLS)
    pores = read_pores(fluid, 3)
    if cells >= pores.sum():
        solid = _tiling(np.where(pores, np.cumsum(pores).reshape(pores.shape) - 1, -1))
    else:
        solid = _graded(pores, cells)
    faces = solid.faces.moved(read_points(solid.faces.z.T * pixel))
    return solid.with_faces(faces), pixel * np.diag(pores.shape[::-1])


def _graded(pores: ndarray, cells: int) -> Solid:
    """Gather the pores within each block of an octree first, so that most cells meet in planes."""
    bar = iter(progress(range(3), "Meshing the image"))
    next(bar)
    widths = cell_widths(pores, cells)[0]

    next(bar)
    label = np.full(pores.shape, -1)
    _, member, label[pores] = np.unique(
        _blocks(widths)[pores], return_index=True, return_inverse=True
    )
    solid, sizes = _tiling(label), widths[pores][member].clip(1)
    block = np.append(_blocks(np.where(pores, widths, np.inf))[pores][member], -1)
    group = gathered(solid, np.equal(*block[solid.f2t]), cells, sizes)

    next(bar)
    sizes = np.bincount(group, sizes) / np.bincount(group)
    solid = agglomerate(solid.with_cells(group), [], cells, sizes)[0]
    next(bar, None)
    return solid


def _blocks(largest: ndarray) -> ndarray:
    """An image of labels for the blocks of an octree, each within `largest` at all its voxels."""
    label = np.arange(largest.size).reshape(largest.shape)
    room, side = largest, 2
    while side < 2 * max(largest.shape) and room.max() >= side:
        for axis in range(3):
            room = np.minimum.reduceat(room, np.arange(0, room.shape[axis], 2), axis)
        block = np.ix_(*(np.arange(largest.shape[axis]) // side for axis in range(3)))
        fits, first = room[block] >= side, label[::side, ::side, ::side][block]
        label, side = np.where(fits, first, label), 2 * side
    return label


def _tiling(label: ndarray) -> Solid:
    """The squares between voxels of different cells, from an image of those with -1 in solid."""
    label = label[:, ::-1].T
    shape, padded = np.add(label.shape, 1), np.pad(label, 1, constant_values=-1)
    strides = np.array([shape[1] * shape[2], shape[2], 1])
    corners, beside, side = [], [], []
    for axis in range(3):
        above, step = padded[1:, 1:, 1:], np.eye(3, dtype=int)[axis]
        below = padded[tuple(slice(1 - s, n + 1 - s) for s, n in zip(step, shape))]
        at = np.nonzero(above != below)
        u, v = strides[(axis + 1) % 3], strides[(axis + 2) % 3]
        corners.append((strides @ at)[:, None] + [0, u, u + v, v])
        beside.append([below[at], above[at]])
        side.append(np.select([at[axis] == 0, at[axis] == shape[axis] - 1], [axis, axis + 3], 6))
    used, vertex = np.unique(np.concatenate(corners).ravel(), return_inverse=True)
    points = np.column_stack(np.unravel_index(used, tuple(shape))).astype(float)
    f2t, sides = np.hstack(beside), np.concatenate(side)
    solid = Solid(uniform(points, vertex.reshape(-1, 4)), f2t, {}).turned(f2t[0] < 0)
    outer = solid.outer
    for number, name in enumerate([*SIDES[0], *SIDES[1], "solid"]):
        solid.names[name] = 2 * outer[sides[outer] == number]
    return unpinched(solid, solid.faces.take(solid.names["solid"] >> 1).vertex)
