"""Rigid motions that nothing resists."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.linalg import qr
from scipy.sparse import csr_matrix, diags
from skfem.helpers import dot

from ..assembly import VemBasis, asm
from ..errors import IllPosedError
from ._cells import Medium, body_force
from ._conditions import FlowRate
from ._part import BoundaryPart
from ._pieces import Pieces
from .walls import turned

_NEGLIGIBLE = 1e-10  # drag or friction this far below viscosity is lost in its round-off
_UNBALANCED = 0.02  # a larger share of the load is more than a polygon's asymmetry explains


def rigid_motion(basis: VemBasis, velocity: ndarray, spin: float, about: ndarray) -> ndarray:
    """The unknowns of `velocity + spin * (x - about)_perp` on the cells of `basis`."""
    return basis.constant(velocity) + basis.linear([[0, -spin], [spin, 0]], about)


class _Free(NamedTuple):
    """The free motions of one piece, their momenta, and the name of the first."""

    motions: ndarray
    momenta: ndarray
    name: str


class RigidMotions:
    """Those that neither drag nor a condition resists, piece by piece."""

    def __init__(self, pieces: Pieces, parts: list[BoundaryPart], medium: Medium) -> None:
        strengths, modes = np.linalg.eigh(_resistance(pieces, parts))
        drag = medium.scalar_drag / medium.nu * pieces.mesh.areas
        dragged = np.bincount(pieces.of_cell, drag) > _NEGLIGIBLE
        is_free = ~dragged[:, None] & (strengths <= 1e-9 * strengths[:, 2:])
        walls = [part.facets for part in parts if part.is_wall]
        self._free = [
            _free(pieces, piece, modes[piece][:, is_free[piece]].T, medium.ubasis, walls)
            for piece in np.flatnonzero(is_free.any(axis=1)).tolist()
        ]

    def __bool__(self) -> bool:
        return bool(self._free)

    def refuse(self) -> None:
        for free in self._free:
            raise IllPosedError(
                f"The conditions leave {free.name}. Hold it with a Dirichlet wall, a finite "
                'slip_length or a finite K, or solve with rigid_motions="remove".'
            )

    def pins(self, diagonal: ndarray) -> csr_matrix:
        """Springs that make A regular. A balanced load leaves them slack."""
        springs = np.zeros(len(diagonal))
        for motions, momenta, _ in self._free:
            chosen = qr(motions * (momenta != 0).any(axis=0), mode="r", pivoting=True)[1]
            springs[chosen[: len(motions)]] = 1.0
        return diags(springs * diagonal).tocsr()

    def imbalance(self, load: ndarray) -> ndarray:
        """The part of the load that would speed up the motions."""
        out = np.zeros(len(load))
        for motions, momenta, name in self._free:
            net = motions @ load
            if (np.abs(net) > _UNBALANCED * (np.abs(motions) @ np.abs(load))).any():
                raise IllPosedError(
                    f"The conditions leave {name}, and the load drives it, so no flow is steady. "
                    "Balance the load, or hold the fluid with some friction or drag."
                )
            out += np.linalg.solve(motions @ momenta.T, net) @ momenta
        return out

    def removed(self, u: ndarray, basis: VemBasis) -> ndarray:
        """The velocity that is orthogonal to them in L2."""
        for motions, _, _ in self._free:
            weights = np.array([asm(body_force, basis, f=basis.interpolate(z)) for z in motions])
            u = u - np.linalg.solve(weights @ motions.T, weights @ u) @ motions
        return u


def _resistance(pieces: Pieces, parts: list[BoundaryPart]) -> ndarray:
    """`(pieces, 3, 3)`, a Gram matrix of the conditions on two translations and the rotation."""
    resistance = np.zeros((pieces.count, 3, 3))
    for part in parts:
        piece, s, dx = pieces.of(part.facets), part.basis.X[0], part.basis.dx
        x = (part.basis.points(s) - pieces.middle[:, piece, None]) / pieces.size[piece, None]
        grips = part.slip_length() * _NEGLIGIBLE < pieces.size.max()

        def along(direction: ndarray, x: ndarray = x) -> ndarray:
            return np.array([*direction, dot(turned(direction), x)])

        normals = part.normals(s)
        for motions in (along(normals) * part.is_wall, along(turned(normals)) * grips):
            np.add.at(resistance, piece, np.einsum("ifq,jfq,fq->fij", motions, motions, dx))
        if isinstance(part.condition, FlowRate) and np.ptp(piece) == 0:
            flux = (along(normals) * dx).sum(axis=(1, 2))
            resistance[piece[0]] += np.outer(flux, flux) / dx.sum()
    # No rotation is periodic.
    periodic = pieces.of(pieces.mesh.seams.facets[0])
    resistance[periodic, 2, 2] += pieces.size[periodic]
    return resistance


def _free(
    pieces: Pieces, piece: int, modes: ndarray, ubasis: VemBasis, walls: list[ndarray]
) -> _Free:
    middle, size = pieces.middle[:, piece], pieces.size[piece]
    basis = ubasis.with_elements(np.flatnonzero(pieces.of_cell == piece))
    motions = np.array([rigid_motion(basis, mode[:2], mode[2] / size, middle) for mode in modes])
    momenta = np.array([asm(body_force, basis, f=basis.interpolate(z)) for z in motions])
    momenta[:, ubasis.get_dofs(np.concatenate([np.empty(0, dtype=int), *walls])).flatten()] = 0.0
    a, b, spin = modes[0]
    if abs(spin) < 1e-3:
        a, b = np.round(np.array([a, b]) * np.sign(a if abs(a) > abs(b) else b), 3) + 0.0
        motion = f"a translation along ({a:g}, {b:g})"
    else:
        x, y = middle + size * np.round([-b / spin, a / spin], 6)
        motion = f"a rotation about ({x:.4g}, {y:.4g})"
    return _Free(motions, momenta, f"a rigid motion of {pieces.name(piece)} free: {motion}")
