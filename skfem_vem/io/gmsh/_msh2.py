"""Nodes and elements in version 2 of Gmsh's format, where each element names its group."""

import numpy as np
from numpy import ndarray

from ..._indexing import ranges
from ..common import Cursor
from ._model import SHAPES, Model, tagged_rows, unsupported


def read_nodes(cursor: Cursor, model: Model) -> None:
    """Read the body of `$Nodes`."""
    tags, points = tagged_rows(cursor, cursor.to_count(cursor.line(), "nodes"), 3, "$Nodes")
    model.node_tags.append(tags)
    model.points.append(points)


def read_parametric_nodes(cursor: Cursor, model: Model) -> None:
    """Read rows of a tag, a point, its entity's dimension and tag, and its parameters there."""
    count, what = cursor.to_count(cursor.line(), "nodes"), "$ParametricNodes"
    if cursor.order:
        cursor.require(count, (len(cursor.data) - cursor.position) // 36, what)
        rows = np.zeros(count, "i4,(3,)f8,i4,i4")
        for node in range(count):  # each row gives the place of the next
            rows[node] = cursor.binary(1, what, "i4,(3,)f8,i4,i4")[0]
            cursor.binary(int(rows["f2"][node]) % 3, what, "f8")
        tags, points = rows["f0"], rows["f1"]
    else:
        first, widths = cursor.rows(count, what)
        cursor.check(widths >= 6, first, "the node is incomplete")
        tags, points = cursor.parse_ints(first, what), cursor.table(first + 1, 3, what)
    model.node_tags.append(tags)
    model.points.append(points)


def read_elements(cursor: Cursor, model: Model) -> None:
    """Read the body of `$Elements`."""
    count = cursor.to_count(cursor.line(), "elements")
    values, heads, labels, nodes, sizes, lengths = (_binary if cursor.order else _text)(
        cursor, count
    )
    model.element_tags.append(values[heads])
    model.physical.append(np.where(nodes > labels, values[labels], 0))
    model.nodes.append(values[ranges(nodes, lengths)])
    model.lengths.append(lengths)
    model.sizes.append(sizes)


def _text(cursor: Cursor, count: int) -> tuple[ndarray, ...]:
    """Return all numbers; where each element, its labels and its nodes start; its shape."""
    first, widths = cursor.rows(count, "rows of $Elements")
    values = cursor.parse_ints(ranges(first, widths), "$Elements")
    cursor.check(widths > 3, first, "the element is incomplete")
    heads = np.cumsum(widths) - widths
    kinds, which = np.unique(values[heads + 1], return_inverse=True)
    for index, kind in enumerate(kinds.tolist()):
        if kind not in SHAPES:
            cursor.check(which != index, first, unsupported(kind))
    sizes, nodes = np.array([SHAPES[k] for k in kinds.tolist()], int).reshape(-1, 2)[which].T
    labels = values[heads + 2]
    fits = (labels >= 0) & (widths == 3 + labels + nodes)
    cursor.check(fits, first, "the element has the wrong number of nodes")
    return values, heads, heads + 3, heads + 3 + labels, sizes, nodes


def _binary(cursor: Cursor, count: int) -> tuple[ndarray, ...]:
    """Return the same as `_text`."""
    start = cursor.position
    values = cursor.binary((len(cursor.data) - start) // 4, "$Elements", "i4").astype(np.int64)
    cursor.require(count, len(values) // 2, "elements")
    numbers, runs, at = values.data, [], 0
    while count > 0:  # each header gives the place of the next
        cursor.last = start + 4 * at
        cursor.require(3, len(values) - at, "numbers of $Elements")
        kind, length, labels = numbers[at : at + 3]
        if kind not in SHAPES:
            raise cursor.error(unsupported(kind))
        if not 0 <= length <= count or labels < 0:
            raise cursor.error(f"a block declares {length} elements with {labels} tags each")
        size, nodes = SHAPES[kind]
        width = 1 + labels + nodes
        cursor.require(length * width, len(values) - at - 3, "numbers of $Elements")
        runs.append((at + 3, length, width, labels, size))
        at, count = at + 3 + length * width, count - length
    cursor.position = start + 4 * at
    table = np.array(runs, np.int64).reshape(-1, 5)
    lengths = table[:, 1]
    first, _, widths, nlabels, sizes = np.repeat(table, lengths, axis=0).T
    heads = first + widths * ranges(np.zeros_like(lengths), lengths)
    return values, heads, heads + 1, heads + 1 + nlabels, sizes, widths - 1 - nlabels
