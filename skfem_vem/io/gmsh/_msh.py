"""Gmsh's MSH files, versions 2 and 4, text and binary.

meshio's reader trusts every count, and fails when only some entities are in physical groups.
"""

import re
from itertools import pairwise

import numpy as np

from ...errors import MeshError
from ..common import Cursor, Grid, Source, carries_names, plain_text, shown
from . import _msh2, _msh4
from ._model import Model, View, tagged_rows

_START = re.compile(rb"\$MeshFormat\s+\d", re.I)
_HEADER = re.compile(rb"\$MeshFormat\s+(\S+)\s+1\s+(\d+)[ \t\r]*\n(\x01\0\0\0|\0\0\0\x01)", re.I)


def read_msh(source: Source) -> Grid:
    """Read nodes, elements, physical groups, views and the names that scikit-fem stores.

    A view that was appended to a file has a header of its own, and usually the mesh once more.
    """
    starts = [match.start() for match in _START.finditer(source.data)][1:]
    models: list[Model] = []
    for start, end in pairwise([0, *starts, len(source.data)]):
        try:
            model = _read_model(source.data[start:end], source.with_data)
        except MeshError as error:
            raise MeshError(
                f"in the part from byte {start}, {error}" if start else str(error)
            ) from None
        if models and not model.node_tags and not model.element_tags:
            models[-1].views += model.views
        else:
            models.append(model)
    grid, *others = map(_grid, models)
    for other in others:
        _take_views(grid, other)
    return grid


def _read_model(data: bytes, with_data: bool) -> Model:
    if binary := _HEADER.search(data):
        cursor = Cursor(data, "<" if binary[3][0] else ">")
    else:
        cursor = Cursor(plain_text(data))
    model = Model()
    while line := cursor.line():
        if not line.startswith(b"$"):
            if not model.version:
                raise cursor.error(f"expected $MeshFormat of a Gmsh file, found {shown(line)}")
            continue  # Gmsh ignores text between sections
        name = line[1:]
        if not _read_section(cursor, name.lower(), model, with_data):
            end = re.compile(rb"\$End" + re.escape(name[:80]), re.I)
            if not (found := end.search(cursor.data, cursor.position)):
                raise cursor.error(f"section {shown(line)} never ends; the file is cut short")
            cursor.position = found.start()
        if (last := cursor.line()).lower() != b"$end" + name.lower():
            raise cursor.error(f"expected {shown(b'$End' + name)}, found {shown(last)}")
    return model


def _read_section(cursor: Cursor, name: bytes, model: Model, with_data: bool) -> bool:
    """Read a section's body, or return False to have it skipped."""
    layout = _msh2 if model.version < 3 else _msh4
    if name == b"meshformat":
        _read_format(cursor, model)
    elif not model.version:
        if name in (b"nod", b"nodes", b"elements"):
            raise cursor.error("no $MeshFormat comes before the mesh; save it as MSH 2.2 or 4.1")
        return False
    elif name == b"physicalnames":
        _read_names(cursor, model)
    elif name in (b"entities", b"partitionedentities"):
        _msh4.read_entities(cursor, model, partitioned=name != b"entities")
    elif name == b"nodes":
        layout.read_nodes(cursor, model)
    elif name == b"parametricnodes":
        _msh2.read_parametric_nodes(cursor, model)
    elif name == b"elements":
        layout.read_elements(cursor, model)
    else:
        is_view = name in (b"elementdata", b"nodedata")
        return is_view and _read_view(cursor, model, name == b"nodedata", with_data)
    return True


def _read_format(cursor: Cursor, model: Model) -> None:
    line = cursor.line()
    header = re.fullmatch(rb"(2(?:\.\d+)?|4(?:\.[01]0*)?)\s+([01])\s+([48])", line)
    if not header:
        raise cursor.error(f"expected MSH version 2.2 or 4.1 and its sizes, found {shown(line)}")
    model.version, model.size_t = float(header[1]), f"u{int(header[3])}"
    if header[2] == b"1" and not (cursor.order and cursor.ints(1, "the byte order")[0] == 1):
        raise cursor.error("the byte-order mark of the binary data is damaged")


def _read_names(cursor: Cursor, model: Model) -> None:
    for _ in range(cursor.to_count(cursor.line(), "physical names")):
        line = cursor.line()
        if not (entry := re.fullmatch(rb"(\d)\s+-?(\d{1,18})\s+(.+)", line)):
            raise cursor.error(f'expected: dimension number "name", found {shown(line)}')
        model.labels[int(entry[1]), int(entry[2])] = cursor.to_name(entry[3])


def _tags(cursor: Cursor) -> list[bytes]:
    count = cursor.to_count(cursor.line(), "tags of a view")
    cursor.require(count, min(1000, len(cursor.data) - cursor.position), "tags of a view")
    return [cursor.line() for _ in range(count)]


def _read_view(cursor: Cursor, model: Model, on_nodes: bool, with_data: bool) -> bool:
    if not (strings := _tags(cursor)):
        return False
    has_names = not on_nodes and carries_names(strings[0].strip(b'"').decode(errors="replace"))
    if not has_names and not with_data:
        return False
    name = cursor.to_name(strings[0])
    _tags(cursor)
    integers = [*_tags(cursor), b"", b"", b""]
    width, count = (
        cursor.to_count(integers[1], "components"),
        cursor.to_count(integers[2], "values"),
    )
    if not 0 < width <= (1 if has_names else 1000):
        raise cursor.error(f"{name!r} cannot have {width} components")
    model.views.append(View(name, on_nodes, *tagged_rows(cursor, count, width, repr(name))))
    return True


def _grid(model: Model) -> Grid:
    if not model.node_tags or not model.element_tags:
        missing = "$Elements" if model.node_tags else "$Nodes"
        raise MeshError(f"section {missing} is missing or empty; the file may be cut short")
    return model.grid()


def _take_views(grid: Grid, other: Grid) -> None:
    """Move the data of a second copy of the mesh to the first."""
    dim = grid.dims.max(initial=2)
    ours, theirs = (g.vertex[np.repeat(g.dims == dim, g.sizes)] for g in (grid, other))
    cells, copies = grid.dims == dim, other.dims == dim
    if not (
        np.array_equal(grid.sizes[cells], other.sizes[copies])
        and np.array_equal(grid.points[ours], other.points[theirs])
    ):
        raise MeshError("it holds several different meshes in a row; save the one to load alone")
    for data, given, count, to, source in (
        (grid.data, other.data, len(cells), cells, copies),
        (grid.point_data, other.point_data, len(grid.points), ours, theirs),
    ):
        for name, values in given.items():
            if not carries_names(name):
                data[name] = np.full((count, *values.shape[1:]), np.nan)
                data[name][to] = values[source]
