"""What the formats share: checked parsing, and the arrays that they fill."""

from ._arrays import Contents, MeshArrays, directed
from ._child import read_in_child
from ._cursor import Cursor
from ._grid import ONLY_PLANE, Grid, carries_names
from ._inflate import inflate
from ._integers import is_ragged, join, lookup, whole
from ._native import BOUNDARY_BITS, PARENT, SUBDOMAIN_MASK, check_version, name_arrays
from ._pieces import joined
from ._polyhedra import PolyhedraArrays
from ._source import Source
from ._text import plain_text, shown

__all__ = [
    "BOUNDARY_BITS",
    "ONLY_PLANE",
    "PARENT",
    "SUBDOMAIN_MASK",
    "Contents",
    "Cursor",
    "Grid",
    "MeshArrays",
    "PolyhedraArrays",
    "Source",
    "carries_names",
    "check_version",
    "directed",
    "inflate",
    "is_ragged",
    "join",
    "joined",
    "lookup",
    "name_arrays",
    "plain_text",
    "read_in_child",
    "shown",
    "whole",
]
