"""Solve the assembled flow, and say where round-off leaves the velocity in doubt."""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..assembly import VemBasis
from ..solvers import ConservativeSolver


class Openings(NamedTuple):
    """Every boundary facet whose flux is not prescribed."""

    flux: csr_matrix
    pressure: ndarray


def solve_flow(A, B, f, g, openings, ubasis, pbasis, nu, drag, piece_of_cell, piece_size, solver):
    means = pbasis.interior_dofs[0]
    augmentation = np.empty(pbasis.N)
    augmentation[pbasis.interior_dofs] = _augmentation(
        ubasis.mesh.areas, piece_size[piece_of_cell], nu, drag
    )
    ubasis._space.patterns.clear()  # make room for the factor
    system = ConservativeSolver(
        A, B, means, openings.flux, np.abs(g[means]), solver, ubasis, augmentation
    )
    u, p, residual, step = system.solve(f, g, openings.pressure)
    return u, p, residual


def _augmentation(area: ndarray, size: ndarray, nu: float, drag: ndarray) -> ndarray:
    """Enough to outweigh the whole domain's resistance, as far as a factorization bears it."""
    wanted = 1e6 * (nu + size**2 * drag.max() / 10)
    bearable = 1e13 * area * (nu / size**2 + drag)
    return np.clip(np.minimum(wanted, bearable) / (nu + area * drag), 1e4, 1e12)
