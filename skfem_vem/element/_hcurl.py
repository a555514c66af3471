"""The edge element for Maxwell's equations."""

import numpy as np
from numpy import ndarray

from .._types import Rows
from ..geometry import CellPolynomials
from ..polynomials import lagrange_in_legendre, legendre_derivative
from ._element import ElementPoly
from ._h1 import ElementPolyH1
from ._hdiv import ElementPolyHdiv
from ._misfit import misfit

_MASS_WEIGHT = 0.4  # the usual quarter of this makes the errors of eigenvalues four times as large


class ElementPolyHcurl(ElementPoly):
    """The H(curl) virtual element of order `k >= 0`, which has the gradients of `H1(k + 1)`.

    It is `ElementPolyHdiv(k)` turned by a right angle. The tangential component and the curl are
    polynomials of degree `k`, as for Nedelec's elements. The degrees of freedom on an edge are
    the Legendre moments of the tangential component, which has the domain on its left.
    """

    shape = (2,)
    in_space = "Use skfem.ElementTetN1 on a scikit-fem mesh of tetrahedra."

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self._hdiv = ElementPolyHdiv(k)
        self.maxdeg = self.facet_dofs = k + 1
        self.interior_dofs = self._hdiv.interior_dofs
        self.dofnames = ["u^t"] * (k + 1) + ["moment"] * self.interior_dofs

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        of_hdiv = self._hdiv.projectors(q)
        return {"value": _turned(of_hdiv["value"]), "curl": of_hdiv["div"]}

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        dofs = self._hdiv.dofs_of_polynomials(q)
        return _turned(dofs.reshape(q.n, 2, -1)).reshape(dofs.shape)

    def facet_trace(self, normals: ndarray) -> ndarray:
        return _turned(self._hdiv.facet_trace(normals))

    def stabilization(
        self, q: CellPolynomials, rows: Rows, stiffness: ndarray, mass: ndarray
    ) -> ndarray:
        # The curl is exact, so only the mass needs a term. A short edge has little circulation.
        fits, measure = self.dofs_of_polynomials(q)[rows], q.cells.measure[rows, None]
        share = np.minimum(np.hypot(*q.cells.normals[:, rows]) * np.sqrt(measure), 1)
        scale = np.tile(self._dof_scales(fits.shape[2]), (len(fits), 1))
        scale[:, : share.shape[1] * self.facet_dofs] = np.repeat(share, self.facet_dofs, axis=1)
        return misfit(fits, scale) * (_MASS_WEIGHT * measure * mass[:, None])[:, None]

    def has_gradients_of(self, scalar: ElementPoly) -> bool:
        return isinstance(scalar, ElementPolyH1) and scalar.degree <= self.degree + 1

    def dofs_of_gradients(
        self, q: CellPolynomials, scalar: ElementPoly, gradient: ndarray
    ) -> ndarray:
        cells, k, order = q.cells, self.degree, scalar.degree
        m = min(q.dimension(k), gradient.shape[2])
        fits = self.dofs_of_polynomials(q).reshape(q.n, 2, q.dimension(k), -1)
        out = np.einsum("ncai,ncaj->nij", fits[:, :, :m], gradient[:, :, :m])

        # On the edges, differentiate the trace itself.
        nodes = (order * np.arange(cells.size)[:, None] + np.arange(order + 1)) % (
            order * cells.size
        )
        slope = np.eye(k + 1, order + 1) @ legendre_derivative(order) @ lagrange_in_legendre(order)
        along = slope @ np.eye(gradient.shape[3])[nodes]
        lengths = np.hypot(*cells.normals) * cells.measure[:, None]
        factors = cells.orientation[:, :, None] ** np.arange(1, k + 2) / lengths[:, :, None]
        out[:, : cells.size * (k + 1)] = (factors[..., None] * along).reshape(q.n, -1, len(along.T))
        return out


def _turned(vectors: ndarray) -> ndarray:
    """Turn the components, on axis 1, counter-clockwise by a right angle."""
    return np.stack([-vectors[:, 1], vectors[:, 0]], axis=1)
