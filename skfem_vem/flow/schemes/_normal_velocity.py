"""Hold the normal velocity of the walls exactly: Nitsche's penalty taken to infinity.

The wall terms then drop out of the continuity equation without loss of symmetry, so the
divergence vanishes in every cell. Where the true wall is off the polygon, fluid passes through
the gap between them, and what a facet gives to the gap, others take back.
"""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix, diags, vstack

from .._boundary import Boundary
from .._cells import Medium
from .._fluxes import flux_matrix
from ._gap import Gap


class Walls:
    """The facets of all walls in one list.

    Attributes:
        velocity: `(dim, facets, polynomials)`, the moments of the walls' velocity.
        sticks: where the tangential part of that velocity is meant too.
    """

    def __init__(self, boundary: Boundary, medium: Medium) -> None:
        self.boundary, walls = boundary, boundary.walls
        self.facets = np.concatenate([wall.facets for wall in walls])
        self.basis = basis = medium.ubasis.boundary(self.facets, walls[0].basis.intorder)
        self.velocity = basis.moments(np.hstack([wall.velocity(basis.X) for wall in walls]))
        self.sealed, self.sticks = boundary.sealed[self.facets], boundary.sticks[self.facets]

    def normals(self, X: ndarray) -> ndarray:
        """`(dim, facets, m)`, the true walls' normals at `m` reference points."""
        normals = (wall.normals(X) for wall in self.boundary.walls)
        return np.hstack([np.broadcast_to(n, (*n.shape[:2], X.shape[1])) for n in normals])


@dataclass
class Hold:
    """How an element holds the normal velocity, short of each facet's flux.

    Attributes:
        held: the projector on what is held of the unknowns.
        lifted: a velocity that meets the data.
        bubbles: `(facets, unknowns)`, a held velocity on each facet that has a flux there alone.
        to_gap: `(facets, unknowns)`, what the gap over each facet takes from it.
        grips: what to add to A, for each unit of its diagonal, at bends that are partly corners.
        gap: its shape, in the plane.
    """

    held: csr_matrix
    lifted: ndarray
    bubbles: csr_matrix
    to_gap: csr_matrix
    grips: csr_matrix
    gap: Gap | None


class NormalVelocity:
    """The velocities that meet the walls' normal conditions: `held @ u == values`."""

    def __init__(self, walls: Walls, hold: Hold) -> None:
        flux = flux_matrix(walls.basis, walls.facets)
        bubbles = hold.bubbles.T @ diags(walls.sealed / (flux @ hold.bubbles.T).diagonal())
        balance = flux - hold.to_gap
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
