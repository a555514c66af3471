"""Meshes of images, and the flows through them."""

import warnings

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from skfem_vem import Brinkman, Dirichlet, MeshError, MeshPoly, MeshWarning, Pressure

METHODS = ["continuous", "hybrid"]
ACROSS = {"left": Pressure(1), "right": Pressure(0), ("top", "bottom", "solid"): Dirichlet()}


def blobs(shape, radius, porosity, seed):
    noise = np.random.default_rng(seed).normal(size=shape)
    field = ndimage.gaussian_filter(noise, radius, mode="wrap")
    return field <= np.quantile(field, porosity)


def flux(mesh, method="continuous", order=2):
    return (
        Brinkman.from_fluid(mesh, 1.0, order=order, bcs=ACROSS, method=method).solve().flux("right")
    )


def length(mesh, name):
    return np.hypot(*np.diff(mesh.p[:, mesh.facets[:, mesh.boundaries[name]]], axis=1)).sum()


def test_row_zero_is_at_the_top():
    mesh = MeshPoly.from_image([[0, 0, 255], [0, 0, 0]], pixel=2)
    assert sorted(mesh.p.T.tolist()) == [[4, 2], [4, 4], [6, 2], [6, 4]]
    counts = {name: len(facets) for name, facets in mesh.boundaries.items()}
    assert counts == {"left": 0, "bottom": 0, "right": 1, "top": 1, "solid": 2}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skfem_vem.MeshWarning")
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.tuples(st.integers(1, 40), st.integers(1, 40)),
    st.sampled_from([0, 0.8, 3]),
    st.sampled_from([0.2, 0.6, 0.9, 1]),
    st.integers(0, 999),
    st.sampled_from([None, 1, 20, 150]),
)
def test_the_cells_tile_the_pores(shape, radius, porosity, seed, cells):
    fluid = blobs(shape, radius, porosity, seed)
    mesh = MeshPoly.from_image(fluid, cells=cells)
    polygons = [shapely.Polygon(mesh.p[:, cell].T) for cell in mesh.cells]
    row, column = np.nonzero(fluid)
    pores = shapely.union_all(shapely.box(column, shape[0] - row - 1, column + 1, shape[0] - row))
    assert shapely.is_valid(polygons).all()
    assert mesh.areas.min() > 0
    assert mesh.areas.sum() == approx(fluid.sum())
    assert shapely.union_all(polygons).symmetric_difference(pores).area < 1e-9

    sides = {"left": fluid[:, 0], "right": fluid[:, -1], "top": fluid[0], "bottom": fluid[-1]}
    walls = sum(np.diff(fluid, axis=axis).sum() for axis in (0, 1))
    expected = {"solid": walls, **{name: side.sum() for name, side in sides.items()}}
    assert {name: length(mesh, name) for name in mesh.boundaries} == expected
    assert sum(map(len, mesh.boundaries.values())) == len(mesh.boundary_facets())
    # Pores that touch at a corner share no vertex.
    edges = coo_matrix((np.ones(mesh.nfacets), mesh.facets), (mesh.nvertices,) * 2)
    assert connected_components(edges, directed=False)[0] == ndimage.label(fluid)[1]


@pytest.mark.filterwarnings("ignore::skfem_vem.MeshWarning")
@pytest.mark.parametrize("cells", [2, 10, 60])
def test_no_cell_reaches_round_a_thin_wall(cells):
    fluid = np.ones((40, 41), dtype=bool)
    fluid[10:, 20] = False
    for mesh in (
        MeshPoly.from_image(fluid, cells=cells),
        MeshPoly.from_image(fluid).agglomerated(cells),
    ):
        y = np.arange(0.5, 27)
        assert (mesh.locate([19.9 + 0 * y, y]) != mesh.locate([21.1 + 0 * y, y])).all()


def test_the_unit_changes_no_cell():
    fluid = blobs((50, 70), 4, 0.7, 1)
    plain, small = (MeshPoly.from_image(fluid, pixel, 200) for pixel in (1, 1.1e-6))
    assert small.p == approx(1.1e-6 * plain.p, rel=1e-15, abs=0)
    assert flux(small) == approx(1.1e-6**2 * flux(plain), rel=1e-7, abs=0)


def test_the_cells_are_small_where_the_flow_is():
    fluid = np.zeros((90, 120), dtype=bool)
    fluid[5:45, :50] = fluid[5:45, 70:] = fluid[22:28] = fluid[50:85, 10:110] = True
    mesh = MeshPoly.from_image(fluid, cells=200)
    throat, pore, pocket = mesh.areas[mesh.locate([[60, 20, 60], [65, 65, 20]])]
    assert 3 * throat < min(pore, pocket)
    assert mesh.nelements == 200


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("width", [1, 2, 9])
def test_a_slit_gives_poiseuilles_flux(method, width):
    fluid = np.zeros((14, 30), dtype=bool)
    fluid[1 : 1 + width] = fluid[12, 3:9] = fluid[13, 9] = True  # with pockets that touch
    assert flux(MeshPoly.from_image(fluid, cells=28), method) == approx(width**3 / 12 / 30)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_flows_through_a_corner(method):
    fluid = np.kron(np.eye(2), np.ones((6, 6)))
    assert abs(flux(MeshPoly.from_image(fluid, cells=30), method)) < 1e-12


@pytest.fixture(scope="module")
def sample():
    fluid = blobs((80, 110), 5, 0.7, 3)
    return fluid, flux(MeshPoly.from_image(fluid), order=3)


@pytest.mark.parametrize("method", METHODS)
def test_few_cells_give_the_flux_of_the_pixels(sample, method):
    fluid, right = sample
    assert flux(MeshPoly.from_image(fluid, cells=300), method) == approx(right, rel=0.03)


def test_too_few_cells_draw_a_warning_whose_advice_works(sample):
    fluid, right = sample
    with pytest.warns(MeshWarning, match="too wide") as caught:
        MeshPoly.from_image(fluid, cells=20)
    advice = int(str(caught[0].message).split("cells=")[1].rstrip("."))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert flux(MeshPoly.from_image(fluid, cells=advice)) == approx(right, rel=0.05)


@pytest.mark.parametrize(
    ("fluid", "cause"),
    [
        ([[0, 128, 255]], "two-valued"),
        ([[1, 2]], "two-valued"),
        ([[0, np.nan]], "NaN"),
        (np.ma.masked_equal([[0, 1]], 0), "masked"),
        (np.zeros((3, 3)), "no pores"),
        (np.ones((3, 3, 3)), "one channel"),
        (np.ones((0, 3)), "shape"),
        ([[1, 0], [1]], "one length"),
        ("rock.png", "Read a file"),
        (np.broadcast_to(True, (10**5, 10**5)), "limit is 20,000,000"),
    ],
)
def test_a_bad_image_is_refused(fluid, cause):
    with pytest.raises(MeshError, match=cause):
        MeshPoly.from_image(fluid)


@pytest.mark.parametrize(
    ("name", "value"),
    [("pixel", 0), ("pixel", np.nan), ("pixel", (1, 2)), ("cells", 0), ("cells", 2.5)],
)
def test_a_bad_argument_is_refused(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        MeshPoly.from_image([[1, 1]], **{name: value})
