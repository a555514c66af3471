"""Discontinuous polynomials."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials
from ..polynomials import dimension
from ._element import ElementPoly


class ElementPolyDG(ElementPoly):
    """Discontinuous polynomials of degree `k >= 0`.

    The degrees of freedom are coefficients of orthonormal polynomials. The first of a
    cell, `basis.interior_dofs[0]`, is the mean value there.
    """

    def lay_out(self) -> None:
        self.maxdeg = self.degree + 1  # to share the quadrature of the velocity it pairs with
        self.interior_dofs = dimension(self.degree, self.dim)
        self.dofnames = ["u"] + ["moment"] * (self.interior_dofs - 1)

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        m = self.interior_dofs
        return np.broadcast_to(np.eye(m), (q.n, m, m))

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        gradient = q.derivatives(self.degree).transpose(0, 1, 3, 2)
        return {"value": self.dofs_of_polynomials(q)[:, None], "grad": gradient}

    def facet_trace(self, normals: ndarray) -> ndarray:
        return np.zeros((1, 1, dimension(self.degree, self.dim - 1), 0))
