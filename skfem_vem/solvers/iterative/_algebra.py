"""What the iterative solvers ask of a library, which may keep a part of each vector on a rank."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

from numpy import ndarray
from scipy.sparse import bsr_matrix, csr_matrix

from ...parallel import Ranks

Apply: TypeAlias = Callable[[ndarray], ndarray]
Sweep: TypeAlias = Callable[[ndarray, ndarray | None], ndarray]
Operator: TypeAlias = Any  # has `@` and `.T`, on this rank's entries

MOST_ITERATIONS = 1000
RESTART = 100


class Effort(NamedTuple):
    """Iterate until the residual has fallen by `reduction`, or for `most` steps.

    `monitor` is told after each by how much it has.
    """

    reduction: float
    most: int = MOST_ITERATIONS
    monitor: Callable[[float], object] = float


class Layout(Protocol):
    """Attributes: `mine`, the entries of a whole vector that this rank keeps."""

    mine: Any

    def whole(self, values: ndarray) -> ndarray:
        """The whole vector, from each rank's entries."""


class Algebra(Protocol):
    """Matrices, smoothers, multigrid and a Krylov method.

    Attributes:
        tolerance: on the true residual, if the user has set one.
        remedy: what to do if the iteration does not converge.
    """

    ranks: Ranks
    most_iterations: int
    tolerance: float | None
    remedy: str

    def layout(self, owner: ndarray, block: int = 1) -> Layout:
        """For nodes of `block` unknowns, each kept by the rank `owner`."""

    def matrix(self, terms: csr_matrix | bsr_matrix, rows: Any, columns: Any) -> Operator:
        """The sum of the ranks' terms."""

    def sweeper(self, A: Operator) -> Sweep:
        """Block Gauss-Seidel for `b`: forward from zero, or backward from a given `x`."""

    def cycle(self, A: Operator, name: str, modes: ndarray | None = None, block: int = 1) -> Apply:
        """One of multigrid: smoothed aggregation if there are `modes`, and else classical."""

    def saddle(self, A: Operator, B: Operator) -> Operator:
        """`[[A, B.T], [B, 0]]`, on this rank's velocities and then its pressures."""

    def krylov(self, K: Operator, precondition: Apply) -> Callable[[ndarray, Effort], ndarray]:
        """A solver that starts from zero."""
