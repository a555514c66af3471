"""The H(div)-conforming virtual element for Brinkman flow."""

import numpy as np
from numpy import ndarray

from .._types import Rows
from ..geometry import CellPolynomials, Faces, Facets, Polyhedra
from ..polynomials import dimension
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
    the divergence and the mass, and on each facet the moments of the tangential part. With those
    the gradient is the nonconforming element's. At order 1 a face of a polyhedron has its rotation
    too, without which cells could turn against each other.
    """

    least_degree = 1
    exact_divergence = True

    def lay_out(self) -> None:
        k, dim = self.degree, self.dim
        self._hdiv = hdiv = ElementPolyHdiv(k).in_dimension(dim)
        self.shape, self.maxdeg, self.interior_dofs = hdiv.shape, hdiv.maxdeg, hdiv.interior_dofs
        tangential = max((dim - 1) * dimension(k - 1, dim - 1), dim * (dim - 1) // 2)
        self.facet_dofs = hdiv.facet_dofs + tangential
        names = ["u^n"] * hdiv.facet_dofs + ["u^t"] * tangential
        self.dofnames = names + ["moment"] * self.interior_dofs

    def _is_tangential(self, q: CellPolynomials) -> ndarray:
        """`(dofs,)`, the degrees of freedom that the H(div) element lacks."""
        on_facets = np.tile(np.arange(self.facet_dofs) >= self._hdiv.facet_dofs, q.cells.size)
        return np.append(on_facets, np.zeros(self.interior_dofs, dtype=bool))

    def _widened(self, q: CellPolynomials, of_hdiv: ndarray) -> ndarray:
        """An array over the H(div) element's degrees of freedom, with zeros for the others."""
        tangential = self._is_tangential(q)
        out = np.zeros((*of_hdiv.shape[:-1], len(tangential)))
        out[..., ~tangential] = of_hdiv
        return out

    def _along(self, q: CellPolynomials, moments: ndarray) -> list[ndarray]:
        """Parts of `(n, dim, polynomials, size, tangential dofs)`, from the facets' `moments`."""
        cells, low = q.cells, moments[:, None, :, :, : dimension(self.degree - 1, self.dim - 1)]
        parts = [t.swapaxes(0, 1)[:, :, None, :, None] * low for t in cells.tangents]
        if isinstance(cells, Polyhedra) and self.degree == 1:
            spins = (
                cells.sides.spins().reshape(3, q.n, cells.size, 3) * cells.orientation[..., None]
            )
            parts.append(np.einsum("inej,naej->niae", spins, moments)[..., None])
        return parts

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        k, out = self.degree, self._widened(q, self._hdiv.dofs_of_polynomials(q))
        along = np.concatenate(self._along(q, self._hdiv.facet_moments(q, k)), axis=4)
        along = q.from_monomials[:, None] @ along.reshape(*along.shape[:3], -1)
        out[..., self._is_tangential(q)] = along.reshape(*out.shape[:2], -1)
        return out

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        k, dim, normals = self.degree, self.dim, q.cells.normals.swapaxes(0, 1)[:, :, None, :, None]
        out = {name: self._widened(q, each) for name, each in self._hdiv.projectors(q).items()}

        # On each facet, v = (v . n) n + (v . t) t against polynomials of degree k - 1.
        moments = self._hdiv.facet_moments(q, k - 1)
        across = normals / np.linalg.norm(normals, axis=1, keepdims=True) * moments[:, None]
        trace = np.concatenate([across, *self._along(q, moments)], axis=4)
        boundary = (trace.swapaxes(0, 1)[:, :, None] * normals).reshape(dim, *trace.shape[:3], -1)
        outer, dofs = boundary.shape[4], out["div"].shape[3]
        rows = [
            gradient_projector(
                q, boundary[i], np.eye(q.dimension(k - 2), dofs, outer + i * q.dimension(k - 1))
            )
            for i in range(dim)
        ]
        return {**out, "grad": np.concatenate(rows, axis=1)}

    def stabilization(
        self,
        q: CellPolynomials,
        rows: Rows,
        stiffness: ndarray,
        mass: ndarray,
        narrowness: ndarray | None = None,
    ) -> ndarray:
        """`narrowness` is the drag of the walls of a gap, over the viscosity."""
        # Each weight is the energy of a function that falls from that moment across the cell.
        cells, normals = q.cells, q.cells.normals.swapaxes(0, 1)
        linear = np.s_[:, 1 : self.dim + 1, 1 : self.dim + 1]  # these give the cell's true inertia
        axes, inverse = (
            cells.axes @ q.to_monomials[linear],
            q.from_monomials[linear] @ cells.inverse_axes,
        )
        across = np.sqrt(12) * np.linalg.norm(axes.transpose(0, 2, 1) @ normals, axis=1)
        facet = cells.measure[:, None] * (normals**2).sum(axis=1) / across
        interior = cells.measure * (inverse**2).sum(axis=(1, 2)) / 24
        # `across` is also the facet's size over the cell's. From small facets, such as a small
        # obstacle's, the function falls within their own width, and they share its energy.
        small = np.maximum(1 - 4 * across, 0.0).sum(axis=1, keepdims=True)
        depth = across * (1 + np.abs(np.log(across))) if self.dim == 2 else np.sqrt(across)
        facet *= np.maximum(1, 0.5 / (depth * np.maximum(small, 1)))
        weights = self._by_dof(_FACET_WEIGHT * facet, self.facet_dofs, _INTERIOR_WEIGHT * interior)
        weights, fits = weights[rows], self.dofs_of_polynomials(q)[rows]
        if narrowness is not None and narrowness.any():
            weights = weights + narrowness[:, None] * self._masses(q)[rows]
        out = misfit(fits, np.sqrt(weights)) * stiffness[:, None, None]

        # The mass is the H(div) element's, except that a short facet moves little fluid.
        normal = np.flatnonzero(~self._is_tangential(q))
        share = np.minimum(10 * across, 1) * self._mass_share(cells)
        share = self._by_dof(share, self._hdiv.facet_dofs, np.ones(q.n))[rows]
        weight = MASS_WEIGHT * cells.measure[rows] * mass
        inertia = misfit(fits[..., normal], np.sqrt(share) * self._dof_scales(len(normal)))
        out[:, normal[:, None], normal] += inertia * weight[:, None, None]
        return out

    def _masses(self, q: CellPolynomials) -> ndarray:
        """`(n, dofs)`, the squared norm of each function's value. A broad facet's is large."""
        value = self._widened(q, self._hdiv.projectors(q)["value"])
        return q.cells.measure[:, None] * (value**2).sum(axis=(1, 2))

    def _by_dof(self, facets: ndarray, each: int, interior: ndarray) -> ndarray:
        """Spread values `(n, facets)` and `(n,)` over the degrees of freedom."""
        inside = np.repeat(interior[:, None], self.interior_dofs, axis=1)
        return np.hstack([np.repeat(facets, each, axis=1), inside])

    def facet_traces(self, facets: Facets) -> dict[str, ndarray]:
        low = np.eye(self._hdiv.facet_dofs, dimension(self.degree - 1, self.dim - 1))
        parts = [self._hdiv.facet_trace(facets.normals)]
        parts += [t.T[:, :, None, None] * low for t in facets.tangents]
        if isinstance(facets, Faces) and self.degree == 1:
            parts.append(facets.spins().swapaxes(0, 1)[..., None])
        return {"value": np.concatenate(parts, axis=3)}
