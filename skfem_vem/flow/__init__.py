"""Brinkman flow, its boundary conditions and its solution."""

from ._brinkman import Brinkman
from ._conditions import Dirichlet, Pressure, Slip, Traction
from ._flow import Flow

__all__ = ["Brinkman", "Dirichlet", "Flow", "Pressure", "Slip", "Traction"]
