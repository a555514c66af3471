"""Whether all that enters a closed part of the domain can leave it."""

from warnings import warn

import numpy as np
from numpy import ndarray
from skfem.helpers import dot

from ..errors import AccuracyWarning, IllPosedError
from ..polynomials import interval_rule
from ._part import BoundaryPart
from ._pieces import Pieces
from ._sources import Sources


def balanced(
    pieces: Pieces, walls: list[BoundaryPart], shortfall: ndarray, inflow: ndarray, sources: Sources
) -> tuple[ndarray, ndarray, ndarray]:
    """The prescribed flows, less a closed group's excess if that is explained.

    Args:
        shortfall: `(mesh facets,)`, the length by which each may fall short of a curve.
        inflow: `(cells,)`, that of the `sources`.

    Returns:
        The walls' outflow by mesh facet, the sources' inflow by cell, and the reservoirs' rates.
    """
    mesh, rates = pieces.mesh, pieces.rates
    flux, gross, speed, doubt = np.zeros((4, mesh.nfacets))
    for wall in walls:
        at = wall.facets
        flux[at], gross[at], speed[at], doubt[at] = _wall_flux(wall)
    groups = pieces.group[mesh.f2t[0]], pieces.group, pieces.reservoir_group

    def total(*terms: ndarray) -> ndarray:
        return np.sum([np.bincount(*each, len(pieces.closed)) for each in zip(groups, terms)], 0)

    net, size = total(flux, -inflow, rates), total(gross, sources.gross, np.abs(rates))
    by_quadrature = total(doubt, sources.doubt, 1e-6 * np.abs(rates))
    by_polygon, has_sources = total(speed * shortfall), total(0 * flux, sources.gross) > 0
    excess = pieces.closed * net / np.where(size > 0, size, 1.0)
    for group in np.flatnonzero(pieces.closed & (has_sources | (np.abs(net) > by_quadrature))):
        data = "their velocities" + " and the sources" * bool(has_sources[group])
        imbalance = (
            f"Walls enclose {pieces.name(pieces.of_cell[np.argmax(pieces.group == group)])}, but "
            f"{data + ' and the rates' * (group in groups[2])} give a net "
            f"{'outflow' if net[group] > 0 else 'inflow'} of {abs(net[group]):.6g}, an "
            f"imbalance of {100 * abs(excess[group]):.3g}% of the total flux. "
        )
        if abs(net[group]) > by_quadrature[group] + by_polygon[group]:
            raise IllPosedError(
                imbalance + "Make inflow equal outflow, or open a boundary with Traction() or "
                "Pressure()."
            )
        if abs(excess[group]) > 0.01:
            remedy = (
                "It may come from the polygon or from quadrature, and was spread over the data. "
                "Check them, or draw the curves and the cells finer."
            )
            warn(imbalance + remedy, AccuracyWarning, 7)
    on_facets, in_cells, in_reservoirs = (excess[each] for each in groups)
    return (
        flux - on_facets * gross,
        inflow + in_cells * sources.gross,
        rates - in_reservoirs * np.abs(rates),
    )


def _wall_flux(wall: BoundaryPart) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """For each facet: the outflow, its gross size, the mean speed, and quadrature's error."""
    length, normal = wall.basis.facet_measures, wall.basis.facet_normals[:, :, None]
    s, weights = interval_rule(wall.basis.intorder)
    fluxes = []
    for cuts in (1, 3, 16):
        fine, fine_weights = (
            ((np.arange(cuts)[:, None] + s) / cuts).ravel(),
            np.tile(weights, cuts) / cuts,
        )
        g = wall.velocity(fine)
        fluxes.append(dot(g, normal) @ fine_weights)
    gross = np.abs(dot(g, normal)) @ fine_weights
    speed = np.hypot(*g) @ fine_weights
    doubt = 1e-6 * gross + 1e-8 * speed + np.abs(np.array(fluxes) - fluxes[-1]).sum(axis=0)
    return length * fluxes[-1], length * gross, speed, length * doubt
