"""L2 projections on a virtual space."""

import numpy as np
from numpy import ndarray
from numpy.typing import DTypeLike
from scipy.sparse import csr_matrix
from skfem import BilinearForm, LinearForm, condense, solve

from ..geometry import Segments
from ._asm import asm
from ._basis import BasisOnCells, PolyBasis
from ._scatter import sum_entries
from ._stabilization import stabilization


def project_on_cells(
    basis: BasisOnCells, values: ndarray, cells: ndarray, dtype: DTypeLike | None
) -> ndarray:
    """Solve with the stabilized mass matrix, for the degrees of freedom of `cells`."""
    dtype = np.result_type(values, dtype or float)
    load = asm(LinearForm(lambda v, w: _inner(values, v), dtype=dtype), basis)
    mass = asm(BilinearForm(lambda u, v, w: _inner(u, v)), basis) + stabilization(basis, 0.0, 1.0)
    dofs = basis.dofs.get_element_dofs(np.intersect1d(cells, basis.cells)).flatten()
    has_mass = mass.diagonal()[dofs] > 0
    out = _solve_for(mass, load, dofs[has_mass])
    if has_mass.all():
        return out
    # Unknowns that only the gradient sees bring each cell as close to a polynomial as they can.
    misfit = stabilization(basis, 1.0 * np.isin(basis.cells, cells))
    return out + _solve_for(misfit, -misfit @ out, dofs[~has_mass])


def project_on_facets(
    basis: PolyBasis, geometry: Segments, values: ndarray, facets: ndarray, dtype: DTypeLike | None
) -> ndarray:
    """Fit the part of the trace that the degrees of freedom of `facets` fix."""
    dofs = basis.dofs.of_facets(geometry.index)
    if not dofs.shape[1]:
        raise ValueError(
            f"{basis.elem!r} has no degrees of freedom on facets. Project with a VemBasis."
        )
    traces = basis.elem.facet_traces(geometry)
    if "grad" in traces:
        raise ValueError(
            f"Values on facets do not fix the slopes that {basis.elem!r} has there. Project with "
            "a VemBasis, and take its degrees of freedom on the facets."
        )
    trace, measure = traces["value"], geometry.measure
    trace = np.broadcast_to(trace, (basis.nelems, *trace.shape[1:]))
    moments = np.asarray(values) @ (geometry.polynomials(basis.X, basis.elem.degree) * basis.W).T
    moments = moments.reshape(trace.shape[1], *moments.shape[-2:])
    load = np.zeros(basis.N, dtype=np.result_type(values, dtype or float))
    np.add.at(load, dofs, np.einsum("n,ncaj,cna->nj", measure, trace, moments))
    local = np.einsum("n,ncai,ncaj->nij", measure, trace, trace)
    mass = sum_entries([(dofs, dofs, local)], (basis.N, basis.N), float)
    return _solve_for(mass, load, np.unique(dofs[np.isin(geometry.index, facets)]))


def _inner(a: ndarray, b: ndarray) -> ndarray:
    """scikit-fem's `inner`, for tensors of any order."""
    axes = list(range(a.ndim - 2))
    return np.einsum(a, [*axes, ...], b, [*axes, ...], [...])


def _solve_for(mass: csr_matrix, load: ndarray, dofs: ndarray) -> ndarray:
    return solve(*condense(mass.astype(load.dtype), load, x=np.zeros_like(load), I=dofs))
