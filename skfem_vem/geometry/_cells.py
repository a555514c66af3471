"""What the layers above may ask of cells, in any dimension."""

from collections.abc import Callable
from typing import Protocol

from numpy import ndarray

from .._types import Rows


class Cells(Protocol):
    """A batch of `n` cells of `size` facets, each with local coordinates x = center + axes @ xi.

    The axes follow the cell's inertia, so xi is of order one however thin the cell is.
    All positions are relative to `center`, which keeps digits far from the origin.

    Attributes:
        dim: the dimension of the space.
        index: `(n,)`, the cells' numbers in the mesh.
        nodes: `(n, vertices)`, the numbers of their vertices.
        facets: `(n, size)`, the numbers of their facets.
        measure: `(n,)`, areas or volumes.
        center: `(dim, n)`, the centroids.
        simplex_count: how many `simplices` each has.
        conductance: `(n,)`, the energy of a unit change across the cell; in the plane 1.
        axes: `(n, dim, dim)`, with orthogonal columns.
        inverse_axes: `(n, dim, dim)`.
        scales: `(n, dim)`, the lengths of the axes.
        normals: `(dim, n, size)`, outward, of length |facet| / |cell|.
        orientation: `(n, size)`, 1 where the facet's own normal points outward, otherwise -1.
    """

    dim: int
    n: int
    size: int
    index: ndarray
    nodes: ndarray
    facets: ndarray
    measure: ndarray
    center: ndarray
    simplex_count: int
    conductance: ndarray
    axes: ndarray
    inverse_axes: ndarray
    scales: ndarray
    normals: ndarray
    orientation: ndarray

    @property
    def simplices(self) -> ndarray:
        """`(dim, n, count, dim + 1)`, the corners of simplices that tile each cell."""

    @property
    def shares(self) -> ndarray:
        """`(n, count)`, their shares of its measure. Those that only pad have none."""

    @property
    def tangents(self) -> ndarray:
        """`(dim - 1, dim, n, size)`, those of each facet, times its `orientation`."""

    def quadrature(self, order: int, rows: Rows = slice(None)) -> tuple[ndarray, ndarray]:
        """Points `(dim, n, m)` inside the cells, and weights `(n, m)` that give the mean.

        They are those of `simplex_rule` on each of the `simplices`.
        """

    def facet_moments(
        self, function: Callable[[ndarray], ndarray], degree: int, against: int
    ) -> ndarray:
        """The means over each facet of a function times the facet's orthonormal polynomials.

        Both cells beside a facet see the same polynomials, of which the first is 1.

        Args:
            function: from points `(dim, n, m)` to values `(components, n, m)`.
            degree: up to which the function is integrated exactly.
            against: the degree of the facet's polynomials.

        Returns:
            `(n, components, size, facet polynomials)`.
        """

    def edge_points(self, s: ndarray) -> ndarray:
        """`(dim, n, edges * len(s))`, the points at the fractions `s` of each edge."""
