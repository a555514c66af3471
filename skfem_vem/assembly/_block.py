"""The unit of work in assembly: cells or facets with equally many local functions."""

from collections.abc import Callable
from typing import NamedTuple

from numpy import ndarray


class Block(NamedTuple):
    """Some rows of a basis. On each, a local function is a sum of orthonormal polynomials.

    Attributes:
        rows: `(n,)`, positions among the cells or facets of the basis.
        dofs: `(n, dofs)`, global numbers of the local functions.
        measure: `(n,)`, of the cells or facets.
        projector: by name, the coefficients `(n, components, polynomials, dofs)`.
        rule: the polynomials' values `(n, polynomials, points)` and the weights
            `(n, points)` of the integral.
    """

    rows: ndarray
    dofs: ndarray
    measure: ndarray
    projector: Callable[[str], ndarray]
    rule: Callable[[], tuple[ndarray, ndarray]]

    def take(self, which: ndarray) -> "Block":
        """The block of the rows at the positions `which`."""

        def rule() -> tuple[ndarray, ndarray]:
            values, weights = self.rule()
            return values[which], weights[which]

        return Block(
            self.rows[which],
            self.dofs[which],
            self.measure[which],
            lambda name: self.projector(name)[which],
            rule,
        )
