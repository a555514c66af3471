"""Tell the facets that may vanish from those that carry a name."""

from collections.abc import Iterable

import numpy as np
from numpy import ndarray


def facet_kinds(f2t: ndarray, named: Iterable[ndarray], subdomains: Iterable[ndarray]) -> ndarray:
    """`(facets,)`: 0 if unnamed and inside a subdomain, otherwise a number for its set of names."""
    first, second = np.append(classes(f2t.max() + 1, subdomains), -1)[f2t]
    return classes(len(first), [np.flatnonzero(first != second), *named])


def classes(count: int, sets: Iterable[ndarray]) -> ndarray:
    """`(count,)`, a number shared by the items that are in the same sets; 0 for those in none."""
    classes, used = np.zeros(count, dtype=int), 1
    for members in sets:
        old, new = np.unique(classes[members], return_inverse=True)
        classes[members], used = used + new, used + len(old)
    return classes
