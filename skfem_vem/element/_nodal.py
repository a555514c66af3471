"""Functions that are continuous polynomials along edges, given by their nodal values."""

from typing import cast

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials, Polyhedra
from ..polynomials import dimension, interval_rule, lagrange_in_legendre, legendre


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


def summed_over_faces(q: CellPolynomials, traces: ndarray) -> ndarray:
    """`(n, 3, P(k - 1), boundary dofs)`: those integrals on polyhedra.

    Args:
        traces: `(n * size, face polynomials, dofs)`, the projectors of the cells' faces.
    """
    cells, k = cast(Polyhedra, q.cells), q.degree
    (vertex, edge), forward = cells.rim_places, cells.sides.rim.forward[:, :, None]
    own, count, along = dimension(k - 2, 2), dimension(k - 1, 2), np.arange(k - 1)
    first = np.cumsum([cells.nodes.shape[1], cells.edges.shape[1] * (k - 1), cells.size * own])
    on_edges = first[0] + (k - 1) * edge[:, :, None] + np.where(forward, along, along[::-1])
    inside = np.tile(np.arange(*first[1:]).reshape(cells.size, own), (q.n, 1))
    columns = np.hstack([np.dstack([vertex, on_edges]).reshape(len(edge), -1), inside])
    rows = np.arange(len(edge) * count).reshape(-1, count, 1)
    places, entries = (rows * first[2] + columns[:, None]).ravel(), traces[:, :count].ravel()
    spread = np.bincount(places, entries, rows.size * first[2]).reshape(q.n, 1, -1, first[2])
    tests = np.einsum("ine,naej->niaej", cells.normals, q.facet_moments(k - 1, k - 1))
    return tests.reshape(*tests.shape[:3], -1) @ spread
