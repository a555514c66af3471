"""The methods that scripts call on scikit-fem's meshes give the same on ours."""

import inspect
import json
import pickle

import numpy as np
import pytest
import skfem
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from test_mesh_checks import perimeter
from test_mesh_mending import plate

from skfem_vem import (
    ElementPolyH1,
    MeshError,
    MeshPoly,
    MeshWarning,
    VemFacetBasis,
    VemInteriorFacetBasis,
    asm,
)

VORONOI = MeshPoly.init_voronoi(30).with_defaults().with_subdomains({"low": lambda x: x[1] < 0.5})


@pytest.fixture(params=[skfem.MeshTri, skfem.MeshQuad])
def stock(request):
    m = request.param().refined(2).with_defaults().with_subdomains({"low": lambda x: x[1] < 0.5})
    return m.morphed(lambda x: x[0] + 0.3 * x[0] * (1 - x[0]))


def sides(mesh, facets):
    return mesh.f2t[getattr(facets, "ori", 0), facets].tolist()


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.translated(0.1 * m.p[::-1] ** 2),
        lambda m: m.translated([0.1 * m.p[1], 2]),
        lambda m: m.morphed(None, lambda x: x[1] * (1 + x[0])),
        lambda m: m.morphed(lambda x: x[1], lambda x: x[0]),
        lambda m: m.mirrored((1, 2)),
        lambda m: m.mirrored((0, 1), (3, 4)),
        lambda m: m.smoothed(),
        lambda m: m.smoothed([*m.boundary_nodes().tolist(), 4]),
        lambda m: m.restrict("low"),
        lambda m: m.restrict(np.array([7, 2, 3])),
        lambda m: m.remove_elements(lambda x: x[0] + x[1] > 1.4),
        lambda m: m.copy(),
    ],
)
def test_the_same_mesh_as_in_scikit_fem(stock, change):
    ours, theirs = change(MeshPoly.from_mesh(stock)), change(stock)
    assert_allclose(ours.p, theirs.p, atol=1e-14)
    assert_array_equal(np.sort(ours.t, axis=0), np.sort(theirs.t, axis=0))
    assert (ours.areas > 0).all() and ours.param() == pytest.approx(theirs.param())
    for kind in "boundaries", "subdomains":
        a, b = ({k: sorted(v) for k, v in getattr(m, kind).items()} for m in (ours, theirs))
        assert a == b


def test_restrict_gives_the_old_vertices_and_drops_names():
    part, old = VORONOI.restrict("low", True, skip_boundaries=True, skip_subdomains=True)
    assert_array_equal(part.p, VORONOI.p[:, old])
    assert not part.boundaries and not part.subdomains


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.translated(m.p.T), r"shape \(2, 62\)"),
        (lambda m: m.translated(m.p * np.nan), "finite"),
        (lambda m: m.morphed(lambda x: np.abs(x[0] - 0.4)), "inside out|crosses"),
        (lambda m: m.morphed(lambda x: x), "one coordinate of each vertex"),
        (lambda m: m.morphed(None, None, None), "at most 2"),
        (lambda m: m.mirrored((0, 0)), "not be zero"),
        (lambda m: m.remove_elements(True), "No cell"),
        (lambda m: m + m.translated((0.5, 0)), "overlap"),
        (lambda m: m + m, "overlap"),
    ],
)
def test_changes_that_leave_no_mesh(change, message):
    with pytest.raises(MeshError, match=message.replace("62", str(VORONOI.nvertices))):
        change(VORONOI)


@pytest.mark.parametrize("flip", [False, True])
def test_facets_around(stock, flip):
    ours, theirs = (m.facets_around("low", flip) for m in (MeshPoly.from_mesh(stock), stock))
    assert (ours.tolist(), ours.ori.tolist()) == (theirs.tolist(), theirs.ori.tolist())


def test_the_divergence_theorem_round_a_subdomain():
    basis = VemFacetBasis(VORONOI, ElementPolyH1(1), facets=VORONOI.facets_around("low"))
    area = asm(skfem.Functional(lambda w: w.x[0] * w.n[0]), basis)
    assert area == pytest.approx(VORONOI.areas[VORONOI.subdomains["low"]].sum())


def test_each_facet_keeps_the_side_of_scikit_fem(stock):
    mesh = MeshPoly.from_mesh(stock.with_boundaries({"mid": lambda x: x[1] == 0.5}, False))
    for each in mesh, mesh.scaled(-2.0), mesh.mirrored((1, 0)), pickle.loads(pickle.dumps(mesh)):
        assert_array_equal(each.f2t, stock.f2t)
    form = skfem.Functional(lambda w: w.n[0] * w.x[1] + 2 * w.n[1])
    ours = asm(form, VemInteriorFacetBasis(mesh, ElementPolyH1(3)))
    assert ours == pytest.approx(form.assemble(skfem.InteriorFacetBasis(stock, stock.elem())))
    flux = [asm(form, VemFacetBasis(m, ElementPolyH1(1), "mid")) for m in (mesh, mesh.refined())]
    assert flux[0] == pytest.approx(flux[1])


def test_t_and_t2f(stock):
    mesh = MeshPoly.from_mesh(stock)
    ends = np.sort([mesh.t, np.roll(mesh.t, -1, axis=0)], axis=0)
    assert_array_equal(mesh.facets[:, mesh.t2f], ends)
    assert_array_equal(np.sort(mesh.t2f, axis=0), np.sort(stock.t2f, axis=0))
    with pytest.raises(AttributeError, match=r"mesh\.cells"):
        _ = VORONOI.t


def test_hasattr_never_raises():
    assert not any(hasattr(VORONOI, name) for name in ("refdom", "brefdom", "t", "t2f"))
    assert "areas" in dict(inspect.getmembers(VORONOI))


@given(st.integers(0, 10**6), st.sampled_from([1e-6, 1, 1e4]))
def test_the_sum_of_two_parts_is_the_whole(seed, scale):
    mesh, chosen = VORONOI.scaled(scale), np.random.default_rng(seed).permutation(30)
    whole = mesh.restrict(chosen[:12]) + mesh.restrict(chosen[12:])
    assert (whole.nvertices, whole.nfacets) == (mesh.nvertices, mesh.nfacets)
    assert_array_equal(whole.areas, mesh.areas[chosen])
    assert len(whole.boundaries["left"]) == len(mesh.boundaries["left"])
    assert sorted(chosen[whole.subdomains["low"]]) == mesh.subdomains["low"].tolist()


def test_a_sum_joins_unlike_sides_and_keeps_cracks():
    both = VORONOI + MeshPoly.init_nonconvex(3).translated((1, 0)).with_defaults()
    assert perimeter(both) == pytest.approx(6)
    assert (both.p[0, both.facets[:, both.boundaries["right"]]] == 2).all()
    cracked = MeshPoly(*plate(tip=1), merge=False)
    both = cracked + cracked.mirrored((1, 0))
    assert perimeter(both) == 14 and both.nvertices == 2 * cracked.nvertices - 6
    with pytest.raises(TypeError, match="from_mesh"):
        cracked + skfem.MeshTri()


def test_dictionaries(stock):
    mesh = VORONOI.with_boundaries({"round": VORONOI.facets_around("low")})
    again = MeshPoly.from_dict(json.loads(json.dumps(mesh.to_dict())))
    assert again.to_dict() == mesh.to_dict()
    assert sides(again, again.boundaries["round"]) == sides(mesh, mesh.boundaries["round"])
    back = type(stock).from_dict(MeshPoly.from_dict(stock.to_dict()).to_dict())
    assert_array_equal(
        back.facets[:, back.boundaries["top"]], stock.facets[:, stock.boundaries["top"]]
    )


def test_a_numpy_integer_is_a_count_with_a_warning():
    with pytest.warns(MeshWarning, match=r"int\(n\) or \[cell\]"):
        assert MeshPoly.init_tensor([0, 1, 2], [0, 1]).refined(np.int64(1)).nelements == 8
