"""Notice a stabilized form that was wrapped again, which keeps its integrand and loses its term."""

from collections.abc import Callable
from typing import Any

from skfem.assembly import Form


class Marked:
    """The integrand of a stabilized form."""

    def __init__(self, integrand: Any) -> None:
        self.__wrapped__: Callable = _unmarked(integrand)
        self.__name__ = getattr(integrand, "__name__", "")

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)


def _unmarked(integrand: Any) -> Any:
    return integrand.__wrapped__ if isinstance(integrand, Marked) else integrand


class Stabilized(Form):
    """A form that adds its own term."""

    def plain(self, kind: type[Form]) -> Any:
        """The form without it."""
        return kind(_unmarked(self.form), self.dtype, self.nthreads, **self.params)


def check_outermost(form: object) -> None:
    """Refuse a plain form that was made of a stabilized one."""
    if isinstance(getattr(form, "form", None), Marked) and not isinstance(form, Stabilized):
        kind = type(form).__name__
        raise TypeError(
            f"{kind}(stabilized(form)) would lose the stabilization. Write "
            f"stabilized({kind}(form)), or put @stabilized above @{kind}."
        )
