"""The drag K^-1, from the many ways of giving K."""

import numpy as np
from numpy import ndarray
from skfem.helpers import mul

from .._inputs import as_field, read_only, refuse
from .._types import Coefficient
from ..assembly import VemBasis
from ._coefficients import ByCell, Sites, by_subdomain, cell_means


def drag_on(sites: Sites, K: ByCell, name: str) -> ndarray:
    """K^-1, and zero in solid cells, where nothing moves.

    Returns:
        `(cells, points)` for a scalar K and `(dim, dim, cells, points)` for a tensor. The last
        axis has length 1 unless K is a callable.
    """

    def inverse(K: Coefficient, sites: Sites, name: str) -> ndarray:
        values, x = _read(K, sites, name)
        if (solid := _is_zero(values).min(axis=1)).any():
            open_water = np.inf if values.ndim == 2 else np.diag([np.inf] * len(x))[..., None, None]
            values = np.where(solid[:, None], open_water, values)
        return _invert(values, x, name)

    return by_subdomain(K, sites, name, inverse)


def solid_cells(sites: Sites, K: ByCell, name: str) -> ndarray:
    """`(cells,)`, where K is zero throughout."""
    zero = by_subdomain(K, sites, name, lambda *given: _is_zero(_read(*given)[0])) > 0
    refuse(
        zero.max(axis=1) & ~zero.min(axis=1),
        sites.centers,
        f"{name} is zero in only a part of the cell",
        "Let the cells' edges follow the solid, or give one value for each cell.",
    )
    return zero[:, 0]


def _is_zero(K: ndarray) -> ndarray:
    return (K == 0).all(axis=(0, 1)) if K.ndim == 4 else K == 0


def _read(K: Coefficient, sites: Sites, name: str) -> tuple[ndarray, ndarray]:
    """Its values, and their places."""
    dim, n = sites.basis.mesh.dim(), sites.basis.mesh.nelements
    square = dim, dim
    if callable(K):
        values = K(read_only(x := sites.points()))
        is_tensor = (
            isinstance(values, (list, tuple))
            or np.ndim(values) > 2
            or (np.shape(values) == square != x.shape[1:])
        )
        return as_field(values, square * is_tensor, x.shape[1:], name), x

    values = np.asarray(K)
    if values.shape == (n, *square) != (*square, n):
        values = values.transpose(1, 2, 0)
    if values.shape in ((), square):
        values = np.broadcast_to(values[..., None], (*values.shape, n))
    if values.shape not in ((n,), (*square, n)):
        raise ValueError(
            f"{name} has shape {values.shape}. Give a number, a {dim}x{dim} tensor, one of either "
            f"for each of the {n} cells, as ({n},) or {(*square, n)}, a dict by subdomain, or a "
            "callable."
        )
    return values[..., sites.cells, None], sites.centers


def _invert(K: ndarray, x: ndarray, name: str) -> ndarray:
    if K.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be made of real numbers, not {K.dtype}.")
    K = K.astype(float, copy=False)
    refuse(np.isnan(K), x, f"{name} is NaN", "Give it a value everywhere; inf means no drag.")
    cause = f"{name} is not positive definite"
    if K.ndim == 2:
        refuse(K <= 0, x, cause, "Give a value above zero; inf means no drag, and 0 a solid.")
        return 1 / K
    remedy, diagonal = (
        "Give a symmetric tensor with positive eigenvalues.",
        np.einsum("ii...->i...", K),
    )
    refuse(diagonal <= 0, x, cause, remedy)
    on_diagonal = np.eye(len(K), dtype=bool)[:, :, None, None]
    refuse(
        np.isinf(K) != on_diagonal & np.isinf(diagonal[0]),
        x,
        f"{name} is partly infinite",
        f"For no drag, give diag({', '.join(['inf'] * len(K))}).",
    )
    means = np.sqrt(diagonal) * np.sqrt(diagonal)[:, None]
    rest = np.where(on_diagonal, 1.0, np.where(on_diagonal, 0.0, K) / means)
    refuse(
        np.abs(rest - rest.swapaxes(0, 1)) > 1e-6,
        x,
        f"{name} is not symmetric",
        "Give a symmetric positive definite tensor.",
    )
    rest, inverse = (rest + rest.swapaxes(0, 1)) / 2, on_diagonal + np.zeros(K.shape)
    for i in range(len(K)):  # Gauss and Jordan's elimination, at all points at once
        refuse(rest[i, i] <= 0, x, cause, remedy)
        factors = ((rest[:, i] - on_diagonal[i]) / rest[i, i])[:, None]
        rest, inverse = rest - factors * rest[i], inverse - factors * inverse[i]
    return inverse / means


def resisted(drag: ndarray, u: ndarray) -> ndarray:
    """The force K^-1 u, for a scalar or a tensor `drag` as `drag_on` gives it."""
    return mul(drag, u) if drag.ndim == 4 else drag * u


def mean_drag(basis: VemBasis, drag: ndarray) -> ndarray:
    """`(dim, dim, cells)`, the mean over each cell."""
    mean = cell_means(basis, drag)
    return mean if drag.ndim == 4 else np.eye(basis.mesh.dim())[:, :, None] * mean


def ratio_of_means(basis: VemBasis, drag: ndarray) -> ndarray:
    """`(cells,)`, the arithmetic mean of K over its harmonic mean, which is 1 if K is constant."""
    if drag.shape[-1] == 1:
        return np.ones(basis.nelems)
    drag, weights = (np.trace(drag) if drag.ndim == 4 else drag), basis.dx
    mean = np.average(drag, axis=1, weights=weights)[:, None]
    return np.average(mean / (drag + 1e-9 * mean + 1e-300), axis=1, weights=weights)
