"""Solve the assembled flow."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_matrix

from ..solvers import SaddlePointSolver


class Openings(NamedTuple):
    """The flux through every boundary facet where it is free, and the pressure outside each."""

    flux: csr_matrix
    pressure: ndarray


def solve_flow(A, B, f, g, openings, ubasis, pbasis, nu, drag, piece_of_cell, piece_size, solver):
    """Solve A u + B^T p + flux^T pressure = f, B u = g."""
    h2, L2 = ubasis.mesh.areas, piece_size[piece_of_cell] ** 2
    wanted, bearable = 1e6 * (nu + L2 * drag.max() / 10), 1e13 * h2 * (nu / L2 + drag)
    times = np.empty(pbasis.N)
    times[pbasis.interior_dofs] = np.clip(
        np.minimum(wanted, bearable) / (nu + h2 * drag), 1e4, 1e12
    )
    factored = SaddlePointSolver(A, B, solver, basis=ubasis, augmentation=times)
    return *factored.solve(f - openings.flux.T @ openings.pressure, g), factored.residual
