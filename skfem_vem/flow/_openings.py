"""The facets whose flux is free, with their load split so that a large pressure costs no digits."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem.helpers import dot

from ..assembly import VemFacetBasis, asm
from ._boundary import Boundary
from ._cells import Medium
from ._fluxes import flux_matrix, sparse
from ._part import traction_load


class Openings:
    """Boundary facets that are not sealed, and inner ones where the hydrostatic pressure jumps.

    Those of a `FlowRate` open into a reservoir, whose pressure is unknown.

    Attributes:
        facets: the first kind.
        pressure: the mean outside each, above the hydrostatic and any reservoir's.
        reservoir: that of each, or -1.
        rates: `(reservoirs,)`, what flows into each.
        totals: `(reservoirs, facets)`, which sums over the facets of each.
        load: that of the remaining traction, on this rank's facets.
        flux: `(facets + jumps, N)`.
    """

    def __init__(self, boundary: Boundary, medium: Medium) -> None:
        parts = [part for part in boundary.parts if not boundary.sealed[part.facets].any()]
        self.facets = np.concatenate([np.empty(0, dtype=int), *(part.facets for part in parts)])
        self.reservoir, self.rates = boundary.pieces.reservoir[self.facets], boundary.rates
        rows = np.flatnonzero(self.reservoir >= 0)
        self.totals = sparse(1.0, self.reservoir[rows], rows, (len(self.rates), len(self.facets)))
        self.flux = flux_matrix(medium.ubasis, np.append(self.facets, medium.hydrostatics.facets))
        self.pressure, self.load = np.empty(0), medium.ubasis.zeros()
        if parts:
            basis = medium.ubasis.boundary(self.facets, parts[0].basis.intorder)
            traction = np.concatenate([part.traction(basis.X) for part in parts], axis=1)
            self.pressure, rest = _split(traction, basis, medium)
            if (mine := basis.mesh.partition.owns(basis.tind)).any():
                basis = medium.ubasis.boundary(self.facets[mine], basis.intorder)
                self.load = asm(traction_load, basis, traction=rest[:, mine, : len(basis.W)])

    def split(self, flux: csr_matrix) -> "Fluxes":
        """Sort the rows of `flux`, which is ours with the walls' constraints built in."""
        own, rows = flux[: len(self.facets)], np.flatnonzero(self.reservoir >= 0)
        inflow = self.totals @ own
        # The level of a reservoir is free, so only the differences along it are a load.
        first = np.full(len(self.rates), len(self.facets))
        np.minimum.at(first, self.reservoir[rows], rows)
        levels = self.pressure[first]
        load = -own[rows].T @ (self.pressure[rows] - levels[self.reservoir[rows]])
        given = self.reservoir < 0
        return Fluxes(own[given], self.pressure[given], inflow, levels, load, flux[len(given) :])


class Fluxes(NamedTuple):
    """The ways out of the cells.

    Attributes:
        outflow, outside: the flux through each opening at a given pressure, and that pressure.
        inflow, levels: the flux into each reservoir, and by what its unknown exceeds its pressure.
        load: that of the hydrostatic pressure along the reservoirs.
        across: the flux through the facets on which that pressure jumps.
    """

    outflow: csr_matrix
    outside: ndarray
    inflow: csr_matrix
    levels: ndarray
    load: ndarray
    across: csr_matrix


def _split(traction: ndarray, basis: VemFacetBasis, medium: Medium) -> tuple[ndarray, ndarray]:
    """The mean pressure on each facet above the hydrostatic, and the traction that remains."""
    x, normal = basis.points(basis.X), basis.facet_normals[:, :, None]
    # In open water even the data's round-off would drive a flow, so it is taken out.
    weight = np.abs(x.T) @ np.abs(medium.hydrostatics.gradient)
    noise = 4 * np.spacing(np.abs(traction).max() + weight.max())
    pressure = _levelled(-dot(traction, normal) - medium.hydrostatics(x, basis.tind), noise)
    shear = traction - dot(traction, normal) * normal
    shear *= np.abs(shear).max(axis=0) > 8 * np.spacing(np.linalg.norm(traction, axis=0))

    mean = pressure[:, 0] + basis.means(pressure - pressure[:, :1])
    return mean, shear - (pressure - mean[:, None]) * normal


def _levelled(values: ndarray, noise: float) -> ndarray:
    """The values, with those that differ by no more than `noise` made equal."""
    ordered = np.unique(values)
    levels = ordered[np.diff(ordered, prepend=-np.inf) > noise]
    return levels[np.searchsorted(levels, values, side="right") - 1]
