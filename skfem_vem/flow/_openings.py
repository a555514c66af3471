"""The load on the facets whose flux is free, split so that a large pressure costs no digits."""

import numpy as np
from numpy import ndarray
from skfem.helpers import dot

from ..assembly import asm
from ._boundary import Boundary
from ._cells import Medium
from ._part import traction_load
from .walls import turned


def outside_loads(boundary: Boundary, medium: Medium) -> tuple[ndarray, ndarray, ndarray]:
    """Those facets, the mean pressure outside each above the hydrostatic, and the other load."""
    parts = [part for part in boundary.parts if not boundary.sealed[part.facets].any()]
    if not parts:
        return np.empty(0, dtype=int), np.empty(0), medium.ubasis.zeros()
    facets = np.concatenate([part.facets for part in parts])
    basis = medium.ubasis.boundary(facets, parts[0].basis.intorder)
    x, normal = basis.points(basis.X[0]), basis.facet_normals[:, :, None]
    traction = np.concatenate([part.traction() for part in parts], axis=1)

    # In open water even the data's round-off would drive a flow, so it is taken out.
    weight = np.abs(x.T) @ np.abs(medium.hydrostatics.gradient)
    noise = 4 * np.spacing(np.abs(traction).max() + weight.max())
    pressure = _levelled(-dot(traction, normal) - medium.hydrostatics(x), noise)
    shear = dot(traction, turned(normal))
    shear[np.abs(shear) <= 4 * np.spacing(np.hypot(*traction))] = 0.0

    mean = pressure[:, 0] + (pressure - pressure[:, :1]) @ basis.W
    rest = shear * turned(normal) - (pressure - mean[:, None]) * normal
    return facets, mean, asm(traction_load, basis, traction=rest)


def _levelled(values: ndarray, noise: float) -> ndarray:
    """The values, with those that differ by no more than `noise` made equal."""
    ordered = np.unique(values)
    levels = ordered[np.diff(ordered, prepend=-np.inf) > noise]
    return levels[np.searchsorted(levels, values, side="right") - 1]
