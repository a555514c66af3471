"""Refuse bases and fields whose quadrature points do not match.

scikit-fem's `form.assemble` compares only the number of points, and calls nothing that is given
both bases. So a virtual basis that it reads looks up the arguments of that call.
"""

import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from skfem.assembly.basis import AbstractBasis
from skfem.assembly.basis.composite_basis import CompositeBasis

from .._types import FormValue
from ..errors import AccuracyWarning
from ._field import VemField
from ._marked import check_outermost


class Virtual(AbstractBasis):
    """Any basis of this package."""


def simple_bases(basis: AbstractBasis) -> list[Any]:
    """The basis of each field."""
    composite = isinstance(basis, CompositeBasis)
    return [b for each in basis.bases for b in simple_bases(each)] if composite else [basis]


def are_virtual(bases: Sequence[AbstractBasis]) -> bool:
    """Whether all the bases are virtual, or else none."""
    kinds = {isinstance(b, Virtual) for basis in bases for b in simple_bases(basis)}
    if len(kinds) > 1:
        raise TypeError(
            "A form cannot pair a virtual basis with one of scikit-fem's own. Make both virtual, "
            "or move values between them with basis.probes."
        )
    return True in kinds


def fields_in(w: Mapping[str, FormValue]) -> Iterator[tuple[str, int | None, Any]]:
    """Yield each value in `w` after its name and, for one of several fields, its place."""
    for name, value in w.items():
        if isinstance(value, tuple):
            yield from ((name, i, each) for i, each in enumerate(value))
        else:
            yield name, None, value


def check_pairing(bases: Sequence[AbstractBasis], w: Mapping[str, FormValue]) -> None:
    """Raise unless the bases are on the same cells or facets; warn of a field that is not."""
    first, *others = (b for basis in bases for b in simple_bases(basis))
    if not are_virtual(bases):
        return
    if not all(map(first._same_domain, others)):
        raise ValueError(
            "The bases of a form must be on the same mesh, and on the same cells or facets. "
            "Make the second with basis.with_element(elem)."
        )
    for name, _, field in fields_in(w):
        source = field.source[0] if isinstance(field, VemField) and field.source else first
        if source.nelems == first.nelems and not np.array_equal(source._support, first._support):
            warnings.warn(
                f"The field {name!r} was interpolated on other cells or facets than the form's, "
                "whose points come in another order. Evaluate it at the points that you mean, "
                "with basis.interpolator.",
                AccuracyWarning,
                stacklevel=2,
            )


def check_stock_call() -> None:
    """`check_pairing` for the `form.assemble` that is setting out, if one is the caller."""
    frame: Any = sys._getframe(2)
    while frame and frame.f_code.co_name in ("Nbfun", "default_parameters", "<genexpr>"):
        frame = frame.f_back
    if frame and frame.f_globals.get("__name__", "").startswith("skfem."):
        known = frame.f_locals
        bases = [known.get(name) for name in ("ubasis", "vbasis", "wbasis", "basis", "v")]
        bases = [basis for basis in bases if isinstance(basis, AbstractBasis)]
        if bases and "kwargs" in known and "sz" not in known:
            check_outermost(known.get("self"))
            check_pairing(bases, known["kwargs"])
