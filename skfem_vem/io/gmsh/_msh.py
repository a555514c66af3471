"""Gmsh's MSH files, versions 2 and 4, text and binary.

meshio's reader trusts every count, and fails when only some entities are in physical groups.
"""

import re

import numpy as np

from ...errors import MeshError
from ..common import Cursor, Grid, carries_names, lookup, plain_text, shown
from . import _msh2, _msh4
from ._model import Model, tagged_rows

_HEADER = re.compile(rb"\$MeshFormat\s+(\S+)\s+1\s+(\d+)[ \t\r]*\n(\x01\0\0\0|\0\0\0\x01)", re.I)


def read_msh(data: bytes) -> Grid:
    """Read nodes, elements, physical groups and the names that scikit-fem stores."""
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
        if not _read_section(cursor, name.lower(), model):
            end = re.compile(rb"\$End" + re.escape(name[:80]), re.I)
            if not (found := end.search(cursor.data, cursor.position)):
                raise cursor.error(f"section {shown(line)} never ends; the file is cut short")
            cursor.position = found.start()
        if (last := cursor.line()).lower() != b"$end" + name.lower():
            raise cursor.error(f"expected {shown(b'$End' + name)}, found {shown(last)}")
    return _grid(model)


def _read_section(cursor: Cursor, name: bytes, model: Model) -> bool:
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
    elif name == b"elements":
        layout.read_elements(cursor, model)
    else:
        return name == b"elementdata" and _read_data(cursor, model)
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
    count = cursor.to_count(cursor.line(), "tags in $ElementData")
    cursor.require(count, min(1000, len(cursor.data) - cursor.position), "tags in $ElementData")
    return [cursor.line() for _ in range(count)]


def _read_data(cursor: Cursor, model: Model) -> bool:
    strings = _tags(cursor)
    if not strings or not carries_names(strings[0].strip(b'"').decode(errors="replace")):
        return False
    name = cursor.to_name(strings[0])
    _tags(cursor)
    integers = _tags(cursor)
    if len(integers) < 3 or integers[1] != b"1":
        raise cursor.error(f"{name!r} must hold one number an element")
    model.data[name] = tagged_rows(cursor, cursor.to_count(integers[2], "values"), 1, repr(name))
    return True


def _grid(model: Model) -> Grid:
    if not model.node_tags or not model.element_tags:
        missing = "$Elements" if model.node_tags else "$Nodes"
        raise MeshError(f"section {missing} is missing or empty; the file may be cut short")
    grid = model.grid()
    tags = np.concatenate(model.element_tags)
    for name, (elements, values) in model.data.items():
        grid.data[name] = np.zeros(len(tags))
        grid.data[name][lookup(tags, elements, f"in {name!r}, element")] = values[:, 0]
    return grid
