"""The text files of VEMLab and Veamy: counted rows of points, then counted rows of cells."""

import re

import numpy as np
from numpy import ndarray

from ..._indexing import edge_keys, offsets_of
from ...errors import MeshError
from ..common import Cursor, Grid, MeshArrays, Source, plain_text, shown
from ._rows import cell_rows, point_rows, vertex_numbers

# VEMLab says in a comment which boundary the vertex numbers below it are on.
_BOUNDARY = re.compile(
    rb"#[^#\n]*?nodes[^#\n]*?\son\s+(?:the\s+)?([^#\n]+?)\s+boundary([^#\n]*)"
    rb"((?:\s*#(?![^\n]*(?:boundary|box|xm))[^\n]*)*[^#]*)",
    re.I,
)


def read_vemlab(source: Source) -> Grid:
    """Read the mesh and VEMLab's boundaries. Veamy's supports and loads are passed over."""
    cursor = Cursor(plain_text(source.data))
    if re.match(rb"[A-Za-z]", cursor.peek()):
        cursor.line()  # the type of the domain
    if not (line := cursor.line()).lstrip(b"+").isdigit():
        raise cursor.error(
            f"expected the number of nodes of a VEMLab or Veamy mesh, found {shown(line)}"
        )
    points = point_rows(cursor, *cursor.rows(cursor.to_count(line, "nodes"), "nodes"))
    count = cursor.to_count(cursor.line(), "elements")
    if len(cursor.peek().split()) == 2:  # Veamy's mesher lists the edges first
        cursor.rows(count, "edges")
        count = cursor.to_count(cursor.line(), "elements")
    first, widths = cursor.rows(count, "elements")
    words, sizes = cell_rows(cursor, first, widths)
    more = widths - 1 - sizes  # two more numbers are the centroid
    cursor.check((more == more[:1]) & np.isin(more, [0, 2]), first, "the cell's count is wrong")
    base = _base(cursor.parse_ints(words, "elements"), len(points))
    grid = Grid.of_polygons(points, vertex_numbers(cursor, words, len(points), base), sizes)

    commented = plain_text(source.data, rb"%").replace("\N{NO-BREAK SPACE}".encode(), b" ")
    grid.curves = _boundaries(Cursor(commented), grid, base)
    if re.match(rb"\d+(?:[ \t]+\d+){3}", cursor.line()):
        above = commented.split(b"\n")[: cursor.data.count(b"\n", 0, cursor.last)]
        if not next(line for line in map(bytes.strip, above[::-1]) if line).startswith(b"#"):
            raise cursor.error(f"there are more cells than the {count} that the header declares")
    return grid


def _boundaries(text: Cursor, grid: Grid, base: int) -> dict[str, ndarray]:
    curves = {}
    for heading in _BOUNDARY.finditer(text.data):
        text.last = heading.start()
        name = text.to_name(heading[1] + heading[2].rstrip())
        listed = text.part(*heading.span(3))
        listed.data = plain_text(listed.data)
        nodes = listed.ints(len(listed.starts) - 1, f"the nodes of {name!r}") - base
        if (nodes >= len(grid.points)).any():
            raise text.error(f"boundary {name!r} lists node {nodes.max() + base}, which is unknown")
        if (edges := _outline_between(grid, nodes)).size:  # a lone 0 stands for no nodes
            curves[name] = edges
    return curves


def _base(numbers: ndarray, count: int) -> int:
    """Whether numbering starts at 0 or 1, which the first or the last point shows."""
    if (numbers == 0).any():
        return 0
    if not len(numbers) or numbers.max() >= count:
        return 1
    raise MeshError(
        f"no cell uses node 0 or node {count}, so the numbering may start at 0 or at 1; "
        "remove the unused nodes at the start or the end"
    )


def _outline_between(grid: Grid, nodes: ndarray) -> ndarray:
    """`(2, n)`, the edges with one cell that have both ends among the nodes."""
    sides = MeshArrays(grid.points.T, grid.vertex, offsets_of(grid.sizes), {}, {}).sides()
    sides = sides[:, np.isin(sides, nodes).all(axis=0)]
    _, index, cells = np.unique(edge_keys(sides), return_index=True, return_counts=True)
    return sides[:, index[cells == 1]]
