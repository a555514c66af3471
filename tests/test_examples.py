"""The examples' values, against published ones and closed forms."""

import ast
import runpy
import shutil
import sys
from pathlib import Path

import compare_methods
import flow as main_job
import image as image_job
import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
import skfem
import spe10
from cases import SHARED, family, rate
from PIL import Image
from pytest import approx

from skfem_vem import (
    Brinkman,
    ElementPolyH1,
    ElementPolyNC,
    FlowRate,
    MeshPoly,
    Slip,
    permeability_tensor,
)

EXAMPLES = Path(__file__).parents[1] / "examples"
DEPENDENCIES = {"skfem_vem", "skfem", "numpy", "scipy", "matplotlib", "shapely", "meshio"}

pytestmark = pytest.mark.filterwarnings("error::skfem_vem.AccuracyWarning")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip("the reference folder is absent")
    return SHARED / name


@pytest.fixture
def run(monkeypatch):
    """Runs a copy of a script out of reach of the other examples, and gives its variables."""
    monkeypatch.setattr(sys, "path", [p for p in sys.path if not Path(p).is_relative_to(EXAMPLES)])
    for script in EXAMPLES.rglob("*.py"):
        monkeypatch.delitem(sys.modules, script.stem, raising=False)

    def run_copy(name, *arguments):
        copy = shutil.copy(EXAMPLES / f"{name}.py", ".")
        monkeypatch.setattr(sys, "argv", [copy, *arguments])
        variables = runpy.run_path(copy, run_name="__main__")
        assert plt.imread(f"output/{Path(name).name}.png").std() > 0.05
        return variables

    return run_copy


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda script: script.stem)
def test_a_script_imports_only_what_a_plain_install_has(script):
    nodes = list(ast.walk(ast.parse(script.read_text("utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    assert {name.split(".")[0] for name in modules} - sys.stdlib_module_names <= DEPENDENCIES


def test_the_main_job(run, capsys):
    run("flow")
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "published"), [("convergence", "(5.30e-01)"), ("viscosity", "(5.61e-01)")]
)
def test_the_studies_print_the_published_values(name, published, run, monkeypatch, capsys):
    monkeypatch.syspath_prepend(EXAMPLES / "paper")  # the studies share their modules
    run(f"paper/{name}", "--levels", "2")
    assert published in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "variable", "expected"),
    [
        ("bare_forms", "error", approx(0.128, rel=0.1)),
        ("poisson", "center", approx(0.0736713533, rel=1e-5)),
        ("heat", "error", approx(0, abs=1e-4)),
        ("elasticity", "tip", approx(7.77, rel=0.01)),
        ("plate", "sag", approx(0.00126531909, rel=1e-3)),
        ("plate", "first", approx(1294.93398, rel=1e-3)),
        ("darcy", "error", approx(0, abs=1e-3)),
        ("porous_bed", "error", approx(0, abs=3e-4)),
    ],
)
def test_short_examples(name, variable, expected, run):
    assert run(name)[variable] == expected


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


@pytest.mark.slow
def test_cylinder_against_taylor_hood(run):
    velocities = {(0.2, 0.33): (3.8977, 0.0179), (0.5, 0.2): (2.9438, -0.0314)}
    flows = run("cylinder")["flows"]
    for mesh in ("triangles", "Voronoi"):
        check_application(flows[mesh], 0.82, 165.07, velocities, 22.229)


@pytest.mark.slow
def test_step_against_taylor_hood(run):
    velocities = {(2.5, 1): (0.05280, -0.03779), (6, 1): (0.06062, 0.00002)}
    check_application(run("step")["flow"], 1 / 12, 2.154, velocities, 0.3305)


@pytest.mark.slow
def test_the_cavity_from_stokes_to_darcy(run):
    example = run("cavity")
    flows, grid = example["flows"], example["GRID"]
    psi = flows[1e8].stream_function(grid)
    assert psi.min() == approx(-0.100076, rel=0.005)
    assert grid.reshape(2, -1)[:, psi.argmin()] == approx([0.5, 0.765], abs=0.011)
    # Under the lid's layer, psi is harmonic: minus the layer's width on one side, and 0 on three.
    for K in (1e-1, 1e-2, 1e-8):
        assert flows[K].stream_function([0.5, 0.5]) == approx(-np.sqrt(1e-3 * K / 2) / 4, rel=0.005)


@pytest.mark.slow
def test_effective_permeability_against_raviart_thomas(run):
    example = run("spe10")
    assert example["effective"] == approx(example["reference"], rel=0.005)


def test_spe10_on_its_bare_grid():
    flow, effective = spe10.solve(spe10.read_permeability(shared("data/spe10_model1_PERM.INC")))
    assert (flow.mesh.nelements, flow.ubasis.elem.degree) == (100 * 20, 2)
    assert effective == approx(129.4, rel=0.01)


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


@pytest.mark.slow
def test_the_image_job_against_its_pixels(run):
    example = run("image")
    mesh = MeshPoly.from_image(example["grains"](), 1e-6)
    right = permeability_tensor(mesh.with_periodic(("left", "right"), ("bottom", "top")))
    assert np.linalg.eigvals(np.linalg.solve(right, example["tensor"])) == approx([1, 1], rel=0.02)


@pytest.mark.parametrize(
    ("mode", "pore", "solid", "options"),
    [
        ("1", 1, 0, []),
        ("I;16", 1, 0, ["--mirror"]),
        ("RGB", (0, 0, 200), (250, 200, 90), ["--dark-pores"]),
        ("LA", (0, 0), (0, 255), []),
        ("L", 180, 90, ["--threshold", "0.5"]),
    ],
)
def test_the_image_job_takes_a_png(mode, pore, solid, options):
    picture = Image.new(mode, (9, 8), solid)
    picture.paste(Image.new(mode, (9, 3), pore), (0, 2))
    picture.save("slit.png")
    tensor = image_job.main(["slit.png", "--pixel", "2e-6", *options])
    assert tensor / 4e-12 == approx(np.diag([3**3 / 12 / 8, 0]))


def test_the_image_job_guesses_no_threshold_and_names_a_bad_file(capsys):
    Image.linear_gradient("L").save("gray.png")
    Path("text.png").write_text("1 0\n0 1\n")
    for name, cause in ("gray.png", "--threshold"), ("text.png", "not a PNG"), ("no.png", "no.png"):
        with pytest.raises(SystemExit, match="1"):
            image_job.main([name])
        assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_vugs_act_as_holes_at_one_pressure_each(run):
    example = run("vugs")
    holes = {
        str(i): lambda x, vug=vug: shapely.dwithin(vug, shapely.points(x.T), 1e-9)
        for i, vug in enumerate(example["vugs"].geoms)
    }
    bcs = {("left", "right", "top", "bottom"): Slip(), **dict.fromkeys(holes, FlowRate(0))}
    mesh = example["rock"].with_defaults().with_boundaries(holes)
    problem = Brinkman.from_fluid(
        mesh, 1e-3, 1e-14, 3, bcs=bcs, method="hybrid", wells=example["wells"]
    )
    first, second = problem.solve().pressure(example["gauges"])
    assert example["drop"] == approx(first - second, rel=0.005)


@pytest.mark.slow
def test_the_adaptive_flow_has_the_optimal_rate(run):
    example = run("adaptive_flow")
    (flow, adaptive), (_, uniform) = example["runs"].values()
    assert example["rate"](adaptive) > 0.9 > 0.5 > example["rate"](uniform)
    assert flow.mean_pressure("left") == approx(2.154, rel=0.002)


@pytest.mark.slow
def test_the_sphere_pack_against_zick_and_homsy(run):
    assert np.array(run("sphere_pack")["ratios"]) == approx(np.array([np.eye(3)] * 2), abs=0.02)


@pytest.mark.slow
def test_the_polycrystal_against_a_fourier_method(run):
    """Moulinec and Suquet's fixed point, on the same grains as voxels."""
    example, n = run("polycrystal"), 24
    mesh, soft, mu = example["mesh"], 100e9, 50e9  # Lame's constants of the reference medium
    grain = mesh.element_finder()(*(np.indices((n,) * 3).reshape(3, -1) + 0.5) * mesh.p.max() / n)
    axes = example["axes"][:, :, grain, 0].reshape(3, 3, n, n, n)
    xi = np.array(np.meshgrid(*[np.fft.fftfreq(n)] * 3, indexing="ij"))
    xi /= np.maximum(np.linalg.norm(xi, axis=0), 1e-9)
    moduli = []
    for shear in example["shears"]:
        strain = shear[..., None, None, None] + 0 * axes
        for _ in range(8):
            stress = example["stress"](strain, axes)
            pull = (np.fft.fftn(stress, axes=(2, 3, 4)) * xi).sum(axis=1)
            u = (pull - (soft + mu) / (soft + 2 * mu) * xi * (xi * pull).sum(axis=0)) / mu
            strain -= np.fft.ifftn(u * xi[:, None] + xi * u[:, None], axes=(2, 3, 4)).real / 2
        moduli.append(np.sum(shear * stress.mean(axis=(2, 3, 4))) / 4)
    assert example["modulus"] == approx(np.mean(moduli), rel=0.04)


def test_eigenvalues_of_the_l_shape(run):
    example = run("eigenvalues")
    for kind in (ElementPolyH1, ElementPolyNC):
        values = np.sort(example["lowest_modes"](kind(3))[1])
        assert values[:2] == approx(example["KNOWN"][:2], rel=2e-3)
        assert values[2] == approx(2 * np.pi**2, abs=1e-5)


@pytest.mark.slow
def test_adaptivity_restores_the_optimal_rate(run):
    example = run("adaptive")
    for k in (1, 2):
        _, history = example["runs"][k]
        assert example["rate"](history) == approx(k / 2, rel=0.1)
        effectivity = history[2, -5:] / history[1, -5:]
        assert 1 < effectivity.min() < effectivity.max() < 1.3 * effectivity.min()


@pytest.mark.slow
def test_the_dfg_benchmark_and_the_cavity_at_reynolds_1000(run):
    example = run("navier_stokes")
    drag, lift, difference = example["values"]
    assert (drag, difference) == approx((5.579535, 0.117520), rel=0.002)
    assert lift == approx(0.010619, rel=0.02)
    assert example["least"](example["basis"], example["psi"]) == approx(-0.1189366, rel=0.005)


@pytest.mark.slow
def test_the_comparison_has_a_row_for_each_method(run, capsys):
    run("compare_methods", "--sides", "3", "4")
    printed = capsys.readouterr().out
    assert [name for name in compare_methods.METHODS if f"| {name} | 4 |" not in printed] == []


@pytest.mark.parametrize("method", compare_methods.METHODS)
def test_each_mixed_method_converges_with_the_same_forms(method):
    errors = [compare_methods.run(method, n)["velocity H1"] for n in (8, 16)]
    assert rate(*errors) == approx(1 if method == "MINI" else 2, abs=0.25)


@pytest.mark.slow
def test_rock_sample(run):
    with pytest.warns(UserWarning, match="corners"):
        direct, iterated = (run("rock_sample", *given) for given in ((), ("--solver", "amg")))
    assert iterated["permeability"] == approx(direct["permeability"], rel=1e-8, abs=0)
    assert iterated["flow"].iterations > 0 < direct["permeability"]
    assert Path("output/rock_sample_0.vtu").exists()
