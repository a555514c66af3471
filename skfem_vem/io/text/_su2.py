"""SU2's meshes, whose cells meshio would regroup and whose marker names it would drop."""

import re
from itertools import pairwise

import numpy as np
from numpy import ndarray

from ..._indexing import ranges
from ...errors import MeshError
from ..common import Cursor, Grid, Source, join, joined, other_class, plain_text, shown
from ._rows import vertex_numbers

_KEYWORD = re.compile(rb"^[ \t]*(?:NDIME|NPOIN|NELEM|NMARK|MARKER_\w+)[ \t]*=", re.I | re.M)
_CORNERS = {3: 2, 5: 3, 9: 4, 10: -4, 12: -8, 13: -6, 14: -5}  # a minus marks a solid


def read_su2(source: Source) -> Grid:
    """Read all zones. Where there are several, each is a subdomain."""
    cursor = Cursor(plain_text(source.data, rb"%"))

    def settings(key: bytes) -> list[re.Match[bytes]]:
        return list(re.finditer(rb"^[ \t]*%b[ \t]*=[ \t]*(\S*)" % key, cursor.data, re.I | re.M))

    starts = [match.start() for match in (settings(b"IZONE") or settings(b"NDIME"))[1:]]
    zones = [
        _zone(cursor.part(*span), source.dim) for span in pairwise([0, *starts, len(cursor.data)])
    ]
    declared = next(iter(settings(b"NZONE")), None)
    if declared and (count := cursor.to_count(declared[1], "zones")) != len(zones):
        raise MeshError(f"NZONE declares {count} zones, but it holds {len(zones)}")
    for number, zone in enumerate(zones if len(zones) > 1 else [], 1):
        zone.add_to_set(f"zone {number}", np.flatnonzero(zone.dims == source.dim))
    return joined(zones)


def _zone(cursor: Cursor, dim: int) -> Grid:
    points, marker, markers = np.zeros((0, 2)), "", 0
    blocks: list[tuple[str, ndarray, ndarray]] = []
    while line := cursor.line():
        key, equals, value = (part.strip() for part in line.partition(b"="))
        key, count = key.upper(), (value.split() or [b"="])[0]
        if not equals:
            raise cursor.error(f"expected KEYWORD= value, found {shown(line)}")
        if key == b"NDIME" and value != b"%d" % dim:
            raise cursor.error(f"NDIME is {shown(value)}; {other_class(dim)}")
        if key == b"NPOIN" and not len(points):
            first, widths = cursor.rows(cursor.to_count(count, "points"), "points")
            cursor.check(widths >= dim, first, f"expected {dim} coordinates of a vertex")
            points = cursor.table(first, dim, "vertices")
        elif key == b"NMARK":
            markers = cursor.to_count(count, "markers")
        elif key == b"MARKER_TAG":
            marker = cursor.to_name(value)
        elif key in (b"NELEM", b"MARKER_ELEMS"):
            first, widths = cursor.rows(cursor.to_count(count, "elements"), "elements")
            types = cursor.parse_ints(first, "elements")
            sizes = np.select([types == kind for kind in _CORNERS], list(_CORNERS.values()))
            fits = (sizes != 0) & (np.abs(sizes) < widths) & ((sizes > 0) | (dim == 3))
            cursor.check(fits, first, f"expected a whole {dim}D element")
            words = ranges(first + 1, np.abs(sizes))
            blocks.append((marker if key != b"NELEM" else "", sizes, words))
        elif key == b"NPOIN":
            raise cursor.error("points are listed twice; start each zone with IZONE")
        elif key != b"NDIME":  # periodic transforms and deformation boxes have rows of their own
            following = _KEYWORD.search(cursor.data, cursor.position)
            cursor.position = following.start() if following else len(cursor.data)
        markers -= key == b"MARKER_ELEMS"
    if markers > 0 or not len(points):
        raise MeshError("points or markers are missing at the end; the file is cut short")
    vertex = join([vertex_numbers(cursor, words, len(points), base=0) for _, _, words in blocks])
    sizes = join([block[1] for block in blocks])
    grid, start = Grid.of_nodes(points, vertex, np.abs(sizes), sizes), 0
    for name, sizes, _ in blocks:
        items = np.arange(start, start := start + len(sizes))
        if name:
            grid.add_to_set(name, items)
    return grid
