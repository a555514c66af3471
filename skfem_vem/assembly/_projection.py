"""L2 projections on a virtual space."""

from typing import Any

import numpy as np
from numpy import ndarray
from skfem import BilinearForm, LinearForm, condense, solve
from skfem.helpers import inner

from ..polynomials._quadrature import legendre
from ._asm import asm
from ._scatter import sum_entries
from ._stabilization import stabilization


def project_on_cells(basis: Any, values: ndarray, cells: ndarray, dtype: Any) -> ndarray:
    """Solve with the stabilized mass matrix, for the degrees of freedom of `cells`."""
    dtype = np.result_type(values, dtype or float)
    load = asm(LinearForm(lambda v, w: inner(values, v), dtype=dtype), basis)
    mass = asm(BilinearForm(lambda u, v, w: inner(u, v)), basis) + stabilization(basis, 0.0, 1.0)
    return _solve_for(
        mass, load, basis.dofs.get_element_dofs(np.intersect1d(cells, basis._domain)).flatten()
    )


def project_on_facets(basis: Any, values: ndarray, facets: ndarray, dtype: Any) -> ndarray:
    """Fit the part of the trace that the degrees of freedom of `facets` fix."""
    dofs = basis.dofs.of_facets(basis.find)
    if not dofs.shape[1]:
        raise ValueError(
            f"{basis.elem!r} has no degrees of freedom on facets. Project with a VemBasis."
        )
    trace, length = basis.elem.facet_trace(basis._normal), basis._length
    trace = np.broadcast_to(trace, (basis.nelems, *trace.shape[1:]))
    moments = np.asarray(values) @ (legendre(basis.X[0], basis.elem.degree) * basis.W).T
    moments = moments.reshape(trace.shape[1], *moments.shape[-2:])
    load = np.zeros(basis.N, dtype=np.result_type(values, dtype or float))
    np.add.at(load, dofs, np.einsum("n,ncaj,cna->nj", length, trace, moments))
    local = np.einsum("n,ncai,ncaj->nij", length, trace, trace)
    mass = sum_entries([(dofs, dofs, local)], (basis.N, basis.N), float)
    return _solve_for(mass, load, np.unique(dofs[np.isin(basis.find, facets)]))


def _solve_for(mass: Any, load: ndarray, dofs: ndarray) -> ndarray:
    return solve(*condense(mass.astype(load.dtype), load, x=np.zeros_like(load), I=dofs))
