"""The thin gap between a polygon and the smooth wall that it stands for."""

import numpy as np
from numpy import ndarray
from numpy.polynomial import legendre as series
from scipy.sparse import csr_matrix
from skfem import BilinearForm
from skfem.helpers import dot, mul

from ..._types import Field, FormParameters
from ...assembly import asm
from .._cells import Medium
from .._part import traction_load
from ..walls import turned
from ._normal_velocity import Hold, Walls


@BilinearForm
def _drag_along(u: Field, v: Field, w: FormParameters) -> ndarray:
    return w.drag * dot(u, turned(w.n)) * dot(v, turned(w.n))


def gap_terms(walls: Walls, hold: Hold, medium: Medium) -> tuple[csr_matrix, ndarray]:
    """The drag and the body force on the fluid in the gap, which balance the pressure on it."""
    basis, s, k = walls.basis, walls.basis.X[0], walls.basis.elem.degree
    if np.abs(hold.gap[:, 2:]).max() < 1e-9:
        return csr_matrix((basis.N, basis.N)), basis.zeros()
    cubics = [(1 - s) ** 2 * (1 + 2 * s), s**2 * (3 - 2 * s), s * (1 - s) ** 2, s**2 * (s - 1)]
    heights, slopes = np.hsplit(hold.gap, 2)
    height = np.hstack([heights, basis.facet_measures[:, None] * slopes]) @ cubics
    # A wall that cuts into a cell must leave it some drag, and in rock a wider gap is choked.
    rim = np.bincount(basis.tind, basis.facet_measures)[basis.tind]
    deepest = (basis.mesh.areas[basis.tind] / rim)[:, None] / (2 * (k + 1) ** 2)
    beyond = np.maximum(np.abs(height) - deepest, 0.0) * (
        1 - walls.boundary.viscous[walls.ends[:, :1]]
    )
    height = np.maximum(height, -deepest) + beyond**2 / deepest
    tangent = basis.facet_steps / basis.facet_measures
    along = dot(tangent, mul(medium.drag[:, :, basis.tind], tangent))

    # The force's integral along each facet is the pressure that it would build up at rest.
    push = (
        dot(medium.force_at(basis.points(s)), basis.facet_steps[:, :, None]) * walls.sealed[:, None]
    )
    pressure = series.legint(series.legfit(2 * s - 1, push.T, len(s) - 1), lbnd=-1, scl=0.5)
    load = asm(traction_load, basis, traction=-series.legval(2 * s - 1, pressure) * basis.normals)
    load += hold.gap_flux[walls.ends[:, 1]].T @ series.legval(1.0, pressure)
    return asm(_drag_along, basis, drag=height * along[:, None]), load
