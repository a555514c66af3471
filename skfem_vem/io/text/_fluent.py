"""Fluent's 2D mesh and case files, which list the faces with the cells on either side."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray

from ..._indexing import edge_keys
from ...errors import MeshError
from ..common import ONLY_PLANE, Cursor, Grid, Source, join, lookup
from ._faces import rings_of

# A section that matters with its header. Anything may stand in quotes and in other binary sections.
_SECTION = re.compile(
    rb'\(\s*(?:2\s+(\d)\s*\)|([23]0)?(10|12|13|58|59|39|45)\s*\(([^()"]*)\)\s*(\()?)'
    rb'|"[^"]*"|\(\s*[23]\d{3}\s*\([^()]*\)\s*\((?s:.*?)(?:End of Binary Section|\Z)'
)
_NODES, _CELLS, _FACES, _TREES, _NAMES = b"10", b"12", b"13", (b"58", b"59"), (b"39", b"45")
_INTERIOR, _WALL = 2, 3


@dataclass
class _Zones:
    """What the sections hold, with an entry for each zone. Faces are rows `n0 n1 c0 c1`."""

    dim: int = 2
    totals: dict[bytes, int] = field(default_factory=dict)
    tags: list[ndarray] = field(default_factory=list)
    points: list[ndarray] = field(default_factory=list)
    cells: list[tuple[int, int, int]] = field(default_factory=list)
    faces: list[tuple[int, int, ndarray]] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)


def read_fluent(source: Source) -> Grid | None:
    """Read text or binary sections. A file as meshio writes it has no faces, and gives `None`."""
    cursor, zones = Cursor(source.data), _Zones()
    while section := _SECTION.search(cursor.data, cursor.position):
        cursor.last, cursor.position = section.span()
        dim, binary, kind, header, has_body = section.groups()
        zones.dim = int(dim or zones.dim)
        if kind in _NAMES:
            if len(words := header.split()) >= 3:
                zones.names[cursor.to_count(words[0], "a zone")] = cursor.to_name(words[2])
        elif kind in _TREES:
            raise cursor.error("Fluent has adapted this mesh; export its cells as VTK or CGNS")
        elif kind and re.fullmatch(rb"(?:\s*[0-9a-fA-F]{1,12}\b){3,5}\s*", header):
            _read_zone(cursor, zones, kind, binary, header, bool(has_body))
    if _FACES not in zones.totals and not zones.faces and zones.cells:
        return None
    if zones.dim != 2:
        raise MeshError(f"this Fluent mesh has dimension {zones.dim}; {ONLY_PLANE}")
    if not zones.faces or not zones.points or not cursor.data.rstrip(b"\x1a \t\r\n").endswith(b")"):
        raise MeshError("Fluent's nodes, faces or last bracket are missing; the file is cut short")
    return _grid(zones)


def _read_zone(
    cursor: Cursor, zones: _Zones, kind: bytes, binary: bytes | None, header: bytes, has_body: bool
) -> None:
    zone, first, last, role, shape = [*(int(word, 16) for word in header.split()), 0, 0][:5]
    count = last - first + 1
    if not zone:
        zones.totals[kind] = count
    elif kind == _CELLS:
        zones.cells.append((zone, first, last))
    elif has_body and (kind == _NODES or zones.dim == 2):
        if binary:
            body = Cursor(cursor.data, "<", cursor.position)
        else:
            if (end := cursor.data.find(b")", cursor.position)) < 0:
                raise cursor.error("the section never ends; the file is cut short")
            body = cursor.part(cursor.position, end)
        if kind == _NODES:
            dim = shape or zones.dim
            zones.dim = max(dim, zones.dim)
            if dim < 2:
                raise cursor.error(f"Fluent's nodes have {dim} coordinates; {ONLY_PLANE}")
            numbers = body.floats(count * dim, "coordinates", "f4" if binary == b"20" else "f8")
            zones.points.append(numbers.reshape(count, dim))
            zones.tags.append(np.arange(first, last + 1))
        else:
            width = 4 if shape == 2 else 5  # in a mixed zone each row leads with its node count
            rows = (body.ints if binary else body.hexadecimals)(count * width, "numbers of faces")
            if width == 5 and (rows[::5] != 2).any():
                raise cursor.error(f"a face does not have two nodes; {ONLY_PLANE}")
            zones.faces.append((zone, role, rows.reshape(count, width)[:, -4:]))
        if not binary and body.line():
            raise body.error("the section holds more than its header declares")
        cursor.position = body.position if binary else end


def _grid(zones: _Zones) -> Grid:
    rows, tags = np.concatenate([rows for _, _, rows in zones.faces]), join(zones.tags)
    ends = lookup(tags, rows[:, :2].ravel(), "node").reshape(-1, 2).T
    vertex, sizes = rings_of(ends, rows[:, 2:].T - 1)
    for kind, what, count in (_FACES, "faces", len(rows)), (_CELLS, "cells", len(sizes)):
        if zones.totals.get(kind, count) != count:
            raise MeshError(f"{zones.totals[kind]} {what} declared, but it holds {count}")
    grid = Grid.of_polygons(np.concatenate(zones.points), vertex, sizes)
    zone_of = np.zeros(len(sizes) + 1, np.int64)
    for zone, first, last in zones.cells:
        if not 0 < first <= last + 1 <= len(zone_of):
            raise MeshError(f"zone {zone} lists cells that have no faces")
        zone_of[first : last + 1] = zone
        grid.add_to_set(zones.names.get(zone, str(zone)), np.arange(first - 1, last))

    _, edge, copies = np.unique(edge_keys(ends), return_inverse=True, return_counts=True)
    inner, start = (copies[edge] > 1) | (rows[:, 2:] > 0).all(axis=1), 0
    for zone, role, block in zones.faces:
        faces, name = slice(start, start := start + len(block)), zones.names.get(zone, str(zone))
        beside = np.unique(block[:, 2:])
        if role == _INTERIOR and np.isin(zone_of[1:], zone_of[beside]).sum() <= len(beside):
            continue  # the inside of a cell zone, and not a curve through it
        grid.curves[name] = np.hstack([grid.curves.get(name, ends[:, :0]), ends[:, faces]])
        if role == _WALL and inner[faces].any():
            grid.notes.append(
                f"Fluent's wall {name!r} has cells on both sides that share its nodes, so it is a "
                "named curve that blocks nothing. Slit the zone in Fluent, and pass merge=False."
            )
    return grid
