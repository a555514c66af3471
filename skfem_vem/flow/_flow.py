"""A computed flow, and what can be asked of it."""

from collections.abc import Callable
from functools import cached_property, wraps
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from skfem.helpers import div, grad

from .._inputs import sample
from .._limits import MAX_ORDER
from .._types import Coefficient, Selection
from ..assembly import Piecewise, VemBasis, confined, evaluate_at, own_part, save_functions
from ..parallel import Ranks
from ._conditions import Dirichlet
from ._domain import Domain
from ._energy import energy_distance
from ._fluxes import flux_matrix
from ._forces import WallForces
from ._pieces import Pieces
from ._selections import crossed, mean_pressure, rotations_at, touched
from ._stream import StreamFunction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

M = TypeVar("M", bound=Callable)


class Setting(NamedTuple):
    """What a flow knows of its problem.

    Attributes:
        sources: their moments.
        levels: `(mesh facets,)`, the pressure of each one's reservoir, or zero.
        solve_with: solves it again, at an order and by a method.
    """

    domain: Domain
    sources: ndarray
    levels: ndarray
    solve_with: "Callable[[int, str | None], Flow] | None"
    iterations: int = 0


def _plain(pbasis: VemBasis) -> Setting:
    mesh = pbasis.mesh
    domain = Domain(mesh, Dirichlet(), np.zeros(mesh.nelements, dtype=bool))
    return Setting(domain, pbasis.zeros(), np.zeros(mesh.nfacets), None)


def _on_all_ranks(method: M) -> M:
    """For a method that the ranks share, so that an error of one is raised on all."""

    @wraps(method)
    def shared(flow: "Flow", *args: Any, **kwargs: Any) -> Any:
        with flow._ranks.together():
            return method(flow, *args, **kwargs)

    return cast(M, shared)


class Flow:
    """What `Brinkman.solve` returns.

    The functions of `x` take points of shape `(dim, ...)`. A point outside the mesh is an
    error, unless `fill_value` is given. Facets are named or numbered as in the given mesh.

    After a solve on several ranks, each has the whole flow. All of them must call `force`,
    `torque`, `mean_pressure`, `errors`, `estimate` and `save`; any one may call the rest.

    Attributes:
        u, p: the degrees of freedom of the velocity and the pressure. The pressure has a zero
            mean on each piece of the domain that walls enclose.
        ubasis, pbasis: their bases.
        mesh: theirs, which is the given one, cut open along inner walls and round solids.
        residual: the relative residual of the linear system.
        iterations: those of an iterative solver, and zero for a direct one.
    """

    iterations = 0  # a flow pickled by release 0.1 has none of its own

    def __init__(
        self,
        ubasis: VemBasis,
        pbasis: VemBasis,
        u: ndarray,
        p: ndarray,
        residual: float,
        pieces: Pieces,
        forces: WallForces,
        setting: Setting | None = None,
    ) -> None:
        self.mesh, self.ubasis, self.pbasis = ubasis.mesh, ubasis, pbasis
        self.u, self.p, self.residual = u, p, residual
        self._pieces, self._forces = pieces, forces
        setting = setting or _plain(pbasis)
        self._domain, self._sources, self._levels, self._solve_with, self.iterations = setting
        if self._ranks.size > 1:  # now, so that one rank alone may ask for values or pictures
            _ = self._velocity, self._pressure

    @property
    def _ranks(self) -> Ranks:
        return self.mesh.partition.ranks

    @cached_property
    def _velocity(self) -> Piecewise:
        return confined(self.ubasis).piecewise(self.u)

    @cached_property
    def _pressure(self) -> Piecewise:
        return confined(self.pbasis).piecewise(self.p)

    @cached_property
    def _stream(self) -> StreamFunction:
        if self.mesh.dim() != 2:
            raise ValueError("Only a plane flow has a stream function. Use flow.velocity.")
        if self._sources.any():
            raise ValueError(
                "A flow with sources or wells has no stream function. Draw it with "
                "skfem_vem.visuals.streamlines instead."
            )
        return StreamFunction(self.ubasis, self.u, self._velocity)

    def velocity(self, x: ArrayLike, fill_value: float | None = None) -> ndarray:
        """`(dim, ...)`, the velocity's L2 projection on polynomials of degree k."""
        return self._velocity(x, fill_value)

    def pressure(self, x: ArrayLike, fill_value: float | None = None) -> ndarray:
        """The pressure."""
        return self._pressure(x, fill_value)

    def stream_function(self, x: ArrayLike, fill_value: float | None = None) -> ndarray:
        """psi with u = (d psi / dy, -d psi / dx), zero at the lowest of the leftmost vertices."""
        return evaluate_at(self.mesh, self._stream.in_cells, x, fill_value)

    def flux(self, name: "Selection | None" = None) -> float:
        """The outward flux through a named boundary, or through the whole boundary.

        Across an inner curve it counts along the curve's normal, which `facets_satisfying` and
        `facets_around` choose. Into an inner `Pressure` or `FlowRate` it counts from both sides.
        """
        facets, sign = crossed(self._domain, name)
        return float(sign @ (flux_matrix(self.ubasis, facets) @ self.u))

    @_on_all_ranks
    def force(self, name: "Selection | None" = None) -> ndarray:
        """`(dim,)`, the force of the fluid on a named boundary or wall, or on the whole boundary.

        It comes from the residual of the momentum equation, which converges faster than
        the integral of the stress.
        """
        basis = confined(self.ubasis)
        motions = np.array([basis.constant(unit) for unit in np.eye(self.mesh.dim())])
        return self._forces.on(touched(self._domain, name), motions, self.u, self.p, self._levels)

    @_on_all_ranks
    def torque(self, name: "Selection | None" = None, about: ArrayLike | None = None) -> Any:
        """The moment of that force about a point, or the origin.

        In the plane it is a number, counter-clockwise, and in space a vector.
        """
        facets = touched(self._domain, name)
        motions = rotations_at(self.ubasis, facets, about)
        moments = self._forces.on(facets, motions, self.u, self.p, self._levels)
        return moments if len(moments) > 1 else float(moments[0])

    @_on_all_ranks
    def mean_pressure(self, name: "Selection | None" = None) -> float:
        """The mean along a named boundary or curve, or else over the subdomain of that name.

        On a `Pressure` or `FlowRate` opening it is the pressure outside. Solids do not count.
        """
        return mean_pressure(
            self._domain, self._forces.boundary, self.pbasis, self.p, self._levels, name
        )

    @_on_all_ranks
    def estimate(self) -> ndarray:
        """`(cells,)`, each cell's share of the error, whose root sum of squares estimates

            ( integral of nu |eps(e)|^2 + e . K^-1 e )^(1/2)   for the velocity's error e.

        It is the distance to the flow of the next order, so it costs a few times the solve.
        """
        if self._solve_with is None:
            raise ValueError("Only a flow from Brinkman.solve can estimate its error.")
        order, medium = self.ubasis.elem.degree, self._forces.medium
        # Where drag rules, the continuous method may be as wrong at every order.
        slides = not self.ubasis.elem.nodal_dofs or medium.thinness.max() > 1
        other = self._solve_with(
            order + 1 if order < MAX_ORDER else order - 1, "hybrid" if slides else None
        )
        return energy_distance(medium.model, (self.ubasis, self.u), (other.ubasis, other.u))

    @_on_all_ranks
    def errors(
        self,
        u: Coefficient | None = None,
        grad_u: Coefficient | None = None,
        p: Coefficient | None = None,
    ) -> dict[str, float]:
        """Norms of the error, for whichever parts of the exact solution are given.

        Args:
            u: the exact velocity, for `"velocity_l2"`.
            grad_u: its gradient, with `[i, j]` = d u_i / d x_j, for the seminorm `"velocity_h1"`.
            p: the exact pressure, for `"pressure_l2"`. Its mean is dropped where ours is.

        Returns:
            Those, and always `"divergence_l2"`, the norm of div u less the projected sources.
        """
        squares: dict[str, float] = {}
        offset, spread = np.zeros((2, self.mesh.nelements))
        order, source = 2 * self.ubasis.elem.degree + 2, self._sources.copy()
        source[self.pbasis.interior_dofs] /= self.mesh.measures
        for basis in own_part(VemBasis(self.mesh, self.ubasis.elem, order)).strata():
            x, dx, uh = np.asarray(basis.global_coordinates()), basis.dx, basis.interpolate(self.u)
            differences = {
                "divergence_l2": div(uh) - basis.with_element(self.pbasis.elem).interpolate(source)
            }
            if u is not None:
                differences["velocity_l2"] = uh - sample(u, x, x.shape[:1], "u")
            if grad_u is not None:
                differences["velocity_h1"] = grad(uh) - sample(grad_u, x, x.shape[:1] * 2, "grad_u")
            for name, difference in differences.items():
                squares[name] = squares.get(name, 0.0) + (difference**2 * dx).sum()
            if p is not None:
                error = basis.with_element(self.pbasis.elem).interpolate(self.p) - sample(
                    p, x, (), "p"
                )
                offset[basis.cells] = mean = np.average(error, axis=1, weights=dx)
                spread[basis.cells] = ((error - mean[:, None]) ** 2 * dx).sum(axis=1)
        squares = {name: self._ranks.total(square) for name, square in squares.items()}
        if p is not None:
            offset, spread = self._ranks.total(offset), self._ranks.total(spread)
            offset -= self._pieces.closed_means(offset)[self._pieces.group]
            squares["pressure_l2"] = spread.sum() + self.mesh.measures @ offset**2
        return {name: float(np.sqrt(square)) for name, square in squares.items()}

    def plot(
        self,
        field: str = "speed",
        ax: "Axes | None" = None,
        streamlines: bool | None = None,
        **kwargs: Any,
    ) -> "Axes":
        """Draw one field and return the axes.

        Args:
            field: `"speed"`, `"u1"`, `"u2"`, `"pressure"`, and `"stream_function"` or `"u3"`.
            ax: the axes to draw on.
            streamlines: whether to add them; by default only over the speed in the plane.
            **kwargs: passed to `skfem_vem.visuals.plot`. In space, `plane=(normal, point)` is by
                default the middle section across z, and `None` shows the outer surface.
        """
        from ._picture import plot_flow

        def stream(cells: ndarray, x: ndarray) -> ndarray:
            return self._stream.in_cells(cells, x)  # a flow that has none can still show the rest

        fields = (self.ubasis, self._velocity), (self.pbasis, self._pressure), stream
        return plot_flow(*fields, field, ax, streamlines, **kwargs)

    @_on_all_ranks
    def save(self, path: str | PathLike[str], subdivided: bool = False) -> None:
        """Write a VTU file with the mesh, its names, the velocity, the pressure and the divergence.

        Args:
            path: a `.vtu` or `.vtk` file, or a `.pvtu` file, beside which each rank writes its
                own cells.
            subdivided: whether to write the fields at their full order, on triangles that tile
                the cells. Otherwise there are cell means, and the velocity at the vertices.
        """
        divergence = confined(self.ubasis).piecewise(self.u, "div")
        fields = {"velocity": self._velocity, "pressure": self._pressure, "divergence": divergence}
        save_functions(confined(self.ubasis), path, fields, {"velocity": self.u}, subdivided)
