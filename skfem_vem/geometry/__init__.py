"""The shapes of cells and facets, their quadrature, and the polynomials on them."""

from ._batches import Geometry
from ._cells import Cells
from ._face_table import Rim, edge_ends
from ._faces import Faces
from ._facets import Facets
from ._polygons import Polygons
from ._polyhedra import Polyhedra
from ._polynomials import CellPolynomials
from ._segments import Segments

__all__ = [
    "CellPolynomials",
    "Cells",
    "Faces",
    "Facets",
    "Geometry",
    "Polygons",
    "Polyhedra",
    "Rim",
    "Segments",
    "edge_ends",
]
