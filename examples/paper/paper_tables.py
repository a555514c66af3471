"""The errors published by Mora, Vellojin and Verma, for comparison.

They are from the four tables in sections 6.1 and 6.2 of "Nitsche stabilized virtual element
approximations for a Brinkman problem with mixed boundary conditions".
"""

from typing import NamedTuple

import numpy as np

SIDES = (8, 16, 32, 64, 128)

# By order, mesh family and nu: the velocity's error, the pressure's, and the divergence.
_ERRORS = {
    (2, "triangles", 1): (
        (1.94, 6.16e-1, 1.79e-1, 4.76e-2, 1.22e-2),
        (7.98e-1, 2.11e-1, 5.40e-2, 1.36e-2, 3.41e-3),
        (1.47e-4, 2.69e-5, 5.01e-6, 8.71e-7, 1.79e-7),
    ),
    (2, "squares", 1): (
        (2.08, 5.30e-1, 1.33e-1, 3.33e-2, 8.32e-3),
        (1.95, 5.61e-1, 1.50e-1, 3.84e-2, 9.69e-3),
        (1.14e-3, 1.92e-4, 3.16e-5, 5.51e-6, 1.07e-6),
    ),
    (2, "voronoi", 1): (
        (2.01, 4.85e-1, 1.28e-1, 3.03e-2, 7.54e-3),
        (1.28, 3.26e-1, 8.81e-2, 1.91e-2, 4.51e-3),
        (7.39e-3, 8.47e-4, 1.24e-4, 2.37e-5, 3.86e-6),
    ),
    (2, "nonconvex", 1): (
        (2.36, 6.23e-1, 1.58e-1, 3.97e-2, 9.94e-3),
        (1.61, 4.54e-1, 1.18e-1, 2.95e-2, 7.27e-3),
        (6.24e-3, 8.49e-4, 1.09e-4, 1.35e-5, 1.59e-6),
    ),
    (3, "triangles", 1): (
        (2.00e-1, 2.42e-2, 2.96e-3, 3.65e-4, 4.72e-5),
        (7.45e-2, 1.05e-2, 1.38e-3, 1.76e-4, 2.23e-5),
        (3.03e-5, 3.89e-6, 1.14e-6, 3.96e-7, 1.39e-7),
    ),
    (3, "squares", 1): (
        (3.52e-1, 4.08e-2, 4.67e-3, 5.47e-4, 6.56e-5),
        (2.15e-1, 3.57e-2, 5.04e-3, 6.66e-4, 8.54e-5),
        (1.38e-4, 1.56e-5, 4.69e-6, 1.66e-6, 5.88e-7),
    ),
    (3, "voronoi", 1): (
        (2.67e-1, 3.39e-2, 4.63e-3, 5.23e-4, 6.62e-5),
        (1.08e-1, 1.45e-2, 1.63e-3, 1.56e-4, 1.77e-5),
        (1.36e-4, 8.00e-6, 1.71e-6, 6.52e-7, 2.31e-7),
    ),
    (3, "nonconvex", 1): (
        (2.99e-1, 3.72e-2, 4.58e-3, 5.65e-4, 7.01e-5),
        (1.54e-1, 2.15e-2, 2.74e-3, 3.41e-4, 4.25e-5),
        (1.06e-4, 7.86e-6, 1.26e-6, 4.12e-7, 1.46e-7),
    ),
    (2, "voronoi", 1e-3): (
        (2.19, 4.95e-1, 1.28e-1, 3.03e-2, 7.54e-3),
        (9.48e-2, 3.02e-2, 6.72e-3, 1.62e-3, 3.68e-4),
        (7.04e-3, 8.14e-4, 1.10e-4, 1.92e-5, 1.10e-6),
    ),
    (2, "voronoi", 1e-6): (
        (2.37, 5.61e-1, 1.49e-1, 3.37e-2, 8.27e-3),
        (9.40e-2, 3.00e-2, 6.66e-3, 1.61e-3, 3.65e-4),
        (7.04e-3, 8.14e-4, 1.10e-4, 1.92e-5, 1.10e-6),
    ),
    (2, "voronoi", 1e-9): (
        (2.37, 5.61e-1, 1.49e-1, 3.39e-2, 8.44e-3),
        (9.40e-2, 3.00e-2, 6.66e-3, 1.61e-3, 3.65e-4),
        (7.04e-3, 8.14e-4, 1.10e-4, 1.92e-5, 1.10e-6),
    ),
    (2, "voronoi", 1e-12): (
        (2.37, 5.61e-1, 1.49e-1, 3.39e-2, 8.44e-3),
        (9.40e-2, 3.00e-2, 6.66e-3, 1.61e-3, 3.65e-4),
        (7.04e-3, 8.14e-4, 1.10e-4, 1.92e-5, 1.10e-6),
    ),
    (3, "voronoi", 1e-3): (
        (2.74e-1, 2.96e-2, 4.06e-3, 5.01e-4, 6.54e-5),
        (1.15e-2, 1.44e-3, 1.59e-4, 1.52e-5, 1.66e-6),
        (1.02e-4, 7.42e-6, 1.75e-6, 6.56e-7, 2.32e-7),
    ),
    (3, "voronoi", 1e-6): (
        (3.47e-1, 4.45e-2, 5.96e-3, 6.80e-4, 8.09e-5),
        (1.14e-2, 1.43e-3, 1.58e-4, 1.51e-5, 1.65e-6),
        (1.02e-4, 7.42e-6, 1.75e-6, 6.56e-7, 2.32e-7),
    ),
    (3, "voronoi", 1e-9): (
        (3.47e-1, 4.46e-2, 6.00e-3, 6.93e-4, 8.68e-5),
        (1.14e-2, 1.43e-3, 1.58e-4, 1.51e-5, 1.65e-6),
        (1.02e-4, 7.42e-6, 1.75e-6, 6.56e-7, 2.32e-7),
    ),
    (3, "voronoi", 1e-12): (
        (3.47e-1, 4.46e-2, 6.00e-3, 6.93e-4, 8.68e-5),
        (1.14e-2, 1.43e-3, 1.58e-4, 1.51e-5, 1.65e-6),
        (1.02e-4, 7.42e-6, 1.75e-6, 6.56e-7, 2.32e-7),
    ),
}


class Row(NamedTuple):
    order: int
    family: str
    nu: float
    n: int


def published():
    """The three errors of each row."""
    return {
        Row(*case, n): errors
        for case, table in _ERRORS.items()
        for n, errors in zip(SIDES, np.transpose(table))
    }


def allowance(family):
    """The multiples of the published velocity and pressure errors that this project keeps to."""
    return np.array([1.2 if family == "voronoi" else 1.1, 3.0 if family == "triangles" else 1.0])
