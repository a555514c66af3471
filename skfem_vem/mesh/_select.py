"""Turn the many ways to select facets, cells or vertices into indices."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy import ndarray

from .core import EPS, OfPoints


def satisfying(test: OfPoints, x: ndarray) -> ndarray:
    """The indices of the `(dim, n)` points that pass `test`."""
    passed = np.asarray(test(x))
    if passed.shape not in ((), x.shape[1:]):
        raise ValueError(
            f"The test must give one truth value for each point, shape {x.shape[1:]}, "
            f"not {passed.shape}."
        )
    if passed.dtype.kind == "O" or np.isnan(passed).any():
        raise ValueError("The test must give truth values, not None or NaN.")
    return np.flatnonzero(np.broadcast_to(passed, x.shape[1:]))


def normalize(
    selection: object,
    count: int,
    what: str,
    search: Callable[[OfPoints], ndarray],
    names: Mapping[str, ndarray] | None = None,
    kind: str = "",
) -> ndarray:
    """The indices, below `count`, that a name, test, index, mask or collection stands for."""
    if isinstance(selection, str) and names is not None:
        if selection not in names:
            known = ", ".join(map(repr, names)) or "none"
            raise ValueError(f"{kind} {selection!r} not found. The known names are: {known}.")
        return names[selection]
    if callable(selection):
        return search(selection)
    if isinstance(selection, list | tuple | set | frozenset | range):
        items = list(selection)
        if all(isinstance(item, int | np.integer | np.bool_) for item in items):
            return np.unique(_indices(np.array(items), count, what))
        parts = [normalize(item, count, what, search, names, kind) for item in items]
        return np.unique(np.concatenate(parts))
    if isinstance(selection, np.ndarray | int | np.integer):
        return _indices(np.atleast_1d(selection), count, what)
    raise TypeError(
        f"Cannot select a {what} by {selection!r}. Give integer indices, a mask or a test."
    )


def _indices(array: ndarray, count: int, what: str) -> ndarray:
    if array.dtype == bool:
        if array.shape != (count,):
            raise ValueError(f"A {what} mask must have shape ({count},), not {array.shape}.")
        return np.flatnonzero(array)
    if not array.size:
        return np.empty(0, dtype=np.int64)
    if array.dtype.kind not in "iu" or array.ndim != 1:
        raise ValueError(
            f"The {what} indices must be a 1D array of integers, not {array.dtype} of shape "
            f"{array.shape}."
        )
    if array.min() < 0 or array.max() >= count:
        bad = array.min() if array.min() < 0 else array.max()
        raise ValueError(f"The {what} index {int(bad)} is out of range: use 0 to {count - 1}.")
    return array if array.dtype.kind == "i" else array.astype(np.int64)


def vertex_at(p: ndarray, point: tuple) -> ndarray:
    """The vertex at `point`, to round-off: one index, or none."""
    if len(point) != len(p):
        axes = ", ".join("xyz"[: len(p)])
        raise ValueError(f"A tuple selects the vertex at ({axes}), but got {point!r}.")
    distance = np.hypot.reduce([axis - at for axis, at in zip(p, point)])
    slack = 1e-12 * np.ptp(p, axis=1).max() + 4 * EPS * np.abs(p).max()
    return np.flatnonzero(distance <= min(slack, distance.min()))
