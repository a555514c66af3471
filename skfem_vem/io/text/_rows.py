"""Rows of points and of cells, which most text formats have."""

import re

from numpy import ndarray

from ..._indexing import ranges
from ..common import Cursor


def point_rows(cursor: Cursor, first: ndarray, widths: ndarray, lead: int = 0) -> ndarray:
    """Read rows that start with `x y`, or with `x y z` if any of them does."""
    dim = 3 if (widths >= 3).any() else 2
    cursor.check(widths >= dim, first - lead, f"expected {dim} coordinates of a vertex")
    return cursor.table(first, dim, "vertices")


def cell_rows(cursor: Cursor, first: ndarray, widths: ndarray) -> tuple[ndarray, ndarray]:
    """Take rows that start with a vertex count. Return the vertices' words, and the counts."""
    sizes = cursor.parse_ints(first, "cells")
    cursor.check((sizes >= 3) & (sizes < widths), first, "the cell has too few vertices")
    return ranges(first + 1, sizes), sizes


def vertex_numbers(cursor: Cursor, words: ndarray, count: int, base: int) -> ndarray:
    """Read numbers that start at `base` as indices of `count` points."""
    vertex = cursor.parse_ints(words, "cells") - base
    cursor.check((vertex >= 0) & (vertex < count), words, no_vertex(count, base))
    return vertex


def no_vertex(count: int, base: int) -> str:
    """The message for a vertex number out of range."""
    return f"a vertex number is outside {base} to {count - 1 + base}"


def expect_no_more_rows(cursor: Cursor, count: int) -> None:
    """Refuse a next line that looks like one more cell."""
    if re.match(rb"\d+\s+\d+\s+\d+\s+\d", cursor.line()):
        raise cursor.error(f"there are more cells than the {count} that the header declares")
