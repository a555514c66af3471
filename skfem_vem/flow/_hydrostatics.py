"""The pressure that bears a uniform body force. Solving for the rest keeps all its digits."""

import numpy as np
from numpy import ndarray

from ..assembly import VemBasis


class Hydrostatics:
    """The pressure with the given `gradient` that is zero in the middle of the mesh."""

    def __init__(self, pbasis: VemBasis, gradient: ndarray) -> None:
        self._basis, self.gradient = pbasis, gradient
        self._origin = pbasis.mesh.p.mean(axis=1)

    def __call__(self, x: ndarray) -> ndarray:
        """Its values at the points `(2, ...)`."""
        return np.tensordot(self.gradient, (x.T - self._origin).T, axes=1)

    def rest_of(self, force: ndarray) -> ndarray:
        """What it leaves of the forces `(2, ...)`."""
        return (force.T - self.gradient).T

    def dofs(self) -> ndarray:
        """Its degrees of freedom."""
        return self._basis.linear(self.gradient, self._origin)
