"""Describe the public interface of `skfem_vem` as plain data.

With a release first on `PYTHONPATH`, `python tests/public_api.py` prints its snapshot.
"""

import inspect
import json

import skfem_vem
from skfem_vem import visuals


def instances():
    """One of each class that is not an error, for the attributes that its constructor sets."""
    vem = skfem_vem
    mesh, scalar = vem.MeshPoly.init_nonconvex(2), vem.ElementPolyH1(2)
    problem = vem.Brinkman(mesh)
    A, B, _, _ = problem.assemble()
    elements = vem.ElementPolyDG, vem.ElementPolyDivFree, vem.ElementPolyHdiv, vem.ElementPolyNC
    return [
        *(mesh, scalar, vem.ElementPolyVector(scalar), *(kind(2) for kind in elements)),
        *(
            kind(mesh, scalar)
            for kind in (vem.VemBasis, vem.VemFacetBasis, vem.VemInteriorFacetBasis)
        ),
        *(vem.Dirichlet(), vem.Slip(), vem.Traction(), vem.Pressure()),
        *(problem, problem.solve(), vem.SaddlePointSolver(A, B)),
    ]


def parameters(function):
    """As they are written, without annotations: `["x", "order=2", "*", "ax=None"]`."""
    written = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word[0] == "*" for word in written):
            written.append("*")
        if each.name != "self":
            written.append(str(each.replace(annotation=each.empty)))
    return written


def describe():
    """By dotted name, the parameters of what can be called, and `None` for any other attribute."""
    of_class = {type(each): each for each in instances()}
    found = {f"visuals.{name}": parameters(getattr(visuals, name)) for name in visuals.__all__}
    for name in skfem_vem.__all__:
        value = getattr(skfem_vem, name)
        is_class = inspect.isclass(value) and not issubclass(value, Exception)
        found[name] = parameters(value) if is_class or inspect.isfunction(value) else None
        for member in dir(of_class.get(value, value)) if is_class else ():
            if not member.startswith("_"):
                attribute = getattr(value, member, None)
                is_method = inspect.isfunction(attribute) or inspect.ismethod(attribute)
                found[f"{name}.{member}"] = parameters(attribute) if is_method else None
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in describe().items())
    print("{\n" + ",\n".join(lines) + "\n}")
