"""Rigid motions that nothing resists."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.linalg import qr
from scipy.sparse import csr_matrix, diags

from .._inputs import place
from ..assembly import VemBasis, asm, confined, own_part
from ..errors import IllPosedError
from ._cells import Medium, body_force
from ._conditions import FlowRate
from ._part import BoundaryPart
from ._pieces import Pieces

_NEGLIGIBLE = 1e-10  # drag or friction this far below viscosity is lost in its round-off
_UNBALANCED = 0.02  # a larger share of the load is more than a polygon's asymmetry explains


def spins(dim: int) -> ndarray:
    """`(count, dim, dim)`, the gradients of the unit rotations: about z, or about x, y and z."""
    about = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2)
    return about if dim == 3 else about[2:, :2, :2]


class _Free(NamedTuple):
    """The free motions of one piece, their momenta, and the name of the first."""

    motions: ndarray
    momenta: ndarray
    name: str


class RigidMotions:
    """Those that neither drag nor a condition resists, piece by piece."""

    def __init__(self, pieces: Pieces, parts: list[BoundaryPart], medium: Medium) -> None:
        strengths, modes = np.linalg.eigh(_resistance(pieces, parts))
        drag = medium.scalar_drag / medium.nu * pieces.mesh.measures
        dragged = np.bincount(pieces.of_cell, drag) > _NEGLIGIBLE
        is_free = ~dragged[:, None] & (strengths <= 1e-9 * strengths[:, -1:])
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
            weights = _momenta(basis, motions)
            u = u - np.linalg.solve(weights @ motions.T, weights @ u) @ motions
        return u


def _resistance(pieces: Pieces, parts: list[BoundaryPart]) -> ndarray:
    """`(pieces, n, n)`, a Gram matrix of the conditions on the translations and the rotations."""
    mesh, dim, turns = pieces.mesh, pieces.mesh.dim(), spins(pieces.mesh.dim())
    resistance = np.zeros((pieces.count, dim + len(turns), dim + len(turns)))
    for part in parts:
        piece, X, dx = pieces.of(part.facets), part.basis.X, part.basis.dx
        x = (part.basis.points(X) - pieces.middle[:, piece, None]) / pieces.size[piece, None]
        grips = part.slip_length() * _NEGLIGIBLE < pieces.size.max()
        shifts = np.broadcast_to(np.eye(dim)[:, :, None, None], (dim, *x.shape))
        motions, normals = np.vstack([shifts, np.tensordot(turns, x, 1)]), part.normals(X)
        across = (motions * normals).sum(axis=1, keepdims=True)
        held = (across * normals * (1 * part.is_wall - grips) + motions * grips) * np.sqrt(dx)
        held = held.transpose(2, 0, 1, 3).reshape(len(dx), len(held), -1)
        np.add.at(resistance, piece, held @ held.swapaxes(1, 2))
        if isinstance(part.condition, FlowRate) and np.ptp(piece) == 0:
            flux = (across * dx).sum(axis=(1, 2, 3))
            resistance[piece[0]] += np.outer(flux, flux) / dx.sum()
    # Only a rotation about the period is periodic.
    for number, period in enumerate(mesh.seams.periods.T):
        if len(joined := np.unique(pieces.of(mesh.seams.facets[0, mesh.seams.period == number]))):
            moved = turns @ period / np.linalg.norm(period)
            resistance[joined, dim:, dim:] += pieces.size[joined, None, None] ** (dim - 1) * (
                moved @ moved.T
            )
    return resistance


def _free(
    pieces: Pieces, piece: int, modes: ndarray, ubasis: VemBasis, walls: list[ndarray]
) -> _Free:
    middle, size = pieces.middle[:, piece], pieces.size[piece]
    basis = confined(ubasis).with_elements(np.flatnonzero(pieces.of_cell == piece))
    velocities, turns = np.hsplit(modes, [len(middle)])
    slopes = np.tensordot(turns / size, spins(len(middle)), 1)
    motions = np.array(
        [basis.constant(v) + basis.linear(slope, middle) for v, slope in zip(velocities, slopes)]
    )
    momenta = _momenta(basis, motions)
    momenta[:, ubasis.get_dofs(np.concatenate([np.empty(0, dtype=int), *walls])).flatten()] = 0.0
    if np.linalg.norm(turns[0]) < 1e-3:
        motion = f"a translation along {_direction(velocities[0])}"
    else:
        still = middle - size * np.round(np.linalg.pinv(size * slopes[0], 1e-9) @ velocities[0], 6)
        motion = "a rotation about (" + ", ".join(f"{x:.4g}" for x in still) + ")"
        motion += f", round {_direction(turns[0])}" * (len(middle) == 3)
    return _Free(motions, momenta, f"a rigid motion of {pieces.name(piece)} free: {motion}")


def _momenta(basis: VemBasis, motions: ndarray) -> ndarray:
    own = own_part(basis)
    terms = np.array([asm(body_force, own, f=own.interpolate(z)) for z in motions])
    return basis.mesh.partition.ranks.total(terms)


def _direction(vector: ndarray) -> str:
    sign = np.sign(vector[np.abs(vector).argmax()])
    return place(np.round(sign * vector / np.linalg.norm(vector), 3) + 0.0)
