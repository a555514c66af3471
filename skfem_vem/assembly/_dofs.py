"""Global numbering: vertices, then facets, then cells, as in scikit-fem."""

import warnings
from typing import Any

import numpy as np
from numpy import ndarray
from skfem.assembly import Dofs, DofsView

from ..errors import AccuracyWarning
from ..geometry import Cells, Segments
from ..mesh import MeshPoly


class PolyDofs(Dofs):
    """scikit-fem's table of degrees of freedom, for cells of any vertex count."""

    nodal_dofs: ndarray
    facet_dofs: ndarray
    interior_dofs: ndarray

    def __init__(self, mesh: MeshPoly, element: Any) -> None:
        self.topo, self.element, self.N = mesh, element, 0
        self.nodal_dofs = self._number(element.nodal_dofs, mesh.seams.vertex)
        self.facet_dofs = self._number(element.facet_dofs, mesh.seams.facet)
        self.interior_dofs = self._number(element.interior_dofs, np.arange(mesh.nelements))
        self.edge_dofs = np.empty((0, 0), dtype=np.int32)

    def _number(self, each: int, original: ndarray) -> ndarray:
        """A copy on a periodic side shares the numbers of its `original`."""
        rank = np.cumsum(original == np.arange(len(original)), dtype=np.int32) - 1
        start, self.N = self.N, self.N + each * int(rank[-1] + 1)
        return (start + each * rank[original, None] + np.arange(each, dtype=np.int32)).T

    def of_cells(self, cells: Cells) -> ndarray:
        """`(n, dofs)`, in the element's local order."""
        points = self.element.facet_points
        on_facets = self.facet_dofs.T[cells.facets]
        if points is not None and len(points) > 1:
            backwards = np.arange(self.element.facet_dofs).reshape(len(points), -1)[::-1].ravel()
            on_facets = np.where(
                cells.orientation[:, :, None] > 0, on_facets, on_facets[..., backwards]
            )
        around = np.concatenate([self.nodal_dofs.T[cells.nodes], on_facets], axis=2)
        return np.hstack([around.reshape(cells.n, -1), self.interior_dofs.T[cells.index]])

    def of_facets(self, facets: ndarray) -> ndarray:
        """`(facets, dofs)`: those of the first vertex, the facet and the second vertex."""
        first, second = self.topo.facet_ends(self.topo.seams.facet[facets])
        return np.hstack(
            [self.nodal_dofs.T[first], self.facet_dofs.T[facets], self.nodal_dofs.T[second]]
        )

    def locations(self, centers: ndarray) -> ndarray:
        """`(dim, N)`; a moment is placed in the middle of its facet or cell."""
        mesh, element = self.topo, self.element
        out = np.empty((mesh.dim(), self.N))
        out[:, self.nodal_dofs] = mesh.p[:, None, mesh.seams.vertex]
        out[:, self.interior_dofs] = centers[:, None]
        if element.facet_dofs:
            s = element.facet_positions()
            out[:, self.facet_dofs.T] = Segments(mesh, mesh.seams.facet).points(s)
        return out

    def _dofnames_to_rows(self, dofnames: Any, skip: bool = False) -> Any:
        asked = [dofnames] if isinstance(dofnames, str) else dofnames
        asked, have = ({n.split("^")[0] for n in names} for names in (asked, self.element.dofnames))
        if (
            "u_x" in have
            and asked & {"u_n", "u_x", "u_y"} == {"u_n"}
            and (skip or "u" in asked or "u_n" not in have)
        ):
            warnings.warn(
                f'In {self.element!r} the slope across an edge is not in "u_n" alone, as it is in '
                'Morley\'s element, but in "u_x" and "u_y" too. Clamp with get_dofs(), support '
                'with .all("u"), and hold a slope with .all(["u_n", "u_x"]) or "u_y".',
                AccuracyWarning,
                stacklevel=3,
            )
        return super()._dofnames_to_rows(dofnames, skip)

    def _view(
        self,
        nodes: ndarray,
        facets: ndarray,
        cells: ndarray,
        skip: list[str] | None,
        doflocs: ndarray | None,
    ) -> DofsView:
        rows = self._dofnames_to_rows(skip or [], skip=True)
        return DofsView(self, np.unique(nodes), facets, _NONE, cells, *rows, doflocs)

    def get_facet_dofs(
        self,
        facets: ndarray,
        skip_dofnames: list[str] | None = None,
        doflocs: ndarray | None = None,
    ) -> DofsView:
        return self._view(self.topo.facets[:, facets], facets, _NONE, skip_dofnames, doflocs)

    def get_element_dofs(
        self,
        elements: ndarray,
        skip_dofnames: list[str] | None = None,
        doflocs: ndarray | None = None,
    ) -> DofsView:
        topology = self.topo.topology
        corners = np.isin(topology.cell, elements)
        facets = np.unique(topology.facet[corners])
        return self._view(topology.vertex[corners], facets, elements, skip_dofnames, doflocs)


_NONE = np.empty(0, dtype=np.int32)
