"""What the formats share: checked parsing, and the arrays that they fill."""

from ._arrays import MeshArrays, directed
from ._cursor import Cursor, plain_text, shown, without_mark
from ._grid import ONLY_PLANE, Grid, carries_names
from ._inflate import inflate, inflate_start
from ._integers import join, lookup, whole
from ._native import BOUNDARY_BITS, SUBDOMAIN_MASK, check_version, name_arrays

__all__ = [
    "BOUNDARY_BITS",
    "ONLY_PLANE",
    "SUBDOMAIN_MASK",
    "Cursor",
    "Grid",
    "MeshArrays",
    "carries_names",
    "check_version",
    "directed",
    "inflate",
    "inflate_start",
    "join",
    "lookup",
    "name_arrays",
    "plain_text",
    "shown",
    "whole",
    "without_mark",
]
