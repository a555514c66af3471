"""The H(div)-conforming virtual element for Brinkman flow."""

import numpy as np
from numpy import ndarray

from .._types import Rows
from ..geometry import CellPolynomials
from ._element import MASS_WEIGHT, ElementPoly
from ._gradients import gradient_projector
from ._hdiv import ElementPolyHdiv
from ._misfit import misfit

# With less viscous stabilization triangles lose accuracy, and with more the first order does.
_FACET_WEIGHT, _INTERIOR_WEIGHT = 8.0, 32.0


class ElementPolyHybrid(ElementPoly):
    """A velocity of order `k >= 1` that may slide along facets; pair it with `ElementPolyDG(k)`.

    Its normal part is continuous, and its tangential part is so against polynomials of degree
    `k - 1`. The degrees of freedom are those of `ElementPolyHdiv(k)`, which alone give the value,
    the divergence and the mass, and on each facet `k` Legendre moments of the tangential part.
    With those the gradient is the nonconforming element's.
    """

    shape = (2,)
    least_degree = 1
    exact_divergence = True

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self._hdiv = ElementPolyHdiv(k)
        self.maxdeg, self.interior_dofs = self._hdiv.maxdeg, self._hdiv.interior_dofs
        self.facet_dofs = 2 * k + 1
        self.dofnames = ["u^n"] * (k + 1) + ["u^t"] * k + ["moment"] * self.interior_dofs

    def _is_tangential(self, q: CellPolynomials) -> ndarray:
        """`(dofs,)`, the degrees of freedom that the H(div) element lacks."""
        on_facets = np.tile(np.arange(self.facet_dofs) > self.degree, q.cells.size)
        return np.append(on_facets, np.zeros(self.interior_dofs, dtype=bool))

    def _widened(self, q: CellPolynomials, of_hdiv: ndarray) -> ndarray:
        """An array over the H(div) element's degrees of freedom, with zeros for the others."""
        tangential = self._is_tangential(q)
        out = np.zeros((*of_hdiv.shape[:-1], len(tangential)))
        out[..., ~tangential] = of_hdiv
        return out

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        k, out = self.degree, self._widened(q, self._hdiv.dofs_of_polynomials(q))
        moments = self._hdiv.facet_moments(q, k)[..., :k]
        along = np.einsum("ine,naej->niaej", _frames(q.cells.normals)[1], moments)
        along = q.from_monomials[:, None] @ along.reshape(q.n, 2, q.dimension(k), -1)
        out[..., self._is_tangential(q)] = along.reshape(q.n, 2 * q.dimension(k), -1)
        return out

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        k, normals = self.degree, q.cells.normals
        out = {name: self._widened(q, each) for name, each in self._hdiv.projectors(q).items()}

        # On each edge, v = (v . n) n + (v . t) t against polynomials of degree k - 1.
        moments, (n, t) = self._hdiv.facet_moments(q, k - 1), _frames(normals)
        trace = np.concatenate(
            [n[:, :, None, :, None] * moments, t[:, :, None, :, None] * moments[..., :k]], axis=4
        )
        boundary = trace[:, :, None] * normals.transpose(1, 0, 2)[:, :, None, :, None]
        boundary = boundary.reshape(2, q.n, 2, q.dimension(k - 1), -1)
        outer, dofs = boundary.shape[4], out["div"].shape[3]
        rows = [
            gradient_projector(
                q, boundary[i], np.eye(q.dimension(k - 2), dofs, outer + i * q.dimension(k - 1))
            )
            for i in range(2)
        ]
        return {**out, "grad": np.concatenate(rows, axis=1)}

    def stabilization(
        self, q: CellPolynomials, rows: Rows, stiffness: ndarray, mass: ndarray
    ) -> ndarray:
        # Each weight is the energy of a function that falls from that moment across the cell.
        cells, normals = q.cells, q.cells.normals.swapaxes(0, 1)
        across = np.sqrt(12) * np.linalg.norm(cells.axes.transpose(0, 2, 1) @ normals, axis=1)
        facet = cells.measure[:, None] * (normals**2).sum(axis=1) / across
        interior = cells.measure * (cells.scales**-2.0).sum(axis=1) / 24
        # `across` is also the facet's length over the cell's. From short facets, such as a small
        # obstacle's, the function falls as a logarithm, whose energy they share.
        short = np.maximum(1 - 4 * across, 0.0).sum(axis=1, keepdims=True)
        facet *= np.maximum(1, 0.5 / (across * (1 + np.abs(np.log(across))) * np.maximum(short, 1)))
        weights = self._by_dof(_FACET_WEIGHT * facet, self.facet_dofs, _INTERIOR_WEIGHT * interior)
        fits = self.dofs_of_polynomials(q)[rows]
        out = misfit(fits, np.sqrt(weights[rows])) * stiffness[:, None, None]

        # The mass is the H(div) element's, except that a short facet moves little fluid.
        normal = np.flatnonzero(~self._is_tangential(q))
        share = self._by_dof(np.minimum(10 * across, 1), self.degree + 1, np.ones(q.n))[rows]
        weight = MASS_WEIGHT * cells.measure[rows] * mass
        inertia = misfit(fits[..., normal], np.sqrt(share) * self._dof_scales(len(normal)))
        out[:, normal[:, None], normal] += inertia * weight[:, None, None]
        return out

    def _by_dof(self, facets: ndarray, each: int, interior: ndarray) -> ndarray:
        """Spread values `(n, facets)` and `(n,)` over the degrees of freedom."""
        inside = np.repeat(interior[:, None], self.interior_dofs, axis=1)
        return np.hstack([np.repeat(facets, each, axis=1), inside])

    def facet_trace(self, normals: ndarray) -> ndarray:
        n, t = (each.T[:, :, None, None] for each in _frames(normals))
        k = self.degree
        return np.concatenate([n * np.eye(k + 1), t * np.eye(k + 1, k)], axis=3)


def _frames(normals: ndarray) -> tuple[ndarray, ndarray]:
    """The unit normals, and the tangents that have them on the right."""
    x, y = normals / np.hypot(*normals)
    return np.array([x, y]), np.array([-y, x])
