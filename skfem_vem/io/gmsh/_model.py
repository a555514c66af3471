"""Gmsh's view of a mesh: tagged nodes, and typed elements in physical groups."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..common import Cursor, Grid, carries_names, join, lookup, whole

# The node count of each element type, by its number of corners. Corners come first.
# A minus marks a solid.
_NODES = {
    1: {15: 1},
    2: {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
    3: {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21}
    | {42: 28, 43: 36, 44: 45, 45: 55, 46: 66, 52: 18, 53: 21, 54: 24, 55: 27, 56: 30},
    4: {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20}
    | {47: 49, 48: 64, 49: 81, 50: 100, 51: 121, 57: 24, 58: 28, 59: 32, 60: 36, 61: 40},
    -4: {4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 137: 16, 71: 84, 72: 120, 73: 165}
    | {74: 220, 75: 286, 79: 34, 80: 40, 81: 46, 82: 52, 83: 58},
    -5: {7: 5, 14: 14, 19: 13, 118: 30, 119: 55, 120: 91, 121: 140, 122: 204, 123: 285, 124: 385}
    | {125: 21, 126: 29, 127: 37, 128: 45, 129: 53, 130: 61, 131: 69},
    -6: {6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 106: 126, 107: 196, 108: 288, 109: 405, 110: 550}
    | {111: 24, 112: 33, 113: 42, 114: 51, 115: 60, 116: 69, 117: 78},
    -8: {5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 95: 343, 96: 512, 97: 729, 98: 1000}
    | {99: 32, 100: 44, 101: 56, 102: 68, 103: 80, 104: 92, 105: 104},
}
SHAPES = {kind: (corners, n) for corners, kinds in _NODES.items() for kind, n in kinds.items()}


def unsupported(kind: int) -> str:
    """Say why an element type that is not in `SHAPES` cannot be used."""
    return f"Gmsh element type {kind} is unknown; save the mesh with standard elements"


def tagged_rows(cursor: Cursor, count: int, width: int, what: str) -> tuple[ndarray, ndarray]:
    """Read rows of an integer tag and some floats: `(count,)` and `(count, width)`."""
    if cursor.order:
        rows = cursor.binary(count, what, f"i4,({width},)f8")
        return rows["f0"].astype(np.int64), rows["f1"].astype(float)
    rows = cursor.floats(count * (width + 1), f"numbers of {what}").reshape(count, width + 1)
    return whole(rows[:, 0], f"tags of {what}"), rows[:, 1:]


class View(NamedTuple):
    """Values `(n, components)` on the nodes or the elements with the given tags."""

    name: str
    on_nodes: bool
    tags: ndarray
    values: ndarray


@dataclass
class Model:
    """The parts of a mesh, in the order in which they were read. Lists have an entry a block."""

    version: float = 0.0
    size_t: str = "u8"
    labels: dict[tuple[int, int], str] = field(default_factory=dict)
    entity_groups: dict[tuple[int, int], list[int]] = field(default_factory=dict)
    node_tags: list[ndarray] = field(default_factory=list)
    points: list[ndarray] = field(default_factory=list)
    element_tags: list[ndarray] = field(default_factory=list)
    nodes: list[ndarray] = field(default_factory=list)
    lengths: list[ndarray] = field(default_factory=list)
    sizes: list[ndarray] = field(default_factory=list)
    entities: list[tuple[int, int]] = field(default_factory=list)
    views: list[View] = field(default_factory=list)
    physical: list[ndarray] = field(default_factory=list)

    def add_block(self, entity: tuple[int, int], kind: int, tags: ndarray, nodes: ndarray) -> None:
        """Add the elements `(n,)` of one type, with nodes `(n, nodes)`, to a `(dim, tag)`."""
        if kind not in SHAPES:
            raise MeshError(unsupported(kind))
        size = SHAPES[kind][0]
        self.entities.append(entity)
        self.element_tags.append(tags)
        self.nodes.append(nodes)
        self.lengths.append(np.full(len(tags), nodes.shape[1]))
        self.sizes.append(np.full(len(tags), size))

    def grid(self) -> Grid:
        """Resolve node tags, physical groups and views."""
        nodes = lookup(join(self.node_tags), join(self.nodes), "node")
        grid = Grid.of_nodes(
            np.concatenate(self.points), nodes, join(self.lengths), join(self.sizes)
        )
        grid.labels = self.labels
        if self.physical:
            grid.data["gmsh:physical"] = join(self.physical)
        members: dict[tuple[int, int], list[ndarray]] = {}
        start = 0
        for entity, block in zip(self.entities, self.sizes):
            items = np.arange(start, start := start + len(block))
            for number in self.entity_groups.get(entity, []):
                members.setdefault((entity[0], number), []).append(items)
        for group in sorted(members, key=lambda group: (group[0], abs(group[1]))):
            grid.add_to_group(*group, join(members[group]))
        # Further views of one name are further partitions, or later times.
        for name, on_nodes, tagged, values in self.views:
            data = grid.point_data if on_nodes else grid.data
            tags = join(self.node_tags if on_nodes else self.element_tags)
            rows = values[:, 0] if values.shape[1] == 1 else values
            if name not in data or data[name].shape[1:] != rows.shape[1:]:
                data[name] = np.full(
                    (len(tags), *rows.shape[1:]), 0.0 if carries_names(name) else np.nan
                )
            kept = np.isin(tagged, tags)  # a view also covers what no physical group holds
            data[name][lookup(tags, tagged[kept], f"in {name!r}, tag")] = rows[kept]
        return grid
