"""Checks on the numbers, arrays and callables that users pass."""

import numbers
from typing import Any

import numpy as np
from numpy import ndarray


def whole_number(value: Any, name: str, least: int, most: int) -> int:
    """Return `value` if it is an integer from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be at least {least} and at most {most}, not {value}.")
    return int(value)


def positive_number(value: Any, name: str) -> float:
    """Return `value` if it is one finite number above zero."""
    if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf" or not 0 < value < np.inf:
        raise ValueError(f"{name} must be one finite positive number, not {value!r}.")
    return float(value)


def as_points(x: Any) -> ndarray:
    """Return `x` as an array of shape `(2, ...)`."""
    x = np.asarray(x, dtype=float)
    if x.shape[:1] != (2,):
        raise ValueError(
            f"Points must have shape (2, n), coordinates first, not {x.shape}. "
            "Transpose an (n, 2) array."
        )
    return x


def as_field(value: Any, shape: tuple[int, ...], points: tuple[int, ...], name: str) -> ndarray:
    """Return `value` with shape `shape + points`; any component may be a constant."""
    if isinstance(value, (tuple, list)) and shape and len(value) == shape[0]:
        return np.array([as_field(part, shape[1:], points, name) for part in value])
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.empty(len(value))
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


def _spans(given: tuple[int, ...], points: tuple[int, ...]) -> bool:
    return len(given) == len(points) and all(a in (1, b) for a, b in zip(given, points))


def sample(data: Any, x: ndarray, shape: tuple[int, ...], name: str, real: bool = False) -> ndarray:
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
        a, b = x.reshape(2, -1)[:, where]
        raise ValueError(f"{cause} at ({a:.6g}, {b:.6g}). {remedy}")
