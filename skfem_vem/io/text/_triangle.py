"""The files of Shewchuk's Triangle: `.node` and `.ele`, with the markers of `.edge` or `.poly`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ..common import ONLY_PLANE, Cursor, Grid, Source, lookup, plain_text, shown, whole
from ._rows import expect_no_more_rows


def read_triangle(source: Source) -> Grid:
    """Read the files that share the name of the one given."""
    with _opened(source, ".node") as cursor:
        count, dim, attributes, markers = _header(cursor, 2, 0, 0)
        if dim != 2:
            raise cursor.error(f"the nodes have {dim} coordinates, as from TetGen; {ONLY_PLANE}")
        nodes = _rows(cursor, count, 3 + attributes + markers, "nodes")
        tags = whole(nodes[:, 0], "the numbers of the nodes")
    with _opened(source, ".ele") as cursor:
        count, width, values = _header(cursor, 3, 0)
        if width not in (3, 6):
            raise cursor.error(f"a triangle has 3 or 6 nodes, not {width}; {ONLY_PLANE}")
        cells = _rows(cursor, count, 1 + width + values, "triangles")
        expect_no_more_rows(cursor, count)
        listed = lookup(tags, whole(cells[:, 1 : 1 + width], "the triangles").ravel(), "node")
    grid = Grid.of_nodes(nodes[:, 1:3], listed, np.full(count, width), np.full(count, 3))
    grid.data = {f"attribute {i + 1}": cells[:, 1 + width + i] for i in range(values)}
    grid.point_data = {f"attribute {i + 1}": nodes[:, 3 + i] for i in range(attributes)}
    if markers:
        grid.point_data["marker"] = nodes[:, -1]
    for suffix in ".edge", ".poly":
        if source.find(_name(source, suffix)):
            with _opened(source, suffix) as cursor:
                # A `.poly` with nodes of its own is Triangle's input, which numbers them otherwise.
                if suffix == ".edge" or not _header(cursor, 2, 0, 0)[0]:
                    grid.curves = _marked_edges(cursor, tags)
            break
    return grid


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
