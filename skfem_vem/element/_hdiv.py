"""The mixed virtual element for Darcy flow."""

import numpy as np
from numpy import ndarray

from .._types import Shape
from ..geometry import CellPolynomials
from ..polynomials import dimension
from ._divergence import top_count, top_rotations, value_projector
from ._element import ElementPoly


class ElementPolyHdiv(ElementPoly):
    """The H(div) virtual element of order `k >= 0`; pair it with `ElementPolyDG(k)`.

    The normal component and the divergence are polynomials of degree `k`, as for
    Raviart-Thomas elements. The degrees of freedom are the moments of the normal
    component (outward on the boundary), the moments up to degree `k - 1`, and those against
    the rotations about the centroid times the polynomials of exact degree `k - 1`.
    """

    shape: Shape = (2,)
    exact_divergence = True

    def lay_out(self) -> None:
        k, dim = self.degree, self.dim
        self.shape, self.maxdeg, self.facet_dofs = (dim,), k + 1, dimension(k, dim - 1)
        self.interior_dofs = dim * dimension(k - 1, dim) + top_count(k, dim)
        self.dofnames = ["u^n"] * self.facet_dofs + ["moment"] * self.interior_dofs

    def facet_moments(self, q: CellPolynomials, degree: int) -> ndarray:
        """`(n, P(degree), size, facet_dofs)`: `q.facet_moments`, signed as the facets' normals."""
        return q.facet_moments(degree, self.degree) * q.cells.orientation[:, None, :, None]

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        k, dim, m = self.degree, self.dim, q.dimension(self.degree)
        normals = q.cells.normals / np.linalg.norm(q.cells.normals, axis=0)
        outer = np.einsum("ine,naej->niaej", normals, self.facet_moments(q, k))
        outer = q.from_monomials[:, None] @ outer.reshape(q.n, dim, m, -1)
        low = np.tile(np.kron(np.eye(dim), np.eye(m, q.dimension(k - 1))), (q.n, 1, 1))
        return np.dstack([outer.reshape(q.n, dim * m, -1), low, top_rotations(q)[0].swapaxes(1, 2)])

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        k, m, outer = self.degree, q.dimension(self.degree), self.facet_dofs * q.cells.size
        sizes = np.linalg.norm(q.cells.normals, axis=0)[:, None, :, None]
        flux = (self.facet_moments(q, k + 1) * sizes).reshape(q.n, q.dimension(k + 1), -1)
        slopes = -q.monomial_derivatives(k).swapaxes(0, 1)
        by_parts = np.dstack([flux[:, :m], *slopes, np.zeros((q.n, m, top_count(k, self.dim)))])
        divergence = q.from_monomials @ by_parts
        rotations = np.pad(top_rotations(q)[1], [(0, 0), (0, 0), (outer, 0)])
        value = value_projector(q, flux, divergence, k, rotations)
        return {"value": value, "div": divergence[:, None]}

    def facet_trace(self, normals: ndarray) -> ndarray:
        return normals.T[:, :, None, None] * np.eye(self.facet_dofs)
