"""Virtual elements, one a file, and the parts from which to build another."""

from ._c1 import ElementPolyC1
from ._composite import ElementPolyComposite
from ._dg import ElementPolyDG
from ._divfree import ElementPolyDivFree
from ._element import MASS_WEIGHT, ElementPoly
from ._gradients import elliptic_projector, gradient_projector, strain_projector
from ._h1 import ElementPolyH1
from ._hcurl import ElementPolyHcurl
from ._hdiv import ElementPolyHdiv
from ._hybrid import ElementPolyHybrid
from ._misfit import misfit
from ._nc import ElementPolyNC
from ._scalar import EnhancedScalar
from ._vector import Componentwise, ElementPolyVector, by_component, copies

__all__ = [
    "MASS_WEIGHT",
    "Componentwise",
    "ElementPoly",
    "ElementPolyC1",
    "ElementPolyComposite",
    "ElementPolyDG",
    "ElementPolyDivFree",
    "ElementPolyH1",
    "ElementPolyHcurl",
    "ElementPolyHdiv",
    "ElementPolyHybrid",
    "ElementPolyNC",
    "ElementPolyVector",
    "EnhancedScalar",
    "by_component",
    "copies",
    "elliptic_projector",
    "gradient_projector",
    "misfit",
    "strain_projector",
]
