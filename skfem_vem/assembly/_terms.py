"""The stabilization between two fields of a form, and how a form is probed for its weights."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from .._threads import parallel_map
from .._types import FormValue, Shape
from ..element import copies
from ._basis import BasisOnCells
from ._composite import alone
from ._field import VemField
from ._pairing import fields_in
from ._scatter import scatter
from ._weights import Direction, Probe, coupling_weight, weights

Fields = tuple[VemField, ...]

_STEP = 1e-4  # of a central difference: its error only shifts a weight, but its noise would stay
_ORDERS = {"value": 0, "grad": 1, "hess": 2}


class Term(NamedTuple):
    """The stabilization of one block; `local(batch)` is `(n, test dofs, trial dofs)`."""

    trial: BasisOnCells
    test: BasisOnCells
    local: Callable[[int], ndarray]

    def matrix(self, dtype: Any) -> csr_matrix:
        pairs = list(zip(self.trial._blocks, self.test._blocks))
        return scatter(self.trial, self.test, pairs, self.local, dtype)

    def padded(self) -> ndarray:
        """`(trial.Nbfun, test.Nbfun, cells)`, as scikit-fem holds local matrices."""
        parts = list(parallel_map(self.local, range(len(self.test._blocks))))
        out = np.zeros((self.trial.Nbfun, self.test.Nbfun, self.test.nelems), parts[0].dtype)
        for block, local in zip(self.test._blocks, parts):
            out[: local.shape[2], : local.shape[1], block.rows] = local.T
        return out

    def times(self, x: ndarray) -> ndarray:
        """`(test.Nbfun, cells)`, the local matrices applied to the trial function `x`."""

        def product(i: int) -> ndarray:
            return (self.local(i) @ x[self.trial._blocks[i].dofs, None])[:, :, 0]

        parts = list(parallel_map(product, range(len(self.test._blocks))))
        out = np.zeros((self.test.Nbfun, self.test.nelems), parts[0].dtype)
        for block, local in zip(self.test._blocks, parts):
            out[: local.shape[1], block.rows] = local.T
        return out


def need_term(trial: Any, test: Any) -> bool:
    """Whether two fields share functions that their projections do not see."""
    if not isinstance(test, BasisOnCells) or not test.nelems or not test._same_domain(trial):
        return False
    a, b = trial.elem, test.elem
    return a == b or a.has_gradients_of(b) or b.has_gradients_of(a)


def term_of(probe: Probe, trial: BasisOnCells, test: BasisOnCells) -> Term:
    """The term for a pair of fields that `need_term`."""
    if trial.elem == test.elem:
        return Term(trial, test, partial(_weighted, test, *weights(probe, test)))
    forward = test.elem.has_gradients_of(trial.elem)
    scalar, vector = (trial, test) if forward else (test, trial)
    mass = coupling_weight(probe, trial, test, ("grad", "value") if forward else ("value", "grad"))

    def local(i: int) -> ndarray:
        (_, potentials, which), (_, vectors, _) = scalar._parts[i], vector._parts[i]
        gradient = potentials.projector("grad")
        gradients = vector.elem.dofs_of_gradients(vectors.polynomials, scalar.elem, gradient)
        matrices = _weighted(vector, 0 * mass, mass, i) @ gradients[which]
        return matrices if forward else matrices.transpose(0, 2, 1)

    return Term(trial, test, local)


def _weighted(basis: BasisOnCells, stiffness: ndarray, mass: ndarray, batch: int) -> ndarray:
    rows, local, which = basis._parts[batch]
    n, count = len(rows), mass.shape[1]
    each = local.dofs.shape[1] // count
    out = np.zeros((n, each, count, each, count), np.result_type(stiffness, mass, float))
    for weight, unit in zip((stiffness, mass), np.eye(2)[:, :, None] * np.ones(n)):
        if weight.any():
            matrices = basis.elem.stabilization(local.polynomials, which, *unit)
            weight = weight[rows] if len(weight) > 1 else weight
            out += matrices[:, :, None, :, None] * weight[:, None, :, None]
    return out.reshape(n, each * count, -1)


def uniform(bases: Sequence[Any], i: int, direction: Direction, size: Shape) -> Fields:
    """The arguments of a form with `direction` in field `i`, and zero in the others."""
    return alone(bases, i, VemField.uniform(bases[i]._space.shapes, direction, size))


def on_grid(integrand: Callable[[Shape], Any], basis: BasisOnCells) -> ndarray:
    """Evaluate an integrand of uniform fields, which have one point if it takes that."""
    grid = basis.nelems, len(basis.W)
    try:
        values = np.atleast_2d(integrand((1, 1)))
        if np.broadcast_shapes(values.shape, grid) == grid:
            return values
    except Exception:  # it comes again below if it is the user's
        pass
    return np.broadcast_to(integrand(grid), grid)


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
            ahead, behind = at(step), at(-step)
            slope = (ahead - behind) / (2 * step)
            if not np.isfinite(slope[step[:, 0] > 0]).all():  # at the end of the form's domain
                here = at(0 * step)
                one_sided = np.where(np.isfinite(ahead), ahead - here, here - behind) / step
                slope = np.where(np.isfinite(slope), slope, one_sided)
        return np.where(step > 0, slope, 0.0)

    for key, place, field in fields_in(w):
        trial, x = getattr(field, "source", None) or (None, None)
        partners = [j for j, test in enumerate(tests) if trial and need_term(trial, test)]
        if partners and not field.is_interpolated():
            raise ValueError(
                f"The field {key!r} was edited, so it no longer has degrees of freedom to "
                "stabilize. Edit the vector and interpolate it, or pass np.asarray(field) if it "
                "is only a coefficient."
            )
        misfit = _misfit(trial, x) if partners else None
        for j in partners:
            yield j, term_of(partial(probe, key, place, j, misfit), trial, tests[j]).times(x)


def _misfit(basis: BasisOnCells, x: ndarray) -> ndarray:
    """`(cells,)`, about how far the function `x` is from a polynomial."""
    unit = np.eye(np.prod(copies(basis.elem), dtype=int))[None]
    inertia = Term(basis, basis, partial(_weighted, basis, 0 * unit, unit)).times(x)
    squares = np.abs((inertia * x[basis.element_dofs].conj()).sum(axis=0))
    return np.sqrt(squares / basis._space.geometry.measures[basis.cells])
