"""The mixed virtual element for Darcy flow."""

import numpy as np
from numpy import ndarray

from ..polynomials._monomials import dimension
from ._divergence import (
    divergence_and_gradient_moments,
    interior_dofs_of_polynomials,
    value_projector,
)
from ._element import ElementPoly
from ._polynomials import CellPolynomials


class ElementPolyHdiv(ElementPoly):
    """The H(div) virtual element of order `k >= 0`; pair it with `ElementPolyDG(k)`.

    The normal component and the divergence are polynomials of degree `k`, as for
    Raviart-Thomas elements. The degrees of freedom are the Legendre moments of the normal
    component (outward on the boundary), the non-constant moments of the divergence, and
    the moments against x_perp times the polynomials of degree `k - 1`.
    """

    shape = (2,)

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self.maxdeg = self.facet_dofs = k + 1
        interior = ["div"] * (dimension(k) - 1) + ["rot"] * dimension(k - 1)
        self.interior_dofs = len(interior)
        self.dofnames = ["u^n"] * (k + 1) + interior

    def _facet_moments(self, q: CellPolynomials, degree: int) -> ndarray:
        # Reversing an edge turns its normal, and its odd Legendre polynomials.
        signs = q.cells.orientation[:, None, :, None] ** np.arange(1, self.degree + 2)
        return q.edge_moments(degree, self.degree) * signs

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        k = self.degree
        normals = q.cells.normals / np.hypot(*q.cells.normals)
        outer = np.einsum("ine,naej->niaej", normals, self._facet_moments(q, k))
        outer = q.from_monomials[:, None] @ outer.reshape(q.n, 2, dimension(k), -1)
        interior = interior_dofs_of_polynomials(q, k, k - 1)
        return np.concatenate([outer.reshape(q.n, 2 * dimension(k), -1), interior], axis=2)

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        k, known = self.degree, dimension(self.degree - 1)
        dofs = (k + 1) * q.cells.size + self.interior_dofs
        flux = self._facet_moments(q, k + 1) * np.hypot(*q.cells.normals)[:, None, :, None]
        flux = flux.reshape(q.n, dimension(k + 1), -1)
        divergence, gradients = divergence_and_gradient_moments(q, flux, k, dofs)
        rotations = np.eye(known, dofs, dofs - known)[None]
        return {"value": value_projector(q, k, gradients, rotations), "div": divergence[:, None]}

    def facet_trace(self, normals: ndarray) -> ndarray:
        return normals.T[:, :, None, None] * np.eye(self.degree + 1)
