"""The thin gap between a polygon and the smooth wall that it stands for."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags
from skfem import BilinearForm
from skfem.helpers import dot, mul

from ..._types import Field, FormParameters
from ...assembly import VemFacetBasis, asm
from ...polynomials import legendre
from .._cells import Medium
from .._coefficients import Sites
from .._fluxes import sparse
from ..walls import turned


class Gap(NamedTuple):
    """The gap over the facets of some walls in the plane.

    Attributes:
        ends: `(facets, 2)`, the positions of their vertices in the outline.
        flux: `(positions, unknowns)`, the flow through the gap at each.
        heights, slopes: `(facets, 2)`, at both ends.
    """

    ends: ndarray
    flux: csr_matrix
    heights: ndarray
    slopes: ndarray

    def taken(self) -> csr_matrix:
        """`(facets, unknowns)`, the flow into it from each facet."""
        return self.flux[self.ends[:, 1]] - self.flux[self.ends[:, 0]]


@BilinearForm
def _drag_along(u: Field, v: Field, w: FormParameters) -> ndarray:
    return w.drag * dot(u, turned(w.n)) * dot(v, turned(w.n))


def gap_terms(
    basis: VemFacetBasis, gap: Gap | None, sealed: ndarray, medium: Medium, lifted: ndarray
) -> tuple[csr_matrix, ndarray]:
    """The drag and the body force on the fluid in the gap, which balance the pressure on it.

    The gap carries what the velocity has beyond `lifted`, which meets the walls' data.
    """
    mine = basis.mesh.partition.owns(basis.tind)
    if gap is None or not mine.any() or np.abs(gap.slopes * sealed[:, None]).max() < 1e-9:
        return csr_matrix((basis.N, basis.N)), basis.zeros()
    gap, sealed = Gap(gap.ends[mine], gap.flux, gap.heights[mine], gap.slopes[mine]), sealed[mine]
    basis = medium.ubasis.boundary(basis.find[mine], basis.intorder)
    s, k, length = basis.X[0], basis.elem.degree, basis.facet_measures[:, None]
    heights, slopes = gap.heights, gap.slopes * sealed[:, None]
    cubics = [(1 - s) ** 2 * (1 + 2 * s), s**2 * (3 - 2 * s), s * (1 - s) ** 2, s**2 * (s - 1)]
    height, tangent = np.hstack([heights, length * slopes]) @ cubics, -turned(basis.facet_normals)
    drag = dot(tangent, mul(medium.drag[:, :, basis.tind], tangent))[:, None]
    # A wall that cuts into a cell must leave it some drag, and in rock a wider gap is choked.
    rim = np.bincount(basis.tind, basis.facet_measures)[basis.tind]
    deepest = (basis.mesh.measures[basis.tind] / rim)[:, None] / (2 * (k + 1) ** 2)
    matrix = asm(_drag_along, basis, drag=drag * np.maximum(height, -deepest))
    beyond = 1 - deepest / np.maximum(np.abs(height).max(axis=1, keepdims=True), deepest)
    rock = 1 - medium.viscous[basis.tind, None]
    flow = _flow_in_gap(basis, gap)
    choke = flow.T @ diags((rock * beyond**2 * drag / (2 * deepest) * basis.dx).ravel()) @ flow
    push = (
        dot(medium.force_at(Sites.beside(basis, medium.ubasis)), tangent[:, :, None])
        * sealed[:, None]
    )
    return matrix + choke, flow.T @ (push * basis.dx).ravel() + choke @ lifted


def _flow_in_gap(basis: VemFacetBasis, gap: Gap) -> csr_matrix:
    """At each quadrature point: the flow at the facet's start, plus what has crossed it since."""
    s, k, facets = basis.X[0], basis.elem.degree, basis.facet_geometry(basis.find)
    areas = (facets.normals * facets.measure).T[:, :, None, None]
    outflow = (areas * basis.elem.facet_traces(facets)["value"]).sum(axis=1)
    integrals = s * (legendre(np.outer(s, s).ravel(), k).reshape(k + 1, len(s), -1) @ basis.W)
    rows = np.arange(basis.dx.size).reshape(-1, len(s), 1)
    dofs = basis.dofs.of_facets(basis.find)[:, None]
    crossed = sparse(integrals.T @ outflow, rows, dofs, (rows.size, basis.N))
    return crossed + gap.flux[np.repeat(gap.ends[:, 0], len(s))]
