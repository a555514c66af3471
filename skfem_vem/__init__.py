"""Virtual elements on polygonal meshes for scikit-fem."""

from .assembly import VemBasis, VemFacetBasis, VemInteriorFacetBasis, asm, stabilization, strain
from .element import (
    ElementPoly,
    ElementPolyDG,
    ElementPolyDivFree,
    ElementPolyH1,
    ElementPolyHdiv,
    ElementPolyHybrid,
    ElementPolyNC,
    ElementPolyVector,
)
from .errors import AccuracyWarning, IllPosedError, MeshError, SolverError
from .flow import Brinkman, Dirichlet, Flow, Pressure, Slip, Traction
from .io import gmsh_geometry
from .mesh import MeshPoly
from .nitsche import (
    nitsche_dirichlet,
    nitsche_dirichlet_load,
    nitsche_penalty,
    nitsche_pressure,
    nitsche_pressure_load,
    nitsche_scalar,
    nitsche_scalar_load,
    nitsche_slip,
    nitsche_slip_load,
    nitsche_tangential,
)
from .solvers import SaddlePointSolver

__all__ = [
    "AccuracyWarning",
    "Brinkman",
    "Dirichlet",
    "ElementPoly",
    "ElementPolyDG",
    "ElementPolyDivFree",
    "ElementPolyH1",
    "ElementPolyHdiv",
    "ElementPolyHybrid",
    "ElementPolyNC",
    "ElementPolyVector",
    "Flow",
    "IllPosedError",
    "MeshError",
    "MeshPoly",
    "Pressure",
    "SaddlePointSolver",
    "Slip",
    "SolverError",
    "Traction",
    "VemBasis",
    "VemFacetBasis",
    "VemInteriorFacetBasis",
    "asm",
    "gmsh_geometry",
    "nitsche_dirichlet",
    "nitsche_dirichlet_load",
    "nitsche_penalty",
    "nitsche_pressure",
    "nitsche_pressure_load",
    "nitsche_scalar",
    "nitsche_scalar_load",
    "nitsche_slip",
    "nitsche_slip_load",
    "nitsche_tangential",
    "stabilization",
    "strain",
]
