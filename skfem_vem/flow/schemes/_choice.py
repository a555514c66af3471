"""What a scheme provides, and which one the arguments of `Brinkman` ask for."""

from typing import Protocol

from numpy import ndarray
from scipy.sparse import csr_matrix

from ..._inputs import positive_number
from ...element import ElementPoly
from .._boundary import Boundary
from .._cells import CellScheme, Medium, System
from .._part import BoundaryPart
from ._conserving import Continuous, Hybrid
from ._paper import Paper


class Scheme(CellScheme, Protocol):
    """What tells one discretization from another.

    Attributes:
        as_drawn: whether the walls are the polygon, and not the curve that it stands for.
    """

    as_drawn: bool

    def elements(self) -> tuple[ElementPoly, ElementPoly]:
        """Those of the velocity and the pressure."""

    def terms(self, part: BoundaryPart) -> tuple[csr_matrix, ndarray]:
        """Nitsche's terms for one condition: what they add to `A` and to `f`."""

    def impose(
        self, cells: System, medium: Medium, boundary: Boundary, flux: csr_matrix
    ) -> tuple[System, tuple[csr_matrix, ndarray]]:
        """Build the conditions into the cells' system, and into the equations `flux @ u = 0`."""


def choose_scheme(order: int, method: str | None, gamma: float | None, in_space: bool) -> Scheme:
    """The scheme for `Brinkman`'s arguments."""
    if method not in (None, "continuous", "hybrid"):
        raise ValueError(f"Unknown method {method!r}. Give 'continuous' or 'hybrid'.")
    if in_space and (method == "continuous" or gamma is not None):
        raise ValueError("On polyhedra there is only the hybrid method. Drop method and gamma.")
    if gamma is None:
        return Hybrid(order) if in_space or method == "hybrid" else Continuous(order)
    if method == "hybrid":
        raise ValueError(
            "gamma gives the paper's scheme, which is continuous. Drop gamma or method."
        )
    return Paper(order, positive_number(gamma, "gamma"))
