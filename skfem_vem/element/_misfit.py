"""What the stabilization measures: the distance of degrees of freedom from a polynomial's."""

import numpy as np
from numpy import ndarray

from ..polynomials import orthonormalize


def misfit(fits: ndarray, scale: ndarray) -> ndarray:
    """`(n, dofs, dofs)`: the squared distance from the span of the rows of `fits`.

    Args:
        fits: `(n, polynomials, dofs)`.
        scale: `(dofs,)` or `(n, dofs)`, the factor on each degree of freedom in that distance.
    """
    n, polynomials, dofs = fits.shape
    if polynomials == dofs:
        return np.zeros((n, dofs, dofs))
    scale = scale[..., None, :]
    fits = fits * scale
    fits = (orthonormalize(fits)[1] @ fits) * scale
    return np.eye(dofs) * scale**2 - fits.transpose(0, 2, 1) @ fits.copy()
