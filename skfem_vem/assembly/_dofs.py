"""Global numbering: vertices, edges in space, facets, then cells, as in scikit-fem."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from skfem.assembly import Dofs, DofsView

from .._indexing import ranges
from ..errors import AccuracyWarning
from ..geometry import Cells, Geometry, Polyhedra, Rim, edge_ends
from ..mesh import AnyMesh, MeshPoly
from ..parallel import ALONE, Layout, Ranks, petsc
from ..polynomials import lobatto_points

_NONE = np.empty(0, dtype=np.int32)


class PolyDofs(Dofs):
    """scikit-fem's table of degrees of freedom, for cells of any vertex count."""

    nodal_dofs: ndarray
    edge_dofs: ndarray
    facet_dofs: ndarray
    interior_dofs: ndarray

    def __init__(self, mesh: AnyMesh, element: Any) -> None:
        self.topo, self.element, self.N = mesh, element, 0
        self.nodal_dofs = self._number(element.nodal_dofs, mesh.seams.vertex)
        self.edge_dofs = np.empty((0, 0), dtype=np.int32)
        if not isinstance(mesh, MeshPoly):
            self.edge_dofs = self._number(element.edge_dofs, mesh.seams.edge)
        self.facet_dofs = self._number(element.facet_dofs, mesh.seams.facet)
        self.interior_dofs = self._number(element.interior_dofs, np.arange(mesh.nelements))

    def _number(self, each: int, original: ndarray) -> ndarray:
        """A copy on a periodic side shares the numbers of its `original`."""
        rank = np.cumsum(original == np.arange(len(original)), dtype=np.int32) - 1
        start, self.N = self.N, self.N + each * int(rank[-1] + 1)
        return (start + each * rank[original, None] + np.arange(each, dtype=np.int32)).T

    # What scikit-fem's `l2g`, `loc` and `topetsc` read. Here every unknown is a local one.
    @property
    def _comm(self) -> Any:
        return petsc().Comm(self._ranks().comm)

    @property
    def _nglob(self) -> int:
        return self.N

    @cached_property
    def _globnums(self) -> ndarray:
        return Layout(self._ranks(), self.owners()).number

    def owners(self) -> ndarray:
        """`(N,)`, a rank for each: that of a cell which has it."""
        mesh, owner = self.topo, np.zeros(self.N, dtype=np.int32)
        ranks = mesh.partition.owner
        owner[self.nodal_dofs[:, mesh.topology.vertex]] = ranks[mesh.topology.cell]
        if self.edge_dofs.size and not isinstance(mesh, MeshPoly):
            counts = np.diff(mesh.topology.cell_edge_offsets)
            owner[self.edge_dofs[:, mesh.topology.cell_edge]] = np.repeat(ranks, counts)
        owner[self.facet_dofs], owner[self.interior_dofs] = ranks[mesh.f2t[0]], ranks
        return owner

    def _ranks(self) -> Ranks:
        if self.topo.partition.ranks is ALONE:
            raise ValueError("These unknowns are not shared out. Use mesh.distributed().")
        return self.topo.partition.ranks

    def of_cells(self, cells: Cells) -> ndarray:
        """`(n, dofs)`, in the element's local order."""
        parts = [self.nodal_dofs.T[cells.nodes], self.facet_dofs.T[cells.facets]]
        if isinstance(cells, Polyhedra):
            parts.insert(1, self.edge_dofs.T[cells.edges])
        else:
            if (points := self.element.facet_points) is not None:
                parts[1] = _directed(parts[1], len(points), cells.orientation > 0)
            parts = [np.dstack(parts)]
        return _side_by_side([*parts, self.interior_dofs.T[cells.index]])

    def of_facets(self, facets: ndarray) -> ndarray:
        """`(facets, dofs)`: those of the first vertex, the facet and the second vertex.

        In space: those of each vertex and the next edge of the faces' `Rim`, then the face's own.
        """
        mesh, own = self.topo, self.facet_dofs.T[facets]
        if isinstance(mesh, MeshPoly):
            first, second = mesh.facet_ends(mesh.seams.facet[facets])
            return np.hstack([self.nodal_dofs.T[first], own, self.nodal_dofs.T[second]])
        rim = Rim.of(mesh, facets)
        on_edges = _directed(self.edge_dofs.T[rim.edge], self.element.degree - 1, rim.forward)
        return _side_by_side([np.dstack([self.nodal_dofs.T[rim.vertex], on_edges]), own])

    def locations(self, geometry: Geometry) -> ndarray:
        """`(dim, N)`; a moment is placed in the middle of its facet or cell."""
        mesh, element = self.topo, self.element
        out = np.empty((mesh.dim(), self.N))
        out[:, self.nodal_dofs] = mesh.p[:, None, mesh.seams.vertex]
        out[:, self.interior_dofs] = geometry.centers[:, None]
        facets = geometry.facets(mesh.seams.facet)
        if not isinstance(mesh, MeshPoly):
            out[:, self.facet_dofs] = facets.centers()[:, None]
        elif element.facet_dofs:
            out[:, self.facet_dofs.T] = facets.points(element.facet_positions())
        if not isinstance(mesh, MeshPoly) and element.edge_dofs:
            s = lobatto_points(element.degree)[1:-1].repeat(
                element.edge_dofs // (element.degree - 1)
            )
            start, end = mesh.p.T[edge_ends(mesh, mesh.seams.edge)][..., None]
            out[:, self.edge_dofs.T] = (start + (end - start) * s).swapaxes(0, 1)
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
        self, facets: ndarray, cells: ndarray, skip: list[str] | None, doflocs: ndarray | None
    ) -> DofsView:
        """Those of some cells' insides, and of some facets with their vertices and edges."""
        mesh, rows = self.topo, self._dofnames_to_rows(skip or [], skip=True)
        if isinstance(mesh, MeshPoly):
            nodes, edges = mesh.facets[:, facets], _NONE
        else:
            t, index = mesh.topology, np.asarray(facets)
            corners = ranges(t.face_offsets[index], np.diff(t.face_offsets)[index])
            nodes, edges = t.face_vertex[corners], np.unique(t.face_edge[corners])
        return DofsView(self, np.unique(nodes), facets, edges, cells, *rows, doflocs)

    def get_facet_dofs(
        self,
        facets: ndarray,
        skip_dofnames: list[str] | None = None,
        doflocs: ndarray | None = None,
    ) -> DofsView:
        return self._view(facets, _NONE, skip_dofnames, doflocs)

    def get_element_dofs(
        self,
        elements: ndarray,
        skip_dofnames: list[str] | None = None,
        doflocs: ndarray | None = None,
    ) -> DofsView:
        facets = np.flatnonzero(np.isin(self.topo.topology.f2t, elements).any(axis=0))
        return self._view(facets, elements, skip_dofnames, doflocs)


def _directed(dofs: ndarray, points: int, forward: ndarray) -> ndarray:
    """Those `(..., dofs)` at so many points of edges, in reverse where not `forward`."""
    if points <= 1:
        return dofs
    backwards = np.arange(dofs.shape[-1]).reshape(points, -1)[::-1].ravel()
    return np.where(forward[..., None], dofs, dofs[..., backwards])


def _side_by_side(parts: list[ndarray]) -> ndarray:
    return np.hstack([part.reshape(len(part), np.prod(part.shape[1:])) for part in parts])
