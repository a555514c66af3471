"""The walls of a plane domain."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from skfem.helpers import dot

from ...assembly import VemFacetBasis
from ...mesh import MeshPoly
from ._arcs import Arcs
from ._curve import Curve
from ._outline import Outline, turned


class PlaneWalls:
    """The smooth curves along the facets with the same nonzero label in `follow`.

    Attributes:
        viscous: by position in the outline, as given by cell.
        heights: the true wall's distance outside each vertex of the outline.
    """

    def __init__(self, mesh: MeshPoly, widths: ndarray, viscous: ndarray, follow: ndarray) -> None:
        self.outline = outline = Outline(mesh, widths)
        self.viscous, self.arcs = viscous[outline.cells], Arcs(outline)
        self.curve = Curve(self.arcs, follow[outline.facets], self.viscous)
        self.heights = self.curve.heights.copy()

    def ends(self, facets: ndarray) -> ndarray:
        """`(facets, 2)`, the positions of their vertices in the outline."""
        at = self.outline.place[facets]
        return np.column_stack([at, self.outline.after[at]])

    def normals(self, basis: VemFacetBasis, X: ndarray) -> ndarray:
        s, facet = X[0], basis.facet_normals[:, :, None]
        slopes = self.curve.slopes[:, self.outline.place[basis.find]]
        if not slopes.any():
            return facet
        slope = slopes.T @ [(1 - s) ** 2, 2 * s * (1 - s), s**2]
        return (facet + slope * turned(facet)) / np.hypot(1, slope)

    def follow(self, basis: VemFacetBasis, normals: Callable[[ndarray], ndarray]) -> float:
        """Set the heights by integrating a given normal, and return the mean lean that remains."""
        order = np.argsort(self.outline.place[basis.find])
        at, length = self.outline.place[basis.find[order]], basis.facet_measures[order]
        ends = normals(np.array([[0.0, 1.0]]))[:, order]
        jumps = np.hypot(*(ends[:, 1:, 0] - ends[:, :-1, 1])) > 1e-9
        chain = np.cumsum(np.append(False, (self.outline.after[at[:-1]] != at[1:]) | jumps))
        slope = dot(normals(basis.X), turned(basis.facet_normals)[:, :, None])
        rise = length * basis.means(slope)[order]
        drift = np.bincount(chain, rise)
        rise -= length * (drift / np.bincount(chain, length))[chain]
        self.heights[at] = np.cumsum(rise) - rise
        return float(np.abs(drift).sum() / length.sum())

    def shortfall(self) -> ndarray:
        return self.arcs.shortfall()
