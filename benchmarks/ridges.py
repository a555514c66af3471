"""A Brinkman flow in the unit cube, with the interface of `waves`.

Each component is a plane wave at right angles to its own axis, and the pressure is sin(x - y).
"""

import numpy as np

WAVES = (0, 4, 2), (3, 0, -4), (4, 3, 0)


def _phases(x):
    return [a * x[0] + b * x[1] + c * x[2] + 1 for a, b, c in WAVES]


def velocity(x, lib=np):
    return tuple(map(lib.sin, _phases(x)))


def gradient(x, lib=np):
    return tuple(tuple(a * lib.cos(phase) for a in wave) for wave, phase in zip(WAVES, _phases(x)))


def body_force(x, lib=np):
    slope = lib.cos(x[0] - x[1])
    terms = zip(WAVES, velocity(x, lib), (slope, -slope, 0))
    return tuple((1 + sum(a * a for a in wave) / 2) * u + pushed for wave, u, pushed in terms)
