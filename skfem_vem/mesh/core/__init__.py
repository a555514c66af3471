"""Polygons as flat arrays: their checks, geometry, connectivity and names."""

from ._boxes import boxes, cell_boxes, meeting
from ._hooks import HOOK, SPECK, Tip, find_tip, has_thin_wall, hooked
from ._input import (
    MAX_COORDINATE,
    Cells,
    OfPoints,
    cell_count,
    check_counts,
    check_sizes,
    flatten,
    read_rings,
    real_array,
)
from ._names import (
    Pairs,
    box_sides,
    check_name,
    facet_normals,
    is_facet,
    oriented_names,
    read_indices,
    read_pairs,
    split_pairs,
    stored,
    to_facets,
    to_pairs,
)
from ._rings import EPS, Rings, cross, dot, to_complex, to_real, where
from ._rounding import rounding
from ._topology import Topology

__all__ = [
    "EPS",
    "HOOK",
    "MAX_COORDINATE",
    "SPECK",
    "Cells",
    "OfPoints",
    "Pairs",
    "Rings",
    "Tip",
    "Topology",
    "box_sides",
    "boxes",
    "cell_boxes",
    "cell_count",
    "check_counts",
    "check_name",
    "check_sizes",
    "cross",
    "dot",
    "facet_normals",
    "find_tip",
    "flatten",
    "has_thin_wall",
    "hooked",
    "is_facet",
    "meeting",
    "oriented_names",
    "read_indices",
    "read_pairs",
    "read_rings",
    "real_array",
    "rounding",
    "split_pairs",
    "stored",
    "to_complex",
    "to_facets",
    "to_pairs",
    "to_real",
    "where",
]
