"""Sources, varying coefficients, rates, inner curves, torques and the error estimate."""

import numpy as np
import paper_square
import pytest
import shapely
from cases import annulus, family
from paper_solution import gradient, velocity
from scipy.sparse import bmat
from scipy.sparse.linalg import spsolve

from skfem_vem import (
    Brinkman,
    Dirichlet,
    Flow,
    FlowRate,
    IllPosedError,
    MeshPoly,
    Pressure,
    Slip,
    Traction,
)

POINTS = np.random.default_rng(0).random((2, 30))
WALLS = {("top", "bottom"): Dirichlet()}
DRIVEN = {"left": Pressure(1), "right": Pressure(0)}


@pytest.fixture(params=["continuous", "hybrid"])
def solve(request):
    def solve(mesh, viscosity=1.0, rigid_motions="raise", **options):
        problem = Brinkman.from_fluid(mesh, viscosity, method=request.param, **options)
        return problem.solve(rigid_motions=rigid_motions)

    return solve


def halves(n=4):
    mesh = family("squares", n).with_subdomains(
        {"low": lambda x: x[1] < 0.5, "high": lambda x: x[1] > 0.5}
    )
    across = mesh.facets_satisfying(lambda x: x[0] == 0.5, normal=[-1, 0])
    return mesh.with_boundaries({"across": across, "along": lambda x: x[1] == 0.5}, False)


def in_each_form(mesh, low, high):
    """A coefficient with two values, by subdomain, by cell and as a callable."""
    low, high = np.asarray(low, float), np.asarray(high, float)
    is_low = np.isin(np.arange(mesh.nelements), mesh.subdomains["low"])
    yield {"low": low, "high": high}
    yield np.where(is_low, low[..., None], high[..., None])
    yield lambda x: np.where(x[1] < 0.5, low[..., None, None], high[..., None, None])


# Sources and wells


@pytest.mark.parametrize("gamma", [None, 100.0])
def test_a_polynomial_flow_with_a_source_is_exact(gamma):
    def u(x):
        return np.array([x[0] ** 2, x[0] * x[1]])

    # div u = 3 x, and div eps(u) = (5 / 2, 0).
    options = {"K": np.inf, "f": (-2.5, 1), "bcs": Dirichlet(u), "source": lambda x: 3 * x[0]}
    flow = Brinkman(family("voronoi", 3), gamma=gamma, **options).solve()
    assert max(flow.errors(u=u, p=lambda x: x[1]).values()) < 1e-11
    with pytest.raises(ValueError, match="no stream function"):
        flow.stream_function([0.5, 0.5])


@pytest.mark.filterwarnings("ignore::skfem_vem.AccuracyWarning")
def test_mass_balances_in_each_cell(solve):
    mesh, random = family("voronoi", 5), np.random.default_rng(1)
    source, wells = 1e-9 * random.normal(size=25), {(0.3, 0.4): 2e-9, (1.0, 1.0): -1e-9}
    rock, bcs = (
        1e-13 * np.exp(random.normal(size=25)),
        {"left": Pressure(3e7), ("top", "bottom", "right"): Slip()},
    )
    flow = solve(mesh, 1e-3, permeability=rock, source=source, wells=wells, bcs=bcs)
    expected = source * mesh.areas
    expected[mesh.locate(np.array(list(wells)).T)] += list(wells.values())
    np.testing.assert_allclose(
        [flow.flux(mesh.facets_around([c])) for c in range(25)], expected, atol=1e-23
    )


def test_the_five_spot_follows_muskat(solve):
    flow = solve(
        family("voronoi", 20),
        1e-3,
        permeability=1e-12,
        wells={(0, 0): 1e-6, (1, 1): -1e-6},
        bcs=Slip(),
    )
    r = 0.15
    near = np.full(2, r / np.sqrt(2))
    drop = 4e-3 * 1e-6 * (np.log(np.sqrt(2) / r) - 0.6174) / (np.pi * 1e-12)
    assert flow.pressure(near) - flow.pressure(1 - near) == pytest.approx(drop, rel=3e-3)


@pytest.mark.filterwarnings("ignore:.*continuous method cannot follow")
@pytest.mark.parametrize("well", [(0.5, 0.5), (0.5, 0.4), (0.5, 0.0)])
def test_a_well_where_cells_meet_favours_none(solve, well):
    bcs = {("left", "right"): Pressure(), ("top", "bottom"): Slip()}
    flow = solve(halves(), permeability=1e-12, wells={well: 2.0}, bcs=bcs)
    assert flow.pressure([0.3, 0.2]) == pytest.approx(flow.pressure([0.7, 0.2]), rel=1e-8)


@pytest.mark.parametrize("rocks", [(1e-12, 1e-18), (1e-18, 1e-12), (3e-12, 1e-12), (0, 1), (1, 0)])
def test_a_well_on_a_contact_feeds_each_rock_by_its_permeability(rocks):
    mesh, bcs = halves(), {("left", "right"): Pressure(), ("top", "bottom"): Slip()}
    options = {"bcs": bcs, "wells": {(0.4, 0.5): 1.0}, "method": "hybrid"}
    flow = Brinkman.from_fluid(mesh, 1e-3, dict(zip(("low", "high"), rocks)), **options).solve()
    if all(rocks):
        assert flow.pressure([0.8, 0.1]) == pytest.approx(flow.pressure([0.8, 0.9]), rel=1e-6)
    low = flow.flux(lambda x: (x[1] < 0.5) & (np.abs(x[0] - 0.5) == 0.5))
    assert low == pytest.approx(rocks[0] / sum(rocks), rel=1e-6)


def test_a_well_does_not_feel_where_the_box_is_cut():
    mesh = halves().with_periodic(("left", "right"), ("bottom", "top"))

    def pressure(a, b):
        wells = {(a, b): 1, ((a + 0.5) % 1, (b + 0.4) % 1): -1}
        flow = Brinkman.from_fluid(mesh, 1, 1e-12, wells=wells, method="hybrid").solve()
        return float(flow.pressure([(a + 0.2) % 1, (b + 0.1) % 1]))

    assert [pressure(0, 0), pressure(1, 0.5)] == pytest.approx([pressure(0.25, 0.5)] * 2, rel=1e-8)


def test_the_five_spot_agrees_with_wells_as_holes(solve):
    wells, corners = {(0, 0): 1e-6, (1, 1): -1e-6}, shapely.MultiPoint([(0, 0), (1, 1)])
    points = solve(family("voronoi", 20), 1e-3, permeability=1e-12, wells=wells, bcs=Slip())
    mesh = MeshPoly.init_voronoi(
        200,
        shapely.box(0, 0, 1, 1) - corners.buffer(0.02, 8),
        size=lambda x: 0.03 + np.minimum(np.hypot(*x), np.hypot(*(1 - x))),
    ).with_boundaries(
        {
            "in": lambda x: np.hypot(*x) < 0.02,
            "out": lambda x: np.hypot(*(1 - x)) < 0.02,
            "sides": lambda x: np.minimum(np.hypot(*x), np.hypot(*(1 - x))) > 0.02,
        }
    )
    bcs = {"in": FlowRate(-1e-6), "out": FlowRate(1e-6), "sides": Slip()}
    holes = solve(mesh, 1e-3, permeability=1e-12, bcs=bcs)
    x = POINTS[:, np.minimum(np.hypot(*POINTS), np.hypot(*(1 - POINTS))) > 0.2]
    expected = holes.pressure(x)
    np.testing.assert_allclose(points.pressure(x), expected, atol=0.01 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"source": 1.0}, IllPosedError, "sources give a net inflow of 1,"),
        ({"wells": {(0.5, 0.5): 1, (0.2, 0.2): -0.99}}, IllPosedError, "inflow of 0.01,"),
        ({"wells": {(2, 0.5): 1}}, ValueError, r"outside the mesh at \(2, 0.5\)"),
        ({"wells": [(0.5, 0.5)]}, ValueError, "dict from points"),
        ({"wells": {(0.5, 0.5, 0.5): 1}}, ValueError, "dict from points"),
        ({"wells": {(0.2, 0.2): 0}, "K": {"low": 0, "high": 1}}, ValueError, "solid cell"),
        ({"K": lambda x: 1.0 * (x[0] > 0.4)}, ValueError, "zero in only a part"),
        ({"K": 0.0}, IllPosedError, "Every cell is solid"),
        ({"nu": {"low": 1.0}}, ValueError, "nu has no value"),
        ({"nu": lambda x: x[0] - 0.3}, ValueError, "nu is not positive"),
        ({"source": np.ones(3)}, ValueError, r"one for each cell as \(16,\)"),
        ({"bcs": Slip(slip_length=lambda x: x[0] - 0.5)}, ValueError, "negative"),
        ({"bcs": FlowRate(1.0)}, IllPosedError, "rates give a net outflow of 1,"),
    ],
)
def test_bad_input_names_its_cause(options, error, message):
    with pytest.raises(error, match=message):
        Brinkman(halves(), **options).solve()


# Coefficients


def test_two_fluids_in_shear(solve):
    mesh, y = halves(), POINTS[1]
    bcs = {"left": Pressure(), "right": Pressure(), "bottom": Dirichlet(), "top": Dirichlet((1, 0))}
    stress = 1 / (0.5 / 1e-3 + 0.5 / 1e3)
    for viscosity in in_each_form(mesh, 1e-3, 1e3):
        flow = solve(mesh, viscosity, bcs=bcs)
        exact = np.where(y < 0.5, stress * y / 1e-3, 1 - stress * (1 - y) / 1e3)
        np.testing.assert_allclose(flow.velocity(POINTS)[0], exact, atol=1e-9)
        assert flow.force("bottom")[0] == pytest.approx(stress, rel=1e-7)


def test_layers_of_two_densities_rest_and_a_source_in_one_leaves(solve):
    mesh, y = halves(), POINTS[1]
    for f in [*in_each_form(mesh, (0, -3), (0, 0)), {"low": (0, -3)}]:
        flow = solve(mesh, f=f, bcs={"top": Pressure(), ("left", "right", "bottom"): Dirichlet()})
        np.testing.assert_allclose(flow.pressure(POINTS), 3 * np.maximum(0.5 - y, 0), atol=1e-12)
    for source in [*in_each_form(mesh, 4, 0), {"low": 4}]:
        flow = solve(
            mesh, source=source, bcs={"top": Pressure(), ("left", "right", "bottom"): Slip()}
        )
        np.testing.assert_allclose(flow.velocity(POINTS)[1], 4 * np.minimum(y, 0.5), atol=1e-12)


def test_a_smoothly_varying_viscosity_converges(solve):
    bcs = {"left": Pressure(), "right": Pressure(), "bottom": Dirichlet(), "top": Dirichlet((1, 0))}
    errors = [
        solve(family("voronoi", n), lambda x: np.exp(3 * x[1]), order=3, bcs=bcs).errors(
            u=lambda x: (np.expm1(-3 * x[1]) / np.expm1(-3), 0)
        )["velocity_l2"]
        for n in (4, 8)
    ]
    assert errors[1] < errors[0] / 11


def test_the_effective_viscosity_sets_the_width_of_the_layer(solve):
    options = {"permeability": 0.02, "effective_viscosity": 6.0, "order": 4}
    flow, s = solve(family("voronoi", 4), 2.0, bcs=DRIVEN | WALLS, **options), np.sqrt(2 / 0.02 / 6)
    assert flow.flux("right") == pytest.approx(0.01 * (1 - np.tanh(s / 2) / (s / 2)), rel=1e-6)


def test_a_slip_length_that_varies(solve):
    """u = (1 + x + y, -y) is a Stokes flow, and at y = 0 its slip length is 1 + x."""
    given = Dirichlet(lambda x: (1 + x[0] + x[1], -x[1]))
    bcs = {"bottom": Slip(slip_length=lambda x: 1 + x[0]), ("left", "right", "top"): given}
    assert solve(family("voronoi", 3), bcs=bcs).errors(u=given.g)["velocity_l2"] < 1e-12


def test_solid_cells_are_a_hole(solve):
    mesh = family("voronoi", 8)
    solid = mesh.elements_satisfying(lambda x: np.hypot(x[0] - 0.4, x[1] - 0.1) < 0.3)
    holed = mesh.remove_elements(solid)
    rim = np.setdiff1d(holed.boundary_facets(), holed.normalize_facets(list(mesh.boundaries)))
    options = {"f": (0.2, -1), "order": 3}
    expected = solve(
        holed.with_boundaries({"rim": rim}), bcs=DRIVEN | WALLS | {"rim": Dirichlet()}, **options
    )
    rock = np.where(np.isin(np.arange(64), solid), 0, np.inf)
    flow = solve(mesh, permeability=rock, bcs=DRIVEN | WALLS, **options)
    np.testing.assert_allclose(flow.velocity(POINTS), expected.velocity(POINTS, 0.0), atol=1e-13)
    np.testing.assert_allclose(flow.pressure(POINTS), expected.pressure(POINTS, 0.0), atol=1e-11)
    np.testing.assert_allclose(flow.force(mesh.facets_around(solid)), expected.force(rim))


def test_solcx(solve):
    """Zhong's benchmark; the closed form gives the root mean square speed."""
    flow = solve(
        family("squares", 32),
        lambda x: np.where(x[0] < 0.5, 1, 1e6),
        f=lambda x: (0, -np.sin(np.pi * x[1]) * np.cos(np.pi * x[0])),
        bcs=Slip(),
    )
    assert flow.errors(u=(0, 0))["velocity_l2"] == pytest.approx(1.261888636e-3, rel=1e-4)


# Rates


@pytest.mark.parametrize("outlet", [Pressure(5), FlowRate(2)])
def test_a_pump_finds_its_pressure(solve, outlet):
    flow = solve(
        family("voronoi", 4), f=(1, 0), bcs={"left": FlowRate(-2), "right": outlet} | WALLS
    )
    np.testing.assert_allclose(
        flow.velocity(POINTS)[0], 12 * POINTS[1] * (1 - POINTS[1]), atol=1e-11
    )
    assert flow.mean_pressure("left") - flow.mean_pressure("right") == pytest.approx(23)
    assert flow.mean_pressure("top") == pytest.approx(
        16.5 if isinstance(outlet, Pressure) else 0, abs=1e-10
    )
    np.testing.assert_allclose(flow.force(), (1, 0), atol=1e-10)


def test_a_rate_is_shared_among_pores_and_fills_those_that_lead_nowhere(solve):
    pores = [shapely.box(0, 0, 1, 0.1), shapely.box(0, 0.3, 1, 0.5), shapely.box(0, 0.7, 0.5, 0.9)]
    mesh = MeshPoly.init_voronoi(30, shapely.MultiPolygon(pores)).with_defaults().scaled(1e-4)
    mesh = mesh.with_boundaries({"walls": lambda x: (x[0] > 0) & (x[0] < 1e-4)})
    flow = solve(
        mesh, 1e-3, bcs={"left": FlowRate(-1e-9), "right": Pressure(1e5), "walls": Dirichlet()}
    )
    drop = 12e-3 * 1e-9 * 1e-4 / (1e-15 + 8e-15)
    assert flow.mean_pressure("left") - 1e5 == pytest.approx(drop, rel=1e-8)
    assert flow.pressure([4e-5, 8e-5]) - 1e5 == pytest.approx(drop, rel=1e-8)
    assert flow.flux(lambda x: (x[0] == 0) & (x[1] < 2e-5)) == pytest.approx(-1e-9 / 9, rel=1e-10)


def test_a_rate_beside_a_moving_wall_and_in_the_assembled_system():
    bcs = {
        "left": FlowRate(-1),
        "right": Pressure(),
        "bottom": Dirichlet(),
        "top": Dirichlet((3, 0)),
    }
    problem = Brinkman(family("voronoi", 3), K=np.inf, f=(0, -2), bcs=bcs)
    flow, (A, B, f, g) = problem.solve(), problem.assemble()
    assert flow.flux("left") == pytest.approx(-1, abs=1e-13)
    x = spsolve(bmat([[A, B.T], [B, None]], "csc"), np.append(f, g))
    np.testing.assert_allclose(x, [*flow.u, *flow.p, flow.mean_pressure("left")], atol=1e-10)


def test_a_rate_holds_a_frictionless_channel(solve):
    bcs = {"left": FlowRate(-2), "right": Pressure(), ("top", "bottom"): Slip()}
    np.testing.assert_allclose(solve(family("voronoi", 3), bcs=bcs).velocity(POINTS)[0], 2)


# Inner curves


def test_the_flux_across_a_curve_follows_its_normal(solve):
    mesh = halves()
    flow = solve(mesh, bcs=DRIVEN | WALLS)
    assert flow.flux("across") == pytest.approx(-1 / 12)
    assert (flow.mean_pressure("across"), flow.mean_pressure("low")) == pytest.approx((0.5, 0.5))
    with pytest.raises(ValueError, match="inside the fluid"):
        flow.force("across")
    with pytest.raises(ValueError, match="no one direction"):
        flow.flux(np.asarray(mesh.facets_around([5])))


@pytest.mark.parametrize(
    ("wall", "flux", "force"), [(Dirichlet(), 1 / 48, 0.5), (Slip(), 1 / 12, 0)]
)
def test_a_wall_of_no_thickness(solve, wall, flux, force):
    flow = solve(halves(), bcs=DRIVEN | WALLS | {"along": wall})
    assert (flow.flux("right"), -flow.flux("across")) == pytest.approx((flux, flux))
    np.testing.assert_allclose(flow.force("along"), (force, 0), atol=1e-12)


def test_a_plate_of_one_facet_lets_nothing_through(solve):
    mesh = family("squares", 5)
    plate = mesh.facets_satisfying(lambda x: np.hypot(x[0] - 0.4, x[1] - 0.5) < 0.01)
    flow = solve(
        mesh.with_boundaries({"plate": plate}), bcs=DRIVEN | WALLS | {"plate": Dirichlet()}
    )
    assert flow.flux("plate") == pytest.approx(0, abs=1e-15)
    assert 0.01 < flow.flux("right") < 0.05
    assert flow.force("plate")[0] + flow.force(("top", "bottom"))[0] == pytest.approx(1)


def test_a_line_load_and_a_drain(solve):
    still = {"left": Pressure(), "right": Pressure()} | WALLS
    flow = solve(halves(), bcs=still | {"along": Traction((1, 0))})
    np.testing.assert_allclose(
        flow.velocity(POINTS)[0], 0.25 - np.abs(POINTS[1] - 0.5) / 2, atol=1e-12
    )
    flow = solve(halves(), bcs=still | {"across": FlowRate(1.0)})
    assert (flow.flux("across"), flow.mean_pressure("across")) == pytest.approx((1, -3))


# Torques and free motions


def test_the_torque_of_couette_flow(solve):
    spinning = {"inner": Dirichlet(lambda x: (-x[1], x[0])), "outer": Dirichlet()}
    flow, torque = solve(annulus(128, 400), 3.0, bcs=spinning), 4 * np.pi * 3 * 4 / 3
    assert flow.torque("inner", about=(0, 0)) == pytest.approx(-torque, rel=5e-3)
    assert flow.torque("outer", about=(7, 5)) == pytest.approx(torque, rel=5e-3)


def test_the_moment_of_water_on_a_dam(solve):
    flow = solve(
        family("voronoi", 4),
        f=(0, -6),
        bcs={"top": Pressure(), ("left", "bottom", "right"): Slip()},
    )
    assert flow.torque("right", about=(1, 0)) == pytest.approx(-1)


def test_a_shell_flows_without_its_rotation(solve):
    """The radial part of the stream function is a sum of powers (Kramer and others, 2021)."""
    powers, radii = np.array([2.0, -2, 4, 0, 5]), np.array([[1.0], [2.0]])
    rows = np.vstack([radii**powers, powers * (powers - 2) * radii**powers])
    weights = np.append(np.linalg.solve(rows[:, :4], rows[:, 4]), -1) * 2 / 105
    options = {"f": lambda x: -(x[0] ** 2 - x[1] ** 2) / np.hypot(*x) * x, "bcs": Slip()}
    with pytest.raises(IllPosedError, match="rigid_motions"):
        solve(annulus(64, 300), **options)
    flow = solve(annulus(64, 300), rigid_motions="remove", **options)
    exact = 2 * weights @ 1.5**powers / 1.5
    np.testing.assert_allclose(flow.velocity([1.5, 0]), (exact, 0), atol=0.01 * abs(exact))
    with pytest.raises(IllPosedError, match="no flow is steady"):
        solve(annulus(64, 300), rigid_motions="remove", f=lambda x: (-x[1], x[0]), bcs=Slip())


def test_a_free_drop_is_stretched_about_its_center(solve):
    pull = Traction(lambda x, n: (2 * n[0], -2 * n[1]))
    flow = solve(family("voronoi", 3), rigid_motions="remove", bcs=pull)
    np.testing.assert_allclose(flow.velocity(POINTS), (POINTS - 0.5) * [[1], [-1]], atol=1e-12)


# The estimate


@pytest.mark.parametrize("method", ["continuous", "hybrid"])
@pytest.mark.parametrize("nu", [1, 1e-2, 1e-4, 1e-6, 1e-8])
def test_the_estimate_is_near_the_true_error(method, nu):
    flow = paper_square.problem(family("voronoi", 8), nu=nu, method=method).solve()
    errors = flow.errors(velocity, gradient)
    true = np.hypot(np.sqrt(nu) * errors["velocity_h1"], errors["velocity_l2"])
    assert 0.5 < np.linalg.norm(flow.estimate()) / true < 1.5


def round_a_step(x):
    """The Stokes flow between walls at angles of 135 degrees, and its gradient."""
    z, power = x[0] + 1j * x[1], 0.54448373678246
    a, b = np.array([1, -1]) / np.cos(0.75 * np.pi * np.array([1 + power, 1 - power]))
    c, zbar = a * (1 + power), z.conj()
    w = -1j * (c * zbar**power + b * (z**power + power * z * zbar ** (power - 1)))
    with np.errstate(all="ignore"):
        dz = -2j * b * power * (z ** (power - 1)).real
        dzbar = -1j * power * (c + b * (power - 1) * z / zbar) * zbar ** (power - 1)
    slopes = np.array([dz + dzbar, 1j * (dz - dzbar)])
    return np.array([w.real, w.imag]), np.array([slopes.real, slopes.imag])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*past corners")
def test_refining_by_the_estimate_restores_the_rate_at_a_step(solve):
    """Uniform refinement gives the power 0.27."""
    mesh = MeshPoly.init_voronoi(20, [(0, 0), (-1, -1), (0, -2), (2, 0), (0, 2), (-1, 1)])
    mesh = mesh.with_boundaries(
        {"step": lambda x: np.abs(x).sum(0) < 1.999, "far": lambda x: np.abs(x).sum(0) > 1.999}
    )
    bcs, history = {"step": Dirichlet(), "far": Dirichlet(lambda x: round_a_step(x)[0])}, []
    while mesh.nelements < 400:
        flow = solve(mesh, bcs=bcs)
        error = flow.errors(grad_u=lambda x: round_a_step(x)[1])["velocity_h1"]
        history.append((flow.ubasis.N, error))
        shares = flow.estimate()
        mesh = mesh.refined(shares > shares.max() / 2)
    assert -np.polyfit(*np.log(history[-6:]).T, 1)[0] > 0.9


def test_a_flow_can_still_be_made_of_vectors():
    solved = Brinkman(halves(), bcs=DRIVEN | WALLS).solve()
    made = Flow(solved.ubasis, solved.pbasis, 2 * solved.u, solved.p, 0.0, None, None)
    assert made.flux("right") == pytest.approx(2 * solved.flux("right"))
    assert made.stream_function([0, 1]) == pytest.approx(made.flux("right"), rel=1e-2)
