"""The flux through facets, which every velocity element knows exactly."""

import numpy as np
from numpy import ndarray
from scipy.sparse import coo_matrix, csr_matrix

from ..assembly import VemBasis
from ..geometry import Segments
from .walls import turned


def sparse(
    values: ndarray | float, rows: ndarray, columns: ndarray, shape: tuple[int, int]
) -> csr_matrix:
    """The matrix of entries whose three arrays broadcast together."""
    data, i, j = (a.ravel() for a in np.broadcast_arrays(values, rows, columns))
    return coo_matrix((data, (i, j)), shape=shape).tocsr()


def flux_matrix(basis: VemBasis, facets: ndarray) -> csr_matrix:
    """`(facets, unknowns)`: the flux through each, out of the cell `f2t[0]`."""
    sides = Segments(basis.mesh, facets)
    means = basis.elem.facet_trace(sides.normals)[:, :, 0]
    weights = (turned(sides.steps * sides.sense).T[:, :, None] * means).sum(axis=1)
    # Times a rock's pressure, round-off on the tangential unknowns would stir open water.
    weights[np.abs(weights) < 1e-14 * sides.measure[:, None]] = 0.0
    rows = np.arange(len(facets))[:, None]
    return sparse(weights, rows, basis.dofs.of_facets(facets), (len(facets), basis.N))
