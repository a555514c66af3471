"""How much larger a gradient can be on a facet than in its cell."""

import numpy as np
from numpy import ndarray

from ..polynomials import dimension
from ._basis import PolyBasis


def trace_constants(basis: PolyBasis, facets: ndarray, cells: ndarray) -> ndarray:
    """`(n,)`, the least C with |grad u|^2 over each facet <= C |grad u|^2 over its cell.

    It is the largest eigenvalue of the facet's mass matrix against the cell's, on the
    polynomials of the projected gradient.

    Args:
        facets: `(n,)`, any facets of the basis's mesh.
        cells: `(n,)`, a cell beside each.
    """
    space, degree = basis._space, max(basis.elem.degree - 1, 0)
    sides = basis.facet_geometry(facets)
    X, weights = sides.rule(2 * degree)
    shifts = basis.mesh.seams.shifts(facets) * (cells != basis.mesh.f2t[0, facets])
    values = space.polynomials_on(sides, cells, X, shifts)[
        :, : dimension(degree, space.geometry.dim)
    ]
    largest = np.linalg.norm(values * np.sqrt(weights)[:, None], ord=2, axis=(1, 2)) ** 2
    return largest * sides.measure / space.geometry.measures[cells]
