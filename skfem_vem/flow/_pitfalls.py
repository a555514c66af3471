"""Set-ups that a method gets wrong by an amount that it cannot estimate."""

from collections.abc import Iterator
from typing import TypeAlias, cast

import numpy as np
from numpy import ndarray

from ..assembly import VemBasis, confined
from ..element import ElementPolyDG, ElementPolyVector
from ..mesh import MeshPoly
from ._boundary import Boundary
from ._cells import Medium, squared_sizes
from ._coefficients import Sites
from .walls import PlaneWalls

Advice: TypeAlias = tuple[str, ndarray]  # a message, and the place to put in it


def pitfalls(medium: Medium, boundary: Boundary, u: ndarray) -> Iterator[Advice]:
    """Those that the flow `u` has met."""
    if medium.ubasis.elem.degree == 1:
        yield from _long_triangles(medium, u)
    if medium.variation.any():
        yield from _borne_force(medium, u)
    if isinstance(shape := boundary.shape, PlaneWalls) and medium.ubasis.elem.nodal_dofs:
        yield from _pinches(medium, shape, boundary.sticks, u)


def _long_triangles(medium: Medium, u: ndarray) -> Iterator[Advice]:
    """At order 1 a flow can zigzag along them with no shear."""
    basis, mesh = medium.ubasis, medium.ubasis.mesh
    simplex = np.diff(mesh.topology.offsets) == mesh.dim() + 1
    long = simplex & (squared_sizes(mesh) > 20 * medium.widths**2) & (medium.thinness < 10)
    if not long.any():
        return
    flowing = mesh.measures * (confined(basis).piecewise(u).means ** 2).sum(axis=0)
    if flowing @ long > 0.02 * flowing.sum():
        yield (
            "Order 1 lets a viscous flow pass far too freely along long "
            + ("triangles" if mesh.dim() == 2 else "tetrahedra")
            + ", as near {}. Pass order=2.",
            basis.centers[:, (flowing * long).argmax()],
        )


def _borne_force(medium: Medium, u: ndarray) -> Iterator[Advice]:
    """The pressure bears a gradient exactly only as far as it is a polynomial in each cell."""
    mesh, k = medium.ubasis.mesh, medium.ubasis.elem.degree
    mobility = medium.widths**2 / medium.nu
    speed = np.abs(u)[medium.ubasis.element_dofs].max(axis=0)
    cells = np.flatnonzero((medium.thinness < 1) & (speed < 1e-5 * medium.variation * mobility))
    if not len(cells):
        return
    mine, (missed, sizes) = mesh.partition.owns(cells), np.zeros((2, len(cells)))
    if mine.any():
        basis = VemBasis(mesh, ElementPolyVector(ElementPolyDG(k)), 2 * k + 2, cells[mine])
        force = medium.force_at(Sites.of(basis))
        missed[mine] = np.abs(force - basis.interpolate(basis.project(force))).max(axis=(0, 2))
        sizes[mine] = np.abs(force).max(axis=(0, 2))
    missed, sizes = map(medium.ranks.total, (missed, sizes))
    rounding = 1e-13 * (sizes.max() + np.abs(medium.hydrostatics.gradient).max())
    spurious = (missed - rounding) * mobility[cells] / 1000
    if spurious.max() > 0.05 * speed[cells].max():
        yield (
            "The flow near {} is a tiny remainder of a varying force, and may be mostly error. "
            "Take the part of f that is a gradient out of f and of the pressures.",
            medium.ubasis.centers[:, cells[spurious.argmax()]],
        )


def _pinches(medium: Medium, shape: PlaneWalls, sticks: ndarray, u: ndarray) -> Iterator[Advice]:
    """Where the domain touches itself, one vertex carries the velocity of both sides."""
    outline, mesh = shape.outline, cast(MeshPoly, medium.ubasis.mesh)
    vertex = mesh.facet_ends(outline.facets)[0]
    speed = np.hypot(*u[medium.ubasis.nodal_dofs[:, vertex]])
    speed *= outline.pinched * ~sticks[outline.facets] * shape.viscous
    if speed.max(initial=0.0) > 0.02 * np.abs(u).max():
        yield (
            "The domain touches itself at {}, where the continuous method lets one side drag the "
            'other along. Pass method="hybrid".',
            mesh.p[:, vertex[speed.argmax()]],
        )
