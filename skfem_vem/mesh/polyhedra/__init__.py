"""Polyhedra as arrays. `agglomeration` and `images` are imported on first use."""

from ._refine import refine
from .core import (
    Faces,
    Locator,
    NamedLoops,
    Polyhedra,
    Solid,
    SolidTopology,
    flatten,
    noise_of,
    read_points,
    read_solid,
    triangles,
)
from .generators import extruded, tensor, voronoi
from .mending import check_volumes, checked, mend, united
from .periodic import SolidSeams, cut, glued, matched

__all__ = [
    "Faces",
    "Locator",
    "NamedLoops",
    "Polyhedra",
    "Solid",
    "SolidSeams",
    "SolidTopology",
    "check_volumes",
    "checked",
    "cut",
    "extruded",
    "flatten",
    "glued",
    "matched",
    "mend",
    "noise_of",
    "read_points",
    "read_solid",
    "refine",
    "tensor",
    "triangles",
    "united",
    "voronoi",
]
