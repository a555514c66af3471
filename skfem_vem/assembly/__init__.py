"""Bases that stock forms accept, and their assembly."""

from ._asm import asm
from ._cell_basis import VemBasis
from ._cell_matrices import CellMatrices
from ._facet_basis import VemFacetBasis, VemInteriorFacetBasis, own_facets, some_facets
from ._field import strain
from ._picture import as_scalar, shade
from ._piecewise import InCells, Piecewise, evaluate_at
from ._projection import averaged
from ._ranks import confined, own_part
from ._save import save_functions
from ._scatter import add_sparse, sum_entries
from ._space import check_mesh
from ._stabilization import stabilization
from ._stabilized import stabilized
from ._trace_constants import trace_constants

__all__ = [
    "CellMatrices",
    "InCells",
    "Piecewise",
    "VemBasis",
    "VemFacetBasis",
    "VemInteriorFacetBasis",
    "add_sparse",
    "as_scalar",
    "asm",
    "averaged",
    "check_mesh",
    "confined",
    "evaluate_at",
    "own_facets",
    "own_part",
    "save_functions",
    "shade",
    "some_facets",
    "stabilization",
    "stabilized",
    "strain",
    "sum_entries",
    "trace_constants",
]
