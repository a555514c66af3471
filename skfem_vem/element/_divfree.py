"""The divergence-conforming virtual element for Stokes and Brinkman flow."""

import numpy as np
from numpy import ndarray

from ..polynomials._monomials import dimension
from ..polynomials._quadrature import lagrange_in_legendre, lobatto_points
from ._divergence import (
    divergence_and_gradient_moments,
    interior_dofs_of_polynomials,
    rotation_moments,
    value_projector,
)
from ._element import ElementPoly, by_component
from ._gradients import elliptic_projector, gradient_projector
from ._polynomials import CellPolynomials


class ElementPolyDivFree(ElementPoly):
    """The enhanced velocity space of order `k >= 2`; pair it with `ElementPolyDG(k - 1)`.

    Its functions are continuous, and their divergence is a known polynomial of degree
    `k - 1`. The degrees of freedom are the values at the vertices and at `k - 1`
    Gauss-Lobatto points of each edge, the non-constant moments of the divergence, and the
    moments against x_perp times the polynomials of degree `k - 3`.
    """

    shape = (2,)
    least_degree = 2
    nodal_dofs = 2

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self.facet_dofs = 2 * (k - 1)
        self.facet_points = lobatto_points(k)[1:-1]
        interior = ["div"] * (dimension(k - 1) - 1) + ["rot"] * dimension(k - 3)
        self.interior_dofs = len(interior)
        self.dofnames = ["u^1", "u^2"] * k + interior

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        k = self.degree
        nodal = by_component(q(q.cells.edge_points(lobatto_points(k)[:-1])))
        interior = interior_dofs_of_polynomials(q, k - 1, k - 3)
        return np.concatenate([nodal.reshape(q.n, 2 * dimension(k), -1), interior], axis=2)

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        k, known = self.degree, dimension(self.degree - 3)
        dofs = 2 * k * q.cells.size + self.interior_dofs
        boundary = q.nodal_boundary_moments(k + 1, k)
        flux = np.stack([boundary[:, 0], boundary[:, 1]], axis=3).reshape(q.n, dimension(k + 1), -1)
        divergence, gradients = divergence_and_gradient_moments(q, flux, k - 1, dofs)
        rotations = np.eye(known, dofs, dofs - known)[None]

        low = value_projector(q, k - 2, gradients, rotations)
        gradient = gradient_projector(q, by_component(boundary[:, :, : dimension(k - 1)]), low)

        # The enhancement: the higher moments against x_perp are the elliptic projection's.
        elliptic = np.concatenate([low[:, :, :1], elliptic_projector(q, gradient)], axis=2)
        enhanced = rotation_moments(q, k - 1) @ elliptic.reshape(q.n, -1, dofs)
        enhanced[:, :known] = rotations
        return {
            "value": value_projector(q, k, gradients, enhanced),
            "grad": gradient.reshape(q.n, 4, -1, dofs),
            "div": divergence[:, None],
        }

    def facet_trace(self, normals: ndarray) -> ndarray:
        return by_component(lagrange_in_legendre(self.degree)[None])
