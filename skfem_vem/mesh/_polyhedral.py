"""The polyhedral mesh as users meet it: the ways to make one."""

from numpy.typing import ArrayLike

from . import polyhedra
from ._polyhedron_files import PolyhedronFiles
from ._polyhedron_joints import PolyhedronJoints
from ._polyhedron_pictures import PolyhedronPictures
from .polyhedra import Polyhedra


class MeshPolyhedral(PolyhedronJoints, PolyhedronFiles, PolyhedronPictures):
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

    @classmethod
    def init_voronoi(
        cls, n: int, domain: "MeshPolyhedral | ArrayLike | None" = None, seed: int = 0
    ) -> "MeshPolyhedral":
        """A nearly centroidal Voronoi mesh of exactly `n` convex cells, with plane faces.

        Args:
            n: The number of cells.
            domain: A convex mesh, or points whose convex hull is meant, as a list of triples or a
                `(3, m)` array. Two points are opposite corners of a box. The default is the unit
                cube.
            seed: The same seed gives the same mesh.

        Examples:
            >>> mesh = MeshPolyhedral.init_voronoi(20, [(0, 0, 0), (2, 1, 1)])
            >>> mesh.nelements, round(float(mesh.volumes.sum()), 12)
            (20, 2.0)
        """
        volume = None
        if isinstance(domain, MeshPolyhedral):
            domain, volume = domain.p, float(domain.volumes.sum())
        return cls._from_solid(polyhedra.voronoi(n, domain, seed, volume), {})
