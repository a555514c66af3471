"""The polygonal mesh as users meet it: the ways to make, refine and draw one.

Gmsh, refinement and the Voronoi mesher load on first use, to keep the import quick.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._types import Selection
from ..drawing import colour_mesh, draw_facets, svg_of
from . import core, generators, polyhedra
from ._files import PolygonFiles
from ._joints import PolygonJoints
from ._polyhedral import MeshPolyhedral
from .core import Cells, OfPoints

if TYPE_CHECKING:
    import shapely
    from matplotlib.axes import Axes

    from ..io import Geometry


class MeshPoly(PolygonFiles, PolygonJoints):
    """An immutable mesh of polygons in the plane.

    Cells keep their order and are turned counter-clockwise. Repeated points are merged,
    unused points dropped, and hanging nodes added to the cells whose edges they lie on.
    A `MeshWarning` tells of any such change that can change an answer.

    Args:
        p: `(2, n)` points, or `(3, n)` with a constant z.
        cells: A sequence of sequences of vertex indices, or a 2D array with a row a cell,
            which may be masked or padded with -1.
        merge: `False` keeps coincident points apart, so that a crack stays open.

    Attributes:
        p: `(2, nvertices)`, the points.
        areas: `(nelements,)`, the area of each cell.
        topology: The connectivity as flat arrays, for work on all cells at once.
        seams: Which facets and vertices `with_periodic` has joined, and the `periods`.

    Raises:
        MeshError: If the cells are not simple polygons that fit together without overlap.

    Examples:
        >>> mesh = MeshPoly([[0, 1, 1, 0, 2], [0, 0, 1, 1, 0]], [[0, 1, 2, 3], [1, 4, 2]])
        >>> mesh.areas.tolist()
        [1.0, 0.5]
    """

    def __init__(self, p: ArrayLike, cells: Cells, merge: bool = True) -> None:
        vars(self).update(vars(self._from_flat(p, *core.flatten(cells), merge=merge)))

    @classmethod
    def init_tensor(cls, x: ArrayLike, y: ArrayLike) -> "MeshPoly":
        """Rectangles between the grid lines `x` and `y`, both 1D arrays.

        Examples:
            >>> MeshPoly.init_tensor([0, 1, 2], [0, 1])
            <MeshPoly: 2 cells, 6 vertices>
        """
        return cls(*generators.tensor(x, y))

    @classmethod
    def init_nonconvex(cls, n: int) -> "MeshPoly":
        """The unit square in `n` by `n` cells, all non-convex but for the first column.

        The midpoint of each inner vertical edge is moved a quarter cell to the right.
        """
        return cls._from_flat(*generators.nonconvex(n))

    @classmethod
    def init_voronoi(
        cls,
        n: int,
        domain: "shapely.Geometry | ArrayLike | None" = None,
        seed: int = 0,
        size: OfPoints | None = None,
    ) -> "MeshPoly":
        """A centroidal Voronoi mesh of exactly `n` cells, which keeps the domain's vertices.

        No cell lies on both sides of a slit or a thin wall.

        Args:
            n: The number of cells.
            domain: A shapely polygon or multipolygon, or the vertices of a polygon as a list
                of pairs or a `(2, m)` array. The default is the unit square.
            seed: The same seed gives the same mesh.
            size: Maps `(2, m)` points to `(m,)` positive cell diameters, up to a factor.

        Examples:
            >>> mesh = MeshPoly.init_voronoi(20, [(0, 0), (2, 0), (0, 1)])
            >>> mesh.nelements, round(float(mesh.areas.sum()), 12)
            (20, 1.0)
        """
        from .generators.voronoi import voronoi

        rings, topology = voronoi(n, domain, seed, size)
        return cls._from_rings(rings, {}, {}, topology=topology)

    @classmethod
    def from_image(
        cls, fluid: ArrayLike, pixel: float = 1.0, cells: int | None = None
    ) -> "MeshPoly":
        """Mesh the pores of a segmented image, whose lower left corner is the origin.

        The boundaries are `solid`, `left`, `bottom`, `right` and `top`; any may be empty.

        Args:
            fluid: `fluid[row, column]` is true in the pores, with row 0 at the top. It has at
                most 20 million pixels, and at most one value besides zero.
            pixel: The side of a pixel.
            cells: About how many cells to make, smallest in the throats that carry the flow.
                By default each pore pixel is a cell, in the order of the array.

        Warns:
            MeshWarning: If the cells are too few for the pores.

        Examples:
            >>> MeshPoly.from_image([[1, 0], [1, 1]], pixel=0.5).areas.tolist()
            [0.25, 0.25, 0.25]
        """
        from .images import mesh_image

        rings, pairs, box = mesh_image(fluid, pixel, cells)
        return cls._from_rings(rings, pairs, {}, box=box)

    @classmethod
    def from_geometry(
        cls, geometry: "Geometry", cells: str = "triangles", merge: bool = True
    ) -> "MeshPoly":
        """Mesh a pygmsh geometry with "triangles", "quadrilaterals" or "polygons"."""
        from .. import io

        if cells not in ("triangles", "quadrilaterals", "polygons"):
            raise ValueError(
                f"cells must be 'triangles', 'quadrilaterals' or 'polygons', got {cells!r}"
            )
        mesh, _ = cls._from_contents(io.mesh_geometry(geometry, cells == "quadrilaterals"), merge)
        return mesh.dual() if cells == "polygons" else mesh

    def refined(self, times_or_ix: Selection = 1) -> "MeshPoly":
        """A finer mesh with the same names, in which hanging nodes are plain vertices.

        A triangle becomes four triangles, and another cell a quadrilateral at each corner.
        A cell that this does not suit is cut into triangles first. Children take their
        parent's place in the order of cells, and old vertices keep their numbers.

        Args:
            times_or_ix: The number of uniform refinements, or the cells to split once, as
                indices, a mask or anything else that `normalize_elements` takes.

        Examples:
            >>> mesh = MeshPoly.init_tensor([0, 1, 2], [0, 1]).refined([0])
            >>> [len(cell) for cell in mesh.cells]
            [4, 4, 4, 4, 5]
        """
        from . import refinement

        rings, pairs, subdomains, oriented = self._parts()
        for marked in self._refinements(times_or_ix):
            cells = np.arange(len(rings.sizes))[marked]
            rings, pairs, subdomains = refinement.refine(rings, pairs, subdomains, cells)
        return self._from_rings(rings, pairs, subdomains, oriented, box=self.box)

    def agglomerated(self, n: int) -> "MeshPoly":
        """A mesh of about `n` cells, each for a group of about equally many old ones.

        The domain, subdomains and names stay exactly as they are, and the other edges are
        straightened. No cell has a hole or reaches round a wall, which may take more than `n`.

        Examples:
            >>> MeshPoly.init_nonconvex(8).agglomerated(1)
            <MeshPoly: 1 cells, 4 vertices>
        """
        from .agglomeration import agglomerate

        if core.cell_count(n) >= self.nelements:
            return self
        rings, pairs, subdomains, oriented = self._parts()
        merged = agglomerate(rings, self.topology, pairs, subdomains, n, np.sqrt(self.areas))
        return self._from_rings(*merged[:3], oriented, box=self.box)

    def dual(self) -> "MeshPoly":
        """The mesh with a polygon round each vertex of this mesh of triangles.

        The domain, named boundaries and subdomains stay exactly as they are: a polygon is
        split where a named facet or the border of a subdomain runs through it.

        Examples:
            >>> MeshPoly([[0, 1, 1, 0], [0, 0, 1, 1]], [[0, 1, 2], [0, 2, 3]]).dual().nelements
            4
        """
        rings, pairs, subdomains, oriented = self._parts()
        return self._from_rings(*generators.dual(rings, pairs, subdomains), oriented, box=self.box)

    def extruded(self, z: ArrayLike) -> MeshPolyhedral:
        """Prisms between the levels `z`, layer after layer, with the same names and seams.

        Examples:
            >>> MeshPoly.init_tensor([0, 1, 3], [0, 1]).extruded([0, 2]).volumes.tolist()
            [2.0, 4.0]
        """
        named = self._boundaries | self._seam_names()
        solid = polyhedra.extruded(self.p, self.topology, named, z)
        starts = np.arange(0, solid.count, self.nelements)[:, None]
        subdomains = {name: (starts + cells).ravel() for name, cells in self._subdomains.items()}
        if (box := self.box) is not None:
            box = np.vstack([np.pad(box, ((0, 0), (0, 1))), [0, 0, np.ptp(solid.faces.z[:, 2])]])
        return MeshPolyhedral._from_solid(solid, subdomains, core.oriented_names(named), box)

    def draw(self, visuals: str = "matplotlib", **kwargs: Any) -> "Axes":
        """Draw the cells as `skfem_vem.visuals.draw` does, and return the axes."""
        return draw_facets(self, visuals=visuals, **kwargs)

    def plot(self, x: ArrayLike, visuals: str = "matplotlib", **kwargs: Any) -> "Axes":
        """Colour by one value a cell or one a vertex, as `skfem_vem.visuals.plot` does."""
        return colour_mesh(self, x, visuals=visuals, **kwargs)

    def _repr_svg_(self) -> str:
        return svg_of(self)


# Polygons extrude to polyhedra, so those cannot import the class of their sections.
MeshPolyhedral._plane_class = MeshPoly
