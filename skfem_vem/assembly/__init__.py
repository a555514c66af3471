"""Bases that stock forms accept, and their assembly."""

from ._asm import asm
from ._cell_basis import VemBasis
from ._facet_basis import VemFacetBasis, VemInteriorFacetBasis
from ._field import strain
from ._stabilization import stabilization

__all__ = ["VemBasis", "VemFacetBasis", "VemInteriorFacetBasis", "asm", "stabilization", "strain"]
