"""Fast assembly of stock forms on virtual bases."""

from functools import reduce
from inspect import signature
from itertools import product
from operator import add
from typing import Any, TypeAlias

import numpy as np
import skfem
from numpy import ndarray
from scipy.sparse import issparse
from skfem import BilinearForm, Functional, LinearForm, TrilinearForm
from skfem.assembly import Form
from skfem.assembly.basis import AbstractBasis

from .._threads import parallel_map
from .._types import FormValue
from ._basis import PolyBasis
from ._composite import Composite, alone, as_factor, placed
from ._contraction import local_matrices, local_vectors, pair_blocks, shared_cells
from ._field import VemField
from ._integrand import Integrand, Parameters, Terms, read_terms
from ._marked import check_outermost
from ._pairing import are_virtual, check_pairing, fields_in, simple_bases
from ._scatter import scatter
from ._stabilized import StabilizedBilinear, StabilizedLinear, StabilizedNonlinear

Assembled: TypeAlias = Any  # a matrix, a vector, a number or a tensor, by the kind of form

_ARITIES = {BilinearForm: 2, LinearForm: 1}


def asm(
    form: Form | Integrand, *bases: AbstractBasis | list[AbstractBasis], **w: FormValue
) -> Assembled:
    """Assemble a form, as `skfem.asm` does and with the result of `form.assemble`.

    On virtual bases the integrand is called a few times to read its coefficients, and not
    once for each pair of local functions. A form that is not linear point by point is
    assembled the stock way. scikit-fem's own bases are passed through.

    Args:
        form: a `BilinearForm`, `LinearForm` or `Functional`, or the function of one. Wrap it
            in `stabilized` to include its stabilization.
        *bases: the trial basis, then the test basis if it differs. Lists are summed over.
        **w: numbers, arrays and fields for the form's `w`.

    Examples:
        >>> from skfem.models.poisson import unit_load
        >>> from skfem_vem import ElementPolyH1, MeshPoly, VemBasis, asm
        >>> asm(unit_load, VemBasis(MeshPoly.init_tensor([0, 2], [0, 2]), ElementPolyH1(1)))
        array([1., 1., 1., 1.])
    """
    lists = [basis if isinstance(basis, list) else [basis] for basis in bases]
    if not are_virtual([basis for each in lists for basis in each]) or "to" in w:
        return skfem.asm(form, *bases, **w)
    if isinstance(form, StabilizedNonlinear) or type(form).__module__ == "skfem.autodiff":
        raise TypeError("A NonlinearForm gives a pair. Call form.assemble(basis, x=x).")
    check_outermost(form)
    lists = [[as_factor(basis) for basis in each] for each in lists]
    if not isinstance(form, Form):
        form = [Functional, LinearForm, BilinearForm, TrilinearForm][
            len(signature(form).parameters) - 1
        ](form)
    indices = product(*(range(len(each)) for each in lists))
    parts = (
        _assemble(form, list(some), {"idx": i, **w}) for i, some in zip(indices, product(*lists))
    )
    total = finite(form, reduce(add, parts))
    if issparse(total):
        total.eliminate_zeros()
    return total


def finite(form: Form, total: Assembled) -> Assembled:
    values = total.data if issparse(total) or isinstance(form, TrilinearForm) else total
    if not np.isfinite(values).all():
        raise ValueError(
            f"The form {getattr(form.form, '__name__', '')!r} gave NaN or infinity. "
            "Check its coefficients and the fields in w."
        )
    return total


def read_form(
    form: Form, bases: list[PolyBasis], w: dict[str, FormValue]
) -> tuple[list[PolyBasis], dict[str, FormValue], Terms | None, bool]:
    """The bases and `w` on one quadrature, the form's terms, and whether that rule is exact."""
    bases, w = _on_one_rule(bases, w)
    trial, test = bases[0], bases[-1]
    arity = _ARITIES.get(type(form), 0)
    terms = None
    if len(bases) <= arity and trial.nelems:
        w = form._normalize_asm_kwargs(w, trial)
        arguments = [basis._space.shapes for basis in (trial, test)[:arity]]
        grid = trial.nelems, len(trial.W)
        terms = read_terms(form.form, arguments, Parameters(trial._parameters(), w), grid)
    exact = trial.intorder >= sum(basis.elem.degree for basis in (trial, test)[:arity])
    return bases, w, terms, exact


def _assemble(form: Form, bases: list[Any], w: dict[str, FormValue]) -> Assembled:
    if isinstance(form, StabilizedBilinear | StabilizedLinear):
        kind = BilinearForm if isinstance(form, BilinearForm) else LinearForm
        bases, w = _on_one_rule(bases, w)
        plain = finite(form, _assemble(form.plain(kind), bases, w))
        return form.add_terms(plain, bases, w)
    if any(isinstance(basis, Composite) for basis in bases):
        return _by_blocks(form, *_on_one_rule(bases, w))
    bases, w, terms, exact = read_form(form, bases, w)
    if terms is None:
        return form.assemble(*bases, **w)

    is_complex = any(np.iscomplexobj(c) for term in terms.values() for c in term.values())
    if is_complex and np.dtype(form.dtype).kind != "c":
        raise TypeError(
            f"The integrand is complex. Declare it with @{type(form).__name__}(dtype=complex)."
        )
    trial, test = bases[0], bases[-1]
    if isinstance(form, BilinearForm):
        pairs = pair_blocks(trial, test)
        shared = [shared_cells(trial, test, u.rows) for u, _ in pairs]
        firsts = [
            (u, v) if rows is None else (u.take(rows[:, 0]), v.take(rows[:, 0]))
            for (u, v), rows in zip(pairs, shared)
        ]

        def matrices(i: int) -> ndarray:
            return local_matrices(terms, *pairs[i], exact, shared[i])

        return scatter(trial, test, firsts, matrices, form.dtype)
    vector = np.zeros(test.N, dtype=np.result_type(form.dtype, float))
    for block, local in zip(
        test._blocks, parallel_map(lambda v: local_vectors(terms, v, exact), test._blocks)
    ):
        np.add.at(vector, block.dofs.ravel(), local.ravel())
    return vector.astype(form.dtype, copy=False)


def _by_blocks(form: Form, bases: list[Any], w: dict[str, FormValue]) -> Assembled:
    """Assemble a form of several fields as the sum of those of one trial and one test field."""
    arity = _ARITIES.get(type(form), 0)
    if len(bases) > arity:
        return form.assemble(*bases, **w)
    w = form._normalize_asm_kwargs(dict(w), bases[0])
    sides = [simple_bases(basis) for basis in (bases[0], bases[-1])[:arity]]

    def block(numbers: tuple[int, ...]) -> Assembled:
        def integrand(*arguments: Any) -> Any:
            fields = (field for each in map(alone, sides, numbers, arguments) for field in each)
            return form.form(*fields, arguments[-1])

        chosen = [side[i] for side, i in zip(sides, numbers)]
        part = _assemble(type(form)(integrand, form.dtype, form.nthreads), chosen, w)
        return placed(part, bases[-1], numbers[-1], bases[0] if arity == 2 else None, numbers[0])

    return reduce(add, map(block, product(*(range(len(side)) for side in sides))))


def _on_one_rule(bases: list[Any], w: dict[str, FormValue]) -> tuple[list[Any], dict[str, Any]]:
    """Move bases and fields to the finest rule, or to the one that arrays in `w` are given on."""
    check_pairing(bases, w)
    orders = {basis.intorder for basis in bases}
    if len(orders) > 1:
        widths = {value.shape[-1] for _, _, value in fields_in(w) if _is_tabulated(value)}
        orders = {basis.intorder for basis in bases if len(basis.W) in widths} or orders
    bases = [basis._on_rule(max(orders)) for basis in bases]

    def moved(value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(moved, value))
        return simple_bases(bases[0])[0]._adopt(value) if isinstance(value, VemField) else value

    return bases, {key: moved(value) for key, value in w.items()}


def _is_tabulated(value: object) -> bool:
    if isinstance(value, VemField):
        return not value.is_interpolated()
    return isinstance(value, ndarray) and value.ndim > 1
