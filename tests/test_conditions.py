"""Units, curved and rubbing walls, openings, forces and ill-posed problems."""

import numpy as np
import pytest
import shapely
from cases import ExactFlow, annulus, circle, family, mapped, polynomial_flow, rate, rotation, wave
from scipy.integrate import quad_vec
from skfem import Functional
from skfem.helpers import mul, sym_grad

from skfem_vem import (
    AccuracyWarning,
    Brinkman,
    Dirichlet,
    IllPosedError,
    MeshPoly,
    Pressure,
    Slip,
    Traction,
    asm,
)

both_methods = pytest.mark.parametrize("method", ["continuous", "hybrid"])
WALLS = ("top", "bottom")
POINTS = np.random.default_rng(0).random((2, 200))


def spin(x):
    return np.array([-x[1], x[0]])


def parabola(x):
    return 4 * x[1] * (1 - x[1]), 0


@pytest.mark.parametrize(("length", "nu"), [(1e-6, 1e-3), (1e4, 1e13)])
@pytest.mark.parametrize("K", [np.inf, 0.05, 1e-8])
@pytest.mark.parametrize("k", [2, 3])
@both_methods
def test_any_units_give_the_same_flow(length, nu, K, k, method):
    def solve(L, nu):
        bcs = {
            "left": Dirichlet(lambda x: parabola(x / L)),
            "top": Slip(slip_length=0.1 * L),
            "bottom": Dirichlet(),
            "right": Pressure(nu / L),
        }
        mesh = family("voronoi", 10).scaled(L)
        flow = Brinkman(
            mesh, k, nu, K * L**2 / nu, lambda x: spin(x) * nu / L**3, bcs, method=method
        ).solve()
        return flow.velocity(L * POINTS), flow.pressure(L * POINTS) * L / nu

    for scaled, unit in zip(solve(length, nu), solve(1.0, 1.0)):
        assert np.abs(scaled - unit).max() < 1e-10 * np.abs(unit).max()


@pytest.mark.parametrize("nu", [1e-12, 1e-4, 1, 1e6])
@pytest.mark.parametrize("drag", [0, 1, 1e8])
@pytest.mark.parametrize("k", [2, 3])
def test_rates_hold_from_stokes_to_darcy(nu, drag, k):
    def pressure(x, i=0, j=0):
        return (nu + drag) * wave(3, -2, 1)(x, i, j)

    exact = ExactFlow(wave(2, 3, 0.3), pressure, nu, lambda x, u: drag * u)
    bcs = {("left", "right"): Dirichlet(exact.u), WALLS: Slip(exact.u, exact.traction)}
    K = 1 / drag if drag else np.inf
    flows = [Brinkman(family("nonconvex", n), k, nu, K, exact.f, bcs).solve() for n in (8, 16)]
    assert rate(*map(exact.errors, flows)).min() > k - 0.25
    assert flows[1].errors()["divergence_l2"] < 1e-11


def rotation_error(mesh, k=2, method=None, **slip):
    flow = Brinkman(
        mesh, k, K=np.inf, bcs={"inner": Dirichlet(spin), "outer": Slip(**slip)}, method=method
    ).solve()
    assert abs(flow.flux("outer")) < 1e-12
    return np.abs(flow.velocity(mesh.p) - spin(mesh.p)).max()


@pytest.mark.parametrize(("segments", "cells", "k"), [(128, 1000, 2), (16, 300, 3), (256, 100, 2)])
@both_methods
def test_slip_on_a_curved_wall_lets_the_fluid_turn(segments, cells, k, method):
    assert rotation_error(annulus(segments, cells), k, method=method) < 1e-9


@both_methods
def test_slip_on_an_unevenly_sampled_circle(method):
    angles = 2 * np.pi * (np.arange(64) + np.random.default_rng(1).uniform(-0.45, 0.45, 64)) / 64
    domain = shapely.Polygon(2 * np.column_stack([np.cos(angles), np.sin(angles)]), [circle(1, 32)])
    names = {"inner": lambda x: np.hypot(*x) < 1.5, "outer": lambda x: np.hypot(*x) > 1.5}
    assert (
        rotation_error(MeshPoly.init_voronoi(200, domain).with_boundaries(names), method=method)
        < 1e-9
    )


def test_normal_overrides_the_automatic_choice():
    assert rotation_error(annulus(128, 200), normal=lambda x, n: n) > 1
    assert rotation_error(annulus(128, 200), normal=lambda x: -x) < 1e-4
    with pytest.warns(AccuracyWarning, match="drawn too coarsely"):
        assert rotation_error(annulus(8, 200)) > 1  # an octagon has corners
    assert rotation_error(annulus(8, 200), normal=lambda x: x) < 0.1


@both_methods
def test_an_oblique_normal_is_obeyed(method):
    bcs = {("left", "right"): Dirichlet((1, 0.2)), WALLS: Slip(normal=(-0.2, 1))}
    flow = Brinkman(family("voronoi", 4), K=np.inf, bcs=bcs, method=method).solve()
    np.testing.assert_allclose(flow.velocity(POINTS).T, np.tile([1, 0.2], (200, 1)), atol=1e-10)


@both_methods
def test_curved_slip_converges_on_a_flow_that_varies_along_the_wall(method):
    # A biharmonic psi = R(r) sin 2t, with no flux and no shear at r = 2.
    radial = np.array([4, 2, 0, -2])
    ends = [1.0**radial, radial * 1.0**radial, 2.0**radial, radial * (radial - 2) * 2.0**radial]
    c = np.linalg.solve(ends, [1, 0, 0, 0])

    def exact(x):
        r, t = np.hypot(*x), np.arctan2(x[1], x[0])
        powers = r[..., None] ** (radial - 1)
        return (
            2 * (powers @ c) * np.cos(2 * t) * x - (powers @ (radial * c)) * np.sin(2 * t) * spin(x)
        ) / r

    errors = []
    for size in ((32, 250), (64, 1000), (128, 4000)):
        flow = Brinkman(
            annulus(*size),
            K=np.inf,
            bcs={"inner": Dirichlet(exact), "outer": Slip()},
            method=method,
        ).solve()
        errors.append(flow.errors(exact)["velocity_l2"])
        assert abs(flow.flux("outer")) < 1e-12
    assert rate(errors[:-1], errors[1:]).min() > 1.75


@both_methods
def test_a_sharp_lone_bend_stays_a_corner(method):
    mesh = MeshPoly.init_voronoi(40, [(0, 0), (1, 0), (2, 0.5), (2, 1), (0, 1)])
    exact = polynomial_flow(mesh, 2)
    flow = Brinkman(mesh, f=exact.f, bcs=Slip(exact.u, exact.traction), method=method).solve()
    assert exact.errors(flow).max() < 1e-10


def test_straight_walls_stay_straight_beside_arcs():
    t = np.linspace(-np.pi / 2, np.pi / 2, 17)
    cap = np.column_stack([2 + np.cos(t), np.sin(t)])
    mesh = MeshPoly.init_voronoi(150, np.vstack([cap, -cap]))
    flow = Brinkman(mesh, f=spin, bcs=Slip()).solve()
    side = (np.abs(mesh.p[1]) > 1 - 1e-12) & (np.abs(mesh.p[0]) < 2 - 1e-9)
    along, across = np.abs(flow.u[flow.ubasis.nodal_dofs[:, side]])
    assert along.min() > 0.5
    assert across.max() < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("length", [0, 1e-9, 1e-3, 0.13, 50])
@pytest.mark.parametrize("k", [2, 3])
@both_methods
def test_partial_slip_converges_to_the_channel_flow(length, k, method):
    s, mu = 7.0, 0.3
    D = np.cosh(s / 2) + length * s * np.sinh(s / 2)

    def gradient(x):
        return [[0, -s * np.sinh(s * (x[1] - 0.5)) / D], [0, 0]]

    bcs = {"left": Pressure(mu * s**2), "right": Pressure(), WALLS: Slip(slip_length=length)}
    flows = [
        Brinkman.from_fluid(family("nonconvex", n), mu, s**-2, k, bcs=bcs, method=method).solve()
        for n in (12, 24)
    ]
    assert rate(*(flow.errors(grad_u=gradient)["velocity_h1"] for flow in flows)) > k - 0.15
    flux = 0.850554197337 if length == 0.13 else 1 - 2 * np.sinh(s / 2) / (s * D)
    assert flows[1].flux("right") == pytest.approx(flux, rel=3e-5)


@pytest.mark.parametrize("top", [Dirichlet(), Slip()])
@both_methods
def test_poiseuille_flow_passes_openings_and_a_symmetry_plane(top, method):
    turn, width = rotation(0.7), 1 if isinstance(top, Dirichlet) else 2
    mesh = mapped(family("voronoi", 5), turn)
    bcs = {"left": Pressure(5), "right": Pressure(3), "bottom": Dirichlet(), "top": top}
    flow = Brinkman.from_fluid(mesh, 1.0, bcs=bcs, method=method).solve()
    x, y = POINTS
    np.testing.assert_allclose(
        turn.T @ flow.velocity(turn @ POINTS), [y * (width - y), 0 * y], atol=1e-11
    )
    np.testing.assert_allclose(flow.pressure(turn @ POINTS), 5 - 2 * x, atol=1e-10)
    np.testing.assert_allclose(turn.T @ flow.force("bottom"), [width, -4], atol=1e-10)


@pytest.mark.parametrize("gamma", [None, 900])
def test_force_converges_faster_than_the_stress(gamma):
    exact = ExactFlow(wave(2, 3, 0.3), wave(3, -2, 1))
    bcs = {
        ("left", "bottom"): Dirichlet(exact.u),
        "top": Slip(exact.u, exact.traction),
        "right": Traction(exact.traction),
    }
    true = -quad_vec(lambda s: exact.traction(np.array([s, 0.0]), np.array([0.0, -1.0])), 0, 1)[0]
    errors = []
    for n in (8, 32):
        flow = Brinkman(family("nonconvex", n), f=exact.f, bcs=bcs, gamma=gamma).solve()
        wall = flow.ubasis.boundary("bottom")
        p = wall.with_element(flow.pbasis.elem).interpolate(flow.p)
        stress = asm(Functional(lambda w: w.p * w.n - mul(sym_grad(w.u), w.n)), wall, u=flow.u, p=p)
        errors.append(np.linalg.norm([flow.force("bottom") - true, stress - true], axis=1))
    by_residual, by_stress = rate(*errors, refinement=4)
    assert by_residual > max(2.7, by_stress + 0.5)
    assert errors[1][0] < errors[1][1] / 5


@both_methods
def test_forces_balance_the_load(method):
    bcs = {
        "left": Dirichlet(parabola),
        "bottom": Dirichlet(),
        "top": Slip(),
        "right": Traction((1, 2)),
    }
    flow = Brinkman(family("voronoi", 6), 3, K=np.inf, f=(3, -4), bcs=bcs, method=method).solve()
    np.testing.assert_allclose(sum(map(flow.force, bcs)), [3, -4], atol=1e-10)
    np.testing.assert_allclose(flow.force("right"), [-1, -2], atol=1e-12)


@pytest.mark.parametrize("gamma", [None, 900])
@pytest.mark.parametrize(
    ("outlet", "excess"), [(0.0, "inflow of 1,"), (1.0001, "outflow of 0.0001,")]
)
def test_net_flux_into_a_closed_domain_is_named(gamma, outlet, excess):
    bcs = {"left": Dirichlet((1, 0)), "right": Dirichlet((outlet, 0)), WALLS: Slip()}
    with pytest.raises(IllPosedError, match=excess):
        Brinkman(family("voronoi", 4), bcs=bcs, gamma=gamma).solve()


@pytest.mark.parametrize("gamma", [None, 900])
@pytest.mark.parametrize(
    "profile",
    [
        lambda y: np.pi / 2 * np.sin(np.pi * y),
        lambda y: (y > 0.37) / 0.63,
        lambda y: 1.5 * np.sqrt(y),
    ],
)
def test_imbalance_left_by_quadrature_is_absorbed(gamma, profile):
    bcs = {
        "left": Dirichlet(lambda x: (profile(x[1]), 0)),
        "right": Dirichlet((1, 0)),
        WALLS: Slip(),
    }
    flow = Brinkman(family("voronoi", 4), bcs=bcs, gamma=gamma).solve()
    assert flow.flux("right") == pytest.approx(1, abs=0.01)
    assert gamma or flow.errors()["divergence_l2"] < 1e-12


def test_free_rigid_motions_are_named():
    with pytest.raises(IllPosedError, match=r"translation along \(1, 0\)"):
        Brinkman(
            family("voronoi", 4), K=np.inf, bcs={("left", "right"): Pressure(), WALLS: Slip()}
        ).solve()
    with pytest.raises(IllPosedError, match=r"rotation about \(3, 1\)"):
        Brinkman(
            MeshPoly.init_voronoi(50, circle(1, 64) + np.array([3, 1])), K=np.inf, bcs=Slip()
        ).solve()
    with pytest.raises(IllPosedError, match="rigid motion"):
        Brinkman(family("squares", 2), K=np.inf, bcs=Traction()).solve()


@both_methods
def test_each_piece_gets_its_own_pressure_mean(method):
    pieces = shapely.MultiPolygon(
        [shapely.box(0, 0, 1, 1), shapely.box(2, 0, 4, 1), shapely.box(5, 0, 6, 1)]
    )
    names = {"open": lambda x: x[0] > 6 - 1e-9, "wall": lambda x: x[0] < 6 - 1e-9}
    mesh = MeshPoly.init_voronoi(40, pieces).with_boundaries(names)
    flow = Brinkman(
        mesh, f=(1, 0), bcs={"wall": Dirichlet(), "open": Traction()}, method=method
    ).solve()
    np.testing.assert_allclose(flow.pressure([[0, 2, 5], [0.5] * 3]), [-0.5, -1, -1], atol=1e-11)
    assert np.abs(flow.u).max() < 1e-13


@pytest.mark.parametrize("decimals", [5, 7])
@both_methods
def test_rounded_coordinates_do_not_lock_a_curved_wall(decimals, method):
    mesh = annulus(64, 200)
    rounded = MeshPoly(mesh.p.round(decimals), mesh.cells).with_boundaries(mesh.boundaries)
    assert rotation_error(rounded, method=method) < 10.0 ** (3 - decimals)


@pytest.mark.parametrize("normal", [None, lambda x: x])
@pytest.mark.parametrize("k", [2, 3])
@both_methods
def test_gravity_does_not_stir_water_behind_a_curved_wall(normal, k, method):
    bcs = {"inner": Dirichlet(), "outer": Slip(normal=normal)}
    flow = Brinkman.from_fluid(
        annulus(64, 200), 1e-3, order=k, f=(0, -9810), bcs=bcs, method=method
    ).solve()
    assert np.abs(flow.u).max() < 1e-7
    np.testing.assert_allclose(flow.force(), [0, -9810 * flow.mesh.areas.sum()], atol=1e-7)


@both_methods
def test_darcy_flow_past_a_cylinder_converges(method):
    def exact(x):
        velocity = 1 - (x[0] - 1j * x[1]) ** -2
        return velocity.real, velocity.imag

    bcs = {"inner": Slip(), "outer": Dirichlet(exact)}
    flows = [
        Brinkman(annulus(*size), nu=1e-12, bcs=bcs, method=method).solve()
        for size in ((32, 250), (64, 1000))
    ]
    assert rate(*(flow.errors(exact)["velocity_l2"] for flow in flows)) > 1.4
