"""Mesh the pores of a segmented image."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ..._inputs import place, positive_number, whole_number
from ..._limits import MAX_CELLS
from ..._progress import progress
from ...errors import warn_of_mesh
from ..agglomeration import STAGES, agglomerate
from ..core import Pairs, Rings, read_rings, to_real
from ..mending import check_areas
from ._network import survey
from ._pores import read_pores
from ._squares import quadtree, tiling

_IDLE = 0.05  # the power, over the mean, that is granted to still water
# Of the cells' area over the squared length of the flow: the errors are a few percent up to here.
_COARSE = 2.0


def mesh_image(fluid: ArrayLike, pixel: float, cells: int | None) -> tuple[Rings, Pairs, ndarray]:
    """The cells, the named boundaries, and the edges of the image."""
    pixel = positive_number(pixel, "pixel")
    cells = MAX_CELLS if cells is None else whole_number(cells, "cells", 1, MAX_CELLS)
    pores = read_pores(fluid, 2)
    # Whole coordinates keep every test exact, and the cells the same in any unit.
    if cells >= pores.sum():
        rings, _, pairs = tiling(pores, quadtree(pores, np.ones(pores.shape)))
    else:
        rings, pairs = _graded(pores, cells, pixel)
    rings = read_rings(to_real(rings.z) * pixel, rings.vertex, rings.offsets)
    check_areas(rings)
    return rings, pairs, pixel * np.diag(pores.shape[::-1])


def _graded(pores: ndarray, cells: int, pixel: float) -> tuple[Rings, Pairs]:
    """A cell errs by about its power times (width / length)^2; these widths make the sum least."""
    bar = iter(progress(range(2 + STAGES), "Meshing the image"))
    next(bar)
    length, power = survey(pores, max(int(np.sqrt(pores.sum() / cells) / 2), 1))
    size, strain = np.zeros((2, *pores.shape))
    size[pores] = _scaled((length**2 / (power + _IDLE)) ** 0.25, cells)
    strain[pores] = power / length**2

    next(bar)
    top, left, side = squares = quadtree(pores, size / 2)
    middle = top + side // 2, left + side // 2
    merged = agglomerate(*tiling(pores, squares), {}, cells, size[middle], bar)

    rings, pairs = merged.rings, merged.pairs
    _review(rings, pairs, np.bincount(merged.label, strain[middle] * side**2) / len(power), pixel)
    return rings, pairs


def _review(rings: Rings, pairs: Pairs, strain: ndarray, pixel: float) -> None:
    """Warn of cells that are wide for the flow. Between straight walls any width will do."""
    tail, head = pairs["solid"]
    level = rings.z[tail].imag == rings.z[head].imag
    bends = np.intersect1d(pairs["solid"][:, level], pairs["solid"][:, ~level])
    shares = strain * rings.areas * (rings.sum(np.isin(rings.vertex, bends).astype(int)) > 0)
    if shares.sum() > _COARSE:
        worst = place(to_real(rings.centroids[shares.argmax()]) * pixel)
        enough = float(f"{min(2 * len(shares) * shares.sum() / _COARSE, rings.areas.sum()):.2g}")
        warn_of_mesh(
            f"The cells are too wide for the pores that carry the flow, most of all near {worst}, "
            f"so a flux at order 2 may be off by 5% or more. Pass cells={enough:.0f}."
        )


def _scaled(size: ndarray, cells: int) -> ndarray:
    """The multiple of the sizes that makes about so many cells, of at least a pixel each."""
    for _ in range(8):
        size = size * np.sqrt((1 / np.maximum(size * size, 1)).sum() / cells)
    return size
