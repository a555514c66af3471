"""Whether all that enters a closed part of the domain can leave it."""

from warnings import warn

import numpy as np
from numpy import ndarray
from skfem.helpers import dot

from ..errors import AccuracyWarning, IllPosedError
from ._part import BoundaryPart
from ._pieces import Pieces
from ._sources import Sources

_CUTS = {2: (1, 3, 16), 3: (1, 2, 3)}  # ever finer rules, by dimension


def balanced(
    pieces: Pieces, walls: list[BoundaryPart], shortfall: ndarray, inflow: ndarray, sources: Sources
) -> tuple[ndarray, ndarray, ndarray]:
    """The prescribed flows, less a closed group's excess if that is explained.

    Args:
        shortfall: `(mesh facets,)`, by how much each may fall short of a curved wall.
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
    basis, normal = wall.basis, wall.basis.facet_normals[:, :, None]
    facets, fluxes = basis.facet_geometry(wall.facets), []
    for cuts in _CUTS[len(normal)] if callable(wall.given_velocity) else (1,):
        X, weights = facets.rule(basis.intorder, cuts)
        g = wall.velocity(X)
        fluxes.append((dot(g, normal) * weights).sum(axis=1))
    gross = (np.abs(dot(g, normal)) * weights).sum(axis=1)
    speed = (np.linalg.norm(g, axis=0) * weights).sum(axis=1)
    doubt = 1e-6 * gross + 1e-8 * speed + np.abs(np.array(fluxes) - fluxes[-1]).sum(axis=0)
    return facets.measure * fluxes[-1], facets.measure * gross, speed, facets.measure * doubt
