"""L2 projections on a virtual space."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import DTypeLike
from scipy.sparse import csr_matrix
from skfem import BilinearForm, LinearForm, condense, solve

from .._inputs import sample
from ..geometry import CellPolynomials, Facets
from ._asm import asm
from ._basis import BasisOnCells, PolyBasis
from ._field import VemField
from ._scatter import sum_entries
from ._stabilization import stabilization


def project_on_cells(
    basis: BasisOnCells, data: Any, cells: ndarray, dtype: DTypeLike | None
) -> ndarray:
    """Solve with the stabilized mass matrix, for the degrees of freedom of `cells`."""
    values, own = basis._sample(data), _own_unknowns(basis, data)
    dtype = np.result_type(values, dtype or float)
    load = asm(LinearForm(lambda v, w: _inner(values, v), dtype=dtype), basis)
    hidden = stabilization(basis, 0.0, 1.0)
    mass = asm(BilinearForm(lambda u, v, w: _inner(u, v)), basis) + hidden
    load, mass = basis._total(load + hidden @ own), basis._total(mass)
    covered = basis._total(np.bincount(basis.cells, minlength=basis.mesh.nelements))
    dofs = basis.dofs.get_element_dofs(np.intersect1d(cells, np.flatnonzero(covered))).flatten()
    has_mass = mass.diagonal()[dofs] > 0
    out = _solve_for(mass, load, dofs[has_mass])
    if has_mass.all():
        return out
    # Unknowns that only the gradient sees bring each cell as close to a polynomial as they can.
    misfit = basis._total(stabilization(basis, 1.0 * np.isin(basis.cells, cells)))
    return out + _solve_for(misfit, misfit @ (own - out), dofs[~has_mass])


def averaged(basis: BasisOnCells, broken: BasisOnCells, y: ndarray, weights: ndarray) -> ndarray:
    """The unknowns of a scalar `y` in `ElementPolyDG`, as means with the cells' `weights`."""
    sums, totals = np.zeros((2, basis.N))
    for _, local, rows in basis._parts:
        cells, dofs = local.cells.index[rows], local.dofs[rows]
        # The polynomials of a lower degree are the first of those of a higher one.
        coefficients = y[broken.interior_dofs.T[cells]]
        of_each = basis.elem.dofs_of_polynomials(local.polynomials)[rows, : coefficients.shape[1]]
        np.add.at(sums, dofs, np.einsum("n,na,naj->nj", weights[cells], coefficients, of_each))
        np.add.at(totals, dofs, np.broadcast_to(weights[cells, None], dofs.shape))
    return basis._total(sums) / basis._total(totals).clip(np.finfo(float).tiny)


def _own_unknowns(basis: BasisOnCells, data: Any) -> ndarray:
    """Those of a field of the basis's own space, which its values alone do not fix; else zero."""
    if isinstance(data, VemField) and data.source:
        source, x = data.source
        if source.elem == basis.elem and basis._same_domain(source) and data.is_interpolated():
            return x
    return basis.zeros()


def project_on_facets(
    basis: PolyBasis, geometry: Facets, data: Any, facets: ndarray, dtype: DTypeLike | None
) -> ndarray:
    """Fit the part of the trace that the degrees of freedom of `facets` fix."""
    dofs = basis.dofs.of_facets(geometry.index)
    if not dofs.shape[1]:
        raise ValueError(
            f"{basis.elem!r} has no degrees of freedom on facets. Project with a VemBasis."
        )
    traces, measure = basis.elem.facet_traces(geometry), geometry.measure
    trace, values = traces["value"], np.asarray(basis._sample(data))
    values = values.reshape(trace.shape[1], *values.shape[-2:])
    if "grad" in traces:  # over the length of a facet, a slope counts as a value
        length = measure ** (1 / (basis.mesh.dim() - 1))
        trace = np.concatenate([trace, traces["grad"] * length[:, None, None, None]], axis=1)
        values = np.concatenate([values, _slopes(basis, geometry, data) * length[:, None]])
    trace = np.broadcast_to(trace, (basis.nelems, *trace.shape[1:]))
    moments = basis.moments(values)
    load = np.zeros(basis.N, dtype=np.result_type(values, dtype or float))
    np.add.at(load, dofs, np.einsum("n,ncaj,cna->nj", measure, trace, moments))
    local = np.einsum("n,ncai,ncaj->nij", measure, trace, trace)
    local += measure[:, None, None] * basis.elem.facet_misfit(geometry)
    mass = sum_entries([(dofs, dofs, local)], (basis.N, basis.N), float)
    chosen = np.bincount(dofs[np.isin(geometry.index, facets)].ravel(), minlength=basis.N)
    return _solve_for(basis._total(mass), basis._total(load), basis._total(chosen).nonzero()[0])


def _slopes(basis: PolyBasis, geometry: Facets, data: Any) -> ndarray:
    """`(components, facets, points)`: the gradient, from a polynomial fit in the cell beside."""
    if not callable(data) and np.ndim(data) > len(basis.elem.shape):
        data = basis._adopt(data) if isinstance(data, VemField) else data
        if getattr(data, "grad", None) is None:
            raise ValueError(
                f"Values on facets do not fix the slopes that {basis.elem!r} has there. "
                "Give a callable of the points."
            )
        return data.grad.reshape(-1, *basis.dx.shape)
    parts, degree = [], basis.elem.degree + 2
    for where, local, rows in basis._space.holding(basis.tind):
        cells, q = local.cells, CellPolynomials(local.cells, degree)
        points, weights = cells.quadrature(2 * degree, rows)
        values = sample(
            data, points + cells.center[:, rows, None], basis.elem.shape, "The function"
        )
        weighted = (values * weights).reshape(-1, *weights.shape)
        fit = np.einsum("cnm,nam->cna", weighted, q(points, rows))
        slopes = np.einsum("cna,niab->cinb", fit, q.derivatives(degree)[rows])
        on_facets = basis.facet_geometry(geometry.index[where]).points(
            basis.X, cells.center[:, rows]
        )
        tests = q(on_facets, rows)[:, : slopes.shape[3]]
        parts.append((where, np.einsum("cinb,nbm->cinm", slopes, tests)))
    order = np.argsort(np.concatenate([where for where, _ in parts]))
    return np.concatenate([part for _, part in parts], axis=2)[:, :, order].reshape(
        -1, *basis.dx.shape
    )


def _inner(a: ndarray, b: ndarray) -> ndarray:
    """scikit-fem's `inner`, for tensors of any order."""
    axes = list(range(a.ndim - 2))
    return np.einsum(a, [*axes, ...], b, [*axes, ...], [...])


def _solve_for(mass: csr_matrix, load: ndarray, dofs: ndarray) -> ndarray:
    return solve(*condense(mass.astype(load.dtype), load, x=np.zeros_like(load), I=dofs))
