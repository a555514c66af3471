"""The shapes of cells and facets, their quadrature, and the polynomials on them."""

from ._batches import Geometry
from ._cells import Cells
from ._polygons import Polygons
from ._polynomials import CellPolynomials
from ._segments import Segments

__all__ = ["CellPolynomials", "Cells", "Geometry", "Polygons", "Segments"]
