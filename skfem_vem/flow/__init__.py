"""Brinkman flow, its boundary conditions and its solution."""

from ._brinkman import Brinkman
from ._conditions import Dirichlet, FlowRate, Pressure, Slip, Traction
from ._flow import Flow
from ._upscaling import permeability_tensor

__all__ = [
    "Brinkman",
    "Dirichlet",
    "Flow",
    "FlowRate",
    "Pressure",
    "Slip",
    "Traction",
    "permeability_tensor",
]
