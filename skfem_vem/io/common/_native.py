"""The arrays that carry a mesh's names in a saved file."""

from collections.abc import Mapping

import numpy as np
from numpy import ndarray

from ...errors import MeshError
from ._arrays import MeshArrays

VERSION = 1

# Field data: the format version, and the vertex pairs of each boundary.
VERSION_FIELD = "skfem_vem:version"
BOUNDARY_FIELD = "skfem_vem:boundary:"

# Cell data as scikit-fem writes it: a 0/1 mask, and one bit for each side of the cell.
SUBDOMAIN_MASK = "skfem:s:"
BOUNDARY_BITS = "skfem:b:"


def name_arrays(mesh: MeshArrays) -> tuple[dict[str, ndarray], dict[str, ndarray]]:
    """The field data and the cell data that hold the names, each `(entries, components)`."""
    fields, masks = {VERSION_FIELD: np.array([[VERSION]], np.int32)}, {}
    for name, pairs in mesh.boundaries.items():
        fields[BOUNDARY_FIELD + name] = pairs.T.astype(np.int32)
    for name, cells in mesh.subdomains.items():
        masks[SUBDOMAIN_MASK + name] = mask = np.zeros((mesh.ncells, 1), np.uint8)
        mask[cells] = 1
    return fields, masks


def check_version(fields: Mapping[str, ndarray]) -> None:
    """Refuse a file whose layout this release cannot know."""
    version = np.ravel(fields.get(VERSION_FIELD, VERSION))
    if len(version) != 1 or not version[0] >= 1:
        raise MeshError(f"field {VERSION_FIELD!r} must hold one positive number")
    if version[0] > VERSION:
        raise MeshError(
            f"saved in format version {version[0]:g}, but this release reads up to version "
            f"{VERSION}; run `pip install --upgrade skfem-vem`"
        )
