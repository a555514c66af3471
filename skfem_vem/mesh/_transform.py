"""The points of a moved mesh, from checked arguments."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ..errors import MeshError
from .core import OfPoints, real_array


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


def displacement(diffs: ArrayLike, shape: tuple[int, ...]) -> ndarray:
    """`(dim, 1)` or `(dim, vertices)`, from a number or a value a vertex for each axis."""
    if isinstance(diffs, list | tuple) and len(diffs) == shape[0]:
        axes = [real_array(axis, "diffs") for axis in diffs]
        if {axis.shape for axis in axes} == {(), shape[1:]}:
            diffs = np.broadcast_arrays(*axes)
    diffs = real_array(diffs, "diffs")
    if diffs.size <= 3:
        return vector(diffs, shape[0], "diffs")
    if diffs.shape != shape:
        raise MeshError(
            f"diffs must be one vector, or a displacement of shape {shape} such as "
            f"u[basis.nodal_dofs], not of shape {diffs.shape}."
        )
    return diffs


def reflected(p: ndarray, normal: ArrayLike, point: ArrayLike | None) -> ndarray:
    """The mirror images of the points."""
    normal = vector(normal, len(p), "normal")
    if not normal.any():
        raise MeshError("The normal of a mirror must not be zero.")
    normal = normal / np.abs(normal).max()
    origin = 0 if point is None else vector(point, len(p), "point")
    return p - 2 * normal * (normal * (p - origin)).sum(axis=0) / (normal**2).sum()


def mapped(p: ndarray, functions: Sequence[OfPoints | None]) -> ndarray:
    """The points, with each coordinate that has a function replaced by its values."""
    if len(functions) > len(p):
        raise MeshError(f"Give at most {len(p)} functions, one for each axis.")
    moved = p.copy()
    for axis, function in enumerate(functions):
        if function is not None:
            values = real_array(function(p), "A new coordinate")
            if values.shape not in ((), p.shape[1:]):
                raise MeshError(
                    f"Function {axis} must give one coordinate of each vertex, shape "
                    f"{p.shape[1:]}, not {values.shape}."
                )
            moved[axis] = values
    return moved


def averaged(p: ndarray, edges: ndarray, fixed: ndarray) -> ndarray:
    """One step of Laplacian smoothing."""
    tail, head = edges.ravel(), edges[::-1].ravel()
    steps = np.array([np.bincount(tail, x[head] - x[tail]) for x in p]) / np.bincount(tail)
    steps[:, fixed] = 0
    return p + steps
