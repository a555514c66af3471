"""Functions that are continuous polynomials round a polygon, given by their nodal values."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials
from ..polynomials import interval_rule, lagrange_in_legendre, legendre


def nodal_boundary_moments(q: CellPolynomials, degree: int, order: int) -> ndarray:
    """`(n, 2, P(degree), size * order)`: the boundary integrals of phi_j m_a n_i / |cell|.

    The phi_j are the continuous nodal polynomials of degree `order` around the cell.
    """
    s, weights = interval_rule(degree + order)
    values = q.monomials(q.cells.edge_points(s), degree)
    values = values.reshape(len(values), -1, len(s)).transpose(0, 2, 1)
    means = (lagrange_in_legendre(order).T @ legendre(s, order) * weights) @ values
    on_edges = means.reshape(*means.shape[:2], q.n, -1) * q.cells.normals[:, None, None]
    on_edges[:, :, 0] += np.roll(on_edges[:, :, order], 1, axis=3)
    out = np.empty((q.n, 2, len(values), q.cells.size, order))
    for j in range(order):
        out[..., j] = on_edges[:, :, j].transpose(2, 0, 1, 3)
    return out.reshape(*out.shape[:3], -1)
