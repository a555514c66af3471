"""Merge cells into fewer. The grouping serves any dimension; the outlines are for polygons."""

from ._agglomerate import STAGES, agglomerate

__all__ = ["STAGES", "agglomerate"]
