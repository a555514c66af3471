"""The stabilization of a linear form that depends on functions in `w`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray

from .._types import FormValue
from ..element import copies
from ._basis import BasisOnCells
from ._field import VemField
from ._pairing import fields_in
from ._probing import Direction, Fields, on_grid, uniform
from ._terms import Term, need_term, term_of, weighted

_STEP = 1e-4  # of a central difference: its error only shifts a weight, but its noise would stay
_KINK = 0.01  # the relative change of slope over a step that may be one
_ORDERS = {"value": 0, "grad": 1, "hess": 2}


def terms_in_fields(
    residual: Callable[[Fields, Mapping[str, FormValue]], Any], tests: Sequence[Any], w: Any
) -> Iterator[tuple[int, ndarray]]:
    """For a linear form, yield a test field's number and its local vectors of stabilization.

    Each function in `w` that shares the test function's space gets the term of the form's
    derivative by it. That is the term of the Jacobian, or of the matrix that the form applies.
    """

    def probe(key: str, place: int | None, j: int, misfit: ndarray, *along: Direction) -> ndarray:
        (du, dv), field = along, w[key] if place is None else w[key][place]
        name, basis = next(iter(du)), tests[j]
        largest = np.abs(field.quantity(name)).reshape(-1, *basis.dx.shape).max(axis=(0, 2))
        step = _STEP * (largest + misfit / basis.mesh_parameters()[:, 0] ** _ORDERS[name])[:, None]

        def at(t: ndarray) -> ndarray:
            def moved(asked: str) -> ndarray:
                return field.quantity(asked) + (
                    du[asked][..., None, None] * t if asked in du else 0
                )

            value: Any = VemField(moved, field._shapes)
            if place is not None:
                value = (*w[key][:place], value, *w[key][place + 1 :])
            changed = type(w)({**w, key: value})
            return on_grid(lambda size: residual(uniform(tests, j, dv, size), changed), basis)

        with np.errstate(all="ignore"):
            return np.where(step > 0, _slope(at, step), 0.0)

    for key, place, field in fields_in(w):
        if not getattr(field, "source", None):
            continue
        trial, x = field.source
        partners = [j for j, test in enumerate(tests) if need_term(trial, test)]
        if partners and not field.is_interpolated():
            raise ValueError(
                f"The field {key!r} was edited, so it no longer has degrees of freedom to "
                "stabilize. Edit the vector and interpolate it, or pass np.asarray(field) if it "
                "is only a coefficient."
            )
        for j in partners:
            misfit = _misfit(trial, x)
            yield j, term_of(partial(probe, key, place, j, misfit), trial, tests[j], tests).times(x)


def _slope(at: Callable[[ndarray], ndarray], step: ndarray) -> ndarray:
    """The derivative of `at` at zero, also beside a kink or the end of its domain.

    A central difference across a kink, as of a penalty or a yield point, would give a weight that
    the Jacobian does not have, and Newton's method would fail.
    """
    here = at(0 * step)

    def secant(t: ndarray) -> ndarray:
        return (at(t) - here) / t

    ahead, behind = secant(step), secant(-step)
    central = (ahead + behind) / 2
    smooth = (np.abs(ahead - behind) <= _KINK * np.abs(central)) & np.isfinite(central)
    if (smooth | (step == 0)).all():
        return central
    bend_ahead, bend_behind = (
        np.nan_to_num(np.abs(secant(t / 2) - slope), nan=np.inf)
        for t, slope in ((step, ahead), (-step, behind))
    )
    sides = [smooth, bend_ahead < bend_behind / 10, bend_behind < bend_ahead / 10]
    return np.select(sides, [central, ahead, behind], central)


def _misfit(basis: BasisOnCells, x: ndarray) -> ndarray:
    """`(cells,)`, about how far the function `x` is from a polynomial."""
    unit = np.eye(np.prod(copies(basis.elem), dtype=int))[None]
    inertia = Term(basis, basis, partial(weighted, basis, 0 * unit, unit)).times(x)
    squares = np.abs((inertia * x[basis.element_dofs].conj()).sum(axis=0))
    return np.sqrt(squares / basis._space.geometry.measures[basis.cells])
