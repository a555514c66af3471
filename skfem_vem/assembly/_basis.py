"""What cell and facet bases share: scikit-fem's view of ragged cells."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from inspect import signature
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike, DTypeLike

from .._inputs import sample, whole_number
from .._limits import MAX_INTORDER
from .._threads import parallel_map
from .._types import Coefficient, Rows, Shape
from ..element import Componentwise, ElementPoly, ElementPolyComposite, ElementPolyDG
from ..geometry import Facets
from ..mesh import AnyMesh
from ._block import Block
from ._composite import Composite, Factor
from ._field import VemField
from ._pairing import check_stock_call
from ._space import LocalSpace, Space

B = TypeVar("B", bound="PolyBasis")
T = TypeVar("T")

# By dimension, one default for the low orders, so that stock mixed forms find equal rules.
_COMMON_INTORDER = {2: 8, 3: 4}


class PolyBasis(Factor):
    """A basis whose arrays have a row for each cell or facet, padded to equal length.

    A padded local function is zero. A padded quadrature point repeats a real one, with a
    weight of zero. The padded arrays are built only when something asks for them.
    """

    _blocks: list[Block]
    _support: ndarray  # the cell or facet of each row
    _is_padded = False

    def __init_subclass__(cls) -> None:
        # Without this, help() would show the arguments of __new__.
        cls.__signature__ = signature(partial(cls.__init__, None))  # type: ignore[arg-type]

    def __new__(cls, mesh: Any = None, elem: Any = None, *args: Any, **kwargs: Any) -> Any:
        if isinstance(elem, ElementPolyComposite):
            return Composite.interleaved([cls(mesh, each, *args, **kwargs) for each in elem.elems])
        return super().__new__(cls)

    def __init__(self, mesh: AnyMesh, elem: ElementPoly, intorder: int | None) -> None:
        self._space = Space.of(mesh, elem)
        self.mesh, self.elem, self.dofs = mesh, elem.in_dimension(mesh.dim()), self._space.dofs
        if intorder is None:
            intorder = max(_COMMON_INTORDER[mesh.dim()], 2 * self.elem.maxdeg)
        self.intorder = whole_number(intorder, "intorder", 0, MAX_INTORDER)

    def _similar(self: B, elem: ElementPoly, intorder: int | None) -> B:
        raise NotImplementedError

    def _on_rule(self: B, intorder: int) -> B:
        return self if intorder == self.intorder else self._similar(self.elem, intorder)

    def _total(self, term: T) -> T:
        """The sum over the ranks, if each covers only its share."""
        partition = self.mesh.partition
        return partition.ranks.total(term) if partition.confines else term

    def _parameters(self) -> dict[str, Callable[[], VemField]]:
        return {"x": self.global_coordinates, "h": self.mesh_parameters}

    def default_parameters(self) -> dict[str, VemField]:
        check_stock_call()
        return {name: make() for name, make in self._parameters().items()}

    def with_element(self: B, elem: ElementPoly) -> B:
        """A basis for `elem` on the same cells or facets, with the same quadrature."""
        return self._similar(elem, self.intorder)

    def facet_geometry(self, facets: ndarray) -> Facets:
        """The normals, measures and polynomials of any facets of the mesh."""
        return self._space.geometry.facets(facets)

    @property
    def doflocs(self) -> ndarray:
        """`(dim, N)`, where each degree of freedom sits."""
        return self._space.doflocs

    @property
    def Nbfun(self) -> int:
        check_stock_call()
        return max((block.dofs.shape[1] for block in self._blocks), default=0)

    @cached_property
    def element_dofs(self) -> ndarray:
        """`(Nbfun, nelems)`; a short column repeats its last entry."""
        return self._padded(lambda block: block.dofs, (), self.Nbfun).T.astype(np.int32)

    @cached_property
    def dx(self) -> ndarray:
        """`(nelems, points)`, the quadrature weights."""
        weights = np.zeros((self.nelems, len(self.W)))
        for block in self._blocks:
            part = block.rule()[1]
            weights[block.rows, : part.shape[1]] = part
        return weights

    @cached_property
    def basis(self) -> Sequence[tuple[VemField]]:
        """The local functions at the quadrature points, as stock forms read them."""
        return _LocalFunctions(self)

    def _padded(
        self,
        part: Callable[[Block], ndarray],
        shape: Shape,
        width: int,
        dtype: DTypeLike = float,
    ) -> ndarray:
        out = np.empty((*shape, self.nelems, width), dtype=dtype)
        for block, values in zip(self._blocks, parallel_map(part, self._blocks)):
            out[..., block.rows, : values.shape[-1]] = values
            out[..., block.rows, values.shape[-1] :] = values[..., -1:]
        return out

    def _evaluate(self, local: Callable[[Block], ndarray], dtype: DTypeLike, name: str) -> ndarray:
        """One quantity of the function with the local degrees of freedom `local(block)`."""
        shape = self._space.shapes[name]

        def part(block: Block) -> ndarray:
            coefficients = np.einsum("ncaj,nj->nca", block.projector(name), local(block))
            values = coefficients @ block.rule()[0][:, : coefficients.shape[2]]
            return values.transpose(1, 0, 2).reshape(*shape, len(block.rows), -1)

        return self._padded(part, shape, len(self.W), dtype)

    def _coefficients(self, x: ArrayLike) -> ndarray:
        x = np.asarray(x)
        if x.shape != (self.N,):
            raise ValueError(
                f"A function in this basis is a vector of shape ({self.N},), not {x.shape}. "
                "Use the basis that the vector was computed with."
            )
        return x.astype(np.result_type(x, float))

    def interpolate(self, w: ndarray) -> VemField:
        """The function with degrees of freedom `w`, at the quadrature points."""
        w = self._coefficients(w)
        field = VemField(self._evaluator(w), self._space.shapes)
        field.source, field.padded = (self, w), self._is_padded
        return field

    def _evaluator(self, w: ndarray) -> Callable[[str], ndarray]:
        return partial(self._evaluate, lambda block: w[block.dofs], w.dtype)

    def _sample(self, function: Coefficient) -> VemField:
        """What `project` was given, at the quadrature points."""
        if isinstance(function, VemField):
            function = self._adopt(function)
        x = np.asarray(self.global_coordinates())
        return VemField.of_values(sample(function, x, self.elem.shape, "The function to project"))

    def _same_domain(self, other: "PolyBasis") -> bool:
        mine, theirs = self.mesh, other.mesh
        return other is self or (
            isinstance(other, BasisOnCells) == isinstance(self, BasisOnCells)
            and np.array_equal(self._support, other._support)
            and (
                self._space.geometry is other._space.geometry
                or (
                    np.array_equal(mine.p, theirs.p)
                    and np.array_equal(mine.topology.vertex, theirs.topology.vertex)
                )
            )
        )

    def _adopt(self, field: VemField) -> VemField:
        """An interpolated field, moved to this quadrature if it is on the same rows."""
        if field.source is None:
            return field
        basis, w = field.source
        if basis.intorder == self.intorder or not self._same_domain(basis):
            return field
        if field.is_interpolated():
            return basis._on_rule(self.intorder).interpolate(w)
        if len(basis.W) != len(self.W):
            raise ValueError(
                f"A field was edited on the quadrature of intorder={basis.intorder}, and cannot "
                f"move to intorder={self.intorder}. Interpolate it with the basis that uses it."
            )
        return field

    def split_indices(self) -> list[ndarray]:
        """The degrees of freedom of each component, if each has its own."""
        count = len(self.split_bases())
        return [np.arange(i, self.N, count) for i in range(count)]

    def split_bases(self: B) -> list[B]:
        """The basis of each component, if each has its own degrees of freedom."""
        if isinstance(self.elem, Componentwise):
            return [self.with_element(self.elem.elem)] * self.elem.shape[0]
        return [self]

    def split(self: B, x: ndarray) -> list[tuple[ndarray, B]]:
        """The degrees of freedom and the basis of each component of the function `x`.

        Where the unknowns are normal or tangential parts, the components are those of the
        projection, in `ElementPolyDG`.
        """
        x = np.asarray(x)
        self._coefficients(x[:, 0] if x.ndim == 2 else x)
        if isinstance(self.elem, Componentwise) or not self.elem.shape:
            return super().split(x)
        scalar = self.with_element(ElementPolyDG(self.elem.degree))
        parts = np.zeros((prod(self.elem.shape), scalar.N, *x.shape[1:]), np.result_type(x, float))
        for mine, theirs in zip(self._space.locals, scalar._space.locals):
            values = np.einsum("ncaj,nj...->cna...", mine.projector("value"), x[mine.dofs])
            parts[:, theirs.dofs[:, : values.shape[2]]] = values
        return [(part, scalar) for part in parts]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}({self.elem!r}): {self.nelems} rows, {self.N} unknowns>"


class BasisOnCells(PolyBasis):
    """What the stabilization, the projection and the pictures read of a `VemBasis`."""

    cells: ndarray
    _parts: list[tuple[ndarray, LocalSpace, Rows]]  # a block's rows, its batch, and its rows there

    @cached_property
    def _x(self) -> ndarray:
        x = np.empty((self.mesh.dim(), self.nelems, len(self.W)))
        for rows, local, which in self._parts:
            points = (
                local.cells.quadrature(self.intorder, which)[0] + local.cells.center[:, which, None]
            )
            x[:, rows, : points.shape[2]] = points
            x[:, rows, points.shape[2] :] = points[:, :, -1:]
        return x


class _LocalFunctions(Sequence[tuple[VemField]]):
    def __init__(self, basis: PolyBasis) -> None:
        self._basis = basis
        self._fields: dict[int, VemField] = {}

    def __len__(self) -> int:
        return self._basis.Nbfun

    def __getitem__(self, j: Any) -> Any:
        if isinstance(j, slice):
            return [self[i] for i in range(len(self))[j]]
        j = range(len(self))[j]
        if j not in self._fields:

            def unit(block: Block) -> ndarray:
                return np.broadcast_to(np.arange(block.dofs.shape[1]) == j, block.dofs.shape)

            evaluate = partial(self._basis._evaluate, unit, float)
            self._fields[j] = VemField(evaluate, self._basis._space.shapes)
        return (self._fields[j],)
