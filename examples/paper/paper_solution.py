"""The exact solution of the paper's sections 6.1 and 6.2, on the unit square."""

import numpy as np
from numpy.polynomial import Polynomial

# The stream function is X(x) Y(y).
X = -256 * Polynomial.fromroots([0, 0, 1, 1])
Y = 2 * Polynomial.fromroots([0, 1, 0.5])


def psi(x, i, j):
    return np.polyval(X.deriv(i).coef[::-1], x[0]) * np.polyval(Y.deriv(j).coef[::-1], x[1])


def velocity(x):
    return np.array([psi(x, 0, 1), -psi(x, 1, 0)])


def gradient(x):
    return np.array([[psi(x, 1, 1), psi(x, 0, 2)], [-psi(x, 2, 0), -psi(x, 1, 1)]])


def pressure(x):
    return np.sin(x[0] - x[1])


def body_force(x, nu=1.0, drag=1.0):
    laplacian = np.array([psi(x, 2, 1) + psi(x, 0, 3), -psi(x, 3, 0) - psi(x, 1, 2)])
    slope = np.cos(x[0] - x[1])
    return drag * velocity(x) - nu / 2 * laplacian + np.array([slope, -slope])
