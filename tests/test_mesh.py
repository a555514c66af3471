"""MeshPoly answers as scikit-fem's meshes do, and never changes."""

import pickle
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest
import shapely
import skfem

from skfem_vem import MeshError, MeshPoly

X, Y = np.array([0, 0.25, 0.5, 1]), np.array([0.0, 1, 2])


@pytest.fixture
def mesh():
    return MeshPoly.init_tensor(X, Y).with_defaults().with_subdomains({"low": lambda x: x[1] < 1})


@pytest.fixture
def stock():
    quads = skfem.MeshQuad.init_tensor(X, Y)
    return quads.with_defaults().with_subdomains({"low": lambda x: x[1] < 1})


def test_numbering_is_that_of_scikit_fem(mesh, stock):
    assert np.array_equal(mesh.p, stock.p)
    assert np.array_equal(mesh.facets, stock.facets)
    assert np.array_equal(np.sort(mesh.f2t, axis=0), np.sort(stock.f2t, axis=0))
    for method in ("boundary_facets", "boundary_nodes", "interior_nodes", "dim"):
        assert np.array_equal(getattr(mesh, method)(), getattr(stock, method)())


@pytest.mark.parametrize(
    ("kind", "selection"),
    [
        *(("facets", s) for s in [None, 3, "left", {"top", "right"}, ["bottom", 5], (4, 2)]),
        *(("elements", s) for s in [True, 2, "low", ["low", 1], np.array([3, 1])]),
        *(("nodes", s) for s in [(0.5, 1.0), [(0.0, 0.0), (1.0, 2.0)], np.array([4])]),
        *((kind, lambda x: x[0] < 0.3) for kind in ("facets", "elements", "nodes")),
    ],
)
def test_selections_are_those_of_scikit_fem(mesh, stock, kind, selection):
    ours, theirs = (getattr(m, f"normalize_{kind}")(selection) for m in (mesh, stock))
    assert ours.tolist() == theirs.tolist()


def test_masks_and_empty_selections(mesh):
    assert mesh.normalize_elements(mesh.areas > 0.3).tolist() == [4, 5]
    assert mesh.normalize_elements([False] * 5 + [True]).tolist() == [5]
    assert mesh.areas[mesh.normalize_elements([])].size == 0


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ("inlet", "'inlet'.*'left', 'bottom', 'right', 'top'"),
        (-1, "out of range"),
        (np.array([99]), "out of range"),
        (np.array([0.5]), "integers"),
        (np.array([True, False]), "mask must have shape"),
        (lambda x: x > 0, "one truth value"),
        (lambda x: None, "truth values"),
    ],
)
def test_bad_selections(mesh, selection, message):
    with pytest.raises(ValueError, match=message):
        mesh.normalize_facets(selection)


def test_defaults_name_a_boundary_slightly_off_its_box():
    grid = MeshPoly.init_nonconvex(5)
    p = grid.p + np.random.default_rng(0).normal(0, 1e-10, grid.p.shape)
    named = MeshPoly(p, grid.cells).with_defaults().boundaries
    assert [len(facets) for facets in named.values()] == [5] * 4


def test_defaults_give_a_tiny_corner_facet_one_name():
    x = [0, 1e-9, 1]
    named = MeshPoly.init_tensor(x, x).with_defaults().boundaries
    assert [len(facets) for facets in named.values()] == [2] * 4


def test_mesh_cannot_change(mesh):
    for array in (mesh.p, mesh.areas, mesh.facets, mesh.f2t, mesh.cells[0], mesh.boundaries["top"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError, match="immutable"):
        mesh.p = None
    mesh.boundaries.clear()
    assert len(mesh.boundaries) == 4


def test_inputs_are_copied():
    p, cells, facets = np.array([[0.0, 1, 0], [0, 0, 1]]), np.array([[0, 1, 2]]), np.array([1])
    mesh = MeshPoly(p, cells).with_boundaries({"a": facets})
    p[:], cells[:], facets[:] = 0, 0, 0
    assert (mesh.p.sum(), mesh.cells[0].sum(), mesh.boundaries["a"][0]) == (2, 3, 1)


def test_naming_shares_the_geometry(mesh):
    named = mesh.with_boundaries({"mid": lambda x: x[1] == 1}, boundaries_only=False)
    assert named.p is mesh.p and named.topology is mesh.topology
    assert len(named.boundaries["mid"]) == 3 and "mid" not in mesh.boundaries
    assert len(weakref.WeakSet([mesh, named])) == 2


def test_pickle(mesh):
    copy = pickle.loads(pickle.dumps(mesh))
    assert repr(copy) == repr(mesh)
    assert np.array_equal(copy.boundaries["top"], mesh.boundaries["top"])
    assert np.array_equal(copy.p, mesh.p) and not copy.p.flags.writeable


@pytest.mark.parametrize("again", [False, True])
def test_a_pickle_of_the_first_release(again):
    """Release 0.1.0 wrote the file, from two rectangles with a named, oriented facet between."""
    mesh = pickle.loads((Path(__file__).parent / "data" / "release-0.1.pickle").read_bytes())
    if again:
        mesh = pickle.loads(pickle.dumps(mesh))
    assert mesh.areas.tolist() == [1, 2] and mesh.subdomains["wide"].tolist() == [1]
    assert list(mesh.boundaries) == ["left", "bottom", "right", "top", "middle"]
    middle = mesh.boundaries["middle"]
    assert mesh.f2t[middle.ori, middle].tolist() == [1]


@pytest.mark.parametrize("factors", [2, -3.0, (-1, 2), (2, -1)])
def test_transforms_keep_numbers_and_orientation(mesh, factors):
    moved = mesh.scaled(factors).translated((1, 2))
    fx, fy = np.broadcast_to(factors, 2)
    np.testing.assert_allclose(moved.p, [fx * mesh.p[0] + 1, fy * mesh.p[1] + 2])
    np.testing.assert_allclose(moved.areas, abs(fx * fy) * mesh.areas)
    assert all(shapely.LinearRing(moved.p.T[cell]).is_ccw for cell in moved.cells)
    assert np.array_equal(moved.boundaries["left"], mesh.boundaries["left"])


@pytest.mark.parametrize(
    "move",
    [
        lambda m: m.scaled(0),
        lambda m: m.scaled([1, 2, 3]),
        lambda m: m.translated([np.nan, 0]),
        lambda m: m.translated([1e20, 0]),
    ],
)
def test_bad_transforms(mesh, move):
    with pytest.raises(MeshError):
        move(mesh)


def test_oriented_facets_keep_their_side(mesh):
    facets = mesh.facets_satisfying(lambda x: x[1] == 1, normal=np.array([0, -1]))
    named = mesh.with_boundaries({"mid": facets})
    for m in (named, named.scaled((-1, 1)).refined()):
        mid = m.boundaries["mid"]
        assert not np.isin(m.f2t[mid.ori, mid], m.subdomains["low"]).any()


@pytest.mark.parametrize("basis", [skfem.Basis, skfem.FacetBasis])
def test_stock_bases_say_what_to_use(mesh, basis):
    with pytest.raises(TypeError, match="VemBasis"):
        basis(mesh, skfem.ElementQuad1())


def test_locate_in_nonconvex_cells():
    x = np.random.default_rng(0).random((2, 70_000))
    row, height = np.divmod(6 * x[1], 1)
    column = np.floor(6 * x[0] - 0.5 * np.minimum(height, 1 - height)).clip(0, 5)
    assert np.array_equal(MeshPoly.init_nonconvex(6).locate(x), 6 * column + row)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1, 1e6)])
def test_locate_at_the_boundary(mesh, scale, shift):
    x = np.array([[0, -5e-10, 1, -1e-6, np.nan, np.inf], [0, 0.5, 2 + 5e-10, 0.5, 0, 0]])
    moved = mesh.scaled(scale).translated([shift, shift])
    assert moved.locate(x * scale + shift).tolist() == [0, 0, 5, -1, -1, -1]


def test_locate_in_thin_turned_cells():
    strips = MeshPoly.init_tensor([0, 1], np.arange(2001) * 1e-6)
    turn = np.array([[0.6, -0.8], [0.8, 0.6]])
    x = turn @ [np.linspace(0, 1, 2000), (np.arange(2000) + 0.5) * 1e-6]
    assert np.array_equal(MeshPoly(turn @ strips.p, strips.cells).locate(x), np.arange(2000))


def test_finder(mesh):
    finder = mesh.element_finder()
    assert finder(np.array([0.1, 0.9]), np.array([1.5, 0.5])).tolist() == [1, 4]
    assert finder([], []).size == 0
    with pytest.raises(ValueError, match=r"\(3.0, 0.5\) is outside"):
        finder([0.5, 3], [0.5, 0.5])


def test_import_leaves_heavy_libraries_alone():
    heavy = "{'shapely', 'meshio', 'matplotlib', 'scipy.spatial'}"
    code = (
        "import sys, skfem; old = set(sys.modules); import skfem_vem; "
        f"print({heavy} & (set(sys.modules) - old))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_facet_ends_have_the_first_cell_on_the_left():
    mesh = MeshPoly.init_tensor([0, 1, 3], [0, 1, 2])
    tail, head = mesh.p[:, mesh.facet_ends(np.arange(mesh.nfacets))].swapaxes(0, 1)
    dx, dy = head - tail
    assert np.array_equal(mesh.locate((tail + head) / 2 + 0.1 * np.array([-dy, dx])), mesh.f2t[0])
