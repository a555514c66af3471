"""Stokes flow between close plates, on cells that are far longer than the gap is wide."""

import numpy as np
import pytest
import skfem
from pytest import approx
from solids import TURN

from skfem_vem import Brinkman, Dirichlet, MeshPoly, MeshPolyhedral, Pressure, Slip

GRID, PLATES = np.linspace(0, 1, 5), ("front", "back")
CHAMBERS = {
    "boxes": lambda: MeshPolyhedral.init_tensor(GRID, GRID, np.linspace(0, 1, 4)),
    "prisms": lambda: MeshPoly.init_voronoi(16).extruded(np.linspace(0, 1, 4)),
    "Voronoi": lambda: MeshPolyhedral.init_voronoi(27),
    "tetrahedra": lambda: MeshPolyhedral.from_mesh(skfem.MeshTet.init_tensor(GRID, GRID, [0, 1])),
}
gaps = pytest.mark.parametrize("gap", [1e-2, 1e-4])


@gaps
@pytest.mark.parametrize("name", CHAMBERS)
def test_a_source_between_plates_follows_darcys_law(name, gap):
    mesh = CHAMBERS[name]().with_defaults().scaled([1e-2, 1e-2, 1e-2 * gap])
    mesh = mesh.morphed(*(lambda x, row=row: row @ x for row in TURN))
    bcs = {("left", "right", "top", "bottom"): Pressure(0), PLATES: Dirichlet()}
    flow = Brinkman.from_fluid(mesh, 1e-3, bcs=bcs, source=1).solve()
    mean = np.average(flow.pbasis.piecewise(flow.p).means.ravel(), weights=mesh.volumes)
    assert mean == approx(0.0351443 * 12e-3 / gap**2, rel=0.05)


@gaps
@pytest.mark.parametrize("slip", [0, 0.5])
def test_a_flow_that_turns_between_plates(gap, slip):
    inlet = {"in": lambda x: (x[0] == 0) & (x[1] < 0.5)}
    mesh = CHAMBERS["boxes"]().with_defaults().with_boundaries(inlet).scaled([1, 1, gap])
    bcs = {"left": Pressure(lambda x: np.cos(np.pi * x[1])), "right": Pressure(0)}
    bcs |= {PLATES: Slip(slip_length=slip * gap), ("top", "bottom"): Slip()}
    flux = -Brinkman.from_fluid(mesh, 1, bcs=bcs).solve().flux("in")
    assert flux / gap**3 == approx((1 + 6 * slip) / 12 / np.tanh(np.pi), rel=0.02)


@gaps
@pytest.mark.parametrize(("k", "tolerance"), [(1, 0.02), (2, 0.002)])
@pytest.mark.parametrize("voronoi", [False, True])
def test_a_wedge_follows_reynolds_equation(voronoi, k, tolerance, gap):
    mesh = MeshPoly.init_voronoi(30) if voronoi else MeshPoly.init_tensor(GRID, GRID)
    mesh = mesh.with_defaults().morphed(None, lambda x: gap * x[1] * (1 + x[0]))
    bcs = {"left": Pressure(1), "right": Pressure(0), ("top", "bottom"): Dirichlet()}
    flow = Brinkman.from_fluid(mesh, 1, order=k, bcs=bcs, method="hybrid").solve()
    assert flow.flux("right") / gap**3 == approx(2 / 9, rel=tolerance)


def test_a_periodic_slit_stays_exact_and_bears_its_force():
    sides = ("left", "right"), ("bottom", "top")
    mesh = CHAMBERS["prisms"]().with_defaults().with_periodic(*sides).scaled([1, 1, 1e-3])
    flow = Brinkman.from_fluid(mesh, 1, f=(8e6, 0, 0)).solve()
    assert flow.velocity([0.3, 0.6, 5e-4]) == approx([1, 0, 0], abs=1e-7)
    assert flow.force() / 8e3 == approx([1, 0, 0], abs=1e-6)
