"""Virtual elements on polygonal meshes for scikit-fem."""

from .assembly import VemBasis, VemFacetBasis, VemInteriorFacetBasis, asm, stabilization, strain
from .element import (
    ElementPolyDG,
    ElementPolyDivFree,
    ElementPolyH1,
    ElementPolyHdiv,
    ElementPolyNC,
    ElementPolyVector,
)
from .errors import IllPosedError, MeshError, SolverError
from .mesh import MeshPoly
from .flow import Brinkman, Dirichlet, Flow, Pressure, Slip, Traction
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
