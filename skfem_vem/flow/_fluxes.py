"""The flux through facets, which every velocity element knows exactly."""

import numpy as np
from numpy import ndarray
from scipy.sparse import coo_matrix, csr_matrix

from ..assembly import VemBasis


def sparse(
    values: ndarray | float, rows: ndarray, columns: ndarray, shape: tuple[int, int]
) -> csr_matrix:
    """The matrix of entries whose three arrays broadcast together."""
    data, i, j = (a.ravel() for a in np.broadcast_arrays(values, rows, columns))
    return coo_matrix((data, (i, j)), shape=shape).tocsr()


def flux_matrix(basis: VemBasis, facets: ndarray) -> csr_matrix:
    """`(facets, unknowns)`: the flux through each, out of the cell `f2t[0]`."""
    sides = basis.facet_geometry(facets)
    means = basis.elem.facet_traces(sides)["value"][:, :, 0]
    weights = ((sides.normals * sides.measure * sides.sense).T[:, :, None] * means).sum(axis=1)
    # Times a rock's pressure, round-off on the tangential unknowns would stir open water.
    weights[np.abs(weights) < 1e-14 * sides.measure[:, None]] = 0.0
    rows = np.arange(len(facets))[:, None]
    return sparse(weights, rows, basis.dofs.of_facets(facets), (len(facets), basis.N))
