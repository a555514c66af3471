"""Hold the normal velocity of the walls exactly: Nitsche's penalty taken to infinity.

The wall terms then drop out of the continuity equation without loss of symmetry, so the
divergence vanishes in every cell. Where the true wall is off the polygon, fluid passes through
the gap between them, and what a facet gives to the gap, others take back.
"""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags, vstack
from skfem.helpers import dot

from ...polynomials import legendre
from .._boundary import Boundary
from .._cells import Medium
from .._fluxes import flux_matrix
from ..walls import turned


class Walls:
    """The facets of all walls in one list.

    Attributes:
        ends: `(facets, 2)`, the positions of their vertices in the outline.
        velocity: `(2, facets, k + 1)`, the Legendre coefficients of the walls' velocity.
        sticks: where the tangential part of that velocity is meant too.
    """

    def __init__(self, boundary: Boundary, medium: Medium) -> None:
        self.boundary, walls, outline = boundary, boundary.walls, boundary.outline
        self.facets = np.concatenate([wall.facets for wall in walls])
        self.basis = basis = medium.ubasis.boundary(self.facets, walls[0].basis.intorder)
        at = outline.place[self.facets]
        self.ends, self.sealed = (
            np.column_stack([at, outline.after[at]]),
            boundary.sealed[self.facets],
        )
        self.heights = boundary.heights[self.ends] * self.sealed[:, None]
        tests = legendre(basis.X[0], basis.elem.degree) * basis.W
        self.velocity = np.hstack([wall.velocity(basis.X[0]) for wall in walls]) @ tests.T
        self.sticks = boundary.sticks[self.facets]

    def normals(self, s: ndarray) -> ndarray:
        """`(2, facets, len(s))`, the true walls' normals at the fractions `s` of each facet."""
        return np.hstack([wall.normals(s) for wall in self.boundary.walls])

    def slopes(self, normals: ndarray) -> ndarray:
        """The slopes against the facets that go with such normals."""
        facet = self.basis.facet_normals[:, :, None]
        return dot(normals, turned(facet)) / np.maximum(dot(normals, facet), 0.1)


@dataclass
class Hold:
    """How an element holds the normal velocity, short of each facet's flux.

    Attributes:
        held: the projector on what is held of the unknowns.
        lifted: a velocity that meets the data.
        bubbles: `(facets, unknowns)`, a held velocity on each facet that has a flux there alone.
        gap_flux: `(positions, unknowns)`, the flow through the gap at each vertex of the outline.
        gap: `(facets, 4)`, the gap's height at both ends of each facet, and then its slope.
        grips: what to add to A, for each unit of its diagonal, at bends that are partly corners.
    """

    held: csr_matrix
    lifted: ndarray
    bubbles: csr_matrix
    gap_flux: csr_matrix
    gap: ndarray
    grips: csr_matrix


class NormalVelocity:
    """The velocities that meet the walls' normal conditions: `held @ u == values`."""

    def __init__(self, walls: Walls, hold: Hold) -> None:
        flux = flux_matrix(walls.basis, walls.facets)
        bubbles = hold.bubbles.T @ diags(walls.sealed / (flux @ hold.bubbles.T).diagonal())
        balance = flux + hold.gap_flux[walls.ends[:, 0]] - hold.gap_flux[walls.ends[:, 1]]
        self.held = (hold.held + bubbles @ (balance - balance @ hold.held)).tocsr()
        missing = walls.boundary.fluxes[walls.facets] - flux @ hold.lifted
        self.lifted = hold.lifted + bubbles @ missing
        self.values = self.held @ self.lifted

    def change_of_matrix(self, rows: csr_matrix, dofs: ndarray) -> csr_matrix:
        """What to add to a symmetric A, given its `rows` at the walls' `dofs`.

        With P = I - held and D the diagonal of A, the sum is P^T A P + held^T D held.
        """
        held, own = self.held[dofs], rows[:, dofs]
        coupling = held.T.tocsr() @ rows
        return held.T.tocsr() @ ((own + diags(own.diagonal())) @ held) - coupling - coupling.T

    def load(self, rows: csr_matrix, dofs: ndarray, f: ndarray) -> ndarray:
        """The load that goes with the changed matrix: P^T (f - A values) + held^T D values."""
        rest = f - rows.T @ self.values[dofs]
        reaction = rest.copy()
        reaction[dofs] -= rows[:, dofs].diagonal() * self.values[dofs]
        return rest - self.held.T @ reaction

    def continuity(self, B: csr_matrix, g: ndarray) -> tuple[csr_matrix, ndarray]:
        """B P and its right-hand side."""
        change, g = B @ self.held, g.copy()
        rows = np.flatnonzero(np.diff(change.indptr))
        before = B[rows]
        free = before - change[rows]
        # In a cell with walls all round, nothing but round-off is left.
        scale = np.repeat(abs(before) @ np.ones(B.shape[1]), np.diff(free.indptr))
        free.data[np.abs(free.data) < 1e-15 * scale] = 0.0
        free.eliminate_zeros()
        g[rows] = np.where(np.diff(free.indptr) > 0, g[rows] - before @ self.values, 0.0)
        source = np.arange(B.shape[0])
        source[rows] = B.shape[0] + np.arange(len(rows))
        return vstack([B, free], format="csr")[source], g
