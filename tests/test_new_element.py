"""The manual's element lives outside the package, and works as the package's own do."""

import re
from pathlib import Path

import numpy as np
import pytest
from cases import family
from skfem.helpers import div, dot
from skfem.models import mass

from skfem_vem import ElementPoly, ElementPolyDG, ElementPolyHdiv, VemBasis, asm, stabilization

MESH = family("voronoi", 4)
PAGE = (Path(__file__).parents[1] / "docs/new-element.md").read_text("utf-8")
CODE = re.search(r"^```python\n(.*?)^```", PAGE, re.S | re.M)[1]


@pytest.mark.parametrize("home", ["skfem_vem", "skfem_vem.element._element"])
def test_the_manuals_element_is_the_lowest_mixed_one(home):
    assert "from skfem_vem import ElementPoly\n" in CODE
    assert "._" not in CODE
    names = {}
    exec(CODE.replace("from skfem_vem import", f"from {home} import"), names)

    def matrix(element):
        basis = VemBasis(MESH, element)
        cells = asm(lambda u, v, w: dot(u, v) + div(u) * div(v), basis)
        return cells + asm(lambda u, v, w: dot(u, v), basis.boundary()) + stabilization(basis, 0, 1)

    assert abs(matrix(names["ElementPolyFlux"](0)) - matrix(ElementPolyHdiv(0))).max() < 1e-12


class Scaled(ElementPolyDG):
    def __init__(self, factor):
        super().__init__(0)
        self.factor = factor

    def projectors(self, q):
        return {"value": self.factor * super().projectors(q)["value"]}


@pytest.mark.parametrize("kind", [float, np.atleast_1d])
def test_elements_that_differ_in_a_setting_share_nothing(kind):
    one, two = (VemBasis(MESH, Scaled(kind(factor))) for factor in (1, 2))
    assert one.elem == Scaled(kind(1)) != two.elem
    assert asm(mass, two).sum() == pytest.approx(4 * asm(mass, one).sum())


@pytest.mark.parametrize("shape", [None, (1, 1), (1, 1, 2), (2, 1, 1), (1, 3, 1)])
def test_a_misshapen_projector_is_named(shape):
    class Misshapen(ElementPoly):
        interior_dofs, dofnames = 1, ["u"]

        def projectors(self, q):
            return {"value": np.ones((q.n, *shape))} if shape else {}

    with pytest.raises(ValueError, match=r"Misshapen\(0\).projectors must give 'value' of shape"):
        VemBasis(MESH, Misshapen(0))
