"""The code in the manual runs, each page from top to bottom."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import skfem_vem

ROOT = Path(__file__).parents[1]
CODE = {
    page.name: blocks
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (blocks := re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M))
}


def has_gmsh():
    try:
        skfem_vem.gmsh_geometry()
    except ImportError:
        return False
    return True


@pytest.mark.parametrize("page", CODE)
def test_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {}
    for block in CODE[page]:
        if "gmsh_geometry" not in block or has_gmsh():
            exec(compile(block, page, "exec"), variables)
    plt.close("all")


def test_the_reference_lists_every_public_name():
    listed = re.findall(
        r"^::: skfem_vem\.(\w+)", (ROOT / "docs/reference.md").read_text("utf-8"), re.M
    )
    assert sorted(listed) == sorted([*skfem_vem.__all__, "visuals"])
