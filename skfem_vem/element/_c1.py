"""The virtual element with a continuous gradient, for plates and stream functions."""

from functools import cache

import numpy as np
from numpy import ndarray

from .._types import Rows
from ..geometry import CellPolynomials, Facets
from ..polynomials import (
    lagrange_in_legendre,
    legendre,
    legendre_derivative,
    lobatto_points,
    orthonormalize,
)
from ._element import MASS_WEIGHT, ElementPoly
from ._gradients import gradient_projector
from ._misfit import misfit

# Measured on plates: the weight of the distance from a polynomial, and the share that counts of
# the Hessian's top degree. More of either stiffens a plate on thin cells.
_BENDING_WEIGHT, _TOP_SHARE = 10.0, 0.3


class ElementPolyC1(ElementPoly):
    """The enhanced H2-conforming virtual element of order `k >= 2`, which has `dd(u)`.

    Its degrees of freedom are `"u"`, `"u_x"` and `"u_y"` at the vertices, `"u"` at `k - 3` points
    of each edge, the normal derivative `"u_n"` (outward on the boundary) at `k - 2` points, and
    the moments up to degree `k - 4`. On an edge, u has degree max(k, 3) and u_n degree `k - 1`.
    """

    least_degree = 2
    nodal_dofs = 3
    in_space = "Split the problem into two of second order, and use ElementPolyH1 for each."

    def __init__(self, k: int) -> None:
        super().__init__(k)
        values, slopes = map(len, _edge_points(k))
        self.facet_dofs, self.interior_dofs = values + slopes, max(k - 3, 0) * (k - 2) // 2
        on_facets = ["u"] * values + ["u_n"] * slopes
        self.dofnames = ["u", "u_x", "u_y", *on_facets] + ["moment"] * self.interior_dofs

    def facet_positions(self) -> ndarray:
        return np.concatenate(_edge_points(self.degree))

    def _traces(self, steps: ndarray) -> tuple[ndarray, ndarray]:
        """Legendre coefficients `(n, 1 and 2, max(k, 3) + 1, dofs)` of u and of its gradient.

        The dofs are those of the start, the inside and the end of the edges `steps` `(2, n)`.
        """
        k, top, inside = self.degree, max(self.degree, 3), self.facet_dofs
        lengths, unit = np.hypot(*steps), np.eye(inside + 6)
        tangents = (steps / lengths).T
        normals = np.column_stack([tangents[:, 1], -tangents[:, 0]])
        start, values, slopes, end = np.split(unit, [3, top, 3 + inside])

        def combined(matrix: ndarray, direction: ndarray, plain: ndarray) -> ndarray:
            """`matrix` applied to the slopes at both ends, and then to the `plain` dofs."""
            at_ends = np.stack([direction @ start[1:], direction @ end[1:]], axis=1)
            return matrix[:, :2] @ at_ends + matrix[:, 2:] @ plain

        u = combined(_hermite(k), steps.T, np.vstack([start[:1], values, end[:1]]))
        lagrange = np.eye(top + 1, k) @ lagrange_in_legendre(k - 1)
        across = combined(lagrange[:, [0, k - 1, *range(1, k - 1)]], normals, slopes)
        along = legendre_derivative(top) @ u / lengths[:, None, None]
        gradient = np.einsum("ni,naj->niaj", tangents, along)
        return u[:, None], gradient + np.einsum("ni,naj->niaj", normals, across)

    def facet_traces(self, facets: Facets) -> dict[str, ndarray]:
        value, gradient = self._traces(facets.tangents[0] * facets.measure)
        return {"value": value[:, :, : self.degree + 1], "grad": gradient[:, :, : self.degree + 1]}

    def _boundary_moments(self, q: CellPolynomials, degree: int) -> ndarray:
        """`(n, 3, 2, P(degree), boundary dofs)`: <w n_i, m> / |cell|, for w = v, v_x and v_y."""
        cells, each = q.cells, 3 + self.facet_dofs
        nx, ny = cells.normals * cells.measure[:, None] * cells.orientation
        traces = np.concatenate(self._traces(np.array([-ny, nx]).reshape(2, -1)), axis=1)
        traces = traces.reshape(q.n, cells.size, *traces.shape[1:])
        moments = q.facet_moments(degree, traces.shape[3] - 1)
        edges = moments.transpose(0, 2, 1, 3)[:, :, None] @ traces
        forward = cells.orientation[:, :, None, None, None] > 0
        edges = np.einsum(
            "ine,newaj->nwiaej", cells.normals, np.where(forward, edges, _swap(edges))
        )
        edges[..., :3] += np.roll(edges[..., each:], 1, axis=4)
        return edges[..., :each].reshape(*edges.shape[:4], -1)

    def projectors(self, q: CellPolynomials) -> dict[str, ndarray]:
        k, boundary, inner = (
            self.degree,
            self._boundary_moments(q, self.degree - 1),
            self.interior_dofs,
        )
        outer, low, lower = boundary.shape[4], q.dimension(k - 2), q.dimension(k - 3)

        # The gradient to degree k - 3 is known without the enhancement, and gives the Hessian.
        value = np.zeros((q.n, q.dimension(k), outer + inner))
        value[:, :inner] = moments = np.eye(inner, outer + inner, outer)
        known = gradient_projector(q, boundary[:, 0], value[:, None, :low])
        below = np.zeros((q.n, 2, 1, low, outer + inner))
        below[:, :, 0, :lower] = known[:, :, :lower]
        rows = [gradient_projector(q, boundary[:, 1 + i], below[:, i])[:, :, :low] for i in (0, 1)]
        hessian = np.concatenate(rows, axis=1)
        hessian[:, 1] = hessian[:, 2] = (hessian[:, 1] + hessian[:, 2]) / 2

        # The higher moments are those of the polynomial with the nearest Hessian, the same mean
        # gradient, and the same mean value at the vertices.
        slopes = q.derivatives(k)
        value[:, 3:] = _nearest_hessian(q, hessian)
        rest = known[:, :, 0] - slopes[:, :, 3:, 0] @ value[:, 3:]
        value[:, 1:3] = np.linalg.solve(slopes[:, :, 1:3, 0], rest)
        corners = q(q.cells.edge_points(np.zeros(1))).mean(axis=2)
        value[:, 0] = -np.einsum("na,naj->nj", corners[:, 1:], value[:, 1:])
        value[:, 0, : outer : 3 + self.facet_dofs] += 1 / q.cells.size
        value[:, :inner] = moments
        gradient = gradient_projector(q, boundary[:, 0], value[:, None, :low])
        return {"value": value[:, None], "grad": gradient, "hess": hessian}

    def dofs_of_polynomials(self, q: CellPolynomials) -> ndarray:
        cells, slopes = q.cells, q.derivatives(self.degree)

        def at(s: ndarray) -> tuple[ndarray, ndarray]:
            """Values `(n, P, size, len(s))` and gradients, in each facet's own direction."""
            values = q(cells.edge_points(s)).reshape(q.n, -1, cells.size, len(s))
            values = np.where(cells.orientation[:, None, :, None] > 0, values, values[..., ::-1])
            return values, np.einsum("niab,nbes->naesi", slopes, values[:, : slopes.shape[3]])

        values, gradients = at(np.zeros(1))
        parts, (for_values, for_slopes) = [values, gradients[:, :, :, 0]], _edge_points(self.degree)
        if len(for_values):
            parts.append(at(for_values)[0])
        if len(for_slopes):
            normals = cells.normals / np.hypot(*cells.normals) * cells.orientation
            parts.append(np.einsum("naesi,ine->naes", at(for_slopes)[1], normals))
        around = np.concatenate(parts, axis=3).reshape(*values.shape[:2], -1)
        moments = np.tile(np.eye(values.shape[1], self.interior_dofs), (q.n, 1, 1))
        return np.concatenate([around, moments], axis=2)

    def stabilization(
        self, q: CellPolynomials, rows: Rows, stiffness: ndarray, mass: ndarray
    ) -> ndarray:
        # Slopes are measured along the cell's own axes, which makes them as large as the values.
        fits, axes = self.dofs_of_polynomials(q)[rows], q.cells.axes[rows]
        (n, _, dofs), each = fits.shape, 3 + self.facet_dofs
        normals = (q.cells.normals / np.hypot(*q.cells.normals))[:, rows]
        widths = np.linalg.norm(np.einsum("nij,ine->nej", axes, normals), axis=2)
        to_values = np.tile(np.eye(dofs), (n, 1, 1))
        for edge in range(q.cells.size):
            start, slopes = edge * each, np.arange(max(self.degree, 3), each) + edge * each
            to_values[:, start + 1 : start + 3, start + 1 : start + 3] = axes
            to_values[:, slopes, slopes] = widths[:, edge, None]
        distance = misfit(fits @ to_values, self._dof_scales(dofs))
        measure = q.cells.measure[rows]
        scales = q.cells.scales[rows]
        bending = _BENDING_WEIGHT * scales.min(axis=1) / scales.max(axis=1) / measure
        weight = bending * stiffness + MASS_WEIGHT * measure * mass
        out = to_values @ distance @ to_values.transpose(0, 2, 1) * weight[:, None, None]
        if not stiffness.any():
            return out
        # One weight cannot suit bending both along a thin cell and across it. True energy does.
        beyond = self._higher_hessian(q)[rows]
        return out + beyond.transpose(0, 2, 1) @ beyond * (measure * stiffness)[:, None, None]

    def _higher_hessian(self, q: CellPolynomials) -> ndarray:
        """`(n, coefficients, dofs)`: the Hessian's parts of degree k - 1 and k, unseen by forms."""
        k, boundary = self.degree, self._boundary_moments(q, self.degree)[:, 1:]
        by_parts = -q.monomial_derivatives(k)[:, None] @ self.projectors(q)["grad"][:, :, None]
        by_parts[..., : boundary.shape[4]] += boundary
        higher = q.from_monomials[:, None, None, q.dimension(k - 2) :] @ by_parts
        higher[:, :, :, k:] *= _TOP_SHARE
        return higher.reshape(q.n, -1, higher.shape[4])


def _edge_points(k: int) -> tuple[ndarray, ndarray]:
    """Where on (0, 1) an edge has its values, and its normal derivatives."""
    return lobatto_points(max(k - 2, 1))[1:-1], lobatto_points(k - 1)[1:-1]


@cache
def _hermite(k: int) -> ndarray:
    """Legendre coefficients from the slopes at 0 and 1, and the values from 0 to 1."""
    top = max(k, 3)
    slopes = legendre(np.array([0.0, 1.0]), top).T @ legendre_derivative(top)
    return np.linalg.inv(np.vstack([slopes, legendre(lobatto_points(top - 2), top).T]))


def _swap(edges: ndarray) -> ndarray:
    """Exchange the degrees of freedom of the two ends, on the last axis."""
    return np.concatenate([edges[..., -3:], edges[..., 3:-3], edges[..., :3]], axis=-1)


def _nearest_hessian(q: CellPolynomials, hessian: ndarray) -> ndarray:
    """`(n, P(k) - 3, dofs)`: P v with (dd(P v - v), dd(m)) = 0, less its linear part."""
    k = q.degree
    second = q.monomial_derivatives(k)[:, :, None, 3:] @ q.derivatives(k - 1)[:, None]
    second = second.transpose(0, 3, 1, 2, 4).reshape(q.n, q.dimension(k) - 3, -1)
    _, inverse = orthonormalize(second)
    fit = (inverse @ q.to_monomials[:, 3:, 3:]).transpose(0, 2, 1) @ (inverse @ second)
    return fit @ hessian.reshape(q.n, -1, hessian.shape[-1])
