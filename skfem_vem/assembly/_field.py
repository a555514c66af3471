"""What a form sees of a virtual function."""

import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy import ndarray
from skfem import DiscreteField, helpers
from skfem.helpers import sym_grad

from .._types import Field, Shape
from ..errors import AccuracyWarning

# These use a derivative unseen. The other helpers test it against None, and try another.
_TRUSTING = {
    helper.__code__ for helper in (helpers.grad, sym_grad, helpers.dd, helpers.ddd, helpers.dddd)
}
_NO_GRADIENT = (
    "This field has no gradient: ElementPolyHdiv has only a divergence, ElementPolyHcurl only a "
    "curl, and a plain array neither. Use ElementPolyDivFree or ElementPolyVector for such forms."
)
_NO_HESSIAN = (
    "Only ElementPolyC1 has a Hessian, and no element has higher derivatives. Use that element, "
    "or project grad(u) on ElementPolyDG and differentiate that."
)


def _derivative(name: str) -> Any:
    """An attribute that is computed when first read, and None where the space lacks it."""

    def read(field: "VemField") -> ndarray | None:
        values = field.quantity(name)
        if values is None and sys._getframe(1).f_code in _TRUSTING:
            raise NotImplementedError(_NO_GRADIENT if name == "grad" else _NO_HESSIAN)
        return values

    def write(field: "VemField", values: ndarray | None) -> None:
        field.used = {**field.used, name: values}  # copies of the field share the old dict

    return property(read, write)


class VemField(DiscreteField):
    """Values at quadrature points, with derivatives computed when a form first asks.

    Attributes:
        source: the basis and the vector, if it was interpolated.
        used: the derivatives that were read or set.
        padded: whether some of its points only fill up a short row.
    """

    grad, div, curl, hess, grad3, grad4, grad5, grad6 = map(_derivative, DiscreteField._extra_attrs)

    def __new__(cls, evaluate: Callable[[str], ndarray], shapes: Mapping[str, Shape]) -> "VemField":
        field: Any = np.asarray(evaluate("value")).view(cls)
        field._evaluate, field._shapes, field.used = evaluate, shapes, {}
        field._shared = True
        return field

    @classmethod
    def of_values(cls, values: ndarray) -> "VemField":
        """A field without derivatives."""
        return cls(lambda _: values, {})

    @classmethod
    def uniform(
        cls, shapes: Mapping[str, Shape], given: Mapping[str, ndarray], size: Shape
    ) -> "VemField":
        """The field on `size` = (rows, points) with the `given` quantities, and no others."""

        def evaluate(name: str) -> ndarray:
            shape = shapes[name]
            values = given[name] if name in given else np.zeros(shape)
            return np.broadcast_to(values.reshape(*shape, 1, 1), shape + size).copy()

        return cls(evaluate, shapes)

    def __array_finalize__(self, parent: ndarray | None) -> None:
        self._evaluate: Any = getattr(parent, "_evaluate", None)
        self._shapes: Mapping[str, Shape] = getattr(parent, "_shapes", {})
        self.used: dict[str, Any] = getattr(parent, "used", {})
        self.source: tuple[Any, ndarray] | None = getattr(parent, "source", None)
        self.padded: bool = getattr(parent, "padded", False)
        self._shared = False

    def quantity(self, name: str) -> Any:
        """The values, or the derivative `name` if the field has it."""
        if name == "value":
            return np.asarray(self)
        if name in self._shapes and name not in self.used:
            self.used[name] = self._evaluate(name)
        return self.used.get(name)

    def is_interpolated(self) -> bool:
        """Whether it is still the function in `source`, with no edit since."""
        return self.source is not None and all(
            name in self._shapes and np.array_equal(self.quantity(name), self._evaluate(name))
            for name in ("value", *self.used)
        )

    def get(self, n: int) -> ndarray | None:
        return self.quantity(self._extra_attrs[n - 1]) if n else np.array(self)

    def mean(self, *args: Any, **kwargs: Any) -> Any:
        if self.padded:
            warnings.warn(
                "A plain mean counts the repeated points that pad the rows of cells with few "
                "sides. Take (u * basis.dx).sum(-1) / basis.dx.sum(-1) for the cells' means.",
                AccuracyWarning,
                stacklevel=2,
            )
        return np.asarray(self).mean(*args, **kwargs)

    def __getitem__(self, key: Any) -> Any:
        # Forms may change what they index, but numpy assigns through the views of its own copies.
        part = np.asarray(self)[key]
        return part.copy() if self._shared else part

    def __setitem__(self, key: Any, values: Any) -> None:
        np.asarray(self)[key] = values

    def __array_wrap__(
        self, array: ndarray, context: object = None, return_scalar: bool = False
    ) -> ndarray:
        return np.asarray(array)

    def __reduce__(self) -> tuple:
        # Of an interpolated field, the derivatives that nobody has read can wait.
        names = self.used if self.source else {*self._shapes, *self.used} - {"value"}
        known = {name: self.quantity(name) for name in names}
        return _restored, (np.array(self), self._shapes, known, self.source, self.padded)

    def __deepcopy__(self, memo: dict | None) -> "VemField":
        field = self.copy()
        field.used = {name: None if d is None else np.copy(d) for name, d in self.used.items()}
        return field

    def __repr__(self) -> str:
        return f"<VemField of shape {self.shape}>"


def _restored(
    values: ndarray, shapes: Mapping[str, Shape], known: dict, source: Any, padded: bool
) -> VemField:
    field = VemField.of_values(values)
    field._shapes, field.used, field.source, field.padded = shapes, known, source, padded
    if source:
        field._evaluate = source[0]._evaluator(source[1])
    return field


def strain(u: Field) -> ndarray:
    """The symmetric gradient of the strain projection of `u`, as the paper's scheme uses it.

    `sym_grad(u)` is the L2 projection of the symmetric gradient instead. The two differ from
    order 3 on. On scikit-fem's own elements both are the exact symmetric gradient.
    """
    projected = u.quantity("strain") if isinstance(u, VemField) else None
    return sym_grad(u) if projected is None else projected
