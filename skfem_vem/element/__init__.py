"""Elements on polygons, one a file."""

from ._dg import ElementPolyDG
from ._divfree import ElementPolyDivFree
from ._h1 import ElementPolyH1
from ._hdiv import ElementPolyHdiv
from ._hybrid import ElementPolyHybrid
from ._nc import ElementPolyNC
from ._vector import ElementPolyVector

__all__ = [
    "ElementPolyDG",
    "ElementPolyDivFree",
    "ElementPolyH1",
    "ElementPolyHdiv",
    "ElementPolyHybrid",
    "ElementPolyNC",
    "ElementPolyVector",
]
