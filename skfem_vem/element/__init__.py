"""Virtual elements, one a file, and the parts from which to build another."""

from ._dg import ElementPolyDG
from ._divfree import ElementPolyDivFree
from ._element import ElementPoly
from ._gradients import elliptic_projector, gradient_projector, strain_projector
from ._h1 import ElementPolyH1
from ._hdiv import ElementPolyHdiv
from ._hybrid import ElementPolyHybrid
from ._misfit import misfit
from ._nc import ElementPolyNC
from ._scalar import EnhancedScalar
from ._vector import Componentwise, ElementPolyVector, by_component

__all__ = [
    "Componentwise",
    "ElementPoly",
    "ElementPolyDG",
    "ElementPolyDivFree",
    "ElementPolyH1",
    "ElementPolyHdiv",
    "ElementPolyHybrid",
    "ElementPolyNC",
    "ElementPolyVector",
    "EnhancedScalar",
    "by_component",
    "elliptic_projector",
    "gradient_projector",
    "misfit",
    "strain_projector",
]
