"""The mixed virtual element for Darcy flow."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials
from ..polynomials import dimension
from ._divergence import rotation_moments, value_projector
from ._element import ElementPoly


class ElementPolyHdiv(ElementPoly):
    """The H(div) virtual element of order `k >= 0`; pair it with `ElementPolyDG(k)`.

    The normal component and the divergence are polynomials of degree `k`, as for
    Raviart-Thomas elements. The degrees of freedom are the Legendre moments of the normal
    component (outward on the boundary), the moments up to degree `k - 1`, and the moments
    against x_perp times the `k` polynomials of exact degree `k - 1`.
    """

    shape = (2,)
    exact_divergence = True

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self.maxdeg = self.facet_dofs = k + 1
        self.interior_dofs = 2 * dimension(k - 1, 2) + k
        self.dofnames = ["u^n"] * (k + 1) + ["moment"] * self.interior_dofs

    def facet_moments(self, q: CellPolynomials, degree: int) -> ndarray:
        """`(n, P(degree), size, k + 1)`: `q.facet_moments`, signed as each facet's own normal."""
        return q.facet_moments(degree, self.degree) * q.cells.orientation[:, None, :, None]

    def _low_moments(self, q: CellPolynomials) -> ndarray:
        """`(2 P(k), 2 P(k - 1))`: selects the coefficients that are degrees of freedom."""
        return np.kron(np.eye(2), np.eye(q.dimension(self.degree), q.dimension(self.degree - 1)))

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        k = self.degree
        normals = q.cells.normals / np.hypot(*q.cells.normals)
        outer = np.einsum("ine,naej->niaej", normals, self.facet_moments(q, k))
        outer = q.from_monomials[:, None] @ outer.reshape(q.n, 2, q.dimension(k), -1)
        low = np.tile(self._low_moments(q), (q.n, 1, 1))
        top = rotation_moments(q)[:, q.dimension(k - 2) :].transpose(0, 2, 1)
        return np.concatenate([outer.reshape(q.n, 2 * q.dimension(k), -1), low, top], axis=2)

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        k, m, outer = self.degree, q.dimension(self.degree), (self.degree + 1) * q.cells.size
        dofs = outer + self.interior_dofs
        flux = self.facet_moments(q, k + 1) * np.hypot(*q.cells.normals)[:, None, :, None]
        flux = flux.reshape(q.n, q.dimension(k + 1), -1)
        dx, dy = q.monomial_derivatives(k).transpose(1, 0, 2, 3)
        by_parts = np.concatenate([flux[:, :m], -dx, -dy, np.zeros((q.n, m, k))], axis=2)
        divergence = q.from_monomials @ by_parts

        rotations = rotation_moments(q) @ (
            self._low_moments(q) @ np.eye(2 * q.dimension(k - 1), dofs, outer)
        )
        rotations[:, q.dimension(k - 2) :] = np.eye(k, dofs, dofs - k)
        value = value_projector(q, flux, divergence, k, rotations)
        return {"value": value, "div": divergence[:, None]}

    def facet_trace(self, normals: ndarray) -> ndarray:
        return normals.T[:, :, None, None] * np.eye(self.degree + 1)
