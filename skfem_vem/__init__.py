"""Virtual elements on polygonal meshes for scikit-fem."""

from importlib import import_module
from typing import TYPE_CHECKING

from .assembly import (
    VemBasis,
    VemFacetBasis,
    VemInteriorFacetBasis,
    asm,
    stabilization,
    stabilized,
    strain,
)
from .element import (
    ElementPoly,
    ElementPolyC1,
    ElementPolyDG,
    ElementPolyDivFree,
    ElementPolyH1,
    ElementPolyHcurl,
    ElementPolyHdiv,
    ElementPolyHybrid,
    ElementPolyNC,
    ElementPolyVector,
)
from .errors import AccuracyWarning, IllPosedError, MeshError, MeshWarning, SolverError
from .mesh import MeshPoly, MeshPolyhedral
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

if TYPE_CHECKING:
    from .flow import (
        Brinkman,
        Dirichlet,
        Flow,
        FlowRate,
        Pressure,
        Slip,
        Traction,
        permeability_tensor,
    )
    from .io import gmsh_geometry
    from .solvers import SaddlePointSolver, solver_amg, solver_petsc
else:
    # A program with forms of its own may need none of these, so they load on first use.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        solvers = dict.fromkeys(("SaddlePointSolver", "solver_amg", "solver_petsc"), ".solvers")
        home = {"gmsh_geometry": ".io", **solvers}.get(name, ".flow")
        return getattr(import_module(home, __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Brinkman",
    "Dirichlet",
    "ElementPoly",
    "ElementPolyC1",
    "ElementPolyDG",
    "ElementPolyDivFree",
    "ElementPolyH1",
    "ElementPolyHcurl",
    "ElementPolyHdiv",
    "ElementPolyHybrid",
    "ElementPolyNC",
    "ElementPolyVector",
    "Flow",
    "FlowRate",
    "IllPosedError",
    "MeshError",
    "MeshPoly",
    "MeshPolyhedral",
    "MeshWarning",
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
    "permeability_tensor",
    "solver_amg",
    "solver_petsc",
    "stabilization",
    "stabilized",
    "strain",
]
