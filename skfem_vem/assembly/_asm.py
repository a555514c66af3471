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
from ._contraction import local_matrices, local_vectors, pair_blocks
from ._field import VemField
from ._integrand import Integrand, Parameters, Terms, read_terms
from ._scatter import scatter

Assembled: TypeAlias = Any  # a matrix, a vector, a number or a tensor, by the kind of form


def asm(
    form: Form | Integrand, *bases: AbstractBasis | list[AbstractBasis], **w: FormValue
) -> Assembled:
    """Assemble a form, as `skfem.asm` does and with the result of `form.assemble`.

    On virtual bases the integrand is called a few times to read its coefficients, and not
    once for each pair of local functions. A form that is not linear point by point is
    assembled the stock way. scikit-fem's own bases are passed through.

    Args:
        form: a `BilinearForm`, `LinearForm` or `Functional`, or the function of one.
        *bases: the trial basis, then the test basis if it differs. Lists are summed over.
        **w: numbers, arrays and fields for the form's `w`.

    Examples:
        >>> from skfem.models.poisson import unit_load
        >>> from skfem_vem import ElementPolyH1, MeshPoly, VemBasis, asm
        >>> asm(unit_load, VemBasis(MeshPoly.init_tensor([0, 2], [0, 2]), ElementPolyH1(1)))
        array([1., 1., 1., 1.])
    """
    lists = [basis if isinstance(basis, list) else [basis] for basis in bases]
    virtual = [isinstance(basis, PolyBasis) for each in lists for basis in each]
    if not any(virtual) or "to" in w:
        return skfem.asm(form, *bases, **w)
    if not all(virtual):
        raise TypeError("A form cannot pair a virtual basis with one of scikit-fem's own.")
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
    if not all(map(bases[0]._same_domain, bases[1:])):
        raise ValueError(
            "The bases of a form must be on the same mesh, and on the same cells or facets. "
            "Make the second with basis.with_element(elem)."
        )
    bases = _match_quadrature(bases, w)
    trial, test = bases[0], bases[-1]
    w = {key: trial._adopt(v) if isinstance(v, VemField) else v for key, v in w.items()}
    arity = {BilinearForm: 2, LinearForm: 1}.get(type(form), 0)
    terms = None
    if len(bases) <= arity and trial.nelems:
        w = form._normalize_asm_kwargs(w, trial)
        arguments = [basis._space.shapes for basis in (trial, test)[:arity]]
        grid = trial.nelems, len(trial.W)
        terms = read_terms(form.form, arguments, Parameters(trial._parameters(), w), grid)
    exact = trial.intorder >= sum(basis.elem.degree for basis in (trial, test)[:arity])
    return bases, w, terms, exact


def _assemble(form: Form, bases: list[PolyBasis], w: dict[str, FormValue]) -> Assembled:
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
        return scatter(
            trial, test, pairs, lambda i: local_matrices(terms, *pairs[i], exact), form.dtype
        )
    vector = np.zeros(test.N, dtype=np.result_type(form.dtype, float))
    for block, local in zip(
        test._blocks, parallel_map(lambda v: local_vectors(terms, v, exact), test._blocks)
    ):
        np.add.at(vector, block.dofs.ravel(), local.ravel())
    return vector.astype(form.dtype, copy=False)


def _interpolated(value: object) -> bool:
    return isinstance(value, VemField) and value.source is not None


def _match_quadrature(bases: list[PolyBasis], w: dict[str, FormValue]) -> list[PolyBasis]:
    """Move all bases to the finest rule, or to the one that arrays in `w` are tabulated on."""
    arrays = [v for v in w.values() if isinstance(v, ndarray) and not _interpolated(v)]
    widths = {array.shape[-1] for array in arrays if array.ndim > 1}
    tabulated = [basis for basis in bases if len(basis.W) in widths]
    order = max(basis.intorder for basis in tabulated or bases)
    return [b if b.intorder == order else b._similar(b.elem, order) for b in bases]
