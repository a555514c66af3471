"""The pressure that bears a uniform body force. Solving for the rest keeps all its digits."""

from numpy import ndarray

from ..assembly import VemBasis


class Hydrostatics:
    """The pressure with the given `gradient` that is zero in the middle of the mesh."""

    def __init__(self, pbasis: VemBasis, gradient: ndarray) -> None:
        self._basis, self.gradient = pbasis, gradient
        self._origin = pbasis.mesh.p.mean(axis=1)

    def __call__(self, x: ndarray) -> ndarray:
        """Its values at the points `(2, ...)`."""
        return ((x.T - self._origin) @ self.gradient).T

    def rest_of(self, force: ndarray) -> ndarray:
        """What it leaves of the forces `(2, ...)`."""
        return (force.T - self.gradient).T

    def dofs(self) -> ndarray:
        """Its degrees of freedom."""
        return self._basis.project(self) if self.gradient.any() else self._basis.zeros()
