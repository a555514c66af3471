"""The stabilization between two fields of a form."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from .._threads import parallel_map
from ._basis import BasisOnCells
from ._probing import Probe
from ._scatter import scatter
from ._weights import coupling_weight, weights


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


def term_of(probe: Probe, trial: BasisOnCells, test: BasisOnCells, fields: Sequence[Any]) -> Term:
    """The term for a pair of fields that `need_term`, in a form with the test `fields`."""
    if trial.elem != test.elem:
        forward = test.elem.has_gradients_of(trial.elem)
        names = ("grad", "value") if forward else ("value", "grad")
        weight = coupling_weight(probe, trial, test, names)
        return Term(
            trial, test, partial(_as_edges, trial, test, test if forward else trial, weight)
        )
    stiffness, mass = weights(probe, test)
    edges = next((each for each in fields if each.elem.has_gradients_of(test.elem)), None)
    if edges is None:
        return Term(trial, test, partial(weighted, test, stiffness, mass))

    def local(i: int) -> ndarray:
        # One term for both fields, or E + grad(p) would have energy where it is zero.
        return _as_edges(trial, test, edges, stiffness, i) + weighted(test, 0 * mass, mass, i)

    return Term(trial, test, local)


def _as_edges(
    trial: BasisOnCells, test: BasisOnCells, edges: BasisOnCells, mass: ndarray, batch: int
) -> ndarray:
    """The mass term of the basis `edges`, applied to the gradients of scalar fields."""

    def gradients(scalar: BasisOnCells) -> ndarray:
        (_, local, which), q = scalar._parts[batch], edges._parts[batch][1].polynomials
        return edges.elem.dofs_of_gradients(q, scalar.elem, local.projector("grad"))[which]

    matrices = weighted(edges, 0 * mass, mass, batch)
    if trial.elem != edges.elem:
        matrices = matrices @ gradients(trial)
    return matrices if test.elem == edges.elem else gradients(test).transpose(0, 2, 1) @ matrices


def weighted(basis: BasisOnCells, stiffness: ndarray, mass: ndarray, batch: int) -> ndarray:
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
