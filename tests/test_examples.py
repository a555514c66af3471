"""The examples' values, against published ones and closed forms."""

import runpy
import sys
from importlib import import_module
from pathlib import Path

import adaptive
import cavity
import compare_methods
import cylinder
import flow as main_job
import matplotlib.pyplot as plt
import navier_stokes
import numpy as np
import pytest
import skfem
import spe10
import step
from cases import SHARED, family, rate
from pytest import approx

from skfem_vem import ElementPolyH1, ElementPolyNC

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip("the reference folder is absent")
    return SHARED / name


def run(name, monkeypatch, *arguments):
    """Run a script as a user does, and return its variables."""
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert plt.imread(f"output/{name}.png").std() > 0.05
    return variables


def test_the_main_job(capsys):
    assert main_job.main([]).flux("right") == approx(1, abs=1e-12)
    assert "outflow    1\n" in capsys.readouterr().out
    assert sorted(path.name for path in Path("output").iterdir()) == ["flow.png", "flow.vtu"]


@pytest.mark.parametrize("own", [True, False])
def test_the_main_job_takes_a_gmsh_file(own):
    if own:
        names = {"in": lambda x: x[0] == -1, "out": lambda x: x[1] == -1}
        skfem.MeshTri.init_lshaped().refined(2).with_boundaries(names).save("l.msh")
    arguments = (
        ["l.msh", "--inlet", "in", "--outlet", "out"]
        if own
        else [str(shared("meshes/skfem_cylinder_stokes.msh"))]
    )
    assert main_job.main(arguments).flux("out" if own else "right") == approx(
        2 if own else 8, abs=1e-11
    )


def test_the_main_job_reports_a_wrong_name(capsys):
    family("squares", 2).save("square.vtu")
    with pytest.raises(SystemExit, match="1"):
        main_job.main(["square.vtu", "--inlet", "west"])
    assert "bottom" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "published"), [("convergence", "(5.30e-01)"), ("viscosity", "(5.61e-01)")]
)
def test_the_studies_print_the_published_values(name, published, monkeypatch, capsys):
    run(name, monkeypatch, "--levels", "2")
    assert published in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "variable", "expected"),
    [
        ("bare_forms", "error", approx(0.128, rel=0.1)),
        ("poisson", "center", approx(0.0736713533, rel=1e-5)),
        ("heat", "error", approx(0, abs=1e-4)),
        ("elasticity", "tip", approx(7.77, rel=0.01)),
        ("darcy", "error", approx(0, abs=1e-3)),
        ("porous_bed", "error", approx(0, abs=3e-4)),
    ],
)
def test_short_examples(name, variable, expected, monkeypatch):
    assert run(name, monkeypatch)[variable] == expected


def test_the_bare_forms_fit_in_60_lines():
    assert len((EXAMPLES / "bare_forms.py").read_text().splitlines()) < 60


def check_application(flow, inflow, inlet_pressure, velocities, pressure):
    assert -flow.flux("left") == approx(inflow) == flow.flux("right")
    inlet = flow.pbasis.boundary("left")
    assert np.average(inlet.interpolate(flow.p), weights=inlet.dx) == approx(
        inlet_pressure, rel=0.01
    )
    for x, velocity in velocities.items():
        assert np.linalg.norm(flow.velocity(x) - velocity) < 0.01 * np.linalg.norm(velocity)
    assert flow.pressure(x) == approx(pressure, rel=0.01)


@pytest.mark.parametrize("mesh", [cylinder.voronoi, cylinder.triangles])
def test_cylinder_against_taylor_hood(mesh):
    velocities = {(0.2, 0.33): (3.8977, 0.0179), (0.5, 0.2): (2.9438, -0.0314)}
    check_application(cylinder.solve(mesh()), 0.82, 165.07, velocities, 22.229)


def test_step_against_taylor_hood():
    velocities = {(2.5, 1): (0.05280, -0.03779), (6, 1): (0.06062, 0.00002)}
    check_application(step.solve(), 1 / 12, 2.154, velocities, 0.3305)


def test_stokes_cavity():
    psi = cavity.solve(family("voronoi", 32), 1e8).stream_function(cavity.GRID)
    assert psi.min() == approx(-0.100076, rel=0.005)
    assert cavity.GRID.reshape(2, -1)[:, psi.argmin()] == approx([0.5, 0.765], abs=0.011)


@pytest.mark.parametrize("own", [True, False])
def test_effective_permeability_against_raviart_thomas(own):
    rock = (
        spe10.log_normal() if own else spe10.read_permeability(shared("data/spe10_model1_PERM.INC"))
    )
    assert spe10.solve(rock)[1] == approx(spe10.darcy_reference(rock), rel=0.005)


def test_permeability_files():
    path = Path("rock.inc")
    path.write_text(
        "-- PERMX 1 /\r\nPermX\r\n100*1.5D2\t1899*2 -- a note\r\n.5/\r\nPERMY\r\n2000*9 /",
        "utf-8-sig",
    )
    rock = spe10.read_permeability(path)
    assert (rock[0, 99], rock[1, 0], rock[19, 99]) == (150, 2, 0.5)
    for text, cause in (
        ("PERMX 1 2", "ends with"),
        ("PERMX 1 2 /", "2 values"),
        ("PERMX 1,5 /", "not a number"),
    ):
        path.write_text(text)
        with pytest.raises(ValueError, match=cause):
            spe10.read_permeability(path)


@pytest.mark.parametrize("kind", [ElementPolyH1, ElementPolyNC])
def test_eigenvalues_of_the_l_shape(kind):
    example = import_module("eigenvalues")
    values = np.sort(example.lowest_modes(kind(3))[1])
    assert values[:2] == approx(example.KNOWN[:2], rel=2e-3)
    assert values[2] == approx(2 * np.pi**2, abs=1e-5)


@pytest.mark.parametrize("k", [1, 2])
def test_adaptivity_restores_the_optimal_rate(k):
    _, history = adaptive.adapt(k, 4000)
    assert adaptive.rate(history) == approx(k / 2, rel=0.1)
    effectivity = history[2, -5:] / history[1, -5:]
    assert 1 < effectivity.min() < effectivity.max() < 1.3 * effectivity.min()


def test_dfg_benchmark():
    drag, lift, difference = navier_stokes.dfg_cylinder()[2]
    assert (drag, difference) == approx((5.579535, 0.117520), rel=0.002)
    assert lift == approx(0.010619, rel=0.02)


def test_cavity_at_reynolds_1000():
    assert navier_stokes.least(*navier_stokes.cavity()) == approx(-0.1189366, rel=0.005)


@pytest.mark.parametrize("method", compare_methods.METHODS)
def test_each_mixed_method_converges_with_the_same_forms(method):
    errors = [compare_methods.run(method, n)["velocity H1"] for n in (8, 16)]
    assert rate(*errors) == approx(1 if method == "MINI" else 2, abs=0.25)
