"""Habits from scikit-fem: its fields, its `w`, `form.assemble`, and its plotting calls."""

import copy
import inspect
import pickle
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
import skfem
from cases import AWKWARD, family
from skfem.assembly.basis.composite_basis import CompositeBasis
from skfem.helpers import curl, d, div
from skfem.models import mass, unit_load

import skfem_vem as vem
from skfem_vem import ElementPolyH1, MeshPoly, VemBasis, asm, visuals

MESH = family("voronoi", 4)
SCALAR = VemBasis(MESH, ElementPolyH1(2))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_stock_assembly_refuses_what_asm_does():
    triangles = skfem.MeshTri().refined().with_defaults()
    stock = skfem.Basis(triangles, skfem.ElementTriP1(), intorder=8)
    basis = VemBasis(MeshPoly.from_mesh(triangles), ElementPolyH1(1))
    for pair in [
        (stock, basis),
        (basis, stock),
        (basis.boundary("left"), basis.boundary("right")),
        (basis.with_elements([0, 1]), basis.with_elements([1, 2])),
        (basis, VemBasis(basis.mesh.scaled(2.0), basis.elem)),
    ]:
        for assemble in (mass.assemble, mass.elemental, lambda *b: asm(mass, *b)):
            with pytest.raises((TypeError, ValueError), match=r"virtual basis|same cells"):
                assemble(*pair)
    with pytest.raises(TypeError, match="virtual basis"):
        skfem.LinearForm(lambda a, b, w: a + b).assemble(CompositeBasis(stock, basis))
    far = basis.boundary("left").interpolate(basis.mesh.p[1])
    with pytest.warns(vem.AccuracyWarning, match="other cells or facets"):
        skfem.Functional(lambda w: w.u).assemble(basis.boundary("right"), u=far)


def test_both_classes_of_facet_basis_pair_up():
    inner = vem.VemInteriorFacetBasis(MESH, SCALAR.elem)
    total = asm(mass, inner, SCALAR.boundary(inner.find)).sum()
    assert total == pytest.approx(inner.facet_measures.sum())


def test_w_is_a_dict():
    def form(v, w):
        assert isinstance(w, dict) and "x" in w and "n" not in w and w.get("n") is None
        return len({**w}) * len(list(w.items())) * w.get("k") * v

    assert asm(form, SCALAR, k=2.0).sum() == pytest.approx(4 * 4 * 2)


def test_a_missing_derivative_is_none():
    basis = VemBasis(MESH, vem.ElementPolyHdiv(1))
    u = basis.interpolate(basis.project(lambda x: x))
    assert u.grad is u.hess is u.curl is None
    np.testing.assert_allclose([d(u), div(u)], 2)
    with pytest.raises(NotImplementedError):
        curl(u)


def test_everything_can_be_inspected():
    both = SCALAR.with_element(SCALAR.elem * SCALAR.elem)
    for thing in (MESH, SCALAR, SCALAR.elem, SCALAR.boundary(), both, both.elem):
        assert inspect.getmembers(thing)
        assert not hasattr(thing, "refdom")
    assert inspect.getmembers(VemBasis(MESH, vem.ElementPolyHdiv(0)).basis[0][0])
    assert not hasattr(SCALAR.interpolate(SCALAR.zeros()), "grad7")


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda u: pickle.loads(pickle.dumps(u))])
def test_fields_survive_copying_and_editing(clone):
    basis = VemBasis(MESH, vem.ElementPolyDivFree(3))
    u = basis.interpolate(np.cos(np.arange(basis.N)))
    u[0], u.div = 7.0, 3.0 + 0 * u.div
    twin = clone(u)
    np.testing.assert_array_equal(vem.strain(twin), vem.strain(u))
    twin.div[:] = 5.0
    assert asm(lambda w: w.u[0] * div(w.u), basis, u=u) == pytest.approx(21)
    assert asm(lambda w: w.u[0] * div(w.u), basis, u=twin) == pytest.approx(35)


def test_an_edit_is_never_lost_on_another_rule():
    coarse = VemBasis(MESH, SCALAR.elem, intorder=2)
    u = coarse.interpolate(coarse.project(1.0))
    u[:] = 2.0
    assert asm(lambda a, b, w: w.u * a * b, coarse, SCALAR, u=u).sum() == pytest.approx(2)
    for use in (lambda: asm(lambda w: w.u, SCALAR, u=u), lambda: SCALAR.project(u)):
        with pytest.raises(ValueError, match="edited"):
            use()


def test_only_values_are_named_u():
    basis = VemBasis(MESH, vem.ElementPolyNC(3))
    u, everywhere = basis.zeros(), basis.get_dofs()
    u[everywhere.all("u")] = 1
    np.testing.assert_allclose(u[everywhere], basis.constant(1)[everywhere], atol=1e-13)


@pytest.mark.parametrize("element", [SCALAR.elem, vem.ElementPolyHybrid(1), vem.ElementPolyC1(2)])
def test_a_function_of_the_space_is_its_own_projection(element):
    basis = VemBasis(MESH, element)
    u = np.cos(np.arange(basis.N))
    np.testing.assert_allclose(basis.project(basis.interpolate(u)), u, atol=1e-9)


@pytest.mark.parametrize("k", [2, 3])
def test_the_edge_conditions_of_morley_are_warned_of(k):
    basis = VemBasis(MESH, vem.ElementPolyC1(k))
    with pytest.warns(vem.AccuracyWarning, match="Morley"):
        basis.get_dofs().all(["u", "u_n"])
    with pytest.warns(vem.AccuracyWarning, match="Morley"):
        basis.get_dofs(skip=["u_n"])
    assert len(basis.get_dofs("left").all(["u_n", "u_x"])) > 0


def test_habits_that_mean_something_else_are_warned_of():
    with pytest.warns(vem.AccuracyWarning, match="intorder="):
        assert VemBasis(MESH, SCALAR.elem, None, 4).nelems == 1
    assert asm(unit_load, SCALAR.with_elements(4)).sum() == pytest.approx(MESH.areas[4])
    with pytest.warns(vem.AccuracyWarning, match="basis.dx"):
        np.mean(SCALAR.interpolate(SCALAR.zeros()), axis=1)


@pytest.mark.parametrize("name", ["not star-shaped", "hanging nodes", "far away"])
def test_nodal_and_cell_values_colour_the_whole_mesh(name):
    mesh = AWKWARD[name]()
    colours = visuals.plot(mesh, mesh.p[0], shading="gouraud", nrefs=2).get_children()[0]
    np.testing.assert_array_equal(colours.get_array(), mesh.p[0])
    at = colours._triangulation
    corners = mesh.p[:, at.triangles]
    (a, b), (c, e) = np.moveaxis(corners[..., 1:] - corners[..., :1], 2, 0)
    assert abs(a * e - b * c).sum() / 2 == pytest.approx(mesh.areas.sum())
    assert len(np.unique(at.triangles)) == mesh.nvertices
    numbers = mesh.plot(np.arange(mesh.nelements)).collections[0].get_array()
    np.testing.assert_array_equal(numbers[::3], mesh.locate(corners.mean(axis=2)))


def test_the_plotting_calls_of_scikit_fem(tmp_path):
    u = SCALAR.project(lambda x: x[0] * x[1])
    fine, values = SCALAR.refinterp(u, 2)
    np.testing.assert_allclose(values, fine.p[0] * fine.p[1], atol=1e-13)
    stock = skfem.Basis(skfem.MeshQuad().refined(), skfem.ElementQuad2())
    for where, x in [(SCALAR, u), (fine, values), (MESH, MESH.p[0]), (stock, stock.doflocs[0])]:
        ax = visuals.plot(where, x, levels=[0.5], figsize=(3, 2), colorbar="$\\oops", Nrefs=1)
        assert ax.figure.get_size_inches().tolist() == [3, 2]
        assert ax.collections[1].levels.tolist() == [0.5]
        visuals.savefig(tmp_path / "flat.png")
        assert visuals.plot3(where, x).get_zlim()[1] == pytest.approx(1, abs=0.1)
    for where, x in (SCALAR, u), (MESH, MESH.areas):
        assert where.plot(x, "matplotlib", ax=where.draw("matplotlib")).has_data()
    assert len(MESH.plot(MESH.p.ravel()).collections[0].U) == MESH.nvertices
    with pytest.raises(ValueError, match="give their basis"):
        MESH.plot(u)


def test_a_mesh_shows_its_numbers_and_shows_itself():
    mesh = AWKWARD["not star-shaped"]().with_subdomains({"comb": np.array([0])})
    texts = visuals.draw(mesh, element_numbering=True, subdomain="comb", color="r").texts
    assert mesh.locate(np.transpose([text.get_position() for text in texts])).tolist() == [0, 1, 2]
    ax = mesh.draw(node_numbering=True, facet_numbering=True)
    assert len(ax.texts) == mesh.nvertices + mesh.nfacets
    assert ElementTree.fromstring(mesh._repr_svg_())[0].get("d").count("M") == mesh.nfacets
