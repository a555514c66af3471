"""What a file holds, and the step from there to cells with names."""

from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray

from ..._indexing import ranges
from ...errors import MeshError
from ._arrays import MeshArrays, directed
from ._integers import join, whole
from ._native import BOUNDARY_BITS, BOUNDARY_FIELD, SUBDOMAIN_MASK, check_version

ONLY_PLANE = "only plane 2D meshes are supported"

# Cell data that holds a group number: from Gmsh by way of meshio, from Gmsh's VTK, from Medit.
GROUP_NUMBERS = ("gmsh:physical", "CellEntityIds", "medit:ref")


def carries_names(name: str) -> bool:
    """Tell whether the cell data of this name says something of boundaries or subdomains."""
    return name in GROUP_NUMBERS or name.startswith((SUBDOMAIN_MASK, BOUNDARY_BITS))


@dataclass
class Grid:
    """Points and items in file order. An item is a marked point, a segment or a polygon.

    Attributes:
        points: `(points, 2 or 3)`.
        vertex: The corners of all items, end to end, counted from 0.
        sizes: `(items,)`, the number of corners of each.
        dims: `(items,)`, the dimension of each.
        sets: Indices of items, by name.
        data: `(items,)` cell data, by name: that for which `carries_names` holds.
        labels: The name of each `(dimension, group number)` that has one.
        fields: Arrays that belong to the whole file, by name.
    """

    points: ndarray
    vertex: ndarray
    sizes: ndarray
    dims: ndarray
    sets: dict[str, ndarray] = field(default_factory=dict)
    data: dict[str, ndarray] = field(default_factory=dict)
    labels: dict[tuple[int, int], str] = field(default_factory=dict)
    fields: dict[str, ndarray] = field(default_factory=dict)

    @classmethod
    def of_polygons(cls, points: ndarray, vertex: ndarray, sizes: ndarray) -> "Grid":
        """Make a grid whose items are all cells."""
        return cls(points, vertex, sizes, np.full(len(sizes), 2))

    def add_to_set(self, name: str, items: ndarray) -> None:
        """Put items under a name, beside those it already has."""
        self.sets[name] = join([self.sets[name], items]) if name in self.sets else items

    def add_to_group(self, dim: int, number: int, items: ndarray) -> None:
        """Put items in a numbered group, which goes by its label if it has one."""
        self.add_to_set(self.labels.get((dim, number)) or str(number), items)

    def to_arrays(self) -> MeshArrays:
        """Make cells of the polygons, and boundaries of the named segments."""
        check_version(self.fields)
        starts = np.cumsum(self.sizes) - self.sizes
        first = self._first_listing(starts)
        cells = np.flatnonzero((self.dims == 2) & (first == np.arange(len(first))))
        if not len(cells):
            raise MeshError(
                "there are no 2D cells; the file may be cut short, or come from Gmsh with curves "
                "in a physical group and the surface in none"
            )
        self._gather_groups()
        boundaries, subdomains = {}, {}
        for name, items in self.sets.items():
            if len(segments := items[self.dims[items] == 1]):
                boundaries[name] = self.vertex[starts[segments] + np.arange(2)[:, None]]
            if len(polygons := items[self.dims[items] == 2]):
                subdomains[name] = np.searchsorted(cells, np.unique(first[polygons]))

        sizes = self.sizes[cells]
        vertex, offsets = self.vertex[ranges(starts[cells], sizes)], np.r_[0, np.cumsum(sizes)]
        for name, values in self.data.items():
            if name.startswith(SUBDOMAIN_MASK):
                subdomains[name.removeprefix(SUBDOMAIN_MASK)] = np.flatnonzero(values[cells])
            elif name.startswith(BOUNDARY_BITS):
                sides = _marked_sides(self.points.T, vertex, offsets, whole(values[cells], name))
                boundaries[name.removeprefix(BOUNDARY_BITS)] = sides
        for name, values in self.fields.items():
            if name.startswith(BOUNDARY_FIELD):
                if values.size % 2:
                    raise MeshError(f"field {name!r} must hold pairs of vertices")
                pairs = whole(values, name).reshape(-1, 2).T
                boundaries[name.removeprefix(BOUNDARY_FIELD)] = pairs
        return MeshArrays(self.points.T, vertex, offsets, boundaries, subdomains)

    def _gather_groups(self) -> None:
        for key in GROUP_NUMBERS:
            if key not in self.data:
                continue
            numbers = whole(self.data[key], key)
            for dim in (1, 2):
                items = np.flatnonzero((self.dims == dim) & (numbers > 0))
                items = items[np.argsort(numbers[items], kind="stable")]
                distinct, cuts = np.unique(numbers[items], return_index=True)
                for number, members in zip(distinct.tolist(), np.split(items, cuts[1:])):
                    self.add_to_group(dim, number, members)

    def _first_listing(self, starts: ndarray) -> ndarray:
        """`(items,)`, where each first appears: Gmsh 2 lists a cell once for each of its groups."""
        first = np.arange(len(self.sizes))
        if (groups := self.data.get("gmsh:physical")) is None:
            return first
        for size in (3, 4):
            items = np.flatnonzero((self.dims == 2) & (self.sizes == size))
            if len(np.unique(groups[items])) > 1:
                rows = np.sort(self.vertex[starts[items, None] + np.arange(size)], axis=1)
                _, index, inverse = np.unique(rows, return_index=True, return_inverse=True, axis=0)
                earliest = items[index[inverse.ravel()]]
                first[items] = np.where(groups[earliest] != groups[items], earliest, items)
        return first


def _marked_sides(p: ndarray, vertex: ndarray, offsets: ndarray, bits: ndarray) -> ndarray:
    """`(2, sides)`, vertex pairs. Bit i of a cell marks the side from its corner i to the next."""
    cells = np.flatnonzero(bits)
    sizes = np.diff(offsets)[cells]
    side = ranges(np.zeros_like(sizes), sizes)
    cell, size = np.repeat(cells, sizes), np.repeat(sizes, sizes)
    corners = vertex[offsets[cell] + (side + np.arange(3)[:, None]) % size]
    corners = corners[:, (bits[cell] >> side) & 1 == 1]
    # scikit-fem's cells are convex, so the corner after a side tells where the cell is.
    with np.errstate(all="ignore"):
        return directed(p, corners[:2], p[:, corners[2]])
