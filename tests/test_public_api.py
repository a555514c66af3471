"""What release 0.1 made public keeps its names and signatures."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from public_api import describe

import skfem_vem

ROOT = Path(__file__).parents[1]
RELEASED = json.loads((ROOT / "tests/data/release-0.1.json").read_text("utf-8"))


def extends(old, new):
    """Whether `new` is `old` with keywords added after its positional or its keyword-only part."""

    def parts(written):
        named = [word for word in written if not word.startswith("**")]
        star = next((i for i, word in enumerate(named) if word[0] == "*"), len(named))
        return named[:star], named[star:]

    return all(word in new for word in old) and all(
        now[: len(then)] == then and all("=" in word or word[0] == "*" for word in now[len(then) :])
        for then, now in zip(parts(old), parts(new))
    )


def test_the_released_names_and_signatures_hold():
    today = describe()
    assert sorted(RELEASED.keys() - today.keys()) == []
    changed = {
        name: (old, today[name])
        for name, old in RELEASED.items()
        if today[name] != old and (None in (old, today[name]) or not extends(old, today[name]))
    }
    assert changed == {}


@pytest.mark.parametrize(
    ("new", "allowed"),
    [
        ("x k=2 new=None **kwargs", True),
        ("x k=2 * new=None **kwargs", True),
        ("x new=None k=2 **kwargs", False),
        ("x k=2 new **kwargs", False),
        ("x * k=2 **kwargs", False),
        ("x k=3 **kwargs", False),
        ("y k=2 **kwargs", False),
        ("x k=2", False),
    ],
)
def test_only_trailing_keywords_may_be_added(new, allowed):
    assert extends(["x", "k=2", "**kwargs"], new.split()) == allowed


def test_flow_solvers_and_formats_are_listed_but_load_on_first_use():
    code = (
        "import sys, skfem_vem as vem\n"
        "lazy = {'skfem_vem.flow', 'skfem_vem.solvers', 'skfem_vem.io'}\n"
        "print(lazy & set(sys.modules), set(vem.__all__) - set(dir(vem)))\n"
        "from skfem_vem import *\n"
        "print(Brinkman.__name__, {'matplotlib', 'meshio', 'shapely', 'kvxopt'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert printed.splitlines() == ["set() set()", "Brinkman set()"]


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="'skfem_vem' has no attribute 'ConservativeSolver'"):
        _ = skfem_vem.ConservativeSolver
