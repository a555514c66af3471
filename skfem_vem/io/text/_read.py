"""Read OFF, OBJ and typ2."""

import re

import numpy as np

from ..._indexing import ranges
from ..common import Cursor, Grid, Source, plain_text, shown
from ._rows import cell_rows, expect_no_more_rows, no_vertex, point_rows, vertex_numbers


def read_off(source: Source) -> Grid:
    """Read the Object File Format. Colours and normals after a row's numbers are ignored."""
    cursor = Cursor(plain_text(source.data))
    line = cursor.line()
    if keyword := re.match(rb"(?:ST)?C?N?OFF", line, re.I):
        line = line[keyword.end() :].strip() or cursor.line()
    if len(words := line.split()) not in (2, 3):
        raise cursor.error(
            f"expected OFF and the counts of vertices and faces, found {shown(line)}"
        )
    npoints, ncells = cursor.to_count(words[0], "vertices"), cursor.to_count(words[1], "faces")
    points = point_rows(cursor, *cursor.rows(npoints, "vertices"))
    corners, sizes = cell_rows(cursor, *cursor.rows(ncells, "faces"))
    vertex = vertex_numbers(cursor, corners, npoints, base=0)
    expect_no_more_rows(cursor, ncells)
    return Grid.of_polygons(points, vertex, sizes)


def read_obj(source: Source) -> Grid:
    """Read the `v` and `f` rows of Wavefront OBJ."""
    # Blanking `/texture/normal` leaves the vertex numbers; a backslash continues a row.
    text = re.sub(rb"/\S*|\\[ \t]*\n", b" ", plain_text(source.data, rb"#")).lower()
    cursor = Cursor(text)
    first, widths = cursor.rows(len(cursor.line_heads) - 1, "rows")
    letters, at = np.frombuffer(text + b" ", np.uint8), cursor.starts[first]
    keyword = np.where(letters[at + 1] <= ord(" "), letters[at], 0)
    is_point, is_face = keyword == ord("v"), keyword == ord("f")
    if not is_face.any():
        raise cursor.error("no `f` row so far; the file is cut short or has no faces", len(text))
    points = point_rows(cursor, first[is_point] + 1, widths[is_point] - 1, lead=1)
    first, sizes = first[is_face], widths[is_face] - 1
    cursor.check(sizes >= 3, first, "the face has too few vertices")
    words = ranges(first + 1, sizes)
    vertex = cursor.parse_ints(words, "faces")
    # A negative number counts back from the last vertex so far.
    vertex += np.where(vertex < 0, np.repeat(np.cumsum(is_point)[is_face], sizes), -1)
    cursor.check((vertex >= 0) & (vertex < len(points)), words, no_vertex(len(points), 1))
    # OBJ declares no counts, so this is the one sign that a cut leaves.
    if not text.endswith(b"\n") and not np.bincount(vertex, minlength=len(points)).all():
        raise cursor.error(
            "the last line is unfinished and some vertices are in no face, so the file seems cut "
            "short; if it is whole, end it with a line break",
            len(text),
        )
    return Grid.of_polygons(points, vertex, sizes)


def read_typ2(source: Source) -> Grid:
    """Read the format of the FVCA benchmarks. Blocks after the cells are ignored."""
    cursor = Cursor(plain_text(source.data))
    npoints = _heading(cursor, rb"vertices", "Vertices")
    points = cursor.floats(2 * npoints, "coordinates of vertices").reshape(npoints, 2)
    ncells = _heading(cursor, rb"cells|control\s+volumes", "cells")
    start = cursor.position
    first, widths = cursor.rows(ncells, "cells")
    sizes = cursor.parse_ints(first, "cells")
    if (sizes >= widths).any():  # Fortran wraps long rows, so count words instead of lines
        cursor.position = start
        for cell in range(ncells):
            first[cell] = np.searchsorted(cursor.starts, cursor.position)
            sizes[cell] = cursor.ints(1, "cells")[0]
            cursor.ints(int(sizes[cell]), "vertices of a cell")
    else:
        cursor.check(sizes == widths - 1, first, "the cell has more vertices than it declares")
    cursor.check(sizes >= 3, first, "the cell has too few vertices")
    vertex = vertex_numbers(cursor, ranges(first + 1, sizes), npoints, base=1)
    expect_no_more_rows(cursor, ncells)
    return Grid.of_polygons(points, vertex, sizes)


def _heading(cursor: Cursor, pattern: bytes, name: str) -> int:
    line = cursor.line()
    if not (match := re.fullmatch(rb"(?:%b)\s*(\S*)" % pattern, line, re.I)):
        raise cursor.error(f"expected {name!r}, found {shown(line)}")
    return cursor.to_count(match[1] or cursor.line(), name.lower())
