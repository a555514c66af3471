"""A penalty that is large enough on cells of any shape."""

import numpy as np
from numpy import ndarray
from skfem import FacetBasis

from ..assembly import VemFacetBasis, trace_constants

_SAFETY = 4.0  # coercivity needs more than 1


def nitsche_penalty(basis: VemFacetBasis | FacetBasis, nu: complex | ndarray = 1.0) -> ndarray:
    """A safe `w.penalty` for the Nitsche forms on a facet basis, of shape `(facets, points)`.

    It is `4 nu C`. The constant `C` bounds the integral of a squared gradient over all the
    boundary facets of a cell by its integral over the cell, so it grows as |facet| / |cell|.

    Args:
        basis: a `VemFacetBasis`, or scikit-fem's `FacetBasis` on triangles or quadrilaterals.
        nu: the second-order coefficient.
    """
    if not hasattr(basis, "find"):
        raise TypeError("nitsche_penalty takes a facet basis, such as basis.boundary().")
    mesh = basis.mesh
    boundary = mesh.boundary_facets()
    chosen, beside = getattr(basis, "_on_all_ranks", (basis.find, basis.tind))
    inner = mesh.f2t[1, chosen] >= 0
    facets = np.concatenate([boundary, np.asarray(chosen)[inner]])
    cells = np.concatenate([mesh.f2t[0, boundary], beside[inner]])
    wanted = np.isin(cells, basis.tind)
    facets, cells = facets[wanted], cells[wanted]
    bound = trace_constants if isinstance(basis, VemFacetBasis) else _simplex_constants
    constants = np.bincount(cells, bound(basis, facets, cells), mesh.nelements)
    return _SAFETY * nu * constants[basis.tind, None] * np.ones(len(basis.W))


def _simplex_constants(basis: FacetBasis, facets: ndarray, cells: ndarray) -> ndarray:
    """The sharp constant of a triangle; `maxdeg` is large enough on quadrilaterals."""
    mesh, k = basis.mesh, basis.elem.maxdeg
    x, y = mesh.p[:, mesh.t[:, cells]] - mesh.p[:, None, mesh.t[0, cells]]
    areas = np.abs((x[:-1] * y[1:] - y[:-1] * x[1:]).sum(axis=0)) / 2
    lengths = np.hypot(*(mesh.p[:, mesh.facets[0, facets]] - mesh.p[:, mesh.facets[1, facets]]))
    return k * (k + 1) / 2 * lengths / areas
