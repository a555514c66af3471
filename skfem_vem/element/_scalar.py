"""What the conforming and nonconforming scalar spaces share."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials
from ..polynomials import dimension
from ._element import ElementPoly
from ._gradients import elliptic_projector, gradient_projector


class EnhancedScalar(ElementPoly):
    """A scalar element of order `k >= 1` that needs only its boundary to be described.

    It has the interior moments up to degree k - 2; the higher ones are the elliptic projection's.
    """

    least_degree = 1

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self.interior_dofs = dimension(k - 2, self.dim)

    def boundary_moments(self, q: CellPolynomials) -> ndarray:
        """`(n, dim, P(k - 1), boundary dofs)`: the integrals of v m n_i, over |cell|."""
        raise NotImplementedError

    def boundary_dofs(self, q: CellPolynomials) -> ndarray:
        """`(n, P(k), boundary dofs)`: those degrees of freedom of each of `q`."""
        raise NotImplementedError

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        moments = np.eye(q.dimension(self.degree), self.interior_dofs)
        return np.concatenate([self.boundary_dofs(q), np.tile(moments, (q.n, 1, 1))], axis=2)

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        boundary, inner = self.boundary_moments(q), self.interior_dofs
        outer = boundary.shape[-1]
        moments = np.eye(inner, outer + inner, outer)
        gradient = gradient_projector(q, boundary, moments)
        value = np.empty((q.n, q.dimension(self.degree), outer + inner))
        value[:, 1:] = elliptic_projector(q, gradient)
        value[:, :inner] = moments
        if not inner:  # no mean to match, so match the average of the degrees of freedom
            averages = self.boundary_dofs(q)[:, 1:].mean(axis=2)
            value[:, 0] = 1 / outer - np.einsum("na,naj->nj", averages, value[:, 1:])
        return {"value": value[:, None], "grad": gradient}
