"""What the formats share: checked parsing, and the arrays that they fill."""

from ._arrays import Contents, MeshArrays, directed
from ._child import read_in_child
from ._cursor import Cursor
from ._grid import ONLY_PLANE, Grid, carries_names, other_class
from ._inflate import inflate
from ._integers import is_ragged, join, lookup, run_heads, whole
from ._native import BOUNDARY_BITS, PARENT, SUBDOMAIN_MASK, check_version, name_arrays
from ._pieces import joined
from ._polyhedra import PolyhedraArrays
from ._shares import Share, reunited
from ._solids import face_keys, flattened, marked_faces, numbered, picked, polyhedra
from ._source import Source
from ._standard import by_corners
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
    "Share",
    "Source",
    "by_corners",
    "carries_names",
    "check_version",
    "directed",
    "face_keys",
    "flattened",
    "inflate",
    "is_ragged",
    "join",
    "joined",
    "lookup",
    "marked_faces",
    "name_arrays",
    "numbered",
    "other_class",
    "picked",
    "plain_text",
    "polyhedra",
    "read_in_child",
    "reunited",
    "run_heads",
    "shown",
    "whole",
]
