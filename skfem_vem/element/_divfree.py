"""The divergence-conforming virtual element for Stokes and Brinkman flow."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials
from ._divergence import rotation_moments, turning_moments, value_projector
from ._gradients import elliptic_projector, gradient_projector
from ._h1 import ElementPolyH1
from ._nodal import nodal_boundary_moments
from ._vector import Componentwise


class ElementPolyDivFree(Componentwise):
    """The enhanced velocity space of order `k >= 2`; pair it with `ElementPolyDG(k - 1)`.

    Its functions are continuous, and their divergence is a known polynomial of degree
    `k - 1`. The degrees of freedom are the values at the vertices and at `k - 1`
    Gauss-Lobatto points of each edge, and the moments up to degree `k - 2`.

    The paper takes moments of the divergence and against x_perp instead. Each set fixes the
    other, but on a thin cell the paper's makes the matrix grow as the cube of the aspect
    ratio, and costs as many digits.
    """

    least_degree = 2
    exact_divergence = True
    in_space = 'Use ElementPolyHybrid, or in a flow method="hybrid".'

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self._number_like(ElementPolyH1(k))

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        k, inner = self.degree, q.dimension(self.degree - 2)
        boundary = nodal_boundary_moments(q, k + 1, k)
        outer = boundary.shape[3]
        moments = np.eye(inner, outer + inner, outer)
        gradient = gradient_projector(q, boundary[:, :, : q.dimension(k - 1)], moments)
        divergence = _interleaved(gradient)

        # The enhancement: the higher moments against x_perp are the elliptic projection's.
        elliptic = np.empty((q.n, q.dimension(k), outer + inner))
        elliptic[:, 0], elliptic[:, 1:] = moments[0], elliptic_projector(q, gradient)
        against = rotation_moments(q).reshape(q.n, -1, 2, q.dimension(k)).transpose(0, 2, 1, 3)
        rotations, known = against @ elliptic[:, None], q.dimension(k - 3)
        rotations[:, :, :known] = against[:, :, :known, :inner] @ moments

        rotations = turning_moments(q, _interleaved(rotations))
        value = value_projector(q, _interleaved(boundary), divergence, k - 1, rotations)
        return {"value": value, "grad": gradient}


def _interleaved(parts: ndarray) -> ndarray:
    """`(n, m, 2 dofs)`: the sum of two maps `(n, 2, m, dofs)`, one of each component."""
    return np.stack([parts[:, 0], parts[:, 1]], axis=3).reshape(len(parts), parts.shape[2], -1)
