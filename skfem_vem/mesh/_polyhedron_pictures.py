"""The views of a mesh of polyhedra: its outer surface, and its cross-sections."""

from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .. import drawing
from . import polyhedra
from ._polygons import PolygonStore
from ._polyhedron_store import PolyhedronStore

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._section import Section

Plane: TypeAlias = tuple[ArrayLike, ArrayLike | None]


class PolyhedronPictures(PolyhedronStore):
    """Matplotlib and shapely load on first use."""

    _plane_class: ClassVar[type[PolygonStore]]

    def sliced(self, normal: ArrayLike = (0, 0, 1), point: ArrayLike | None = None) -> "Section":
        """The cross-section in the plane through `point`, or the middle of the bounding box.

        Where the plane runs along faces, the polygons are of the cells behind it, from which the
        `normal` points away, and of those in front where there is none behind. A cell that is
        not convex may give several polygons, and one that would have a hole gives triangles.

        Returns:
            An object with the `MeshPoly` `mesh`, the polyhedron of each polygon in `cells`, the
            `origin` and `axes` of the plane, `to_space(x)` and `at_vertices(values)`.

        Raises:
            ValueError: If the plane cuts no cell.

        Examples:
            >>> from skfem_vem import MeshPolyhedral
            >>> cut = MeshPolyhedral.init_tensor([0, 1, 3], [0, 1], [0, 2]).sliced((0, 1, 0))
            >>> cut.mesh.areas.tolist(), cut.cells.tolist(), cut.to_space([3, 2]).tolist()
            ([2.0, 4.0], [0, 1], [3.0, 0.5, 2.0])
        """
        from ._section import section

        return section(self, normal, point, self._plane_class)

    def draw(
        self, visuals: str = "matplotlib", plane: Plane | None = None, **kwargs: Any
    ) -> "Axes":
        """Draw the outer surface on 3D axes, or the section `plane=(normal, point)` on plain ones.

        The other options are those of `skfem_vem.visuals.draw`.
        """
        kwargs["visuals"] = visuals
        if plane is not None:
            cut = self._cut(plane)
            return drawing.label_plane(cut.mesh.draw(**kwargs), cut.axes)
        shell, facets = self._shell()
        named = {name: np.isin(facets, each) for name, each in self._boundaries.items()}
        inside = {k: np.isin(self.f2t[0, facets], each) for k, each in self._subdomains.items()}
        return drawing.draw_shell(shell, named, inside, **kwargs)

    def plot(
        self, x: ArrayLike, visuals: str = "matplotlib", plane: Plane | None = None, **kwargs: Any
    ) -> "Axes":
        """Colour what `draw` shows by one value a cell or one a vertex.

        The other options are those of `skfem_vem.visuals.plot`.
        """
        drawing.check_values(x := np.asarray(x), self.nelements, self.nvertices)
        kwargs["visuals"] = visuals
        x, by_cell = x.astype(float), len(x) == self.nelements
        if plane is None and by_cell:
            shell, facets = self._shell()
            return drawing.colour_shell(shell, x[self.f2t[0, facets]], **kwargs)
        if plane is None:
            shown, triangles = np.unique(self._outer_triangles()[0], return_inverse=True)
            return drawing.blend_shell(
                self.p[:, shown], triangles.reshape(-1, 3), x[shown], **kwargs
            )
        flat = (cut := self._cut(plane)).mesh
        if by_cell:
            return drawing.label_plane(flat.plot(x[cut.cells], **kwargs), cut.axes)
        tiling = flat.p, drawing.triangles_of(flat)[0], cut.at_vertices(x)
        return drawing.label_plane(drawing.colour_triangles(flat, *tiling, **kwargs), cut.axes)

    def _cut(self, plane: Plane | None) -> "Section":
        if not isinstance(plane, tuple | list) or len(plane) != 2:
            raise ValueError(f"The plane must be a pair (normal, point), not {plane!r}.")
        return self.sliced(*plane)

    def _shell(self) -> tuple[drawing.Shell, ndarray]:
        """The outer surface, seams included, and its facets."""
        faces = self._faces().take(facets := np.flatnonzero(self.topology.f2t[1] < 0))
        return drawing.Shell(self.p, faces.vertex, faces.offsets), facets

    def _outer_triangles(self, cells: ndarray | None = None) -> tuple[ndarray, ndarray]:
        """Outward triangles `(m, 3)` on the surface of all or some cells, and the cell of each."""
        f2t = self.topology.f2t
        chosen = f2t >= 0 if cells is None else np.isin(f2t, cells)
        facets = np.flatnonzero(chosen[0] != chosen[1])
        turned = chosen[1, facets]
        triangles, face = polyhedra.triangles(self._faces().take(facets).reversed(turned))
        return triangles, f2t[turned.astype(int), facets][face]

    def _repr_svg_(self) -> str | None:
        return drawing.svg_of_shell(self._shell()[0])
