"""Mesh a pygmsh geometry."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, Protocol

from ...errors import MeshError
from ..common import Contents, Grid, other_class
from ._model import Model

DEBIAN_PACKAGES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libxinerama1 "
    "libfontconfig1 libgomp1"
)


class Geometry(Protocol):
    """A pygmsh geometry of either kernel."""

    def generate_mesh(self, dim: int) -> object: ...


def gmsh_geometry(kernel: str = "geo") -> Any:  # pygmsh ships no types
    """Return a new pygmsh geometry, to open in a `with` block.

    Args:
        kernel: `"geo"` for Gmsh's built-in kernel, or `"occ"` for OpenCASCADE, which has
            discs, rectangles and boolean operations.

    Raises:
        ImportError: If pygmsh or a system library of Gmsh is missing. It says what to install.
    """
    if kernel not in ("geo", "occ"):
        raise ValueError(f"kernel must be 'geo' or 'occ', got {kernel!r}")
    return getattr(_require("pygmsh"), kernel).Geometry()


def mesh_geometry(geometry: Geometry, quadrilaterals: bool, dim: int = 2) -> Contents:
    """Mesh a geometry inside its `with` block. Physical names become boundaries and subdomains."""
    gmsh = _require("gmsh")
    if not hasattr(geometry, "generate_mesh"):
        raise TypeError(f"expected a pygmsh geometry, got {type(geometry).__name__}")
    if not gmsh.isInitialized():
        raise ValueError("the geometry is closed; call from_geometry inside its `with` block")

    with _options(gmsh, {"Mesh.RecombineAll": quadrilaterals}):
        grid = _generate(gmsh, geometry, dim)
        if quadrilaterals and (grid.sizes == 3).any():
            # Recombination left triangles. Splitting every cell of a coarser mesh leaves none.
            coarser = 2 * gmsh.option.getNumber("Mesh.MeshSizeFactor")
            with _options(gmsh, {"Mesh.SubdivisionAlgorithm": 1, "Mesh.MeshSizeFactor": coarser}):
                grid = _generate(gmsh, geometry, dim)
    return grid.contents(dim)


def _require(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(
            f"meshing a geometry needs pygmsh and Gmsh ({error}); "
            'run `pip install ".[gmsh]"` in a clone'
        ) from error
    except OSError as error:
        raise ImportError(
            f"Gmsh is installed, but a system library that it needs is not ({error}); "
            f"on Debian or Ubuntu run `sudo apt-get install {DEBIAN_PACKAGES}`"
        ) from error


@contextmanager
def _options(gmsh: ModuleType, options: dict[str, float]) -> Iterator[None]:
    before = {name: gmsh.option.getNumber(name) for name in options}
    try:
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        yield
    finally:
        for name, value in before.items():
            gmsh.option.setNumber(name, value)


def _generate(gmsh: ModuleType, geometry: Geometry, dim: int) -> Grid:
    body = "volume" if dim == 3 else "surface"
    with _options(gmsh, {"General.Terminal": 0}):
        gmsh.model.mesh.clear()
        try:
            geometry.generate_mesh(dim=dim)
        except (AssertionError, KeyError) as error:
            # pygmsh's own conversion, which comes last, gives up on a named surface that has
            # both triangles and quadrilaterals. The mesh is in Gmsh all the same.
            if not len(gmsh.model.mesh.getElementTypes(dim)):
                raise MeshError(
                    f"pygmsh made no cells; the geometry needs a {body}, and the entities of "
                    "each physical group must exist and have one dimension"
                ) from error
        except Exception as error:
            if type(error) is not Exception:  # Gmsh raises the bare type
                raise
            raise MeshError(f"Gmsh could not mesh the geometry: {error}") from error
    if bool(gmsh.model.getEntities(3)) != (dim == 3):
        raise MeshError(f"the geometry has {'no ' * (dim == 3)}volumes; {other_class(dim)}")
    if not len(gmsh.model.mesh.getElementTypes(dim)):
        raise MeshError(f"Gmsh made no cells; the geometry needs a {body}")
    return _extract(gmsh)


def _extract(gmsh: ModuleType) -> Grid:
    model = Model()
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    model.node_tags, model.points = [tags], [coordinates.reshape(-1, 3)]
    for entity in gmsh.model.getEntities():
        for kind, elements, nodes in zip(*gmsh.model.mesh.getElements(*entity)):
            model.add_block(entity, int(kind), elements, nodes.reshape(len(elements), -1))

    groups = gmsh.model.getPhysicalGroups()
    model.labels = {group: gmsh.model.getPhysicalName(*group) for group in groups}
    seen = set()
    for dim, number in sorted(groups, key=lambda group: not model.labels[group]):
        members = frozenset(
            (dim, int(e)) for e in gmsh.model.getEntitiesForPhysicalGroup(dim, number)
        )
        # Each time pygmsh meshes, it adds all groups again, and the copies get no name.
        if model.labels[dim, number] or members not in seen:
            seen.add(members)
            for entity in members:
                listed = gmsh.model.getPhysicalGroupsForEntity(*entity)
                model.entity_groups.setdefault(entity, []).append(
                    number if number in listed else -number
                )
    return model.grid()
