"""Mending closes what rounding opened, and says so when it closes anything else."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from test_mesh_checks import box, loose, perimeter, turned

from skfem_vem import Brinkman, Dirichlet, MeshError, MeshPoly, MeshWarning, Pressure


def shared(quads):
    p, t = np.unique(np.reshape(quads, (-1, 2)), axis=0, return_inverse=True)
    return p.T, t.reshape(-1, 4)


def graded(n):
    """The unit square in n by n cells, of which the right half are split in four."""
    quads = [box(i, j, i + 1, j + 1) for i in range(n // 2) for j in range(n)]
    quads += [box(i, j, i + 1, j + 1) / 2 for i in range(n, 2 * n) for j in range(2 * n)]
    return shared(np.array(quads) / n)


def bricks(n):
    """Rows that share no vertex but at their ends."""
    cuts = [np.unique([0, n, *np.arange(row % 2 / 2, n)]) for row in range(n)]
    quads = [box(a, j, b, j + 1) for j, x in enumerate(cuts) for a, b in pairwise(x)]
    return shared(np.array(quads) / n)


def quadtree(n):
    """The unit square, with 5 n cells split at random, down to a side of 1/32."""
    rng, cells = np.random.default_rng(n), [(0, 0, 1)]
    for _ in range(5 * n):
        x, y, h = cells.pop(rng.choice([i for i, cell in enumerate(cells) if cell[2] > 1 / 32]))
        cells += [(x + a, y + b, h / 2) for a in (0, h / 2) for b in (0, h / 2)]
    return shared([box(x, y, x + h, y + h) for x, y, h in cells])


def plate(upper=8, tip=2.0):
    """A 2 x 1 channel whose halves have their own points on y = 1/2, up to x = tip."""
    halves = [
        MeshPoly.init_tensor(np.linspace(0, 2, n + 1), np.linspace(y, y + 0.5, 3))
        for n, y in [(8, 0), (upper, 0.5)]
    ]
    p = np.hstack([half.p for half in halves])
    t = np.vstack([halves[0].t.T, halves[1].t.T + halves[0].nvertices])
    first = np.array([np.argmax((x[:, None] == p).all(axis=0)) for x in p.T])
    return p, np.where((p[0, t] >= tip) & (tip < 2), first[t], t)


def ring(radii, n):
    z = np.multiply.outer(radii, np.exp(2j * np.pi * np.arange(n + 1) / n))
    z = np.array([z[:-1, :-1], z[1:, :-1], z[1:, 1:], z[:-1, 1:]]).reshape(4, -1).T
    return list(np.stack([z.real, z.imag], axis=-1))


ROUNDINGS = {
    "single": lambda p: p.astype(np.float32),
    "single as text": lambda p: p.astype(np.float32).astype(str).astype(float),
    "single to nine digits": lambda p: np.char.mod("%.9g", p.astype(np.float32)).astype(float),
    "six digits": lambda p: np.char.mod("%g", p).astype(float),
    "five digits": lambda p: np.char.mod("%.4e", p).astype(float),
}


@settings(max_examples=60)
@given(
    st.sampled_from([graded, bricks, quadtree]),
    st.sampled_from(sorted(ROUNDINGS)),
    st.floats(0.01, 6),
    st.sampled_from([1e-6, 1, 1e3]),
    st.booleans(),
)
def test_rounded_hanging_nodes_are_joined_in_silence(make, rounding, angle, scale, merge):
    p, t = make(6)
    mesh = MeshPoly(ROUNDINGS[rounding](turned(p, angle) * scale), t, merge)
    assert perimeter(mesh) == pytest.approx(4 * scale, 1e-3)


@pytest.mark.parametrize("make", [graded, bricks])
def test_map_coordinates_to_the_centimetre(make):
    p, t = make(8)
    mesh = MeshPoly(np.round(100 * turned(p) + [[5e5], [5e6]], 2), t)
    assert perimeter(mesh) == pytest.approx(400, 1e-3)


@pytest.mark.parametrize("angle", [0, np.arctan2(3, 4)])
@pytest.mark.parametrize("width", [1e-2, 1e-3, 1e-5])
def test_a_slit_in_short_numbers_stays_open(width, angle):
    p, t = plate(upper=5)
    p[1, 27:] += width
    assert perimeter(MeshPoly(np.round(turned(p, angle), 9), t)) == pytest.approx(10)


@pytest.mark.parametrize(("upper", "tip", "length"), [(8, 2, 10), (8, 1, 8), (6, 2, 10), (6, 1, 8)])
def test_a_crack_is_closed_with_a_word_or_kept(upper, tip, length, tmp_path):
    p, t = plate(upper, tip)
    with pytest.warns(MeshWarning, match=r"crack.*, 0\.5\).*merge=False") as caught:
        assert perimeter(MeshPoly(p, t)) == pytest.approx(6)
    assert [each.filename for each in caught] == [__file__]
    mesh = MeshPoly(p, t, merge=False)
    mesh = mesh.with_boundaries({"faces": lambda x: (x[1] == 0.5) & (x[0] % 2 > 0)})
    local = mesh.refined([1, 3, 9]).refined([1])
    local.save(tmp_path / "m.vtu")
    local.save(tmp_path / "m.vtk")
    for each in (
        mesh.refined(),
        MeshPoly(local.p, local.cells, merge=False),
        MeshPoly.load(tmp_path / "m.vtu"),
        MeshPoly.load(tmp_path / "m.vtk"),
        MeshPoly.from_dict(local.to_dict()),
        pickle.loads(pickle.dumps(local)),
        local.mirrored((1, 1)),
    ):
        assert perimeter(each) == pytest.approx(length)
    assert len(MeshPoly.load(tmp_path / "m.vtu").boundaries["faces"]) == len(
        local.boundaries["faces"]
    )


def test_the_dual_keeps_a_crack():
    p, t = plate(tip=1)
    assert perimeter(MeshPoly.from_mesh(skfem.MeshQuad(p, t.T).to_meshtri()).dual()) == 8


def test_flow_on_both_sides_of_a_plate():
    p, t = plate()
    ends = {"in": lambda x: x[0] == 0, "out": lambda x: x[0] == 2, "wall": lambda x: x[0] % 2 > 0}
    bcs = {"in": Pressure(1), "out": Pressure(0), "wall": Dirichlet()}
    mesh = MeshPoly.from_mesh(skfem.MeshQuad(p, t.T)).with_boundaries(ends)
    assert Brinkman.from_fluid(mesh, 1, bcs=bcs).solve().flux("out") == pytest.approx(1 / 96)
    with pytest.warns(MeshWarning, match="crack"):
        assert perimeter(MeshPoly.from_mesh(skfem.MeshQuad(p, t.T), merge=True)) == 6


def test_a_fine_slit_comes_back_from_a_file(tmp_path):
    p, t = plate(upper=5)
    p[1, 27:] += 1e-10
    MeshPoly(p, t, merge=False).save(tmp_path / "m.vtu")
    assert perimeter(MeshPoly.load(tmp_path / "m.vtu")) == pytest.approx(10)


@pytest.mark.parametrize(
    "other", [box(0, 0, 2, 2), box(0, 0, 1, 1), box(1, 1, 3, 3), box(0, 0, 2, 1)]
)
def test_points_kept_apart_hide_no_overlap(other):
    with pytest.raises(MeshError, match="overlap"):
        MeshPoly(*loose(box(0, 0, 2, 2), other), merge=False)


def test_hanging_nodes_of_scikit_fem_are_joined_with_a_word():
    p, t = graded(2)
    with pytest.warns(MeshWarning, match="hanging nodes"):
        assert perimeter(MeshPoly.from_mesh(skfem.MeshQuad(p, t.T))) == 4


@pytest.mark.parametrize(("inner", "outer"), [(12, 24), (24, 12), (12, 48), (48, 16)])
def test_hanging_nodes_on_an_arc(inner, outer):
    p, cells = loose(*ring([1, 1.5], inner), *ring([1.5, 2], outer))
    with pytest.warns(MeshWarning, match=f"{min(inner, outer)} sliver.*closed.*merge=False"):
        mesh = MeshPoly(p, cells)
    assert len(mesh.boundary_facets()) == inner + outer
    area = 2 * outer * np.sin(2 * np.pi / outer) - inner / 2 * np.sin(2 * np.pi / inner)
    assert mesh.areas.sum() == pytest.approx(area)


def test_slivers_that_may_be_holes_are_left():
    p, t = shared(np.round(ring([1.49, 1.5], 12) + ring([1.5, 2], 24), 12) + 0.0)
    with pytest.warns(MeshWarning, match="12 sliver.*left open"):
        assert len(MeshPoly(p, t).boundary_facets()) == 72
    assert len(MeshPoly(p, t, merge=False).boundary_facets()) == 72


def test_arcs_that_cross_name_the_cause():
    with pytest.raises(MeshError, match=r"overlap.*same vertices"):
        MeshPoly(*loose(*ring([1, 1.5], 24), *ring([1.5, 2], 36)))


ROWS = np.array([[0, 1, 2, 3], [1, 4, 2, -1]])


@pytest.mark.parametrize(
    "cells",
    [
        ROWS,
        ROWS.tolist(),
        np.where(ROWS < 0, np.nan, ROWS),
        np.ma.masked_equal(ROWS % 99, 98),
        list(np.ma.masked_equal(ROWS % 99, 98)),
    ],
)
def test_padded_rows(cells):
    assert MeshPoly([[0, 1, 1, 0, 2], [0, 0, 1, 1, 0]], cells).areas.tolist() == [1, 0.5]
