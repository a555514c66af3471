"""Read the coefficients out of an integrand by calling it on unit fields.

An integrand that is linear in each argument, point by point, is a sum of coefficients times
components of values and derivatives. That is tested on random fields, never assumed.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import product
from math import prod
from operator import attrgetter

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from skfem.assembly.form.form import FormExtraParams

from .._types import FormValue, Shape
from ._field import VemField

Integrand = Callable[..., ArrayLike]
Shapes = Mapping[str, Shape]
Terms = dict[tuple[str, ...], dict[tuple[int, ...], ndarray]]
"""By each argument's quantity and then its component, a coefficient `(rows or 1, points or 1)`."""

_TOLERANCE = 1e-12


def _when_complete(method: Callable) -> Callable:
    def call(w: "Parameters", *args: object) -> object:
        for key in list(w._makers):
            w[key]
        w._makers.clear()
        return method(w, *args)

    return call


class Parameters(FormExtraParams):
    """The `w` of a form. The basis's own entries are built when first read."""

    def __init__(
        self, makers: Mapping[str, Callable[[], VemField]], given: Mapping[str, FormValue]
    ) -> None:
        super().__init__(given)
        self._makers = dict(makers)

    def __missing__(self, key: str) -> FormValue:
        self[key] = self._makers.pop(key)()
        return self[key]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or key in self._makers

    def get(self, key: str, default: object = None) -> object:
        return self[key] if key in self else default  # noqa: SIM401

    __iter__, __len__, keys, values, items, copy, pop, setdefault = map(
        _when_complete,
        attrgetter("__iter__", "__len__", "keys", "values", "items", "copy", "pop", "setdefault")(
            dict
        ),
    )


def read_terms(
    integrand: Integrand, arguments: Sequence[Shapes], w: Parameters, grid: tuple[int, int]
) -> Terms | None:
    """The integrand's terms on `grid` = (rows, points), or `None` if it is no such sum."""
    # Fields of one point broadcast, so constant coefficients cost nothing; not all forms take them.
    for size in ((1, 1), grid):
        try:
            with np.errstate(all="ignore"):
                reader = _Reader(integrand, arguments, w, size, grid)
                terms = reader.terms()
                if reader.confirms(terms):
                    return terms
        except Exception:  # the stock path will raise it again if it is the user's
            continue
    return None


class _Reader:
    def __init__(
        self,
        integrand: Integrand,
        arguments: Sequence[Shapes],
        w: Parameters,
        size: tuple[int, int],
        grid: tuple[int, int],
    ) -> None:
        self.integrand, self.arguments, self.w = integrand, arguments, w
        self.size, self.grid = size, grid
        self.random = np.random.default_rng(0)
        self.widest = 1

    def call(self, fields: list[VemField], grid: tuple[int, int]) -> ndarray:
        result = np.asarray(self.integrand(*fields, self.w))
        if np.broadcast_shapes(result.shape, grid) != grid or result.dtype.kind not in "iufc":
            raise ValueError("The integrand is not one number a point.")
        result = np.atleast_2d(result)
        self.widest = max(self.widest, result.shape[1])
        return result

    def terms(self) -> Terms:
        terms: Terms = {}
        used = [["value"] for _ in self.arguments]
        seen: set[tuple[str, ...]] = set()
        while pending := [names for names in product(*used) if names not in seen]:
            for names in pending:
                seen.add(names)
                if coefficients := self.coefficients(names, used):
                    terms[names] = coefficients
        return terms

    def coefficients(
        self, names: tuple[str, ...], used: list[list[str]]
    ) -> dict[tuple[int, ...], ndarray]:
        """The non-zero coefficients of one product of quantities; notes in `used` what was read."""

        def probe(components: list[ndarray]) -> ndarray:
            fields = [
                VemField.uniform(shapes, {name: values}, self.size)
                for shapes, name, values in zip(self.arguments, names, components)
            ]
            result = self.call(fields, self.grid)
            for known, field in zip(used, fields):
                known += [name for name in field.used if name not in known]
            return result

        counts = [prod(shapes[name]) for shapes, name in zip(self.arguments, names)]
        if prod(counts) > 2 and not probe([1 + self.random.random(n) for n in counts]).any():
            return {}
        found = {}
        for index in product(*map(range, counts)):
            coefficient = probe([np.eye(n)[i] for n, i in zip(counts, index)])
            if coefficient.any():
                found[index] = coefficient
        return found

    def confirms(self, terms: Terms) -> bool:
        """Whether the terms give the integrand on fields that vary from point to point."""
        rows, points = self.grid
        points = points if self.widest > 1 or self.size == self.grid else min(points, 3)

        # Tiny and huge rows expose thresholds and offsets that fields of size one would miss.
        sizes = 2.0 ** (30 * ((np.arange(rows)[:, None] + 1) % 3 - 1))

        def random_field(shapes: Shapes) -> tuple[VemField, dict[str, ndarray]]:
            drawn: dict[str, ndarray] = {}

            def evaluate(name: str) -> ndarray:
                normal, shape = self.random.standard_normal, shapes[name]
                values = normal((*shape, rows, 1)) + normal((*shape, 1, points))
                values *= sizes
                values.flags.writeable = False
                drawn[name] = values.reshape(-1, rows, points)
                return values

            return VemField(evaluate, shapes), drawn

        fields, drawn = zip(*map(random_field, self.arguments))
        rest = np.array(np.broadcast_to(self.call(list(fields), (rows, points)), (rows, points)))
        scale = np.zeros((rows, 1))
        for names, coefficients in terms.items():
            for index, coefficient in coefficients.items():
                factors = (values[name][i] for values, name, i in zip(drawn, names, index))
                rest = rest - reduce(np.multiply, factors, coefficient)
                scale = scale + np.abs(coefficient).max(axis=1, keepdims=True)
        allowed = _TOLERANCE * scale * sizes ** len(self.arguments)
        return bool((np.abs(rest) <= allowed).all() and np.isfinite(allowed).all())
