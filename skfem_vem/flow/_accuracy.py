"""Warn where the mesh or the element costs accuracy.

Each fault's power is set against all that the flow dissipates. That share is about the
error of a flux or a force.
"""

from warnings import warn

import numpy as np
from numpy import ndarray
from scipy.sparse import diags
from scipy.sparse.linalg import splu
from skfem import BilinearForm, Functional, LinearForm
from skfem.helpers import dot, grad, mul

from .._limits import MAX_ORDER
from .._types import Field, FormParameters
from ..assembly import VemBasis, asm, stabilization
from ..element import ElementPolyH1
from ..errors import AccuracyWarning
from ._boundary import Boundary
from ._cells import Medium, momentum
from ._outline import cell_widths, ramp

_TOLERANCE = 0.02


def review(medium: Medium, boundary: Boundary, u: ndarray, p: ndarray, power: float) -> None:
    """Warn of each fault that matters to the flow `u`, `p`, whose energy is `power`."""
    centers, outline = medium.ubasis.centers, boundary.outline
    if boundary.curve.coarse.any():
        bends = outline.z[boundary.arcs.bends]
        _report(
            _coarse_curves(medium, boundary, u),
            np.array([bends.real, bends.imag]),
            "The slip wall near {} looks like a curve drawn too coarsely for its cells, and its "
            "bends brake the flow. Draw it with segments about as short as the cells, or give "
            "Slip(normal=...) the curve's normal. If the bends are real, say so with "
            "Slip(normal=lambda x, n: n).",
        )
    # The layer in which the velocity adjusts to a wall or a contact is sqrt(nu / drag) thick.
    thinness = cell_widths(medium.ubasis.mesh) ** 2 * medium.scalar_drag / medium.nu
    unresolved = thinness / (thinness + 18 * medium.ubasis.elem.degree**2)
    if unresolved.max() < _TOLERANCE / 10 or power <= 0:
        return
    if (mixed := _mixed_cells(medium, u, unresolved) / power).sum() > _TOLERANCE:
        _report(
            mixed,
            centers,
            "The permeability varies too much inside the cells near {}. Let the cells' edges "
            'follow the contacts between rocks and pass method="hybrid", or refine the mesh there.',
        )
    elif medium.ubasis.elem.nodal_dofs:
        _report(
            _tied_cells(medium, _ties(medium, boundary) * unresolved, u, p, power),
            centers,
            "The velocity should slide along a contact of two rocks or a wall near {}, but the "
            'continuous method ties it there. Pass method="hybrid", or put thin cells there.',
        )


def _report(shares: ndarray, x: ndarray, message: str) -> None:
    """Warn, naming the worst of the places `x`, if their shares add up to too much."""
    globals()["LAST"] = shares.sum()
    if shares.sum() > _TOLERANCE:
        place = ", ".join(f"{each:.6g}" for each in x[:, shares.argmax()])
        size = f"about {shares.sum():.0%}" if shares.sum() < 0.3 else "a third or more"
        warn(f"The flow may be off by {size}. " + message.format(f"({place})"), AccuracyWarning, 4)


def _coarse_curves(medium: Medium, boundary: Boundary, u: ndarray) -> ndarray:
    """By bend: one of angle delta takes about 5 nu delta^2 speed^2, and a corner nu speed^2."""
    basis, outline, bends = medium.ubasis, boundary.outline, boundary.arcs.bends
    velocity = basis.piecewise(u).means
    past = np.zeros(basis.mesh.nfacets)
    for wall in boundary.walls:
        own = wall.velocity(wall.basis.X[0]) @ wall.basis.W
        past[wall.facets] = np.hypot(*(velocity[:, wall.basis.tind] - own))
    friction = np.minimum(5 * (boundary.curve.coarse * outline.turn[bends]) ** 2, 1.0)
    dissipation = Functional(lambda w: momentum.form(w.u, w.u, w))
    power = medium.nu * (velocity**2).sum(axis=0).max() + sum(
        asm(dissipation, part, u=part.interpolate(u), nu=medium.nu, drag=medium.drag_on(part))
        for part in basis.strata()
    )
    return medium.nu * friction * past[outline.facets[bends]] ** 2 / (power or np.inf)


def _mixed_cells(medium: Medium, u: ndarray, unresolved: ndarray) -> ndarray:
    """By cell: half its power, if it holds rocks so unlike that the flow would keep to one."""
    weights = unresolved * ramp(medium.mixture, 1.5, 4) / 2
    if not weights.any():
        return weights
    velocity = medium.ubasis.piecewise(u).means
    return weights * medium.ubasis.mesh.areas * dot(velocity, mul(medium.drag, velocity))


def _ties(medium: Medium, boundary: Boundary) -> ndarray:
    """`(cells,)`, from 0 to 1: whether the cell touches a wall or a contact."""
    mesh = medium.ubasis.mesh
    vertex, cell = mesh.topology.vertex, mesh.topology.cell
    drag = medium.drag.reshape(-1, mesh.nelements)[:, cell]
    mean = (np.array([np.bincount(vertex, each) for each in drag]) / np.bincount(vertex))[:, vertex]
    # Each entry is set against its own directions, since a weak one may carry the flow.
    diagonal = np.sqrt(mean[:: mesh.dim() + 1])
    contrast = np.abs(drag - mean) / ((diagonal * diagonal[:, None]).reshape(mean.shape) + 1e-300)
    tied = np.bincount(vertex, contrast.max(axis=0))
    tied[mesh.facets[:, boundary.sealed]] = 1.0
    return ramp(np.bincount(cell, tied[vertex]), 0.1, 0.5)


@BilinearForm
def _darcy(p: Field, q: Field, w: FormParameters) -> ndarray:
    return dot(mul(w.K, grad(p)), grad(q))


@LinearForm
def _driven(q: Field, w: FormParameters) -> ndarray:
    return dot(mul(w.K, w.force), grad(q))


def _tied_cells(medium: Medium, weights: ndarray, u: ndarray, p: ndarray, power: float) -> ndarray:
    """By cell: the share of the power in forces that no continuous pressure can balance.

    In Darcy flow this is the velocity's error in energy, by the theorem of Prager and Synge.
    """
    shares, cells = np.zeros(len(weights)), np.flatnonzero(weights > _TOLERANCE / 10)
    if not len(cells):
        return shares
    basis = medium.ubasis.with_elements(cells)
    K = (weights[cells] * np.linalg.inv(medium.drag[:, :, cells].T).T)[..., None]

    def energy(force: ndarray) -> ndarray:
        return (dot(force, mul(K, force)) * basis.dx).sum(axis=1)

    drag, velocity = medium.drag_on(basis), np.asarray(basis.interpolate(u))
    resisted = mul(drag, velocity) if drag.ndim == 4 else drag * velocity
    applied = medium.force_at(np.asarray(basis.global_coordinates()))
    # Under a force that the pressure bears, the flow is all error, and of no interest.
    power += 1e-4 * energy(applied).sum()
    unseen = u @ stabilization(basis, 0.0, (weights * medium.scalar_drag)[cells]) @ u

    def errors(pressures: VemBasis, pressure: ndarray) -> ndarray:
        left = energy(applied - resisted - grad(pressures.interpolate(pressure)))
        left = np.minimum(left, 2 * energy(resisted)) + 1e-300
        shares[cells] = (left + unseen * left / left.sum()) / power
        return shares

    if errors(basis.with_element(medium.pbasis.elem), p).sum() < _TOLERANCE / 4:
        return shares  # the flow's own pressure does well enough
    smooth = basis.with_element(ElementPolyH1(min(basis.elem.degree + 1, MAX_ORDER)))
    matrix = asm(_darcy, smooth, K=K) + stabilization(smooth, np.linalg.eigvalsh(K[..., 0].T)[:, 0])
    matrix += diags(np.where(matrix.diagonal() > 0, 1e-13 * matrix.diagonal(), 1.0))
    factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    return errors(smooth, factor.solve(asm(_driven, smooth, K=K, force=applied - resisted)))
