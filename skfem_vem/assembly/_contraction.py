"""Local matrices and vectors from an integrand's terms and the projectors."""

import numpy as np
from numpy import ndarray

from .._indexing import split_by
from ._basis import PolyBasis
from ._block import Block
from ._integrand import Terms


def pair_blocks(trial: PolyBasis, test: PolyBasis) -> list[tuple[Block, Block]]:
    """Blocks of the two bases that hold the same rows."""
    us, vs = trial._blocks, test._blocks
    if len(us) == len(vs) and all(np.array_equal(u.rows, v.rows) for u, v in zip(us, vs)):
        return list(zip(us, vs))
    number, place = np.empty((2, test.nelems), dtype=np.intp)
    for i, v in enumerate(vs):
        number[v.rows], place[v.rows] = i, np.arange(len(v.rows))
    return [
        (u.take(which), vs[i].take(place[u.rows[which]]))
        for u in us
        for i, which in split_by(number[u.rows])
    ]


def _gather(
    coefficients: dict[tuple[int, ...], ndarray], counts: tuple[int, ...], block: Block, points: int
) -> ndarray:
    """`(n, *counts, points)`, a term's coefficients on the block."""
    dtype = np.result_type(float, *coefficients.values())
    out = np.zeros((len(block.rows), *counts, points), dtype=dtype)
    for index, values in coefficients.items():
        np.moveaxis(out, 0, -2)[index] = values[block.rows if len(values) > 1 else 0, :points]
    return out


def _sampled(terms: Terms, exact: bool) -> set[tuple[str, ...]]:
    """The terms that need quadrature: all, if the rule is not `exact` for the polynomials."""
    return {
        names
        for names, coefficients in terms.items()
        if not exact or any(values.shape[1] > 1 for values in coefficients.values())
    }


def shared_cells(trial: PolyBasis, test: PolyBasis, rows: ndarray) -> ndarray | None:
    """The positions in `rows` by the cells that they belong to, unless each has its own.

    Returns:
        `(cells, most)`, filled up with -1. The facets of a cell with many sides are summed
        before they are spread, or their matrices would take the cube of their number.
    """
    if trial.tind is None or test.tind is None:
        return None
    keys = trial.tind[rows].astype(np.int64) << 32 | test.tind[rows]
    counts = np.unique(keys, return_counts=True)[1]
    if len(counts) == len(rows):
        return None
    table = np.full((len(counts), counts.max()), -1)
    table[np.arange(counts.max()) < counts[:, None]] = np.argsort(keys, kind="stable")
    return table


def local_matrices(
    terms: Terms, u: Block, v: Block, exact: bool, shared: ndarray | None = None
) -> ndarray:
    """`(n, test dofs, trial dofs)`, or their sums over the rows of `shared`."""
    n = len(u.rows)
    if sampled := _sampled(terms, exact):
        trial_values, weights = u.rule()
        test_values = trial_values if v is u else v.rule()[0]
    total = None
    dtype = np.result_type(float, *(c for term in terms.values() for c in term.values()))
    for (trial_name, test_name), coefficients in terms.items():
        trial = u.projector(trial_name)
        test = trial if v is u and test_name == trial_name else v.projector(test_name)
        (_, c, a, _), (_, d, b, _) = trial.shape, test.shape
        if (trial_name, test_name) in sampled:
            weighted = _gather(coefficients, (c, d), u, weights.shape[1]) * weights[:, None, None]
            products = test_values[:, :b, None] * trial_values[:, None, :a]
            products = products.reshape(n, a * b, weights.shape[1]).transpose(0, 2, 1)
            gram = (weighted.reshape(n, c * d, -1) @ products).reshape(n, c, d, b, a)
            gram = gram.transpose(0, 2, 3, 1, 4).reshape(n, d * b, c * a)
            applied = gram @ trial.reshape(n, c * a, trial.shape[3])
        else:  # orthonormal polynomials need no quadrature
            b = min(a, b)
            tensor = _gather(coefficients, (c, d), u, 1)[..., 0] * u.measure[:, None, None]
            applied = tensor.transpose(0, 2, 1) @ trial[:, :, :b].reshape(n, c, b * trial.shape[3])
        tests = test[:, :, :b].reshape(n, d * b, test.shape[3])
        applied = applied.reshape(n, d * b, trial.shape[3])
        if shared is not None:
            tests = tests[shared].reshape(len(shared), -1, test.shape[3])
            applied = applied[shared] * (shared >= 0)[:, :, None, None]
            applied = applied.reshape(len(shared), -1, trial.shape[3])
        term = np.matmul(tests.transpose(0, 2, 1), applied, dtype=dtype)
        total = term if total is None else np.add(total, term, out=total)
    n = n if shared is None else len(shared)
    return np.zeros((n, v.dofs.shape[1], u.dofs.shape[1])) if total is None else total


def local_vectors(terms: Terms, v: Block, exact: bool) -> ndarray:
    """`(n, dofs)`."""
    if sampled := _sampled(terms, exact):
        values, weights = v.rule()
    total = np.zeros(v.dofs.shape)
    for (name,), coefficients in terms.items():
        test = v.projector(name)
        _, d, b, _ = test.shape
        if (name,) in sampled:
            weighted = _gather(coefficients, (d,), v, weights.shape[1]) * weights[:, None]
            moments = weighted @ values[:, :b].transpose(0, 2, 1)
        else:
            moments = (_gather(coefficients, (d,), v, 1) * v.measure[:, None, None])[:, :, :b]
        total = total + np.einsum("nca,ncaj->nj", moments, test[:, :, : moments.shape[2]])
    return total
