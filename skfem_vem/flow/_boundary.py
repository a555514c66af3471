"""The whole boundary: its conditions, the shape of its walls, and the flow across it."""

import numpy as np
from numpy import ndarray
from skfem.helpers import dot

from ._cells import Medium
from ._conditions import Condition, Dirichlet, Pressure, Slip
from ._part import BoundaryPart
from ._pieces import Pieces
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
        sticks: `(mesh facets,)`, where the tangential velocity is prescribed too.
        sealed, fluxes: `(mesh facets,)`, where the flux is prescribed, and its value.
    """

    def __init__(
        self, assigned: list[tuple[str, Condition, ndarray]], medium: Medium, as_drawn: bool
    ) -> None:
        mesh = medium.ubasis.mesh
        self.outline = outline = Outline(mesh, medium.widths)
        self.viscous = 1 - ramp(np.log10(np.maximum(medium.thinness[outline.cells], 1.0)), 0, 2)
        follow = np.zeros(mesh.nfacets, dtype=int)
        for _, condition, facets in assigned:
            # One direction held and the other free is what a polygon's bends would lock.
            slips = isinstance(condition, Slip) and condition.normal is None
            follow[facets] = 0 if as_drawn else slips + 2 * isinstance(condition, Pressure)
        self.arcs = Arcs(outline)
        self.curve = curve = Curve(self.arcs, follow[outline.facets], self.viscous)
        self.parts = [
            BoundaryPart(*each, medium.ubasis, curve.slopes[:, outline.place[each[2]]])
            for each in assigned
        ]
        self.walls = [part for part in self.parts if part.is_wall]

        self.heights, self.sealed = curve.heights.copy(), np.zeros(mesh.nfacets, dtype=bool)
        self.sticks = np.zeros(mesh.nfacets, dtype=bool)
        for wall in self.walls:
            self.sticks[wall.facets] = isinstance(wall.condition, Dirichlet)
            self.sealed[wall.facets] = (
                as_drawn or wall.given_normal is None or self._follow_normal(wall) <= _OBLIQUE
            )
        self.pieces = Pieces(mesh, np.flatnonzero(self.sealed))
        self.fluxes = self.pieces.balanced_fluxes(self.walls, self.arcs.shortfall())
        self.pieces.refuse_rigid_motions(self.parts, medium.scalar_drag / medium.nu)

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
