"""The polyhedra of the FVCA6 benchmark's `.msh`, and of the `.ele` of REGN_FACE."""

import re

import numpy as np
from numpy import ndarray

from ..._indexing import offsets_of, ranges
from ...errors import MeshError
from ..common import Cursor, Grid, Source, lookup, picked, plain_text, run_heads
from ._rows import no_vertex

# Headings in English and French. The benchmark's own files have `Verticess`.
_VERTICES, _CELLS = rb"(?:vertices+|sommets)", rb"(?:(?:control\s+)?volumes?|cells)"
_HEADINGS = {
    "Vertices": _VERTICES,
    "Volumes->faces": _CELLS + rb"\s*->\s*faces",
    "Faces->Vertices": rb"faces\s*->\s*" + _VERTICES,
}
_NEXT_HEADING = re.compile(rb"^[ \t]*(?!nan|inf)[a-z]", re.I | re.M)


def is_fvca6(source: Source) -> bool:
    """Tell the benchmark's `.msh` from Gmsh's."""
    head = source.data[: 1 << 16]
    counts = rb"(?:number\s+of|nombre\s+de)\s+%b|volumes\s*->\s*faces" % _VERTICES
    return not re.search(rb"\$MeshFormat", head, re.I) and bool(re.search(counts, head, re.I))


def read_fvca6(source: Source) -> Grid:
    """Read the vertices, the faces of the cells and the vertices of the faces."""
    cursor = Cursor(plain_text(source.data))
    body, npoints = _section(cursor, "Vertices")
    points = body.floats(3 * npoints, "coordinates of vertices").reshape(npoints, 3)
    if body.line():
        raise body.error(f"there are more vertices than the {npoints} that the heading declares")
    vertex, sizes = _lists(cursor, "Faces->Vertices", npoints, no_vertex(npoints, 1))
    message = f"a face number is outside 1 to {len(sizes)}"
    faces, counts = _lists(cursor, "Volumes->faces", len(sizes), message)
    if (beside := np.bincount(faces, minlength=1)).max() > 2:
        raise MeshError(f"face {beside.argmax() + 1} belongs to more than two volumes")
    corners = picked(vertex, offsets_of(sizes), faces)[1]
    return Grid.of_polyhedra(points, corners, sizes[faces], counts)


def _section(cursor: Cursor, name: str) -> tuple[Cursor, int]:
    """The numbers under a heading, and the count that it gives."""
    pattern = rb"^[ \t]*%b\s+(\+?\d+)(?!\S)" % _HEADINGS[name]
    if not (heading := re.search(pattern, cursor.data, re.I | re.M)):
        message = f"the file ends without {name!r} and its count; it may be cut short"
        raise cursor.error(message, len(cursor.data))
    following = _NEXT_HEADING.search(cursor.data, heading.end())
    cursor.last = heading.start()
    body = cursor.part(heading.end(), following.start() if following else len(cursor.data))
    return body, cursor.to_count(heading[1], name)


def _lists(cursor: Cursor, name: str, most: int, message: str) -> tuple[ndarray, ndarray]:
    """Read lists that each start a line with their length, and may run over several."""
    body, count = _section(cursor, name)
    values = body.ints(len(body.starts) - 1, name)
    heads = run_heads(values)
    sizes = values[heads]
    fits = (sizes > 0) & np.isin(heads + 1 + sizes, body.line_heads)
    body.check(fits, heads, f"a row of {name} does not hold as many numbers as it declares")
    if len(heads) != count:
        raise cursor.error(f"{name}: {count} declared, but it holds {len(heads)}")
    words = ranges(heads + 1, sizes)
    body.check((values[words] >= 1) & (values[words] <= most), words, message)
    return values[words] - 1, sizes


def region_faces(cursor: Cursor, count: int, points: ndarray, tags: ndarray) -> Grid:
    """Read rows `cell faces`, each followed by its rows `face corners vertex...`."""
    cursor.require(count, (len(cursor.line_heads) - 1) // 2, "cells")
    first, widths = cursor.rows(len(cursor.line_heads) - 2, "rows")
    cursor.check(widths >= 2, first, "expected the number of a cell or a face, and a count")
    sizes = cursor.parse_ints(first + 1, "cells")
    is_face = widths > 2
    fits = np.where(is_face, (sizes == widths - 2) & (np.cumsum(~is_face) > 0), sizes > 0)
    cursor.check(fits, first, "expected a cell, or a face with as many vertices as it declares")
    cells = np.flatnonzero(~is_face)
    counts = np.diff(cells, append=len(first)) - 1
    cursor.check(counts == sizes[cells], first[cells], "the cell's count of faces is wrong")
    if len(cells) != count:
        raise cursor.error(f"cells: {count} declared, but it holds {len(cells)}", 0)
    vertex = cursor.parse_ints(ranges(first[is_face] + 2, sizes[is_face]), "faces")
    return Grid.of_polyhedra(points, lookup(tags, vertex, "node"), sizes[is_face], counts)
