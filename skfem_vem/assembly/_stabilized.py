"""Forms that bring their own stabilization."""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy import ndarray
from skfem import BilinearForm, Functional, LinearForm
from skfem.assembly import Form
from skfem.assembly.form.coo_data import COOData
from skfem.assembly.form.form import FormExtraParams

from .._types import FormValue
from ..errors import AccuracyWarning
from ._basis import BasisOnCells
from ._composite import as_factor, placed
from ._integrand import Integrand, Parameters
from ._marked import Marked, Stabilized
from ._pairing import are_virtual, fields_in, simple_bases
from ._probing import Direction, on_grid, uniform
from ._residual import terms_in_fields
from ._terms import Term, need_term, term_of


def stabilized(form: Form | Integrand) -> Any:
    """The form with its stabilization, weighted cell by cell from the form's own coefficients.

    Use it in place of the form, with `asm` or `assemble`. It adds nothing on facets, between
    unrelated fields, or on scikit-fem's own bases.

    Args:
        form: a `BilinearForm`; a `LinearForm`, such as a residual, that reads the unknown from
            `w`; the function of one of these, if it has one field; or a
            `skfem.autodiff.NonlinearForm`. A `Functional` needs no term, and comes back as it is.

    Examples:
        >>> from skfem.models.poisson import laplace
        >>> from skfem_vem import ElementPolyH1, MeshPoly, VemBasis, asm, stabilized
        >>> square = VemBasis(MeshPoly.init_tensor([0, 1], [0, 1]), ElementPolyH1(1))
        >>> asm(stabilized(laplace), square).diagonal()
        array([0.75, 0.75, 0.75, 0.75])
    """
    if isinstance(form, Stabilized | Functional):
        return form
    if not isinstance(form, Form) and callable(form):
        count = Form(form).nargs
        if count not in (2, 3):
            raise TypeError(
                f"A function of {count} arguments could be any kind of form. Say which, as in "
                "stabilized(BilinearForm(function))."
            )
        form = BilinearForm(form) if count == 3 else LinearForm(form)
    kinds = {BilinearForm: StabilizedBilinear, LinearForm: StabilizedLinear}
    if autodiff := sys.modules.get("skfem.autodiff"):
        kinds[autodiff.NonlinearForm] = StabilizedNonlinear
    if type(form) not in kinds:
        remedy = "Wrap the form before it is assembled: asm(stabilized(form), basis)."
        if isinstance(form, Form):
            remedy = "Assemble it as it is, and add stabilization(basis, ...) to a matrix."
        raise TypeError(
            "stabilized takes a BilinearForm, a LinearForm or a NonlinearForm, not a "
            f"{type(form).__name__}. {remedy}"
        )
    given: Any = form
    return kinds[type(form)](Marked(given.form), given.dtype, given.nthreads, **given.params)


def _on_cells(*bases: Any) -> bool:
    return are_virtual(bases) and isinstance(simple_bases(bases[0])[0], BasisOnCells)


def _parameters(basis: Any, w: Mapping[str, FormValue]) -> Parameters:
    given = Form._normalize_asm_kwargs(dict(w), basis)
    return Parameters(simple_bases(basis)[0]._parameters(), given)


def _block_terms(
    trial: Any, test: Any, probe: Callable[[int, int, Direction, Direction], ndarray]
) -> Iterator[tuple[int, int, Term]]:
    """Yield the numbers of a trial and a test field, and their term."""
    for (i, u), (j, v) in product(enumerate(simple_bases(trial)), enumerate(simple_bases(test))):
        if need_term(u, v):
            yield i, j, term_of(partial(probe, i, j), u, v, simple_bases(test))


def _rows(basis: Any, i: int) -> slice:
    """The local functions of field `i`."""
    counts = [each.Nbfun for each in simple_bases(basis)]
    return slice(sum(counts[:i]), sum(counts[: i + 1]))


class StabilizedBilinear(Stabilized, BilinearForm):
    """A bilinear form and the terms of all its blocks."""

    def _terms(self, trial: Any, test: Any, given: Mapping[str, FormValue]) -> Iterator[Any]:
        if not _on_cells(trial, test):
            return iter(())
        us, vs, w = simple_bases(trial), simple_bases(test), _parameters(trial, given)

        def probe(i: int, j: int, du: Direction, dv: Direction) -> ndarray:
            return on_grid(
                lambda size: self.form(*uniform(us, i, du, size), *uniform(vs, j, dv, size), w),
                vs[j],
            )

        return _block_terms(trial, test, probe)

    def add_terms(self, matrix: Any, bases: list[Any], w: Mapping[str, FormValue]) -> Any:
        """Complete the assembled matrix of the plain form."""
        trial, test = bases[0], bases[-1]
        for i, j, term in self._terms(trial, test, w):
            matrix = matrix + placed(term.matrix(self.dtype), test, j, trial, i)
        return matrix

    def _assemble(self, ubasis: Any, vbasis: Any = None, **kwargs: Any) -> tuple:
        plain, test = super()._assemble(ubasis, vbasis, **kwargs), vbasis or ubasis
        for i, j, term in self._terms(ubasis, test, kwargs):
            local = plain[1].reshape(ubasis.Nbfun, test.Nbfun, -1)
            local[_rows(ubasis, i), _rows(test, j)] += _cast(term.padded(), local)
        return plain


class StabilizedLinear(Stabilized, LinearForm):
    """A linear form and the terms of the functions that it reads from `w`."""

    def _local_vectors(self, test: Any, given: Mapping[str, FormValue]) -> Any:
        """`(Nbfun, cells)`, or zero."""
        if not _on_cells(test) or not test.nelems:
            return 0
        tests, w = simple_bases(test), FormExtraParams(_parameters(test, given))
        if not any(getattr(field, "source", None) for _, _, field in fields_in(w)):
            self._warn_of_hidden_field(tests, w)
        return _field_vectors(lambda v, w: self.form(*v, w), test, w)

    def _warn_of_hidden_field(self, tests: list[Any], w: FormExtraParams) -> None:
        fields = uniform(tests, 0, {}, tests[0].dx.shape)
        self.form(*fields, w)
        if any(field.used for field in fields):
            warnings.warn(
                "This linear form reads a derivative of the test function, but w holds no "
                "function of the basis, so nothing was stabilized. Pass the unknown as a keyword, "
                "as in asm(form, basis, u=u); a plain load needs no stabilized().",
                AccuracyWarning,
                stacklevel=2,
            )

    def add_terms(self, vector: ndarray, bases: list[Any], w: Mapping[str, FormValue]) -> ndarray:
        """Complete the assembled vector of the plain form."""
        np.add.at(vector, bases[0].element_dofs, _cast(self._local_vectors(bases[0], w), vector))
        return vector

    def _assemble(self, ubasis: Any, vbasis: Any = None, **kwargs: Any) -> tuple:
        plain = super()._assemble(ubasis, vbasis, **kwargs)
        plain[1][:] += _cast(np.ravel(self._local_vectors(ubasis, kwargs)), plain[1])
        return plain


class StabilizedNonlinear(Stabilized):
    """A form of `skfem.autodiff`, with the term in both its Jacobian and its residual."""

    def assemble(self, basis: Any, x: Any = None, **kwargs: Any) -> tuple:
        matrix, vector = self.elemental(basis, x, **kwargs)
        return matrix.tocsr(), vector.todefault()

    def elemental(self, basis: Any, x: Any = None, **kwargs: Any) -> tuple:
        return tuple(COOData(*each) for each in self._assemble(basis, x, **kwargs))

    def _assemble(self, basis: Any, x: Any = None, **kwargs: Any) -> tuple:
        from skfem.autodiff import NonlinearForm

        matrix, vector = self.plain(NonlinearForm)._assemble(basis, x, **kwargs)
        if _on_cells(basis) and basis.nelems:
            if not isinstance(x, ndarray | None):
                raise TypeError("A stabilized form needs x as a vector of degrees of freedom.")
            local = matrix[1].reshape(basis.Nbfun, basis.Nbfun, -1)
            x = basis.zeros() if x is None else x
            self._add_terms(local, vector[1].reshape(basis.Nbfun, -1), basis, x, kwargs)
        return matrix, vector

    def _add_terms(self, matrices: ndarray, loads: ndarray, basis: Any, x: Any, given: Any) -> None:
        from jax import jvp
        from skfem.autodiff import JaxDiscreteField

        def traced(fields: Any) -> tuple:
            return tuple(JaxDiscreteField(*field.astuple) for field in fields)

        fields, grid = as_factor(basis)._fields(), basis.dx.shape
        bases = [each for each, _ in fields]
        state = traced(each.interpolate(x[where]) for each, where in fields)
        defaults = basis.default_parameters()
        w = FormExtraParams(zip(defaults, traced(defaults.values())))
        w.update(self._normalize_asm_kwargs(dict(given), basis))

        def residual(u: tuple, v: tuple, w: Any) -> Any:
            if "hessian" in self.params:  # the form is an energy
                return jvp(lambda u: self.form(*u, w), (u,), (traced(v),))[1]
            return self.form(*u, *traced(v), w)

        def probe(i: int, j: int, du: Direction, dv: Direction) -> ndarray:
            along, v = traced(uniform(bases, i, du, grid)), uniform(bases, j, dv, grid)
            return np.asarray(jvp(lambda u: residual(u, v, w), (state,), (along,))[1])

        for i, j, term in _block_terms(basis, basis, probe):
            local, (field, where) = _cast(term.padded(), matrices), fields[i]
            matrices[_rows(basis, i), _rows(basis, j)] += local
            loads[_rows(basis, j)] -= np.einsum("ijn,in->jn", local, x[where][field.element_dofs])
        loads -= _cast(_field_vectors(partial(residual, state), basis, w), loads)


def _field_vectors(residual: Callable, test: Any, w: FormExtraParams) -> ndarray:
    total = np.zeros((test.Nbfun, test.nelems), dtype=complex)
    for j, vectors in terms_in_fields(residual, simple_bases(test), w):
        total[_rows(test, j)] += vectors
    return total


def _cast(term: Any, plain: ndarray) -> ndarray:
    """The term in the type of the plain form, which has already objected to a complex one."""
    return term if np.iscomplexobj(plain) else np.real(term)
