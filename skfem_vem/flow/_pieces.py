"""The connected pieces of the domain, and whether the flow in each is well posed."""

from warnings import warn

import numpy as np
from numpy import ndarray
from skfem.helpers import dot

from .._indexing import components
from ..errors import AccuracyWarning, IllPosedError
from ..mesh import MeshPoly
from ..polynomials import interval_rule
from ._conditions import Dirichlet, Pressure, Slip
from ._part import BoundaryPart
from .walls import turned

_NEGLIGIBLE = 1e-10  # drag or friction this far below viscosity is lost in its round-off


class Pieces:
    """Cells joined through facets.

    Attributes:
        of_cell: `(cells,)`, each cell's piece.
        closed: `(pieces,)`, whether walls enclose it, so that its pressure needs a zero mean.
        size: `(pieces,)`, the diagonal of its bounding box.
    """

    def __init__(self, mesh: MeshPoly, sealed: ndarray) -> None:
        """`sealed` lists the boundary facets whose flux is prescribed."""
        self.mesh = mesh
        self.of_cell = components(mesh.nelements, *mesh.f2t[:, mesh.f2t[1] >= 0])
        self.count = int(self.of_cell.max()) + 1
        boundary = mesh.boundary_facets()
        self.closed = self._total(np.setdiff1d(boundary, sealed), None) == 0
        low, high = np.full((self.count, 2), np.inf), np.full((self.count, 2), -np.inf)
        for end in mesh.facets[:, boundary]:
            np.minimum.at(low, self._of(boundary), mesh.p.T[end])
            np.maximum.at(high, self._of(boundary), mesh.p.T[end])
        self.middle, self.size = (low + high).T / 2, np.hypot(*(high - low).T)

    def _of(self, facets: ndarray) -> ndarray:
        return self.of_cell[self.mesh.f2t[0, facets]]

    def _total(self, facets: ndarray, values: ndarray | None) -> ndarray:
        return np.bincount(self._of(facets), values, self.count)

    def _name(self, piece: int) -> str:
        if self.count == 1:
            return "the domain"
        return f"the piece of the domain that holds cell {np.argmax(self.of_cell == piece)}"

    def closed_means(self, cell_means: ndarray) -> ndarray:
        """On each cell, the mean over its piece if that is closed, and otherwise zero."""
        areas = self.mesh.areas
        means = np.bincount(self.of_cell, areas * cell_means) / np.bincount(self.of_cell, areas)
        return (means * self.closed)[self.of_cell]

    def balanced_fluxes(self, walls: list[BoundaryPart], shortfall: ndarray) -> ndarray:
        """`(mesh facets,)`, the walls' outflow, less a closed piece's excess if that is explained.

        Args:
            shortfall: `(mesh facets,)`, the length by which each may fall short of a curve.
        """
        flux, gross, speed, doubt = np.zeros((4, self.mesh.nfacets))
        for wall in walls:
            at = wall.facets
            flux[at], gross[at], speed[at], doubt[at] = _wall_flux(wall)
        boundary = self.mesh.boundary_facets()
        net, total, by_quadrature, by_polygon = (
            self._total(boundary, a[boundary]) for a in (flux, gross, doubt, speed * shortfall)
        )
        excess = self.closed * net / np.where(total > 0, total, 1.0)
        for piece in np.flatnonzero(self.closed & (np.abs(net) > by_quadrature)).tolist():
            imbalance = (
                f"Walls enclose {self._name(piece)}, but their velocities give a net "
                f"{'outflow' if net[piece] > 0 else 'inflow'} of {abs(net[piece]):.6g}, an "
                f"imbalance of {100 * abs(excess[piece]):.3g}% of the total flux. "
            )
            if abs(net[piece]) > by_quadrature[piece] + by_polygon[piece]:
                raise IllPosedError(
                    imbalance + "Make inflow equal outflow, or open a boundary with Traction() or "
                    "Pressure()."
                )
            if abs(excess[piece]) > 0.01:
                remedy = "It may come from the polygon, and was spread over the walls. Check the "
                warn(imbalance + remedy + "data, or draw the curves finer.", AccuracyWarning, 5)
        flux[boundary] -= excess[self._of(boundary)] * gross[boundary]
        return flux

    def refuse_rigid_motions(self, parts: list[BoundaryPart], drag_over_nu: ndarray) -> None:
        """Raise if neither drag nor a condition resists some rigid motion of a piece."""
        resistance = np.zeros((self.count, 3, 3))
        for part in parts:
            piece, s, condition = self._of(part.facets), part.basis.X[0], part.condition
            x = (part.basis.points(s) - self.middle[:, piece, None]) / self.size[piece, None]
            grips = isinstance(condition, (Dirichlet, Pressure)) or (
                isinstance(condition, Slip)
                and condition.slip_length * _NEGLIGIBLE < self.size.max()
            )
            normals = part.normals(s)
            for held in [normals] * part.is_wall + [turned(normals)] * bool(grips):
                motions = np.array([*held, x[0] * held[1] - x[1] * held[0]])
                np.add.at(
                    resistance, piece, np.einsum("ifq,jfq,fq->fij", motions, motions, part.basis.dx)
                )
        strengths, modes = np.linalg.eigh(resistance)
        dragged = np.bincount(self.of_cell, drag_over_nu * self.mesh.areas) > _NEGLIGIBLE
        for free in np.flatnonzero(~dragged & (strengths[:, 0] <= 1e-9 * strengths[:, 2])).tolist():
            raise IllPosedError(
                f"The conditions leave a rigid motion of {self._name(free)} free: "
                f"{self._motion(free, modes[free, :, 0])}. Hold it with a Dirichlet wall, a "
                "finite slip_length or a finite K."
            )

    def _motion(self, piece: int, mode: ndarray) -> str:
        a, b, spin = mode
        if abs(spin) < 1e-3:
            a, b = np.round(np.array([a, b]) * np.sign(a if abs(a) > abs(b) else b), 3) + 0.0
            return f"a translation along ({a:g}, {b:g})"
        x, y = self.middle[:, piece] + self.size[piece] * np.round([-b / spin, a / spin], 6)
        return f"a rotation about ({x:.4g}, {y:.4g})"


def _wall_flux(wall: BoundaryPart) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """For each facet: the outflow, its gross size, the mean speed, and quadrature's error."""
    length, normal = wall.basis.facet_measures, wall.basis.facet_normals[:, :, None]
    s, weights = interval_rule(wall.basis.intorder)
    fluxes = []
    for cuts in (1, 3, 16):
        fine, fine_weights = (
            ((np.arange(cuts)[:, None] + s) / cuts).ravel(),
            np.tile(weights, cuts) / cuts,
        )
        g = wall.velocity(fine)
        fluxes.append(dot(g, normal) @ fine_weights)
    gross = np.abs(dot(g, normal)) @ fine_weights
    speed = np.hypot(*g) @ fine_weights
    doubt = 1e-6 * gross + 1e-8 * speed + np.abs(np.array(fluxes) - fluxes[-1]).sum(axis=0)
    return length * fluxes[-1], length * gross, speed, length * doubt
