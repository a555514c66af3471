"""The polyhedral mesh as users meet it: the ways to make one."""

import numpy as np
from numpy.typing import ArrayLike

from .._types import Selection
from . import polyhedra
from ._polyhedron_files import PolyhedronFiles
from ._polyhedron_joints import PolyhedronJoints
from ._polyhedron_pictures import PolyhedronPictures
from .core import cell_count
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
        if isinstance(domain, MeshPolyhedral):
            return cls._from_solid(polyhedra.voronoi(n, domain.p, seed, domain.volumes.sum()), {})
        return cls._from_solid(polyhedra.voronoi(n, domain, seed), {})

    @classmethod
    def from_image(
        cls, fluid: ArrayLike, pixel: float = 1.0, cells: int | None = None
    ) -> "MeshPolyhedral":
        """Mesh the pores of a stack of segmented images, with a corner at the origin.

        The boundaries are `solid` and the six sides of `with_defaults`; any may be empty. Pores
        that touch only at an edge or a corner are not connected there.

        Args:
            fluid: `fluid[slice, row, column]` is true in the pores. z grows with the slice and x
                with the column. Row 0 is at the top, where y is greatest, as in the plane; pass
                `fluid[:, ::-1]` for y to grow with the row. There are at most 20 million voxels,
                and at most one value besides zero.
            pixel: The side of a voxel.
            cells: About how many cells to make, smallest in the throats that carry the flow.
                By default each pore voxel is a cell, in the order of the array.

        Examples:
            >>> MeshPolyhedral.from_image([[[1, 0], [1, 1]]], pixel=0.5).volumes.tolist()
            [0.125, 0.125, 0.125]
        """
        from .polyhedra.images import mesh_voxels

        solid, box = mesh_voxels(fluid, pixel, cells)
        return cls._from_solid(solid, {}, box=box)

    def refined(self, times_or_ix: Selection = 1) -> "MeshPolyhedral":
        """A finer mesh with the same domain and names, in which hanging nodes are plain vertices.

        A cell is cut by three planes through its centroid, each parallel to one of its faces, so
        a box becomes eight. Where the planes of two neighbours differ, both cut the face between
        them. Children take their parent's place in the order of cells, and old vertices keep
        their numbers.

        Args:
            times_or_ix: The number of uniform refinements, or the cells to split once, as
                indices, a mask or anything else that `normalize_elements` takes.

        Examples:
            >>> mesh = MeshPolyhedral.init_tensor([0, 1, 2], [0, 1], [0, 1]).refined([0])
            >>> [len(cell) for cell in mesh.cells]
            [6, 6, 6, 6, 6, 6, 6, 6, 9]
        """
        solid, ancestor = self._solid(), np.arange(self.nelements)
        for marked in self._refinements(times_or_ix):
            solid, parent = polyhedra.refine(solid, np.arange(solid.count)[marked])
            ancestor = ancestor[parent]
        named = self._subdomains.items()
        return self._like(solid, {name: np.flatnonzero(np.isin(ancestor, c)) for name, c in named})

    def agglomerated(self, n: int) -> "MeshPolyhedral":
        """A mesh of about `n` cells, each for a group of about equally many old ones.

        The domain, subdomains and names stay exactly as they are, and coplanar faces are merged.
        No cell has a hole or reaches round a thin wall, which may take more than `n`.

        Examples:
            >>> MeshPolyhedral.init_tensor([0, 1, 2], [0, 1, 2], [0, 1, 2]).agglomerated(1)
            <MeshPolyhedral: 1 cells, 8 vertices>
        """
        from .polyhedra.agglomeration import agglomerate

        if cell_count(n) >= self.nelements:
            return self
        named, sizes = self._subdomains, np.cbrt(self.volumes)
        solid, label = agglomerate(self._solid(), named.values(), n, sizes)
        return self._like(solid, {name: label[cells] for name, cells in named.items()})
