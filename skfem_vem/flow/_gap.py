"""The thin gap between a polygon and the curved wall that it stands for."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.polynomial import legendre as series
from scipy.sparse import csr_matrix
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, mul

from .._inputs import sample
from ..assembly import asm
from ._boundary import BoundaryPart
from ._outline import PARALLEL, turned

_OBLIQUE = 0.02
_DEEPEST = 0.05  # the share of a cell's drag that a wall which cuts into it may take away


def is_oblique(wall: BoundaryPart) -> bool:
    """Whether a given normal leans to one side throughout, so that fluid must cross the wall."""
    return wall.given_normal is not None and _gaps_for_given_normal(wall)[1] > _OBLIQUE


def _gaps_for_given_normal(wall: BoundaryPart) -> tuple[ndarray, float]:
    """As `_own_gaps`, by integrating the normal along the wall; and the mean lean that remains."""
    basis, order = wall.basis, np.argsort(wall.outline.place[wall.facets])
    first, second = basis.mesh.facet_ends(wall.facets[order])
    normals = wall.normals(np.array([0.0, 1.0]))[:, order]
    jumps = np.hypot(*(normals[:, 1:, 0] - normals[:, :-1, 1])) > PARALLEL
    starts = np.append(True, (first[1:] != second[:-1]) | jumps)
    chain, length = np.cumsum(starts) - 1, basis.facet_measures[order]
    rise = (dot(wall.normals(basis.X[0]), basis.facet_steps[:, :, None]) @ basis.W)[order]
    drift = np.bincount(chain, rise)
    rise -= length * (drift / np.bincount(chain, length))[chain]
    depth = np.cumsum(rise)
    gaps = np.empty_like(normals)
    gaps[:, order] = turned(normals) * np.column_stack([depth - rise, depth])
    return gaps, float(np.abs(drift).sum() / length.sum())


def _own_gaps(wall: BoundaryPart) -> ndarray:
    """`(2, facets, 2)`: at the facets' ends, the tangent times the gap to the true wall.

    Times the velocity, this is the flow that passes through the gap. What enters the gap
    along a facet must leave the mesh there, so the fluxes cancel along the wall.
    """
    if wall.follows_curve:
        return wall.outline.curve(wall.facets, np.array([0.0, 1.0]))[1]
    if wall.given_normal is not None:
        return _gaps_for_given_normal(wall)[0]
    return np.zeros((2, len(wall.facets), 2))


def gaps(walls: list[BoundaryPart]) -> list[ndarray]:
    """`_own_gaps` with one value a vertex, and none where a curve ends, so no fluid is lost."""
    mesh = walls[0].basis.mesh
    ends = [mesh.facet_ends(wall.facets).T for wall in walls]
    total, count = np.zeros((mesh.nvertices, 2)), np.zeros(mesh.nvertices)
    for wall, vertices in zip(walls, ends):
        own = _own_gaps(wall)
        np.add.at(total, vertices, own.transpose(1, 2, 0))
        np.add.at(count, vertices, own.any(axis=0))
    return [total.T[:, vertices] * (count[vertices] == 2) / 2 for vertices in ends]


@BilinearForm
def _drag_along(u: Any, v: Any, w: Any) -> Any:
    return w.drag * dot(u, turned(w.n)) * dot(v, turned(w.n))


def gap_terms(
    wall: BoundaryPart, gap: ndarray, drag: ndarray, f: Any
) -> tuple[csr_matrix, ndarray]:
    """The drag and the body force on the fluid in the gap.

    The pressure acts on that fluid, since it leaves and enters the mesh. Without these terms
    to balance it, gravity alone would stir a fluid at rest.

    Args:
        gap: the wall's entry of `gaps`.
        drag: `(2, 2, cells)`.
    """
    basis, s = wall.basis, wall.basis.X[0]
    tangent, ends = basis.facet_steps / basis.facet_measures, np.array([0.0, 1.0])
    normals = wall.normals(ends)
    slopes = -dot(normals, basis.facet_steps[:, :, None]) / dot(
        normals, basis.facet_normals[:, :, None]
    )
    cubics = [(1 - s) ** 2 * (1 + 2 * s), s**2 * (3 - 2 * s), s * (1 - s) ** 2, s**2 * (s - 1)]
    height = np.hstack([dot(gap, tangent[:, :, None]), slopes]) @ cubics
    rim = np.bincount(basis.tind, basis.facet_measures)[basis.tind]
    height = np.maximum(height, -_DEEPEST * (basis.mesh.areas[basis.tind] / rim)[:, None])
    along = dot(tangent, mul(drag[:, :, basis.tind], tangent))
    matrix = asm(_drag_along, basis, drag=height * along[:, None])
    if f is None:
        return matrix, basis.zeros()

    # The force's integral along each facet is the pressure that it would build up at rest.
    push = dot(sample(f, basis.points(s), (2,), "f", real=True), basis.facet_steps[:, :, None])
    integral = series.legint(series.legfit(2 * s - 1, push.T, len(s) - 1), lbnd=-1, scl=0.5)
    load = asm(
        LinearForm(lambda v, w: -w.p * dot(v, w.n)), basis, p=series.legval(2 * s - 1, integral)
    )
    last_vertex = basis.dofs.of_facets(wall.facets)[:, -2:]
    np.add.at(load, last_vertex, (gap[:, :, 1] * series.legval(1.0, integral)).T)
    return matrix, load
