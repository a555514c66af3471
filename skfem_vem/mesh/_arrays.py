"""The former home of `skfem_vem._indexing`."""

from .._indexing import components, offsets_of, ranges

__all__ = ["components", "offsets_of", "ranges"]
