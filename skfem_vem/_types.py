"""Names for the types that several packages pass around."""

from collections.abc import Callable, Collection
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from skfem import DiscreteField

Shape: TypeAlias = tuple[int, ...]
"""The tensor shape of a quantity at one point: `()` for a scalar."""

Rows: TypeAlias = ndarray | slice
"""Some of the cells of a batch."""

Coefficient: TypeAlias = ArrayLike | Callable[[ndarray], ArrayLike]
"""A constant, or a callable of the points `x` `(dim, ...)` that returns components first."""

Selection: TypeAlias = (
    "str | int | np.integer | ndarray | Callable[[ndarray], ArrayLike] | Collection[Selection]"
)
"""Cells or facets: a name, an index, indices, a mask, a test of points, or several of these."""

Field: TypeAlias = DiscreteField
"""The `u` or `v` of a form: values `shape + (rows, points)`, with their derivatives."""

FormValue: TypeAlias = complex | ndarray | tuple
"""What a keyword of `asm` may put in `w`."""


class FormParameters(Protocol):
    """The `w` of a form: `x`, `h`, on facets `n`, and the keywords given to `asm`."""

    x: Field
    h: Field
    n: Field

    def __getattr__(self, name: str, /) -> Any: ...

    def __getitem__(self, name: str, /) -> Any: ...

    def get(self, name: str, default: object = None, /) -> Any:
        """The entry `name`, or `default` if none was given."""
