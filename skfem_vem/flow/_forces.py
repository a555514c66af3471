"""Forces on the boundary, from the residual of the momentum equation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..assembly import VemBasis
from ._boundary import BoundaryPart


@dataclass
class WallForces:
    """What the boundary must supply for the discrete momentum to balance.

    That is the condition's own terms, tested with a constant, plus the reactions that hold
    the normal velocity.

    Attributes:
        dofs: the velocity's degrees of freedom on the walls.
        A, BT, f: those rows of the momentum equation, before any of them is held.
    """

    parts: list[BoundaryPart]
    ubasis: VemBasis
    pbasis: VemBasis
    dofs: ndarray
    A: csr_matrix
    BT: csr_matrix
    f: ndarray

    @cached_property
    def _translations(self) -> ndarray:
        return np.array([self.ubasis.constant(unit) for unit in np.eye(2)])

    def on(self, facets: ndarray, u: ndarray, p: ndarray) -> ndarray:
        """`(2,)`, the force of the fluid on the given boundary facets."""
        on_fluid = np.zeros(2)
        for part in self.parts:
            if len(chosen := np.intersect1d(part.facets, facets)):
                piece = BoundaryPart(
                    part.name,
                    part.condition,
                    chosen,
                    self.ubasis,
                    part.outline,
                    part.nu,
                    part.gamma,
                )
                matrix, load = piece.momentum_terms()
                on_fluid += self._translations @ (load - matrix @ u - self._pressure_term(piece, p))
        walls = [part for part in self.parts if part.is_wall]
        if walls:
            reactions = np.sum([self._pressure_term(wall, p) for wall in walls], axis=0)
            reactions[self.dofs] += self.A @ u + self.BT @ p - self.f
            on_fluid += self._share(walls, facets, reactions)
        return -on_fluid

    def _pressure_term(self, part: BoundaryPart, p: ndarray) -> ndarray:
        return part.continuity_matrix(self.pbasis).T @ p if part.is_wall else self.ubasis.zeros()

    def _share(self, walls: list[BoundaryPart], facets: ndarray, reactions: ndarray) -> ndarray:
        """The facets' part of the reactions: by length, and at a corner by normal direction."""
        every = np.concatenate([wall.facets for wall in walls])
        normal = np.hstack([wall.basis.facet_normals for wall in walls])
        length = np.concatenate([wall.basis.facet_measures for wall in walls])
        nodes, node = np.unique(self.ubasis.dofs.of_facets(every)[:, ::2], return_inverse=True)
        node = node.reshape(len(every), -1)
        claims = np.einsum("f,if,jf->fij", length, normal, normal) + 0.01 * length[
            :, None, None
        ] * np.eye(2)
        total = np.zeros((len(nodes), 2, 2))
        np.add.at(total, node, claims[:, None])
        per_claim = np.linalg.solve(total, reactions[nodes[:, None] + np.arange(2), None])[:, :, 0]
        mine = np.isin(every, facets)
        return np.einsum("fij,fnj->i", claims[mine], per_claim[node[mine]])
