"""What a file holds, and the step from there to cells with names."""

from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges
from ...errors import MeshError
from ._arrays import Contents, MeshArrays, directed
from ._integers import join, whole
from ._native import BOUNDARY_BITS, PARENT, SUBDOMAIN_MASK, VERSION_FIELD, check_version, restore
from ._solids import marked_faces, numbered, picked

ONLY_PLANE = "this format is read in 2D only; for MeshPolyhedral use VTK, Gmsh or OpenFOAM"

# Cell data that holds a group number: from Gmsh by way of meshio, from Gmsh's VTK, from Medit.
GROUP_NUMBERS = ("gmsh:physical", "CellEntityIds", "medit:ref")


def other_class(dim: int) -> str:
    """The remedy for a mesh whose cells do not have the wanted dimension."""
    if dim == 2:
        return "MeshPoly takes plane 2D meshes, so use MeshPolyhedral for a 3D one"
    return "MeshPolyhedral takes solid cells, so use MeshPoly for a plane mesh"


def carries_names(name: str) -> bool:
    """Tell whether the cell data of this name says something of boundaries or subdomains."""
    return name in (*GROUP_NUMBERS, PARENT) or name.startswith((SUBDOMAIN_MASK, BOUNDARY_BITS))


@dataclass
class Grid:
    """Points and items in file order. An item is a marked point, a segment, a polygon or a solid.

    Attributes:
        points: `(points, 2 or 3)`.
        vertex: The corners of all items, end to end, counted from 0.
        sizes: `(items,)`, the number of corners of each.
        dims: `(items,)`, the dimension of each. An item that is to be left out has 0.
        extra: `(2, n)`, pairs of an item and a node of it that is no corner.
        faces: `(2, n)`, pairs of a polyhedron and the size of a face, which share out its corners.
        pieces: `(items,)`, the piece that each is from, in a file of several.
        sets: Indices of items, by name. `~i` is the facet `i` the other way round.
        curves: `(2, segments)` vertex pairs by name, for segments that are no items.
            For solids they are faces, laid out as in `MeshArrays`.
        data, point_data: Arrays by name, with a row for each item or point.
        labels: The name of each `(dimension, group number)` that has one.
        fields: Arrays that belong to the whole file, by name.
        notes: What the user should be warned of.
    """

    points: ndarray
    vertex: ndarray
    sizes: ndarray
    dims: ndarray
    extra: ndarray = field(default_factory=lambda: np.zeros((2, 0), np.int64))
    faces: ndarray = field(default_factory=lambda: np.zeros((2, 0), np.int64))
    pieces: ndarray | None = None
    sets: dict[str, ndarray] = field(default_factory=dict)
    curves: dict[str, ndarray] = field(default_factory=dict)
    data: dict[str, ndarray] = field(default_factory=dict)
    point_data: dict[str, ndarray] = field(default_factory=dict)
    labels: dict[tuple[int, int], str] = field(default_factory=dict)
    fields: dict[str, ndarray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_polygons(cls, points: ndarray, vertex: ndarray, sizes: ndarray) -> "Grid":
        """Make a grid whose items are all cells."""
        return cls(points, vertex, sizes, np.full(len(sizes), 2))

    @classmethod
    def of_nodes(cls, points: ndarray, nodes: ndarray, lengths: ndarray, sizes: ndarray) -> "Grid":
        """Make a grid of items with `lengths` nodes, of which the first `sizes` are corners.

        A minus on a size marks a solid, whose corners are in Gmsh's order.
        """
        dims, sizes = np.where(sizes < 0, 3, np.clip(sizes - 1, 0, 2)), np.abs(sizes)
        starts, more = offsets_of(lengths)[:-1], lengths - sizes
        extra = np.array(
            [np.repeat(np.arange(len(more)), more), nodes[ranges(starts + sizes, more)]]
        )
        return cls(points, nodes[ranges(starts, sizes)], sizes, dims, extra)

    @classmethod
    def of_polyhedra(
        cls, points: ndarray, vertex: ndarray, sizes: ndarray, counts: ndarray
    ) -> "Grid":
        """Make a grid of cells with `counts` faces, which have `sizes` corners."""
        corners = np.diff(offsets_of(sizes)[offsets_of(counts)])
        return cls(points, vertex, corners, np.full(len(counts), 3), faces=numbered(sizes, counts))

    def add_to_set(self, name: str, items: ndarray) -> None:
        """Put items under a name, beside those it already has."""
        self.sets[name] = join([self.sets[name], items]) if name in self.sets else items

    def add_to_group(self, dim: int, number: int, items: ndarray) -> None:
        """Put items in a group, which goes by its label if it has one. A minus turns facets."""
        name = self.labels.get((dim, abs(number))) or str(abs(number))
        self.add_to_set(name, ~items if number < 0 else items)

    def contents(self, dim: int = 2) -> Contents:
        """Make cells of the items of this dimension, and boundaries of the named facets."""
        check_version(self.fields)
        if (self.dims > dim).any():
            raise MeshError(f"cell {self.dims.argmax()} is 3D; {other_class(dim)}")
        starts = offsets_of(self.sizes)[:-1]
        first = self._first_listing(starts, dim)
        cells = np.flatnonzero((self.dims == dim) & (first == np.arange(len(first))))
        if not len(cells) and dim == 3:
            raise MeshError(
                f"there are no 3D cells; {other_class(dim)}. Or the file may be cut short, or come "
                "from Gmsh with surfaces in a physical group and the volume in none"
            )
        if not len(cells):
            raise MeshError(
                "there are no 2D cells; the file may be cut short, or come from Gmsh with curves "
                "in a physical group and the surface in none"
            )
        self._gather_groups()
        boundaries, subdomains = dict(self.curves), {}
        for name, signed in self.sets.items():
            items = np.maximum(signed, ~signed)
            if dim == 3 and (face := self.dims[items] == 2).any():
                bounds = np.r_[starts, len(self.vertex)]
                boundaries[name] = picked(self.vertex, bounds, items[face], signed[face] < 0)
            elif dim == 2 and (segment := self.dims[items] == 1).any():
                ends = self.vertex[starts[items[segment]] + np.arange(2)[:, None]]
                boundaries[name] = np.where(signed[segment] < 0, ends[::-1], ends)
            if len(polygons := items[self.dims[items] == dim]):
                subdomains[name] = np.searchsorted(cells, np.unique(first[polygons]))

        sizes = self.sizes[cells]
        vertex, offsets = self.vertex[ranges(starts[cells], sizes)], offsets_of(sizes)
        found = Contents(MeshArrays(self.points.T, vertex, offsets, boundaries, subdomains))
        item, size = self.faces[:, np.isin(self.faces[0], cells)]
        found.faces = np.array([np.searchsorted(cells, item), size])
        for name, values in self.data.items():
            if name.startswith(SUBDOMAIN_MASK):
                subdomains[name.removeprefix(SUBDOMAIN_MASK)] = np.flatnonzero(values[cells])
            elif name.startswith(BOUNDARY_BITS):
                bits = whole(values[cells], name)
                sides = marked_faces(found, bits) if dim == 3 else _marked_sides(found.mesh, bits)
                boundaries[name.removeprefix(BOUNDARY_BITS)] = sides
            elif not carries_names(name):
                found.cell_data[name] = _on_first(values, first)[cells]
        item, node = self.extra[:, np.isin(self.extra[0], cells)]
        found.extra = np.array([np.searchsorted(cells, item), node])
        found.pieces = None if self.pieces is None else self.pieces[cells]
        found.point_data, found.notes = self.point_data, self.notes
        if VERSION_FIELD in self.fields:
            parent = self.data[PARENT][cells] if PARENT in self.data else None
            restore(found, self.fields, parent, dim)
        return found

    def _gather_groups(self) -> None:
        for key in GROUP_NUMBERS:
            if key not in self.data:
                continue
            numbers = whole(self.data[key], key)
            grouped = numbers != 0 if key == "gmsh:physical" else numbers > 0
            for dim in (1, 2, 3):
                items = np.flatnonzero((self.dims == dim) & grouped)
                items = items[np.argsort(numbers[items], kind="stable")]
                distinct, cuts = np.unique(numbers[items], return_index=True)
                for number, members in zip(distinct.tolist(), np.split(items, cuts[1:])):
                    self.add_to_group(dim, number, members)

    def _first_listing(self, starts: ndarray, dim: int) -> ndarray:
        """`(items,)`, where each first appears: Gmsh 2 lists a cell once for each of its groups."""
        first = np.arange(len(self.sizes))
        if (groups := self.data.get("gmsh:physical")) is None:
            return first
        for size in (3, 4, 5, 6, 8):
            items = np.flatnonzero((self.dims == dim) & (self.sizes == size))
            if len(np.unique(groups[items])) > 1:
                rows = np.sort(self.vertex[starts[items, None] + np.arange(size)], axis=1)
                _, index, inverse = np.unique(rows, return_index=True, return_inverse=True, axis=0)
                earliest = items[index[inverse.ravel()]]
                first[items] = np.where(groups[earliest] != groups[items], earliest, items)
        return first


def _on_first(values: ndarray, first: ndarray) -> ndarray:
    """Give a cell that is listed several times the value that any of its listings has."""
    again = np.flatnonzero(first != np.arange(len(first)))
    np.fmax.at(values := values.copy(), first[again], values[again])
    return values


def _marked_sides(mesh: MeshArrays, bits: ndarray) -> ndarray:
    """`(2, sides)`, vertex pairs. Bit i of a cell marks the side from its corner i to the next."""
    cells = np.flatnonzero(bits)
    sizes = np.diff(mesh.offsets)[cells]
    side = ranges(np.zeros_like(sizes), sizes)
    cell, size = np.repeat(cells, sizes), np.repeat(sizes, sizes)
    corners = mesh.vertex[mesh.offsets[cell] + (side + np.arange(3)[:, None]) % size]
    corners = corners[:, (bits[cell] >> side) & 1 == 1]
    # scikit-fem's cells are convex, so the corner after a side tells where the cell is.
    return directed(mesh.p, corners[:2], mesh.p[:, corners[2]])
