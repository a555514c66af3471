"""The conforming scalar virtual element."""

import numpy as np
from numpy import ndarray

from ..geometry import CellPolynomials, Faces, Facets, Polyhedra
from ..polynomials import dimension, lagrange_in_legendre, lobatto_points
from ._nodal import nodal_boundary_moments, summed_over_faces
from ._scalar import EnhancedScalar


class ElementPolyH1(EnhancedScalar):
    """The enhanced H1-conforming virtual element of order `k >= 1`.

    Its degrees of freedom are the values at the vertices and at `k - 1` Gauss-Lobatto
    points of each edge, and the moments up to degree `k - 2`. Each face of a polyhedron holds
    this element of the plane, whose mean is named `"u"` too. On triangles and tetrahedra,
    order 1 is `ElementTriP1` and `ElementTetP1`.
    """

    nodal_dofs = 1

    def lay_out(self) -> None:
        k = self.degree
        self.interior_dofs = dimension(k - 2, self.dim)
        if self.dim == 2:
            self.facet_dofs, self.facet_points = k - 1, lobatto_points(k)[1:-1]
            names = ["u"] * k
        else:
            self.facet_dofs, self.facet_points, self.edge_dofs = dimension(k - 2, 2), None, k - 1
            names = ["u"] * min(k, 2) + ["moment"] * (self.facet_dofs - 1) + ["u"] * (k - 1)
        self.dofnames = names + ["moment"] * self.interior_dofs

    def boundary_moments(self, q: CellPolynomials) -> ndarray:
        k = self.degree
        if isinstance(q.cells, Polyhedra):
            return summed_over_faces(q, self._on_faces(q.cells.sides)[:, 0])
        return nodal_boundary_moments(q, k - 1, k)

    def boundary_dofs(self, q: CellPolynomials) -> ndarray:
        k, cells = self.degree, q.cells
        if not isinstance(cells, Polyhedra):
            return q(cells.edge_points(lobatto_points(k)[:-1]))
        values = q(np.dstack([cells.vertex_points(), cells.edge_points(lobatto_points(k)[1:-1])]))
        if k == 1:
            return values
        moments = q.facet_moments(k, k - 2).reshape(q.n, q.dimension(k), -1)
        return np.dstack([values, q.from_monomials @ moments])

    def _on_faces(self, faces: Faces) -> ndarray:
        """`(n, 2, polynomials, dofs)`: the plane element's projector and `dofs_of_polynomials`."""
        plane, k = ElementPolyH1(self.degree), self.degree

        def maps(q: CellPolynomials) -> list[ndarray]:
            both = np.stack([plane.projectors(q)["value"][:, 0], plane.dofs_of_polynomials(q)], 1)
            around, inside = np.split(both, [k * q.cells.size], axis=3)
            return [inside, np.moveaxis(around.reshape(*both.shape[:3], -1, k), 3, 1)]

        return faces.of_polygons(plane, k, maps)

    def facet_trace(self, normals: ndarray) -> ndarray:
        return lagrange_in_legendre(self.degree)[None, None]

    def facet_traces(self, facets: Facets) -> dict[str, ndarray]:
        if isinstance(facets, Faces):
            return {"value": self._on_faces(facets)[:, :1]}
        return super().facet_traces(facets)

    def facet_misfit(self, facets: Facets) -> ndarray | float:
        if not isinstance(facets, Faces):
            return 0.0
        projector, fits = self._on_faces(facets).swapaxes(0, 1)
        rest = np.eye(fits.shape[2]) * fits.any(axis=1)[:, None] - fits.swapaxes(1, 2) @ projector
        return rest.swapaxes(1, 2) @ rest / fits.any(axis=1).sum(axis=1)[:, None, None]
