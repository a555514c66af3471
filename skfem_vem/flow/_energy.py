"""The distance between two flows in the energy norm."""

import numpy as np
from numpy import ndarray
from skfem.helpers import ddot, dot, sym_grad

from ..assembly import VemBasis, own_part
from ._coefficients import Sites
from ._drag import resisted
from ._model import Model


def energy_distance(model: Model, *velocities: tuple[VemBasis, ndarray]) -> ndarray:
    """`(cells,)`, between the projections of two velocities, on meshes with the same cells."""
    mesh, order = velocities[0][0].mesh, max(basis.intorder for basis, _ in velocities)
    squares = np.zeros(mesh.nelements)
    for part in own_part(VemBasis(mesh, velocities[0][0].elem, order)).strata():
        a, b = (
            VemBasis(basis.mesh, basis.elem, order, part.tind).interpolate(u)
            for basis, u in velocities
        )
        value, strain = np.asarray(a) - b, sym_grad(a) - sym_grad(b)
        viscous = model.viscosity(Sites.of(part)) * ddot(strain, strain)
        density = viscous + dot(resisted(model.drag(part), value), value)
        squares[part.cells] = (density * part.dx).sum(axis=1)
    return np.sqrt(mesh.partition.ranks.total(squares))
