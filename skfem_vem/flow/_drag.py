"""The drag K^-1, from the many ways of giving K."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy import ndarray
from skfem.helpers import mul

from .._inputs import as_field, read_only, refuse
from .._types import Coefficient
from ..assembly import VemBasis

Permeability: TypeAlias = Coefficient | Mapping[str, Coefficient]


def drag_on(basis: VemBasis, K: Permeability, name: str, scale: float = 1.0) -> ndarray:
    """`scale` times K^-1 on the cells of `basis`.

    Returns:
        `(cells, points)` for a scalar K and `(2, 2, cells, points)` for a tensor. The last
        axis has length 1 unless K is a callable.
    """
    mesh, cells = basis.mesh, basis.cells
    if isinstance(K, Mapping):
        return scale * _by_subdomain(basis, K, name)
    if callable(K):
        x = np.asarray(basis.global_coordinates())
        values = K(read_only(x))
        is_tensor = (
            isinstance(values, (list, tuple))
            or np.ndim(values) > 2
            or (np.shape(values) == (2, 2) != x.shape[1:])
        )
        return scale * _invert(as_field(values, (2, 2) * is_tensor, x.shape[1:], name), x, name)

    values, n = np.asarray(K), mesh.nelements
    if values.shape == (n, 2, 2) != (2, 2, n):
        values = values.transpose(1, 2, 0)
    if values.shape in ((), (2, 2)):
        values = np.broadcast_to(values[..., None], (*values.shape, n))
    if values.shape not in ((n,), (2, 2, n)):
        raise ValueError(
            f"{name} has shape {values.shape}. Give a number, a 2x2 tensor, one of either for "
            f"each of the {n} cells, as ({n},) or (2, 2, {n}), a dict by subdomain, or a callable."
        )
    return scale * _invert(values[..., cells, None], basis.centers[:, cells, None], name)


def _by_subdomain(basis: VemBasis, K: Mapping[str, Coefficient], name: str) -> ndarray:
    mesh, cells = basis.mesh, basis.cells
    members = [np.isin(cells, mesh.normalize_elements(subdomain)) for subdomain in K]
    count = np.sum(members, axis=0) + np.zeros(len(cells))
    for bad, cause in ((count == 0, "no value"), (count > 1, "two values")):
        remedy = f"Give subdomains that cover each cell once; the mesh has {list(mesh.subdomains)}."
        refuse(bad, basis.centers[:, cells], f"{name} has {cause} for the cell", remedy)
    parts = [
        (inside, drag_on(basis.with_elements(cells[inside]), value, f"{name} in {subdomain!r}"))
        for inside, (subdomain, value) in zip(members, K.items())
        if inside.any()
    ]
    is_tensor = any(drag.ndim == 4 for _, drag in parts)
    varies = any(drag.shape[-1] > 1 for _, drag in parts)
    out = np.empty((2, 2) * is_tensor + (len(cells), len(basis.W) if varies else 1))
    for inside, drag in parts:
        if drag.ndim < out.ndim:
            drag = np.eye(2)[:, :, None, None] * drag
        out[..., inside, :] = drag[..., np.minimum(np.arange(out.shape[-1]), drag.shape[-1] - 1)]
    return out


def _invert(K: ndarray, x: ndarray, name: str) -> ndarray:
    if K.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be made of real numbers, not {K.dtype}.")
    K = K.astype(float, copy=False)
    refuse(np.isnan(K), x, f"{name} is NaN", "Give it a value everywhere; inf means no drag.")
    cause = f"{name} is not positive definite"
    if K.ndim == 2:
        refuse(K <= 0, x, cause, "Give a value above zero; inf means no drag.")
        return 1 / K
    (a, b), (c, d) = K
    refuse((a <= 0) | (d <= 0), x, cause, "Give a symmetric tensor with positive eigenvalues.")
    refuse(
        np.isinf(b) | np.isinf(c) | (np.isinf(a) != np.isinf(d)),
        x,
        f"{name} is partly infinite",
        "For no drag, give diag(inf, inf).",
    )
    mean = np.sqrt(a) * np.sqrt(d)
    refuse(
        np.abs(b - c) > 1e-6 * mean,
        x,
        f"{name} is not symmetric",
        "Give a symmetric positive definite tensor.",
    )
    correlation = (b + c) / (2 * mean)
    refuse(np.abs(correlation) >= 1, x, cause, "Give a symmetric tensor with positive eigenvalues.")
    off = -correlation / mean
    return np.array([[1 / a, off], [off, 1 / d]]) / (1 - correlation**2)


def resisted(drag: ndarray, u: ndarray) -> ndarray:
    """The force K^-1 u, for a scalar or a tensor `drag` as `drag_on` gives it."""
    return mul(drag, u) if drag.ndim == 4 else drag * u


def mean_drag(basis: VemBasis, drag: ndarray) -> ndarray:
    """`(2, 2, cells)`, the mean over each cell."""
    if drag.shape[-1] > 1:
        drag = (drag * basis.dx).sum(axis=-1, keepdims=True) / basis.dx.sum(axis=-1, keepdims=True)
    return drag[..., 0] if drag.ndim == 4 else np.eye(2)[:, :, None] * drag[:, 0]


def ratio_of_means(basis: VemBasis, drag: ndarray) -> ndarray:
    """`(cells,)`, the arithmetic mean of K over its harmonic mean, which is 1 if K is constant."""
    if drag.shape[-1] == 1:
        return np.ones(basis.nelems)
    drag, weights = (np.trace(drag) if drag.ndim == 4 else drag), basis.dx
    mean = np.average(drag, axis=1, weights=weights)[:, None]
    return np.average(mean / (drag + 1e-9 * mean + 1e-300), axis=1, weights=weights)
