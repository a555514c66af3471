"""The whole boundary: its conditions, the shape of its walls, and the flow across it."""

from collections.abc import Iterator

import numpy as np

from ..mesh import MeshPoly
from ._balance import balanced
from ._cells import Medium
from ._conditions import Assigned, Dirichlet, FlowRate, Pressure, Slip
from ._part import BoundaryPart
from ._pieces import Pieces
from ._sources import sources_of
from .walls import PlaneWalls, Surface

_OBLIQUE = 0.02  # a given normal whose mean lean is more than this lets fluid through


class Boundary:
    """The conditions on a mesh, checked to be well posed.

    Args:
        assigned: each condition with its name and its facets.
        as_drawn: whether the walls are the facets, and not the smooth wall that they stand for.

    Attributes:
        parts, walls: the conditions, and those that prescribe the normal velocity.
        shape: that of the true walls.
        is_wall, sticks: `(mesh facets,)`, the walls, and where the tangential velocity is given.
        sealed, fluxes: `(mesh facets,)`, where the flux is prescribed, and its value.
        sources, wells: the moments of the sources, and the cells that hold a well.
        rates: what flows into each reservoir.
    """

    def __init__(self, assigned: list[Assigned], medium: Medium, as_drawn: bool) -> None:
        mesh = medium.ubasis.mesh
        follow = np.zeros(mesh.nfacets, dtype=int)
        for _, condition, facets in assigned:
            # One direction held and the other free is what a polygon's bends would lock.
            slips = isinstance(condition, Slip) and condition.normal is None
            follow[facets] = (
                0 if as_drawn else slips + 2 * isinstance(condition, (Pressure, FlowRate))
            )
        self.shape = shape = (
            PlaneWalls(mesh, medium.widths, medium.viscous, follow)
            if isinstance(mesh, MeshPoly)
            else Surface(medium.ubasis, follow)
        )
        self.parts = [BoundaryPart(*each, medium, shape) for each in assigned]
        self.walls = [part for part in self.parts if part.is_wall]

        self.sealed, self.is_wall, self.sticks = np.zeros((3, mesh.nfacets), dtype=bool)
        for wall in self.walls:
            self.is_wall[wall.facets] = True
            self.sticks[wall.facets] = isinstance(wall.condition, Dirichlet)
            self.sealed[wall.facets] = (
                as_drawn
                or wall.given_normal is None
                or shape.follow(wall.basis, wall.normals) <= _OBLIQUE
            )
        self.pieces = Pieces(mesh, self.sealed, self.parts)
        sources = sources_of(medium)
        self.sources, self.wells = sources.moments, sources.wells
        means = medium.pbasis.interior_dofs[0]
        self.fluxes, self.sources[means], self.rates = balanced(
            self.pieces, self.walls, shape.shortfall(), self.sources[means], sources
        )

    def own_parts(self) -> Iterator[BoundaryPart]:
        """The conditions on this rank's facets, in slabs."""
        return (slab for part in self.parts for slab in part.on(part.facets))
