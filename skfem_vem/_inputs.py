"""Checks on the numbers, arrays and callables that users pass."""

import numbers
from collections.abc import Sized
from typing import cast

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ._types import Coefficient, Shape


def whole_number(value: object, name: str, least: int, most: int) -> int:
    """Return `value` if it is an integer from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be at least {least} and at most {most}, not {value}.")
    return int(value)


def positive_number(value: object, name: str) -> float:
    """Return `value` if it is one finite number above zero."""
    number = np.asarray(value)
    if number.ndim or number.dtype.kind not in "iuf" or not 0 < number < np.inf:
        raise ValueError(f"{name} must be one finite positive number, not {value!r}.")
    return float(number)


def as_points(x: ArrayLike, dim: int) -> ndarray:
    """Return `x` as an array of shape `(dim, ...)`."""
    x = np.asarray(x, dtype=float)
    if x.shape[:1] != (dim,):
        raise ValueError(
            f"Points must have shape ({dim}, n), coordinates first, not {x.shape}. "
            f"Transpose an (n, {dim}) array."
        )
    return x


def as_field(value: ArrayLike, shape: Shape, points: Shape, name: str) -> ndarray:
    """Return `value` with shape `shape + points`; any component may be a constant."""
    if isinstance(value, (tuple, list)) and shape and len(value) == shape[0]:
        return np.array([as_field(part, shape[1:], points, name) for part in value])
    try:
        array = np.asarray(value)
    except ValueError:  # ragged, so of the wrong shape
        array = np.empty(len(cast(Sized, value)))
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must give numbers, not {type(value).__name__}.")
    array = array.astype(np.result_type(array, float), copy=False)
    if array.shape == shape or (array.ndim == 0 and array == 0):
        array = array.reshape(array.shape + (1,) * len(points))
    elif array.shape[: len(shape)] != shape or not _spans(array.shape[len(shape) :], points):
        raise ValueError(
            f"{name} has the wrong shape {array.shape}: give a constant of shape {shape}, or "
            f"a callable that returns components first, of shape {shape} + x.shape[1:]."
        )
    return np.broadcast_to(array, shape + points)


def _spans(given: Shape, points: Shape) -> bool:
    return len(given) == len(points) and all(a in (1, b) for a, b in zip(given, points))


def sample(data: Coefficient, x: ndarray, shape: Shape, name: str, real: bool = False) -> ndarray:
    """Evaluate a constant or a callable at `x`, as finite values `shape + x.shape[1:]`."""
    values = as_field(data(read_only(x)) if callable(data) else data, shape, x.shape[1:], name)
    if real and np.iscomplexobj(values):
        raise TypeError(f"{name} is complex. Give real values.")
    refuse(~np.isfinite(values), x, f"{name} is NaN or infinite", "Make it finite on the mesh.")
    return values


def read_only(array: ndarray) -> ndarray:
    """A plain view that a user's callable cannot change."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def refuse(bad: ndarray, x: ndarray, cause: str, remedy: str) -> None:
    """Raise at the first of the points `x` where any component of `bad` is set."""
    if bad.any():
        where = bad.reshape(-1, x[0].size).any(axis=0).argmax()
        raise ValueError(f"{cause} at {place(x.reshape(len(x), -1)[:, where])}. {remedy}")


def place(point: ndarray) -> str:
    """A point as a message names it."""
    return "(" + ", ".join(f"{x:.6g}" for x in point) + ")"
