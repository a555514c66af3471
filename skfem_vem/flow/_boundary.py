"""The whole boundary: its conditions, the shape of its walls, and the flow across it."""

import numpy as np
from skfem.helpers import dot

from ._balance import balanced
from ._cells import Medium
from ._conditions import Assigned, Dirichlet, FlowRate, Pressure, Slip
from ._part import BoundaryPart
from ._pieces import Pieces
from ._sources import sources_of
from .walls import Arcs, Curve, Outline, ramp, turned

_OBLIQUE = 0.02  # a given normal whose mean lean is more than this lets fluid through


class Boundary:
    """The conditions on a mesh, checked to be well posed.

    Args:
        assigned: each condition with its name and its facets.
        as_drawn: whether the walls are the polygon, and not the curve that it stands for.

    Attributes:
        parts, walls: the conditions, and those that prescribe the normal velocity.
        viscous: by position in the outline, from 1 where viscosity rules the cell to 0 in rock.
        heights: the true wall's distance outside each vertex of the outline.
        is_wall, sticks: `(mesh facets,)`, the walls, and where the tangential velocity is given.
        sealed, fluxes: `(mesh facets,)`, where the flux is prescribed, and its value.
        sources, wells: the moments of the sources, and the cells that hold a well.
        rates: what flows into each reservoir.
    """

    def __init__(self, assigned: list[Assigned], medium: Medium, as_drawn: bool) -> None:
        mesh = medium.ubasis.mesh
        self.outline = outline = Outline(mesh, medium.widths)
        self.viscous = 1 - ramp(np.log10(np.maximum(medium.thinness[outline.cells], 1.0)), 0, 2)
        follow = np.zeros(mesh.nfacets, dtype=int)
        for _, condition, facets in assigned:
            # One direction held and the other free is what a polygon's bends would lock.
            slips = isinstance(condition, Slip) and condition.normal is None
            follow[facets] = (
                0 if as_drawn else slips + 2 * isinstance(condition, (Pressure, FlowRate))
            )
        self.arcs = Arcs(outline)
        self.curve = curve = Curve(self.arcs, follow[outline.facets], self.viscous)
        self.parts = [
            BoundaryPart(*each, medium, curve.slopes[:, outline.place[each[2]]])
            for each in assigned
        ]
        self.walls = [part for part in self.parts if part.is_wall]

        self.heights, self.sealed = curve.heights.copy(), np.zeros(mesh.nfacets, dtype=bool)
        self.is_wall, self.sticks = np.zeros((2, mesh.nfacets), dtype=bool)
        for wall in self.walls:
            self.is_wall[wall.facets] = True
            self.sticks[wall.facets] = isinstance(wall.condition, Dirichlet)
            self.sealed[wall.facets] = (
                as_drawn or wall.given_normal is None or self._follow_normal(wall) <= _OBLIQUE
            )
        self.pieces = Pieces(mesh, self.sealed, self.parts)
        sources = sources_of(medium)
        self.sources, self.wells, means = (
            sources.moments,
            sources.wells,
            medium.pbasis.interior_dofs[0],
        )
        self.fluxes, self.sources[means], self.rates = balanced(
            self.pieces, self.walls, self.arcs.shortfall(), self.sources[means], sources
        )

    def _follow_normal(self, wall: BoundaryPart) -> float:
        """Set the heights by integrating a given normal, and return the mean lean that remains."""
        basis, order = wall.basis, np.argsort(self.outline.place[wall.facets])
        at, length = self.outline.place[wall.facets[order]], basis.facet_measures[order]
        ends = wall.normals(np.array([0.0, 1.0]))[:, order]
        jumps = np.hypot(*(ends[:, 1:, 0] - ends[:, :-1, 1])) > 1e-9
        chain = np.cumsum(np.append(False, (self.outline.after[at[:-1]] != at[1:]) | jumps))
        slope = dot(wall.normals(basis.X[0]), turned(basis.facet_normals)[:, :, None])
        rise = length * (slope @ basis.W)[order]
        drift = np.bincount(chain, rise)
        rise -= length * (drift / np.bincount(chain, length))[chain]
        self.heights[at] = np.cumsum(rise) - rise
        return float(np.abs(drift).sum() / length.sum())
