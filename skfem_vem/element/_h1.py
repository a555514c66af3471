"""The conforming scalar virtual element."""

from numpy import ndarray

from ..geometry import CellPolynomials
from ..polynomials import lagrange_in_legendre, lobatto_points
from ._nodal import nodal_boundary_moments
from ._scalar import EnhancedScalar


class ElementPolyH1(EnhancedScalar):
    """The enhanced H1-conforming virtual element of order `k >= 1`.

    Its degrees of freedom are the values at the vertices and at `k - 1` Gauss-Lobatto
    points of each edge, and the moments up to degree `k - 2`. On triangles, order 1
    is `ElementTriP1`.
    """

    nodal_dofs = 1

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self.facet_dofs = k - 1
        self.facet_points = lobatto_points(k)[1:-1]
        self.dofnames = ["u"] * k + ["moment"] * self.interior_dofs

    def boundary_moments(self, q: CellPolynomials) -> ndarray:
        return nodal_boundary_moments(q, self.degree - 1, self.degree)

    def boundary_dofs(self, q: CellPolynomials) -> ndarray:
        return q(q.cells.edge_points(lobatto_points(self.degree)[:-1]))

    def facet_trace(self, normals: ndarray) -> ndarray:
        return lagrange_in_legendre(self.degree)[None, None]
