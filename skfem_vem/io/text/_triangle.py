"""The files of Shewchuk's Triangle: `.node` and `.ele`, with the markers of `.edge` or `.poly`.

TetGen's have the same layout, with the markers in `.face`. REGN_FACE differs in `.ele` alone.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..common import Cursor, Grid, Source, lookup, numbered, other_class, plain_text, shown, whole
from ._polyhedra import region_faces
from ._rows import expect_no_more_rows


def read_triangle(source: Source) -> Grid:
    """Read the files that share the name of the one given."""
    with _opened(source, ".node") as cursor:
        count, dim, attributes, markers = _header(cursor, 2, 0, 0)
        if dim != source.dim:
            maker = "TetGen" if dim == 3 else "Triangle"
            raise cursor.error(
                f"the nodes have {dim} coordinates, as from {maker}; {other_class(source.dim)}"
            )
        nodes = _rows(cursor, count, 1 + dim + attributes + markers, "nodes")
        tags = whole(nodes[:, 0], "the numbers of the nodes")
    with _opened(source, ".ele") as cursor:
        count, width, values = _header(cursor, dim + 1, 0)
        points = nodes[:, 1 : 1 + dim]
        if dim == 3 and not width:
            grid = region_faces(cursor, count, points, tags)
        else:
            grid = _simplices(cursor, (count, width, values), points, tags)
    grid.point_data = {f"attribute {i + 1}": nodes[:, 1 + dim + i] for i in range(attributes)}
    if markers:
        grid.point_data["marker"] = nodes[:, -1]
    if dim == 3 and width and source.find(_name(source, ".face")):
        with _opened(source, ".face") as cursor:
            _mark_faces(cursor, grid, tags, 3 if width == 4 else 6)
    for suffix in (".edge", ".poly") if dim == 2 else ():
        if source.find(_name(source, suffix)):
            with _opened(source, suffix) as cursor:
                # A `.poly` with nodes of its own is Triangle's input, which numbers them otherwise.
                if suffix == ".edge" or not _header(cursor, 2, 0, 0)[0]:
                    grid.curves = _marked_edges(cursor, tags)
            break
    return grid


def _simplices(cursor: Cursor, header: tuple[int, ...], points: ndarray, tags: ndarray) -> Grid:
    count, width, values = header
    what, corners, widths = (("triangles", 3, (3, 6)), ("tetrahedra", -4, (4, 10)))[
        len(points.T) - 2
    ]
    if width not in widths:
        raise cursor.error(f"{what} have {widths[0]} or {widths[1]} nodes, not {width}")
    cells = _rows(cursor, count, 1 + width + values, what)
    expect_no_more_rows(cursor, count)
    listed = lookup(tags, whole(cells[:, 1 : 1 + width], f"the {what}").ravel(), "node")
    grid = Grid.of_nodes(points, listed, np.full(count, width), np.full(count, corners))
    grid.data = {f"attribute {i + 1}": cells[:, 1 + width + i] for i in range(values)}
    return grid


def _mark_faces(cursor: Cursor, grid: Grid, tags: ndarray, width: int) -> None:
    count, markers = _header(cursor, 0)
    first, widths = cursor.rows(count, "faces")
    if markers:  # TetGen may add the cells beside a face to its row
        cursor.check(widths >= 2 + width, first, f"expected a face with {width} nodes and a marker")
        rows = whole(cursor.table(first + 1, width + 1, "faces"), "the faces")
        corners, marker = lookup(tags, rows[:, :3].ravel(), "node").reshape(-1, 3), rows[:, -1]
        for number in np.unique(marker[marker != 0]).tolist():
            chosen = corners[marker == number]
            grid.curves[str(number)] = numbered(chosen.ravel(), np.full(len(chosen), 3))


def _name(source: Source, suffix: str) -> str:
    name = Path(source.name)
    return name.stem + (suffix.upper() if name.suffix.isupper() else suffix)


@contextmanager
def _opened(source: Source, suffix: str) -> Iterator[Cursor]:
    """A cursor on one of the files. Its errors name it."""
    name = _name(source, suffix)
    data = source.data if name == source.name else source.beside(name).data
    try:
        yield Cursor(plain_text(data).replace(b",", b" "))
    except MeshError as error:
        raise MeshError(f"{name}: {error}" if name != source.name else str(error)) from None


def _header(cursor: Cursor, *defaults: int) -> list[int]:
    """Read a count, and the numbers after it, which may be left out from the right."""
    words = (line := cursor.line()).split()
    if not 0 < len(words) <= 1 + len(defaults):
        raise cursor.error(f"expected the header of a file of Triangle, found {shown(line)}")
    return [cursor.to_count(word, "entries") for word in words] + list(defaults[len(words) - 1 :])


def _rows(cursor: Cursor, count: int, width: int, what: str) -> ndarray:
    first, widths = cursor.rows(count, what)
    if not count:
        raise cursor.error(f"it lists no {what}")
    cursor.check(widths == width, first, f"expected {width} numbers in a row of {what}")
    return cursor.table(first, width, what)


def _marked_edges(cursor: Cursor, tags: ndarray) -> dict[str, ndarray]:
    count, markers = _header(cursor, 0)
    rows = whole(_rows(cursor, count, 3 + markers, "edges"), "the edges") if count else None
    if rows is None or not markers:
        return {}
    ends, marker = lookup(tags, rows[:, 1:3].ravel(), "node").reshape(-1, 2).T, rows[:, 3]
    return {str(number): ends[:, marker == number] for number in np.unique(marker) if number}
