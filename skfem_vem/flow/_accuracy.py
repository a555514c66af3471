"""Warn where the mesh or the element costs accuracy.

Each fault's power is set against all that the flow dissipates. That share is about the
error of a flux or a force.
"""

from warnings import warn

import numpy as np
from numpy import ndarray
from skfem import Functional
from skfem.helpers import dot, mul

from .._limits import MAX_ORDER
from ..assembly import VemBasis, asm, stabilization
from ..element import ElementPolyDG
from ..errors import AccuracyWarning
from ._boundary import Boundary
from ._cells import Medium, momentum
from ._outline import cell_widths, ramp

_TOLERANCE = 0.02


def review(medium: Medium, boundary: Boundary, u: ndarray, power: float) -> None:
    """Warn of each fault that matters to the velocity `u`, whose energy is `power`."""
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
    k, widths = medium.ubasis.elem.degree, cell_widths(medium.ubasis.mesh)
    thinness = widths * np.sqrt(medium.scalar_drag / medium.nu) / k**2
    unresolved = ramp(np.log2(np.maximum(thinness, 1e-9)), LOW, HIGH)
    if not unresolved.any() or power <= 0:
        return
    _report(
        _mixed_cells(medium, u, unresolved) / power,
        centers,
        "The permeability varies too much inside the cells near {}. Let the cells' edges follow "
        'the contacts between rocks and use method="hybrid", or refine the mesh there.',
    ) or (
        medium.ubasis.elem.nodal_dofs
        and _report(
            _tied_cells(medium, boundary, u, unresolved, power),
            centers,
            "The velocity should slide along a contact of two rocks or a wall near {}, but the "
            'continuous method ties it there. Pass method="hybrid", or put thin cells there.',
        )
    )


LOW, HIGH = 0, 2


def _report(shares: ndarray, x: ndarray, message: str) -> bool:
    """Warn, naming the worst of the places `x`, if their shares add up to too much."""
    global LAST
    LAST = shares.sum()
    if shares.sum() <= _TOLERANCE:
        return False
    place = ", ".join(f"{each:.6g}" for each in x[:, shares.argmax()])
    size = f"about {shares.sum():.0%}" if shares.sum() < 0.3 else "a third or more"
    warn(f"The flow may be off by {size}. " + message.format(f"({place})"), AccuracyWarning, 4)
    return True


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


def _tied_cells(
    medium: Medium, boundary: Boundary, u: ndarray, unresolved: ndarray, power: float
) -> ndarray:
    """By cell at a wall or a contact: the share of the power that breaks Darcy's law."""
    basis, mesh = medium.ubasis, medium.ubasis.mesh
    vertex, cell = mesh.topology.vertex, mesh.topology.cell
    # A vertex is on a contact if one of its cells differs from their mean.
    drag = medium.drag.reshape(-1, mesh.nelements)[:, cell]
    mean = (np.array([np.bincount(vertex, each) for each in drag]) / np.bincount(vertex))[:, vertex]
    contact = np.abs(drag - mean).sum(axis=0) > 0.05 * np.abs(mean).sum(axis=0)
    tied = np.bincount(vertex, contact) > 0
    tied[mesh.facets[:, boundary.sealed]] = True
    weights, shares = unresolved * (np.bincount(cell, tied[vertex]) > 0), np.zeros(mesh.nelements)
    if not weights.any():
        return shares

    chosen = basis.with_elements(np.flatnonzero(weights))
    for part in chosen.strata():
        drag, velocity = medium.drag_on(part), np.asarray(part.interpolate(u))
        resisted = mul(drag, velocity) if drag.ndim == 4 else drag * velocity
        force = medium.force_at(np.asarray(part.global_coordinates()))
        excess = _rotational(part, medium.drag, np.array([resisted, resisted - force, force]))
        shares[part.cells] = FACTOR * weights[part.cells] * excess[:2].min(axis=0)
        # A force that the pressure bears leaves a flow that is all error, and of no interest.
        borne = (dot(force, force) * part.dx).sum(axis=1) / medium.scalar_drag[part.cells]
        power += 1e-4 * borne.sum()
    hidden = u @ stabilization(chosen, 0.0, (weights * medium.scalar_drag)[chosen.cells]) @ u
    return (shares + hidden * shares / (shares.sum() or 1.0)) / power


FACTOR = 1.0


def _rotational(basis: VemBasis, drag: ndarray, forces: ndarray) -> ndarray:
    """`(n, cells)`: the power that no pressure balances, of forces `(n, 2, cells, points)`."""
    pressures = basis.with_element(ElementPolyDG(min(basis.elem.degree + 1, MAX_ORDER)))
    gradients = [pressures.basis[j][0].grad for j in range(1, pressures.Nbfun)]
    root = np.linalg.inv(np.linalg.cholesky(drag[:, :, basis.cells].T))
    fields = np.array([*gradients, *forces]) * np.sqrt(basis.dx)
    columns = np.einsum("cij,njcq->ciqn", root, fields).reshape(basis.nelems, -1, len(fields))
    triangle = np.asarray(np.linalg.qr(columns, mode="r"))
    return (triangle[:, len(gradients) :, len(gradients) :] ** 2).sum(axis=1).T
