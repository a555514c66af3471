"""The thin gap between a polygon and the smooth wall that it stands for."""

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags
from skfem import BilinearForm
from skfem.helpers import dot, mul

from ..._types import Field, FormParameters
from ...assembly import asm
from ...polynomials import legendre
from .._cells import Medium
from .._coefficients import Sites
from .._fluxes import sparse
from ..walls import turned
from ._normal_velocity import Hold, Walls


@BilinearForm
def _drag_along(u: Field, v: Field, w: FormParameters) -> ndarray:
    return w.drag * dot(u, turned(w.n)) * dot(v, turned(w.n))


def gap_terms(
    walls: Walls, hold: Hold, medium: Medium, lifted: ndarray
) -> tuple[csr_matrix, ndarray]:
    """The drag and the body force on the fluid in the gap, which balance the pressure on it.

    The gap carries what the velocity has beyond `lifted`, which meets the walls' data.
    """
    basis, s, k = walls.basis, walls.basis.X[0], walls.basis.elem.degree
    (heights, slopes), length = np.hsplit(hold.gap, 2), basis.facet_measures[:, None]
    if np.abs(slopes).max() < 1e-9:
        return csr_matrix((basis.N, basis.N)), basis.zeros()
    cubics = [(1 - s) ** 2 * (1 + 2 * s), s**2 * (3 - 2 * s), s * (1 - s) ** 2, s**2 * (s - 1)]
    height, tangent = np.hstack([heights, length * slopes]) @ cubics, -turned(basis.facet_normals)
    drag = dot(tangent, mul(medium.drag[:, :, basis.tind], tangent))[:, None]
    # A wall that cuts into a cell must leave it some drag, and in rock a wider gap is choked.
    rim = np.bincount(basis.tind, basis.facet_measures)[basis.tind]
    deepest = (basis.mesh.areas[basis.tind] / rim)[:, None] / (2 * (k + 1) ** 2)
    matrix = asm(_drag_along, basis, drag=drag * np.maximum(height, -deepest))
    beyond = 1 - deepest / np.maximum(np.abs(height).max(axis=1, keepdims=True), deepest)
    rock = 1 - walls.boundary.viscous[walls.ends[:, :1]]
    flow = _flow_in_gap(walls, hold)
    choke = flow.T @ diags((rock * beyond**2 * drag / (2 * deepest) * basis.dx).ravel()) @ flow
    push = (
        dot(medium.force_at(Sites.beside(basis, medium.ubasis)), tangent[:, :, None])
        * walls.sealed[:, None]
    )
    return matrix + choke, flow.T @ (push * basis.dx).ravel() + choke @ lifted


def _flow_in_gap(walls: Walls, hold: Hold) -> csr_matrix:
    """At each quadrature point: the flow at the facet's start, plus what has crossed it since."""
    basis, s, k = walls.basis, walls.basis.X[0], walls.basis.elem.degree
    areas = turned(basis.facet_steps).T[:, :, None, None]
    outflow = (areas * basis.elem.facet_trace(basis.facet_normals)).sum(axis=1)
    integrals = s * (legendre(np.outer(s, s).ravel(), k).reshape(k + 1, len(s), -1) @ basis.W)
    rows = np.arange(basis.dx.size).reshape(-1, len(s), 1)
    dofs = basis.dofs.of_facets(walls.facets)[:, None]
    crossed = sparse(integrals.T @ outflow, rows, dofs, (rows.size, basis.N))
    return crossed + hold.gap_flux[np.repeat(walls.ends[:, 0], len(s))]
