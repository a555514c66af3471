"""The nodes, elements, sets and surfaces of one part of an Abaqus model."""

import re

import numpy as np
from numpy import ndarray

from ..._limits import MAX_CELLS
from ..common import ONLY_PLANE, Cursor, Grid, join, lookup, shown
from ._keywords import Block

# Element types by family, with the number of nodes as the group. Letters after it are options.
_PLANE = re.compile(
    r"(?:CPEG?|CPS|CG?AX|DCC?2D|DCC?AX|AC2D|ACAX|EMC2D|COH2D|COHAX|(?:SF)?M3D|R3D|DS|STRI|S)"
    r"([34689])"
)
# Beams and the like have their order in place of it.
_LINE = re.compile(r"(?:[TR][23]D|RB[23]D|RAX|DCC?1D)([23])|(?:B[23]|PIPE[23]|D?[SM]AX)([123])")
_NO_SHAPE = re.compile(r"MASS|ROTARYI|HEATCAP|SPRING|DASHPOT|CONN|DCOUP|GAP|JOINT")


class Part:
    """Sets and surfaces go by their names in lower case, and keep the first spelling.

    Args:
        turn, shift: The part lies at `turn * z + shift`.
    """

    def __init__(self, name: str = "", turn: complex = 1, shift: complex = 0) -> None:
        self.name, self.turn, self.shift = name, turn, shift
        self.node_tags: list[ndarray] = []
        self.points = [np.zeros((0, 3))]
        self.element_tags: list[ndarray] = []
        self.elements: list[tuple[ndarray, int]] = []
        self.sets: dict[str, tuple[str, list[tuple[Part, ndarray]]]] = {}
        self.surfaces: dict[str, tuple[str, list[tuple[Part, ndarray, int]]]] = {}

    def read(self, block: Block, instances: "dict[str, Part]") -> None:
        """Take in a block, if it bears on the mesh."""
        keyword, options, data = block
        data.position = data.last = 0
        if keyword == "node":
            self._nodes(data, options.get("system", "R"))
        elif keyword == "element":
            tags = self._elements(data, options.get("type", "").upper())
            if "elset" in options:
                _entry(self.sets, options["elset"]).append((self, tags))
        elif keyword == "elset":
            owner = instances.get(options.get("instance", "").lower(), self)
            members = owner._listed(data, "generate" in options, instances)
            _entry(self.sets, options.get("elset", "")).extend(members)
        elif keyword == "surface" and options.get("type", "element").lower() == "element":
            if options.keys() & {"combine", "crop"}:
                return
            faces = _entry(self.surfaces, options.get("name", ""))
            while line := data.line():
                word, *face = re.findall(rb'(?:"[^"]*"|\S)+', line)
                if side := re.fullmatch(rb"(?:[SE]([1-4]))?", b"".join(face).upper()):
                    members = self._members(data, word, instances)
                    faces += [(*member, int(side[1] or 0)) for member in members]

    def items(self, tags: ndarray, name: str) -> ndarray:
        """The places of the elements with these numbers. Abaqus skips unused numbers too."""
        known = join(self.element_tags)
        return lookup(known, tags[np.isin(tags, known)], f"in {name!r}, element")

    def grid(self) -> Grid:
        """The elements, in their place in the assembly."""
        points = np.concatenate(self.points)
        if (self.turn, self.shift) != (1, 0):
            with np.errstate(all="ignore"):
                z = (points[:, 0] + 1j * points[:, 1]) * self.turn + self.shift
            points[:, 0], points[:, 1] = z.real, z.imag
        nodes = lookup(join(self.node_tags), join([rows for rows, _ in self.elements]), "node")
        shapes = np.array([(*rows.shape, corners) for rows, corners in self.elements])
        return Grid.of_nodes(points, nodes, *np.repeat(shapes[:, 1:], shapes[:, 0], axis=0).T)

    def _nodes(self, data: Cursor, system: str) -> None:
        if system.upper() != "R":
            raise data.error(f"SYSTEM={system} is not supported; give Cartesian coordinates")
        first, widths = data.rows(len(data.line_heads) - 1, "nodes")
        data.check(widths >= 3, first, "expected the number and the coordinates of a node")
        points = np.zeros((len(first), 3))
        points[:, :2] = data.table(first + 1, 2, "nodes")
        points[widths > 3, 2] = data.parse(first[widths > 3] + 3, "nodes")
        self.node_tags.append(data.parse_ints(first, "nodes"))
        self.points.append(points)

    def _elements(self, data: Cursor, kind: str) -> ndarray:
        if _NO_SHAPE.match(kind):
            return np.zeros(0, np.int64)
        if plane := _PLANE.match(kind):
            width, corners = int(plane[1]), 3 if plane[1] in "36" else 4
        elif line := _LINE.match(kind):
            width, corners = int(line[1] or (3 if line[2] == "2" else 2)), 2
        else:
            raise data.error(f"the element type {kind!r} is 3D or unknown; {ONLY_PLANE}")
        count = len(data.starts) - 1
        # A long row may be wrapped, but each element starts a line.
        starts = np.arange(0, count, width + 1)
        fits = np.isin(starts, data.line_heads) & np.isin(starts + width + 1, data.line_heads)
        data.check(fits, starts, f"expected an element's number and the {width} nodes of {kind}")
        rows = data.ints(count, "elements").reshape(-1, width + 1)
        self.element_tags.append(rows[:, 0])
        self.elements.append((rows[:, 1:] if plane else rows[:, [1, -1]], corners))
        return rows[:, 0]

    def _listed(
        self, data: Cursor, generate: bool, instances: "dict[str, Part]"
    ) -> "list[tuple[Part, ndarray]]":
        if generate:
            members, known = [], join(self.element_tags)
            while line := data.line():
                start, stop, step = [*(data.to_count(w, "an element") for w in line.split()), 1, 1][
                    :3
                ]
                if stop < start or not step or (stop - start) // step > max(len(known), MAX_CELLS):
                    raise data.error(f"expected first, last and step, found {shown(line)}")
                members.append((self, np.arange(start, stop + 1, step)))
            return members
        if not re.search(rb"[^\s\d]", data.data):
            return [(self, data.ints(len(data.starts) - 1, "the set"))]
        words = re.findall(rb'(?:"[^"]*"|\S)+', data.data)
        return [member for word in words for member in self._members(data, word, instances)]

    def _members(
        self, data: Cursor, word: bytes, instances: "dict[str, Part]"
    ) -> "list[tuple[Part, ndarray]]":
        """The elements that a number or a set's name stands for, perhaps after `instance.`."""
        name = data.to_name(word.replace(b'"', b"")).lower()
        owner, _, rest = name.partition(".")
        part, name = (instances[owner], rest) if owner in instances and rest else (self, name)
        if re.fullmatch("[0-9]{1,18}", name):
            return [(part, np.array([int(name)]))]
        if name not in part.sets:
            raise data.error(f"the element set {shown(word)} is used before it is defined")
        # One array for each part, so that sets of sets cannot multiply.
        members = part.sets[name][1]
        owners = dict.fromkeys(each for each, _ in members)
        return [(o, np.unique(join([tags for each, tags in members if each is o]))) for o in owners]


def _entry(named: dict, name: str) -> list:
    return named.setdefault(name.lower(), (name, []))[1]
