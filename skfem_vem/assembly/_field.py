"""What a form sees of a virtual function."""

from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import numpy as np
from numpy import ndarray
from skfem import DiscreteField
from skfem.assembly.basis import AbstractBasis
from skfem.helpers import sym_grad

from .._types import Field, Shape


class VemField(DiscreteField):
    """Values at quadrature points, with derivatives computed when a form first asks."""

    def __new__(cls, evaluate: Callable[[str], ndarray], shapes: Mapping[str, Shape]) -> "VemField":
        field: Any = np.asarray(evaluate("value")).view(cls)
        field._evaluate, field._names, field.used = evaluate, tuple(shapes), {}
        field._shared = True
        return field

    @classmethod
    def of_values(cls, values: ndarray) -> "VemField":
        """A field without derivatives."""
        return cls(lambda _: values, {})

    def __array_finalize__(self, parent: ndarray | None) -> None:
        self._evaluate: Any = getattr(parent, "_evaluate", None)
        self._names: tuple[str, ...] = getattr(parent, "_names", ())
        self.used: dict[str, ndarray] = getattr(parent, "used", {})
        self.source: tuple[AbstractBasis, ndarray] | None = None
        self._shared = False

    def _derivative(self, name: str) -> ndarray | None:
        if name in self._names and name not in self.used:
            self.used[name] = self._evaluate(name)
        return self.used.get(name)

    @property
    def grad(self) -> ndarray | None:
        if "div" in self._names and "grad" not in self._names:
            raise NotImplementedError(
                "A function in ElementPolyHdiv has a value and a divergence, but no gradient or "
                "curl. Use ElementPolyDivFree or ElementPolyVector for such forms."
            )
        return self._derivative("grad")

    @property
    def div(self) -> ndarray | None:
        return self._derivative("div")

    @property
    def hess(self) -> NoReturn:
        raise NotImplementedError(
            "A virtual space has no Hessian or higher derivatives. Write the form with first "
            "derivatives, or project grad(u) on ElementPolyDG and differentiate that."
        )

    grad3 = grad4 = grad5 = grad6 = hess
    curl = None  # skfem.helpers.curl then takes it from the gradient

    def get(self, n: int) -> ndarray | None:
        return self._derivative(self._extra_attrs[n - 1]) if n else np.array(self)

    def __getitem__(self, key: Any) -> Any:
        # Forms may change what they index, but numpy assigns through the views of its own copies.
        part = np.asarray(self)[key]
        return part.copy() if self._shared else part

    def __array_wrap__(
        self, array: ndarray, context: object = None, return_scalar: bool = False
    ) -> ndarray:
        return np.asarray(array)

    def __reduce__(self) -> tuple:
        return DiscreteField, self.astuple

    def __repr__(self) -> str:
        return f"<VemField of shape {self.shape}>"


def strain(u: Field) -> ndarray:
    """The symmetric gradient of the strain projection of `u`, as the paper's scheme uses it.

    `sym_grad(u)` is the L2 projection of the symmetric gradient instead. The two differ from
    order 3 on. On scikit-fem's own elements both are the exact symmetric gradient.
    """
    projected = u._derivative("strain") if isinstance(u, VemField) else None
    return sym_grad(u) if projected is None else projected
