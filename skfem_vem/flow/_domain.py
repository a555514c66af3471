"""The mesh on which a flow is solved: the user's, cut open along inner walls and round solids."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from skfem.generic_utils import OrientedBoundary

from ..errors import IllPosedError
from ..mesh import AnyMesh
from ._conditions import Assigned, Conditions, Dirichlet, Traction, assign, filled


class Faces(NamedTuple):
    """Facets of the mesh that was solved on. `sign` is 1 where the chosen side is `f2t[0]`."""

    facets: ndarray
    sign: ndarray


class Domain:
    """Solid cells stay in the mesh, as pieces that walls at rest enclose.

    Args:
        solid: `(cells,)`, where the permeability is zero.

    Attributes:
        mesh: with the cells of the `given` one.
        origin: `(2, facets)`, the given facet on which each of ours lies, and on which side.
        conditions: those on its boundary.
        loads: the tractions on inner facets.
    """

    def __init__(self, given: AnyMesh, bcs: Conditions, solid: ndarray) -> None:
        if solid.all():
            raise IllPosedError("Every cell is solid. Give some a permeability above zero.")
        assigned, (first, second) = assign(given, bcs), given.f2t
        severed = solid[first] != solid[second]
        for _, condition, facets in assigned:
            severed[facets] |= not isinstance(condition, Traction)
        severed &= second >= 0
        self.given, self.solid, self.mesh = given, solid, given
        self.origin = np.array([np.arange(given.nfacets), np.zeros(given.nfacets, dtype=int)])
        if severed.any():
            cut, self.origin = given.cut(np.flatnonzero(severed))
            self.mesh = cut._with(_partition=given._partition)

        outer = self.mesh.f2t[1] < 0
        bare = outer.copy()
        self.conditions: list[Assigned] = []
        self.loads: list[Assigned] = []
        for name, condition, chosen in assigned:
            facets, sign = self.faces(chosen)
            is_load = isinstance(condition, Traction) & (second[self.origin[0, facets]] >= 0)
            self.conditions += filled([(name, condition, facets[~is_load])])
            bare[facets[~is_load]] = False
            if (inner := ~outer[facets]).any():
                sided = OrientedBoundary(facets[inner], 1 * (sign[inner] < 0))
                self.loads.append((name, condition, sided))
        if bare.any():
            self.conditions.append(("the solid", Dirichlet(), np.flatnonzero(bare)))

    def faces(self, chosen: ndarray) -> Faces:
        """Where the fluid meets some facets of the given mesh."""
        side = np.full(self.given.nfacets, -1)
        side[chosen] = getattr(chosen, "ori", 0)
        facet, own_side = self.origin
        facets = np.flatnonzero((side[facet] >= 0) & ~self.solid[self.mesh.f2t[0]])
        return Faces(facets, np.where(side[facet[facets]] == own_side[facets], 1, -1))

    def is_inner(self, facets: ndarray) -> ndarray:
        """Whether facets of `mesh` lie inside the given one."""
        return self.given.topology.f2t[1, self.origin[0, facets]] >= 0
