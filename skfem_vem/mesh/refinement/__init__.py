"""Split cells, and carry the names along."""

from ._refine import check_times, refine

__all__ = ["check_times", "refine"]
