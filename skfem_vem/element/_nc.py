"""The nonconforming scalar virtual element."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials
from ..polynomials import dimension
from ._scalar import EnhancedScalar


class ElementPolyNC(EnhancedScalar):
    """The enhanced nonconforming virtual element of order `k >= 1`.

    Its degrees of freedom are the moments up to degree `k - 1` on each facet, and
    the moments up to degree `k - 2` in the cell. A facet's mean is named `"u"`, and all the
    others `"moment"`. On triangles, order 1 is `ElementTriCR`.
    """

    def lay_out(self) -> None:
        self.facet_dofs = dimension(self.degree - 1, self.dim - 1)
        self.interior_dofs = dimension(self.degree - 2, self.dim)
        self.dofnames = ["u"] + ["moment"] * (self.facet_dofs - 1 + self.interior_dofs)

    def boundary_moments(self, q: CellPolynomials) -> ndarray:
        moments = q.facet_moments(self.degree - 1, self.degree - 1)
        moments = np.einsum("ine,naej->niaej", q.cells.normals, moments)
        return moments.reshape(*moments.shape[:3], -1)

    def boundary_dofs(self, q: CellPolynomials) -> ndarray:
        moments = q.facet_moments(self.degree, self.degree - 1)
        return q.from_monomials @ moments.reshape(*moments.shape[:2], -1)

    def facet_trace(self, normals: ndarray) -> ndarray:
        return np.eye(dimension(self.degree, self.dim - 1), self.facet_dofs)[None, None]
