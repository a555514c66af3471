"""The coefficients of a form on each cell, from its values on uniform fields."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from math import prod
from typing import Any

import numpy as np
from numpy import ndarray

from .._types import Shape
from ._basis import BasisOnCells
from ._composite import alone
from ._field import VemField

Fields = tuple[VemField, ...]

Direction = Mapping[str, ndarray]
"""A field that is the same at all points, by its quantities."""

Probe = Callable[[Direction, Direction], ndarray]
"""From a trial and a test direction to the integrand, `(cells or 1, points or 1)`."""

_SAMPLES = np.array([0.171, 0.513, 0.837])  # shares of a cell's quadrature, off any tie


def _direction(shapes: Mapping[str, Shape], name: str, components: ndarray) -> Direction:
    values = components.reshape(shapes[name])
    direction = {name: values}
    if name == "grad" and "div" in shapes:
        direction["div"] = np.asarray(np.trace(values, axis1=-2, axis2=-1))
    if name == "grad" and "strain" in shapes:
        direction["strain"] = (values + values.T) / 2
    return direction


def coefficients(
    probe: Probe, trial: BasisOnCells, test: BasisOnCells, of_trial: str, of_test: str
) -> ndarray:
    """`(cells or 1, 1 or more, test components, trial components)`.

    On axis 1 are the means over the cells, and then the values at a few points of each.
    """

    @cache
    def points() -> ndarray:
        covered = np.cumsum(test.dx, axis=1)
        return (covered[:, None] < covered[:, None, -1:] * _SAMPLES[:, None]).sum(axis=2)

    def read(a: ndarray, b: ndarray) -> ndarray:
        values = probe(
            _direction(trial._space.shapes, of_trial, a), _direction(test._space.shapes, of_test, b)
        )
        if values.shape[1] == 1:
            return values
        means = (values * test.dx).sum(axis=1) / test.dx.sum(axis=1)
        return np.column_stack([means, np.take_along_axis(values, points(), axis=1)])

    m, n = prod(trial._space.shapes[of_trial]), prod(test._space.shapes[of_test])
    random = np.random.default_rng(0).random
    if m * n > 4 and not read(1 + random(m), 1 + random(n)).any():
        return np.zeros((1, 1, n, m))
    entries = np.broadcast_arrays(*(read(a, b) for b in np.eye(n) for a in np.eye(m)))
    tensor = np.stack(entries, axis=2).reshape(*entries[0].shape, n, m)
    if not np.isfinite(tensor).all():
        raise ValueError(
            "The form's coefficients are NaN or infinite, so they cannot weight its "
            "stabilization. Check them and the fields in w."
        )
    return tensor


def uniform(bases: Sequence[Any], i: int, direction: Direction, size: Shape) -> Fields:
    """The arguments of a form with `direction` in field `i`, and zero in the others."""
    return alone(bases, i, VemField.uniform(bases[i]._space.shapes, direction, size))


def on_grid(integrand: Callable[[Shape], Any], basis: BasisOnCells) -> ndarray:
    """Evaluate an integrand of uniform fields, which have one point a cell if it takes that."""
    grid = basis.nelems, len(basis.W)
    try:
        values = np.atleast_2d(integrand((basis.nelems, 1)))
        if np.broadcast_shapes(values.shape, grid) == grid:
            return values[:1] if values.shape[1] == 1 and (values == values[0]).all() else values
    except Exception:  # it comes again below if it is the user's
        pass
    return np.broadcast_to(integrand(grid), grid)
