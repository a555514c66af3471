"""Polyhedra as flat arrays: their input, geometry, connectivity and search."""

from ._boxes import BoxTree, boxes_of, in_chunks, prevailing_axes
from ._faces import Faces, dot, norm, plane_axes, uniform, where
from ._input import NamedLoops, Polyhedra, check_sizes, flatten, read_points, read_solid
from ._locate import Locator
from ._precision import negligible, noise_of, round_off, tolerances, warped
from ._regions import divided, enclosed
from ._solid import Solid
from ._topology import SolidTopology
from ._triangles import fans, inner_points, polygons, triangles

__all__ = [
    "BoxTree",
    "Faces",
    "Locator",
    "NamedLoops",
    "Polyhedra",
    "Solid",
    "SolidTopology",
    "boxes_of",
    "check_sizes",
    "divided",
    "dot",
    "enclosed",
    "fans",
    "flatten",
    "in_chunks",
    "inner_points",
    "negligible",
    "noise_of",
    "norm",
    "plane_axes",
    "polygons",
    "prevailing_axes",
    "read_points",
    "read_solid",
    "round_off",
    "tolerances",
    "triangles",
    "uniform",
    "warped",
    "where",
]
