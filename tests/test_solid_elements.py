"""The elements on polyhedra, against polynomials, scikit-fem's tetrahedra and published values."""

import pickle
from itertools import product

import numpy as np
import pytest
import skfem
from cases3d import (
    AWKWARD,
    FOLDER,
    MANIFEST,
    Ridges,
    awkward,
    cubes,
    distorted,
    horseshoes,
    mapped,
    voronoi,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import eigsh
from skfem import BilinearForm, LinearForm, condense, solve
from skfem.helpers import ddot, div, dot, grad, sym_grad
from skfem.models.elasticity import linear_elasticity
from skfem.models.poisson import laplace, mass, unit_load
from solids import SIDES, TURN

import skfem_vem as vem
from skfem_vem import (
    ElementPolyDG,
    ElementPolyH1,
    ElementPolyHdiv,
    ElementPolyHybrid,
    ElementPolyNC,
    ElementPolyVector,
    MeshPolyhedral,
    VemBasis,
    asm,
    stabilized,
)

slow = pytest.mark.slow
TETRAHEDRA = skfem.MeshTet().refined(1)


def norm(basis, values):
    return np.sqrt((np.asarray(values) ** 2 * basis.dx).sum() / basis.dx.sum())


def laplace_errors(mesh, element, exact):
    """Of the value and the gradient; for a scalar element, of the field's first component."""
    basis = VemBasis(mesh, element)
    part = slice(None) if basis.elem.shape else 0
    energy = BilinearForm(lambda u, v, w: (grad(u) * grad(v)).reshape(-1, *u.shape[-2:]).sum(0))
    x = np.asarray(basis.global_coordinates())
    load = LinearForm(lambda v, w: dot(w.f, v) if basis.elem.shape else w.f * v)
    system = asm(stabilized(energy), basis), asm(load, basis, f=-exact.laplacian(x)[part])
    given = basis.boundary().project(lambda x: exact(x)[part])
    u = basis.interpolate(solve(*condense(*system, x=given, D=basis.get_dofs())))
    size = np.ptp(mesh.p, axis=1).max()
    return norm(basis, u - exact(x)[part]), size * norm(basis, grad(u) - exact.grad(x)[part])


def darcy_errors(mesh, k, exact):
    """Of the flux and the pressure, for u + grad p = 0 with the field's first component as p."""
    flux, size = VemBasis(mesh, ElementPolyHdiv(k)), np.ptp(mesh.p, axis=1).max()
    pressure, x = flux.with_element(ElementPolyDG(k)), np.asarray(flux.global_coordinates())
    A = asm(stabilized(lambda u, v, w: dot(u, v)), flux)
    B = asm(lambda u, q, w: -div(u) * q, flux, pressure)
    f = asm(lambda v, w: -exact(w.x)[0] * dot(v, w.n), flux.boundary())
    g = asm(lambda q, w: w.f * q, pressure, f=exact.laplacian(x)[0])
    u, p = vem.SaddlePointSolver(A, B, basis=flux).solve(f, g)
    errors = size * (flux.interpolate(u) + exact.grad(x)[0]), pressure.interpolate(p) - exact(x)[0]
    return norm(flux, errors[0]), norm(flux, errors[1])


def worst_patch_error(mesh, k):
    exact, elements = Ridges(mesh, k), [ElementPolyH1(k), ElementPolyNC(k)]
    return max(
        *darcy_errors(mesh, k, exact), *(max(laplace_errors(mesh, e, exact)) for e in elements)
    )


@awkward
@pytest.mark.parametrize("k", [1, 2, pytest.param(3, marks=slow)])
def test_patch_tests(name, k):
    assert worst_patch_error(AWKWARD[name](), k) < 1e-8


@pytest.mark.parametrize("k", [1, 2, pytest.param(4, marks=slow)])
@pytest.mark.parametrize("kind", [ElementPolyHybrid, lambda k: ElementPolyVector(ElementPolyH1(k))])
def test_patch_tests_of_vectors(kind, k):
    mesh = horseshoes()
    assert max(laplace_errors(mesh, kind(k), Ridges(mesh, k))) < 1e-8
    basis = VemBasis(mesh, kind(k))
    u = basis.interpolate(basis.project(Ridges(mesh, k)))
    assert np.abs(vem.strain(u) - sym_grad(u)).max() < 1e-7


@slow
@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_patch_tests_on_real_meshes(entry):
    mesh = MeshPolyhedral.load(FOLDER / entry["file"])
    nearest = np.argsort(((VemBasis(mesh, ElementPolyDG(0)).centers.T - mesh.p[:, 0]) ** 2).sum(1))
    # Where faces are plane only to the digits of the file, so is the result.
    limit = 10 * entry["max_warp"] if 1e-9 < entry["max_warp"] < 1e-4 else 1e-7
    assert worst_patch_error(mesh, 1) < limit
    assert worst_patch_error(mesh.restrict(nearest[:60]), 2) < limit


@slow
@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("family", [lambda n: voronoi(n**3), distorted], ids=["Voronoi", "warped"])
def test_rates(family, k):
    def errors(mesh):
        exact = Ridges(mesh)
        scalars = (laplace_errors(mesh, kind(k), exact) for kind in (ElementPolyH1, ElementPolyNC))
        return np.array([*scalars, darcy_errors(mesh, k, exact)])

    rates = np.log(errors(family(3)) / errors(family(5))) / np.log(5 / 3)
    assert (rates > np.array([[k + 1, k], [k + 1, k], [k + 1, k + 1]]) - 0.25).all()


@pytest.mark.parametrize(
    ("ours", "theirs", "form"),
    [
        (ElementPolyH1(1), skfem.ElementTetP1(), laplace),
        (ElementPolyH1(1), skfem.ElementTetP1(), mass),
        (
            ElementPolyVector(ElementPolyH1(1)),
            skfem.ElementVector(skfem.ElementTetP1()),
            linear_elasticity(2.0, 3.0),
        ),
    ],
)
def test_order_one_on_tetrahedra_is_scikit_fems(ours, theirs, form):
    mesh = MeshPolyhedral.from_mesh(TETRAHEDRA)
    matrix = asm(stabilized(form), VemBasis(mesh, ours))
    assert abs(matrix - form.assemble(skfem.Basis(TETRAHEDRA, theirs))).max() < 1e-13


@settings(max_examples=5)
@given(order=st.integers(0, 8))
def test_quadrature_stays_in_cells_that_are_not_star_shaped(order):
    basis = VemBasis(horseshoes(), ElementPolyDG(0), order)
    x = np.asarray(basis.global_coordinates())
    assert (np.arange(4) == basis.mesh.locate(x.reshape(3, -1)).reshape(4, -1).T).all()
    for a, b in product(range(order + 1), repeat=2):
        if a + b <= order:
            c = order - a - b
            integral = (x[0] ** a * x[1] ** b * x[2] ** c * basis.dx).sum()
            assert integral == pytest.approx(1 / ((a + 1) * (b + 1) * (c + 1)), 1e-10)


@pytest.mark.parametrize("element", [ElementPolyH1(3), ElementPolyHdiv(2), ElementPolyHybrid(1)])
def test_turning_the_mesh_changes_no_eigenvalue(element):
    def spectrum(mesh):
        basis = VemBasis(mesh, element)
        return np.linalg.eigvalsh(vem.stabilization(basis, 1.0, 1.0).toarray())

    mesh = MeshPolyhedral.init_tensor([0, 1, 1.2], [0, 1], [0, 1])
    assert spectrum(mapped(mesh, TURN)) == pytest.approx(spectrum(mesh), abs=1e-9)


def test_only_rigid_motions_are_free_of_strain_at_order_one():
    basis = VemBasis(cubes(2), ElementPolyHybrid(1))
    A = asm(stabilized(lambda u, v, w: ddot(sym_grad(u), sym_grad(v))), basis)
    assert (np.linalg.eigvalsh(A.toarray()) < 1e-10).sum() == 6


@pytest.mark.parametrize("k", [1, 2])
def test_nitsche_and_interior_penalty_reproduce_polynomials(k):
    mesh = voronoi(5)
    exact = Ridges(mesh, k)

    @BilinearForm
    def jumps(u, v, w):
        a, b = (-1.0) ** np.array(w.idx)
        means = dot(grad(u), w.n) * b * v + dot(grad(v), w.n) * a * u
        return 200 * a * b * u * v - means / 2

    for element in ElementPolyH1(k), ElementPolyDG(k):
        basis = VemBasis(mesh, element)
        wall, sides = (
            basis.boundary(),
            [vem.VemInteriorFacetBasis(mesh, element, side=i) for i in (0, 1)],
        )
        w = {"penalty": vem.nitsche_penalty(wall), "g": exact(wall.global_coordinates())[0]}
        A = asm(stabilized(laplace), basis) + asm(vem.nitsche_scalar, wall, **w)
        f = asm(lambda v, w: -exact.laplacian(w.x)[0] * v, basis)
        f += asm(vem.nitsche_scalar_load, wall, **w)
        u = solve(A + asm(jumps, sides, sides), f)
        x = np.random.default_rng(0).random((3, 20))
        assert basis.probes(x) @ u == pytest.approx(exact(x)[0], abs=1e-10)


def test_a_composite_element_solves_stokes_flow():
    mesh = voronoi(5)
    exact, basis = (
        Ridges(mesh, 2),
        VemBasis(mesh, ElementPolyVector(ElementPolyH1(2)) * ElementPolyDG(0)),
    )

    @BilinearForm
    def stokes(u, p, v, q, w):
        return ddot(grad(u), grad(v)) - div(u) * q - div(v) * p - 1e-9 * p * q

    f = asm(LinearForm(lambda v, q, w: -dot(exact.laplacian(w.x), v)), basis)
    given = basis.boundary().project((exact, 0.0))
    x = solve(*condense(asm(stabilized(stokes), basis), f, x=given, D=basis.get_dofs()))
    assert norm(basis, basis.interpolate(x)[0] - exact(basis.global_coordinates())) < 1e-7


def test_values_sit_where_doflocs_says():
    basis = pickle.loads(pickle.dumps(VemBasis(voronoi(5), ElementPolyVector(ElementPolyH1(3)))))
    exact = Ridges(basis.mesh, 1)
    u = basis.project(exact)
    for i in range(3):
        dofs = basis.get_dofs("left").all(f"u^{i + 1}")
        assert u[dofs] == pytest.approx(exact(basis.doflocs[:, dofs])[i])
        assert np.abs(basis.doflocs[0, dofs]).max() < 1e-14
    assert basis.elem == ElementPolyVector(ElementPolyH1(3))


@pytest.mark.parametrize("element", [ElementPolyH1(3), ElementPolyNC(3)])
def test_the_spectrum_of_a_torus(element):
    mesh = MeshPolyhedral.init_tensor([0, 0.2, 0.5, 0.8, 1], [0, 0.2], [0, 0.1, 0.2])
    basis = VemBasis(mesh.with_defaults().with_periodic(*SIDES), element)
    A, M = (asm(stabilized(form), basis) for form in (laplace, mass))
    found = np.sort(eigsh(A, 3, M, sigma=-1.0, v0=np.arange(basis.N))[0])
    assert found / (2 * np.pi) ** 2 == pytest.approx([0, 1, 1], abs=2e-3)


@slow
def test_the_first_eigenvalue_of_ficheras_corner():
    x = [-1, -0.5, -0.1, 0, 0.1, 0.5, 1]
    mesh = MeshPolyhedral.init_tensor(x, x, x).remove_elements(lambda x: (x > 0).all(axis=0))
    basis = VemBasis(mesh, ElementPolyH1(3))
    A, M = condense(*(asm(stabilized(f), basis) for f in (laplace, mass)), D=basis.get_dofs())[:2]
    assert eigsh(A, 1, M, sigma=0.0)[0][0] == pytest.approx(10.5321, rel=0.005)


def test_the_load_of_a_slab_is_that_of_its_plane():
    plane = vem.MeshPoly.init_voronoi(12)
    slab = VemBasis(plane.extruded([0, 1e-3]), ElementPolyH1(2))
    walls = slab.get_dofs(lambda x: (np.abs(x[:2] - 0.5) > 0.5 - 1e-9).any(axis=0))
    f = asm(unit_load, slab)
    u = solve(*condense(asm(stabilized(laplace), slab), f, D=walls))
    assert f @ u / 1e-3 == pytest.approx(3.51442537e-2, rel=0.01)


@pytest.mark.parametrize("kind", [vem.ElementPolyDivFree, vem.ElementPolyC1, vem.ElementPolyHcurl])
def test_an_element_of_the_plane_says_which_to_use(kind):
    with pytest.raises(TypeError, match=r"no form on polyhedra.*[Uu]se \S*Element"):
        VemBasis(cubes(1), kind(2))
