"""The polyhedral mesh as users meet it: the ways to make one."""

from numpy.typing import ArrayLike

from . import polyhedra
from ._polyhedron_files import PolyhedronFiles
from .polyhedra import Polyhedra


class MeshPolyhedral(PolyhedronFiles):
    """An immutable mesh of polyhedra.

    Cells keep their order, and need not be convex. Faces are turned outward, and a warped one is
    split into triangles about the mean of its vertices. Cells are joined where their faces touch,
    with or without the same vertices, and unused points are dropped. A `MeshWarning` tells of any
    such change that can change an answer.

    Args:
        p: `(3, n)` points.
        cells: For each cell a sequence of faces, each a sequence of vertex indices in order round
            it, either way. Or an array of shape `(cells, faces, corners)`.
        merge: `False` keeps coincident points apart, so that a crack stays open.

    Attributes:
        p: `(3, nvertices)`, the points.
        volumes: `(nelements,)`, the volume of each cell.
        topology: The connectivity as flat arrays, for work on all cells at once.
        seams: Which facets, edges and vertices `with_periodic` has joined, and the `periods`.

    Raises:
        MeshError: If the cells are not closed polyhedra that fit together without overlap.

    Examples:
        >>> p = [[0, 1, 0, 0], [0, 0, 2, 0], [0, 0, 0, 3]]
        >>> MeshPolyhedral(p, [[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]]).volumes.round(12)
        array([1.])
    """

    def __init__(self, p: ArrayLike, cells: Polyhedra, merge: bool = True) -> None:
        vars(self).update(vars(self._from_flat(p, *polyhedra.flatten(cells), merge=merge)))

    @classmethod
    def init_tensor(cls, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> "MeshPolyhedral":
        """Boxes between the grid planes `x`, `y` and `z`, all 1D arrays.

        Examples:
            >>> MeshPolyhedral.init_tensor([0, 1, 2], [0, 1], [0, 1])
            <MeshPolyhedral: 2 cells, 12 vertices>
        """
        return cls._from_solid(polyhedra.tensor(x, y, z), {})
