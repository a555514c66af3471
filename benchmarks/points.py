"""Time and peak memory of the velocity at a million points, on 4,096 Voronoi cells."""

import numpy as np
from measure import Clock

from skfem_vem import Brinkman, MeshPoly

flow = Brinkman(MeshPoly.init_voronoi(4096), f=lambda x: (x[1], 0)).solve()
x, clock = np.random.default_rng(0).random((2, 10**6)), Clock()
with clock("points"):
    flow.velocity(x)
print(f"{clock.stages['points']:.1f} s; the whole process peaked at {clock.peak:.2f} GB")
