"""Check a segmented image."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ... import _limits
from ...errors import MeshError


def read_pores(fluid: ArrayLike, dim: int) -> ndarray:
    """The image as booleans. Its values must be zero and at most one other."""
    try:
        image = np.asarray(fluid)
    except ValueError as error:
        raise MeshError(f"The image must be an array with rows of one length ({error})") from None
    if image.dtype.kind not in "biuf":
        raise MeshError(
            f"The image must be an array of booleans or real numbers, not of {image.dtype}. "
            "Read a file first, as with matplotlib.pyplot.imread."
        )
    if image.ndim != dim or not image.size:
        raise MeshError(
            f"The image must have {dim} axes with pixels along each, not the shape {image.shape}. "
            "Of a colour image take one channel. "
            "MeshPoly takes a slice, and MeshPolyhedral a stack."
        )
    if image.size > _limits.MAX_CELLS:
        raise MeshError(
            f"The image has {image.size:,} pixels, and the limit is {_limits.MAX_CELLS:,}. "
            "Crop it, or lower its resolution."
        )
    if np.ma.is_masked(fluid) or not np.isfinite(image).all():
        raise MeshError("The image has masked, NaN or infinite pixels. Make each pore or solid.")
    pores = image != 0
    if not pores.any():
        raise MeshError("The image has no pores. It must be true in the pores, and false in solid.")
    if image[pores].min() != image[pores].max():
        values = np.unique(image)
        raise MeshError(
            f"The image must be two-valued, with zero for solid, but it has {len(values):,} values "
            f"from {values[0]:g} to {values[-1]:g}. Say which are pores, as in "
            f"image > {values[0] / 2 + values[-1] / 2:g}."
        )
    return pores
