"""The basis of several fields: that of `e1 * e2`, `b1 * b2` and `b1 @ b2`."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from operator import matmul, mul
from typing import Any, NoReturn

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix
from skfem.assembly.basis import AbstractBasis
from skfem.assembly.basis.composite_basis import CompositeBasis

from ..element import ElementPolyComposite
from ._dofs import PolyDofs
from ._field import VemField
from ._pairing import Virtual, check_pairing

_TABLES = "nodal_dofs", "edge_dofs", "facet_dofs", "interior_dofs"
_SHARED = {"cells", "centers", "find", "side", "normals", "facet_normals", "mesh_parameters"}


class Factor(Virtual):
    """A basis that `*` stacks on another, and that `@` lays over the same unknowns."""

    def _fields(self) -> list[tuple[Any, ndarray]]:
        """The basis of each field, and where its unknowns are among ours."""
        return [(self, np.arange(self.N))]

    def _joined(self, other: AbstractBasis, shift: int) -> "Composite":
        check_pairing([self, other], {})
        theirs = [(basis, where + shift) for basis, where in as_factor(other)._fields()]
        return Composite([*self._fields(), *theirs])

    def __mul__(self, other: object) -> "Composite":
        return self._joined(other, self.N) if isinstance(other, AbstractBasis) else NotImplemented

    def __matmul__(self, other: object) -> "Composite":
        if not isinstance(other, AbstractBasis):
            return NotImplemented
        if other.N != self.N:
            raise ValueError(
                f"b1 @ b2 shares the unknowns, but these bases have {self.N} and {other.N}. "
                "Use b1 * b2 for separate fields."
            )
        return self._joined(other, 0)


def as_factor(basis: AbstractBasis) -> Any:
    """The basis, or ours for scikit-fem's `CompositeBasis` of virtual ones."""
    if isinstance(basis, Factor):
        return basis
    return reduce(matmul if basis.equal_dofnum else mul, map(as_factor, basis.bases))


class Composite(Factor, CompositeBasis):
    """Fields on the same cells or facets. Forms take each field's `u`, then each `v`, then `w`.

    Attributes:
        bases: the basis of each field.
    """

    def __init__(self, fields: Sequence[tuple[Any, ndarray]]) -> None:
        self.intorder = max(basis.intorder for basis, _ in fields)
        self.bases = tuple(basis._on_rule(self.intorder) for basis, _ in fields)
        self._indices = [where.astype(np.int32) for _, where in fields]
        self.mesh, self.tind = self.bases[0].mesh, self.bases[0].tind
        self.elem = ElementPolyComposite(*(basis.elem for basis in self.bases))
        self.dofs = PolyDofs(self.mesh, self.elem)
        self.dofs.N = max(int(where.max()) for where in self._indices) + 1
        for name in _TABLES:
            tables = [where[getattr(basis, name)] for basis, where in self._fields()]
            setattr(self.dofs, name, np.vstack(tables))

    @classmethod
    def interleaved(cls, bases: Sequence[Any]) -> "Composite":
        """With the unknowns of each vertex, facet and cell together, as `e1 * e2` has them."""
        dofs = PolyDofs(bases[0].mesh, ElementPolyComposite(*(basis.elem for basis in bases)))
        indices = [np.empty(basis.N, dtype=np.int32) for basis in bases]
        for name in _TABLES:
            tables = [getattr(basis, name) for basis in bases]
            rows = np.split(getattr(dofs, name), np.cumsum([len(table) for table in tables]))
            for where, table, numbers in zip(indices, tables, rows):
                where[table] = numbers
        return cls(list(zip(bases, indices)))

    def _fields(self) -> list[tuple[Any, ndarray]]:
        return list(zip(self.bases, self._indices))

    def _each(self, change: Callable[[Any], Any]) -> "Composite":
        return Composite([(change(basis), where) for basis, where in self._fields()])

    def _on_rule(self, intorder: int) -> "Composite":
        return self if intorder == self.intorder else self._each(lambda b: b._on_rule(intorder))

    def __reduce__(self) -> tuple:
        return Composite, (self._fields(),)

    def __getattr__(self, name: str) -> Any:
        if name in _SHARED:
            return getattr(self.bases[0], name)
        raise AttributeError(f"A composite basis has no {name!r}. Take a field of basis.split(x).")

    N = AbstractBasis.N
    get_dofs = AbstractBasis.get_dofs
    split = AbstractBasis.split

    def split_indices(self) -> list[ndarray]:
        return [where.copy() for where in self._indices]

    def split_bases(self) -> list[Any]:
        return list(self.bases)

    @cached_property
    def doflocs(self) -> ndarray:
        out = np.empty((self.mesh.dim(), self.N))
        for basis, where in self._fields():
            out[:, where] = basis.doflocs
        return out

    @cached_property
    def element_dofs(self) -> ndarray:
        return np.vstack([where[basis.element_dofs] for basis, where in self._fields()])

    @cached_property
    def basis(self) -> list[tuple[VemField, ...]]:
        return [
            alone(self.bases, i, function)
            for i, basis in enumerate(self.bases)
            for (function,) in basis.basis
        ]

    def global_coordinates(self) -> VemField:
        return self.bases[0].global_coordinates()

    def with_element(self, elem: Any) -> Any:
        return self.bases[0].with_element(elem)

    def with_elements(self, elements: Any = None) -> "Composite":
        return self._each(lambda basis: basis.with_elements(elements))

    def boundary(self, facets: Any = None, intorder: int | None = None) -> "Composite":
        return self._each(lambda basis: basis.boundary(facets, intorder))

    def interpolate(self, x: ndarray) -> tuple[VemField, ...]:
        if np.shape(x) != (self.N,):
            raise ValueError(
                f"A function in this basis is a vector of shape ({self.N},), not {np.shape(x)}. "
                "Use the basis that the vector was computed with."
            )
        return tuple(basis.interpolate(part) for part, basis in self.split(np.asarray(x)))

    def project(self, interp: Any, *args: Any, **kwargs: Any) -> ndarray:
        """Project a function for each field, or one callable that gives all of them."""
        parts = interp(self.global_coordinates()) if callable(interp) else interp
        if not isinstance(parts, tuple | list) or len(parts) != len(self.bases):
            raise ValueError(f"Give a tuple of {len(self.bases)} functions, one for each field.")
        found = [
            (where, basis.project(part, *args, **kwargs))
            for part, (basis, where) in zip(parts, self._fields())
            if not hasattr(basis, "find") or basis.elem.nodal_dofs + basis.elem.facet_dofs
        ]
        out = np.zeros(self.N, dtype=np.result_type(float, *(values for _, values in found)))
        for where, values in found:
            out[where] = values
        return out

    def plot(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A picture shows one field. Plot one of basis.split(x).")

    plot3 = plot

    def draw(self, visuals: str = "matplotlib", **kwargs: Any) -> Any:
        return self.mesh.draw(visuals, **kwargs)

    def __repr__(self) -> str:
        return f"<Composite({self.elem!r}): {self.nelems} rows, {self.N} unknowns>"


def alone(bases: Sequence[Any], i: int, field: VemField) -> tuple[VemField, ...]:
    """The arguments of a form where field `i` is `field`, and the others are zero."""
    return tuple(
        field if j == i else VemField.uniform(basis._space.shapes, {}, field.shape[-2:])
        for j, basis in enumerate(bases)
    )


def placed(block: Any, test: Any, j: int, trial: Any = None, i: int = 0) -> Any:
    """The vector of test field `j`, or its matrix with trial field `i`, among all the unknowns."""
    if not isinstance(test, Composite) and not isinstance(trial, Composite):
        return block
    rows = test._fields()[j][1]
    if trial is None:
        out = np.zeros(test.N, dtype=block.dtype)
        out[rows] = block
        return out
    entries, columns = block.tocoo(), trial._fields()[i][1]
    return csr_matrix((entries.data, (rows[entries.row], columns[entries.col])), (test.N, trial.N))
