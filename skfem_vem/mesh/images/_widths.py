"""How wide the cells of an image of any dimension should be, in pixels."""

import numpy as np
from numpy import ndarray

from ._network import survey

_IDLE = 0.05  # the power, over the mean, that is granted to still water
_NODES_IN_SPACE = 10_000  # a larger network takes long to factor


def cell_widths(pores: ndarray, cells: int) -> tuple[ndarray, ndarray]:
    """Images of the width, and of the power over the squared length on which the flow varies.

    A cell errs by about its power times (width / length)^2; these widths make the sum least.
    """
    dim = pores.ndim
    block = max(int((pores.sum() / cells) ** (1 / dim) / 2), 1)
    if dim == 3:
        block = max(block, int(np.ceil(np.cbrt(pores.sum() / _NODES_IN_SPACE))))
    length, power = survey(pores, block)
    size = (length**2 / (power + _IDLE)) ** (1 / (dim + 2))
    for _ in range(8):  # about so many cells, of at least a pixel each
        size = size * ((1 / np.maximum(size**dim, 1)).sum() / cells) ** (1 / dim)
    widths, strain = np.zeros((2, *pores.shape))
    widths[pores], strain[pores] = size, power / length**2
    return widths, strain
