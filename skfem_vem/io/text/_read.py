"""Read OFF, OBJ, typ2 and SU2."""

import re

import numpy as np
from numpy import ndarray

from ..._indexing import ranges
from ...errors import MeshError
from ..common import ONLY_PLANE, Cursor, Grid, join, plain_text, shown
from ..vtk import vtk_grid


def read_off(data: bytes) -> Grid:
    """Read the Object File Format. Colours and normals after a row's numbers are ignored."""
    cursor = Cursor(plain_text(data))
    line = cursor.line()
    if keyword := re.match(rb"(?:ST)?C?N?OFF", line, re.I):
        line = line[keyword.end() :].strip() or cursor.line()
    if len(words := line.split()) not in (2, 3):
        raise cursor.error(
            f"expected OFF and the counts of vertices and faces, found {shown(line)}"
        )
    npoints, ncells = cursor.to_count(words[0], "vertices"), cursor.to_count(words[1], "faces")
    points = _points(cursor, *cursor.rows(npoints, "vertices"))
    first, widths = cursor.rows(ncells, "faces")
    sizes = cursor.parse_ints(first, "faces")
    cursor.check((sizes >= 3) & (sizes < widths), first, "the face has too few vertices")
    vertex = _vertices(cursor, ranges(first + 1, sizes), npoints, base=0)
    _expect_no_more_rows(cursor, ncells)
    return Grid.of_polygons(points, vertex, sizes)


def read_obj(data: bytes) -> Grid:
    """Read the `v` and `f` rows of Wavefront OBJ."""
    # Blanking `/texture/normal` leaves the vertex numbers; a backslash continues a row.
    text = re.sub(rb"/\S*|\\[ \t]*\n", b" ", plain_text(data, rb"#")).lower()
    cursor = Cursor(text)
    first, widths = cursor.rows(len(cursor.line_heads) - 1, "rows")
    letters, at = np.frombuffer(text + b" ", np.uint8), cursor.starts[first]
    keyword = np.where(letters[at + 1] <= ord(" "), letters[at], 0)
    is_point, is_face = keyword == ord("v"), keyword == ord("f")
    if not is_face.any():
        raise cursor.error("no `f` row so far; the file is cut short or has no faces", len(text))
    points = _points(cursor, first[is_point] + 1, widths[is_point] - 1, lead=1)
    first, sizes = first[is_face], widths[is_face] - 1
    cursor.check(sizes >= 3, first, "the face has too few vertices")
    words = ranges(first + 1, sizes)
    vertex = cursor.parse_ints(words, "faces")
    # A negative number counts back from the last vertex so far.
    vertex += np.where(vertex < 0, np.repeat(np.cumsum(is_point)[is_face], sizes), -1)
    cursor.check((vertex >= 0) & (vertex < len(points)), words, _no_vertex(len(points), 1))
    # OBJ declares no counts, so this is the one sign that a cut leaves.
    if not text.endswith(b"\n") and not np.bincount(vertex, minlength=len(points)).all():
        raise cursor.error(
            "the last line is unfinished and some vertices are in no face, so the file seems cut "
            "short; if it is whole, end it with a line break",
            len(text),
        )
    return Grid.of_polygons(points, vertex, sizes)


def read_typ2(data: bytes) -> Grid:
    """Read the format of the FVCA benchmarks. Blocks after the cells are ignored."""
    cursor = Cursor(plain_text(data))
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
    vertex = _vertices(cursor, ranges(first + 1, sizes), npoints, base=1)
    _expect_no_more_rows(cursor, ncells)
    return Grid.of_polygons(points, vertex, sizes)


def read_su2(data: bytes) -> Grid:
    """Read SU2, whose cells meshio would regroup and whose marker names it would drop."""
    cursor = Cursor(plain_text(data, rb"%"))
    points, marker, markers = np.zeros((0, 2)), "", 0
    blocks: list[tuple[str, ndarray, ndarray, ndarray]] = []
    while line := cursor.line():
        key, equals, value = (part.strip() for part in line.partition(b"="))
        key, count = key.upper(), (value.split() or [b"="])[0]
        if not equals:
            raise cursor.error(f"expected KEYWORD= value, found {shown(line)}")
        if key == b"NDIME" and value != b"2":
            raise cursor.error(f"NDIME is {shown(value)}; {ONLY_PLANE}")
        if key == b"NPOIN":
            first, widths = cursor.rows(cursor.to_count(count, "points"), "points")
            points = _points(cursor, first, np.minimum(widths, 2))
        elif key == b"NMARK":
            markers = cursor.to_count(count, "markers")
        elif key == b"MARKER_TAG":
            marker = cursor.to_name(value)
        elif key in (b"NELEM", b"MARKER_ELEMS"):
            first, widths = cursor.rows(cursor.to_count(count, "elements"), "elements")
            types = cursor.parse_ints(first, "elements")
            sizes = np.select([types == 3, types == 5, types == 9], [2, 3, 4])
            cursor.check((sizes > 0) & (sizes < widths), first, "expected a whole 2D element")
            blocks.append(
                (marker if key != b"NELEM" else "", types, sizes, ranges(first + 1, sizes))
            )
        elif key != b"NDIME" and len(points) and blocks and not markers:
            break  # periodic transforms and deformation boxes follow the mesh
        markers -= key == b"MARKER_ELEMS"
    if markers > 0 or not len(points):
        raise MeshError("points or markers are missing at the end; the file is cut short")
    vertex = join([_vertices(cursor, block[3], len(points), base=0) for block in blocks])
    types, sizes = join([block[1] for block in blocks]), join([block[2] for block in blocks])
    grid, start = vtk_grid(points, vertex, np.r_[0, np.cumsum(sizes)], types), 0
    for name, types, _, _ in blocks:
        items = np.arange(start, start := start + len(types))
        if name:
            grid.add_to_set(name, items)
    return grid


def _heading(cursor: Cursor, pattern: bytes, name: str) -> int:
    line = cursor.line()
    if not (match := re.fullmatch(rb"(?:%b)\s*(\S*)" % pattern, line, re.I)):
        raise cursor.error(f"expected {name!r}, found {shown(line)}")
    return cursor.to_count(match[1] or cursor.line(), name.lower())


def _points(cursor: Cursor, first: ndarray, widths: ndarray, lead: int = 0) -> ndarray:
    """Read rows that start with `x y`, or with `x y z` if any of them does."""
    dim = 3 if (widths >= 3).any() else 2
    cursor.check(widths >= dim, first - lead, f"expected {dim} coordinates of a vertex")
    return cursor.parse((first[:, None] + np.arange(dim)).ravel(), "vertices").reshape(-1, dim)


def _vertices(cursor: Cursor, words: ndarray, count: int, base: int) -> ndarray:
    vertex = cursor.parse_ints(words, "cells") - base
    cursor.check((vertex >= 0) & (vertex < count), words, _no_vertex(count, base))
    return vertex


def _no_vertex(count: int, base: int) -> str:
    return f"a vertex number is outside {base} to {count - 1 + base}"


def _expect_no_more_rows(cursor: Cursor, count: int) -> None:
    if re.match(rb"\d+\s+\d+\s+\d+\s+\d", cursor.line()):
        raise cursor.error(f"there are more cells than the {count} that the header declares")
