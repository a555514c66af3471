"""Check the arguments that move a mesh."""

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ..errors import MeshError
from .core import real_array


def vector(values: ArrayLike, dim: int, name: str) -> ndarray:
    """`(dim, 1)`, a finite number for each axis."""
    values = real_array(values, name)
    if values.shape not in ((dim,), (dim, 1)) or not np.isfinite(values).all():
        count = "two" if dim == 2 else "three"
        raise MeshError(f"{name} must be {count} finite numbers, one for each axis, not {values}.")
    return values.reshape(dim, 1)


def scale_factors(factors: ArrayLike, dim: int) -> ndarray:
    """`(dim, 1)`, from one factor or one for each axis."""
    factors = real_array(factors, "factors")
    factors = vector(np.repeat(factors, dim) if factors.ndim == 0 else factors, dim, "factors")
    if not factors.all():
        raise MeshError("A scale factor of zero makes every cell empty. Use non-zero factors.")
    return factors
