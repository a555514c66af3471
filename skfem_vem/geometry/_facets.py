"""What the layers above may ask of facets, in any dimension."""

from typing import Protocol

from numpy import ndarray


class Facets(Protocol):
    """`n` facets. The copy of a periodic one has its original's frame, as it has its unknowns.

    Attributes:
        index: `(n,)`, their numbers in the mesh.
        measure: `(n,)`, lengths or areas.
        normals: `(dim, n)`, of length one.
        sense: `(n,)`, -1 where that is into the cell `f2t[0]`, as on a copy, and otherwise 1.
        simplex_counts: `(n,)`, how many simplices tile each.
    """

    index: ndarray
    measure: ndarray
    normals: ndarray
    sense: ndarray
    simplex_counts: ndarray

    @property
    def tangents(self) -> ndarray:
        """`(dim - 1, dim, n)`, orthonormal."""

    def centers(self, origins: ndarray | float = 0.0) -> ndarray:
        """`(dim, n)`, the centroids, relative to `origins` `(dim, n)`."""

    def rule(self, order: int, cuts: int = 1) -> tuple[ndarray, ndarray]:
        """Reference points `(..., m)`, and weights `(n, m)` that give the mean over each facet.

        With `cuts`, each simplex has the rule on that many parts a side.
        """

    def points(self, X: ndarray, origins: ndarray | float = 0.0) -> ndarray:
        """`(dim, n, m)`, the reference points on each facet, relative to `origins` `(dim, n)`."""

    def polynomials(self, X: ndarray, degree: int) -> ndarray:
        """`(n or 1, polynomials, m)`: each facet's orthonormal ones, of which the first is 1."""
