"""Several fields in one vector of unknowns."""

from typing import Any, NoReturn

from ..errors import NoReferenceCellError


class Multipliable:
    """What makes `e1 * e2` a composite element."""

    nodal_dofs = facet_dofs = interior_dofs = edge_dofs = 0
    dofnames: list[str]

    def __mul__(self, other: "Multipliable") -> "ElementPolyComposite":
        return ElementPolyComposite(self, other)

    @property
    def refdom(self) -> NoReturn:
        """scikit-fem asks for this first, so it is where its classes learn of the mistake."""
        raise NoReferenceCellError(
            f"{self!r} has no reference cell, so scikit-fem's bases and element wrappers cannot "
            "take it. Use VemBasis or VemFacetBasis on a MeshPoly (see MeshPoly.from_mesh), "
            "ElementPolyVector for vectors, and e1 * e2 for several fields."
        )


class ElementPolyComposite(Multipliable):
    """The element `e1 * e2`, with a field for each factor.

    As in scikit-fem, each vertex, facet and cell has the unknowns of the first field, then those
    of the second, and their names end in `^1` and `^2`.

    Attributes:
        elems: the factors.
    """

    def __init__(self, *elems: Multipliable) -> None:
        for each in elems:
            if not isinstance(each, Multipliable):
                raise TypeError(
                    f"A virtual element can be multiplied only by another, not by {each!r}. "
                    "Use one such as ElementPolyDG(0) for each field."
                )
        self.elems: tuple[Any, ...] = tuple(
            e for each in elems for e in getattr(each, "elems", [each])
        )
        self.maxdeg = max(each.maxdeg for each in self.elems)
        self.dim, self.dofnames = self.elems[0].dim, []
        names = [iter(each.dofnames) for each in self.elems]
        for kind in ("nodal_dofs", "facet_dofs", "edge_dofs", "interior_dofs"):
            counts = [getattr(each, kind) for each in self.elems]
            setattr(self, kind, sum(counts))
            for i, count in enumerate(counts):
                self.dofnames += [f"{next(names[i])}^{i + 1}" for _ in range(count)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ElementPolyComposite) and self.elems == other.elems

    def __hash__(self) -> int:
        return hash(self.elems)

    def __repr__(self) -> str:
        return " * ".join(map(repr, self.elems))
