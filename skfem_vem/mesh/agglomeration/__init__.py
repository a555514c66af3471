"""Merge cells into fewer. The grouping serves any dimension; the outlines are for polygons."""

from ._agglomerate import STAGES, agglomerate
from ._groups import Graph, grouped
from ._kinds import classes, facet_kinds

__all__ = ["STAGES", "Graph", "agglomerate", "classes", "facet_kinds", "grouped"]
