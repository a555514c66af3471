"""Forms that impose boundary conditions weakly, on virtual bases and scikit-fem's own."""

from ._flow import (
    nitsche_dirichlet,
    nitsche_dirichlet_load,
    nitsche_friction,
    nitsche_friction_load,
    nitsche_pressure,
    nitsche_pressure_load,
    nitsche_slip,
    nitsche_slip_load,
    nitsche_tangential,
)
from ._penalty import nitsche_penalty
from ._scalar import nitsche_scalar, nitsche_scalar_load

__all__ = [
    "nitsche_dirichlet",
    "nitsche_dirichlet_load",
    "nitsche_friction",
    "nitsche_friction_load",
    "nitsche_penalty",
    "nitsche_pressure",
    "nitsche_pressure_load",
    "nitsche_scalar",
    "nitsche_scalar_load",
    "nitsche_slip",
    "nitsche_slip_load",
    "nitsche_tangential",
]
