"""What the user says of the fluid and the rock, ready to be read at any points."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy import ndarray

from ..assembly import VemBasis, own_part
from ._coefficients import ByCell, Sites, density, positive
from ._conditions import Condition
from ._drag import drag_on, solid_cells

Wells: TypeAlias = Mapping[tuple[float, ...], float]


class Model(NamedTuple):
    """The drag is `mu / K`. `names` holds what messages call `nu`, `mu` and `K`."""

    nu: ByCell
    mu: ByCell
    K: ByCell
    f: ByCell | None
    source: ByCell | None
    wells: Wells | None
    names: tuple[str, str, str]

    def viscosity(self, sites: Sites) -> ndarray:
        return positive(self.nu, sites, self.names[0])

    def drag(self, basis: VemBasis) -> ndarray:
        """As `drag_on` has it."""
        sites = Sites.of(basis)
        return positive(self.mu, sites, self.names[1]) * drag_on(sites, self.K, self.names[2])

    def force(self, sites: Sites) -> ndarray:
        return density(self.f, sites, "f", (sites.basis.mesh.dim(),))

    def solid(self, basis: VemBasis) -> ndarray:
        """`(cells,)`, where the permeability is zero."""
        solid = np.zeros(basis.nelems, dtype=bool)
        for part in own_part(basis).strata():
            solid[part.cells] = solid_cells(Sites.of(part), self.K, self.names[2])
        return basis.mesh.partition.ranks.total(solid)


def numbers_in(data: object) -> Iterator[ndarray]:
    """Those of coefficients or conditions, apart from callables, for the ranks to compare."""
    if isinstance(data, Condition):
        yield from numbers_in(vars(data))
    elif isinstance(data, Mapping | tuple):
        for each in data.values() if isinstance(data, Mapping) else data:
            yield from numbers_in(each)
    elif not callable(data):
        with suppress(TypeError, ValueError):  # what is no number is refused where it is read
            yield np.asarray(data, dtype=complex)
