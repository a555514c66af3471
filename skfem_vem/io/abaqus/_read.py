"""Abaqus input files: plane and axisymmetric elements, sets, surfaces, parts and instances."""

import numpy as np

from ...errors import MeshError
from ..common import ONLY_PLANE, Grid, Source, joined
from ._keywords import Block, blocks
from ._part import Part
from ._surfaces import sides_of

# These make or move nodes and elements, so the mesh would be wrong without them.
_UNSUPPORTED = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system", "import")


def read_abaqus(source: Source) -> Grid | None:
    """Read the model, which is either flat or an assembly of instances of parts.

    Solids are left to meshio, if the model is one that it reads rightly.
    """
    if source.dim == 3:
        _check_plain(source)
        return None
    part = model = Part()
    parts: dict[str, list[Block]] = {}
    instances: dict[str, Part] = {}
    definition: list[Block] | None = None
    for block in blocks(source):
        keyword, options, data = block
        if keyword in _UNSUPPORTED and (keyword != "system" or data.peek()):
            raise data.error(
                f"*{keyword.upper()} is not supported; write the nodes and elements out in full"
            )
        if keyword == "step":
            break
        if keyword in ("part", "endpart"):
            definition = parts.setdefault(_name(block), []) if keyword == "part" else None
        elif definition is not None:
            definition.append(block)
        elif keyword == "instance":
            if (name := options.get("part", "").lower()) not in parts:
                raise data.error(f"the part {options.get('part')!r} is not defined")
            part = instances[_name(block)] = Part(options.get("name", ""), *_placement(block))
            for each in parts[name]:
                part.read(each, instances)
        elif keyword == "endinstance":
            part = model
        else:
            part.read(block, instances)
    if definition is not None or part is not model:
        raise MeshError("a *PART or an *INSTANCE never ends; the file is cut short")
    if not instances and len(parts) == 1:
        for each in parts.popitem()[1]:
            model.read(each, instances)
    grid = _grid(model, list(instances.values()))
    # The format declares no counts, so this is the one sign that a cut leaves.
    unused = len(grid.points) - len(np.union1d(grid.vertex, grid.extra[1]))
    if keyword == "element" and unused and not data.data.endswith(b"\n"):
        raise data.error(
            "the last line is unfinished and some nodes are in no element, so the file seems cut "
            "short; if it is whole, end it with a line break"
        )
    return grid


def _check_plain(source: Source) -> None:
    """Refuse all but one list of nodes that stay where they are."""
    seen = set()
    for keyword, options, data in blocks(source):
        if keyword == "step":
            break
        moves = keyword in (*_UNSUPPORTED, "instance") and bool(data.peek())
        if moves or keyword in seen or options.get("system", "R").upper() != "R":
            raise data.error(
                f"this *{keyword.upper()} adds or moves nodes, and solids are read from one plain "
                "*NODE block only; export the mesh as VTK or Gmsh"
            )
        seen |= {keyword} & {"node", "instance"}


def _name(block: Block) -> str:
    return block.options.get("name", "").lower()


def _placement(block: Block) -> tuple[complex, complex]:
    """An instance is shifted and then turned about an axis. Return that as z -> a z + b."""
    data = block.data
    shift = np.zeros(3)
    first, widths = data.rows(len(data.line_heads) - 1, "rows")
    data.check(widths <= np.resize([3, 7], len(widths)), first, "expected a shift and a rotation")
    if len(first):
        shift[: widths[0]] = data.parse(first[0] + np.arange(widths[0]), "the shift")
    if len(first) < 2:
        return 1, complex(*shift[:2])
    data.check(widths[1:] == 7, first[1:], "expected two points on an axis, and an angle")
    x, y, z, *other, angle = data.parse(first[1] + np.arange(7), "the rotation").tolist()
    if not np.isfinite(angle) or (angle and (other[:2] != [x, y] or other[2] == z)):
        raise data.error(f"the instance is turned out of the plane; {ONLY_PLANE}")
    turn = complex(np.exp(1j * np.radians(angle if other[2] > z else -angle)))
    return turn, (complex(*shift[:2]) - complex(x, y)) * turn + complex(x, y)


def _grid(model: Part, instances: list[Part]) -> Grid:
    """Join the instances. With several, the names within each get its own in front."""
    parts = [part for part in (*instances, model) if part.element_tags]
    if not parts:
        raise MeshError("there is no *ELEMENT in the model; the file may be cut short")
    grids = [part.grid() for part in parts]
    grid = joined(grids)
    grid.pieces = None  # instances that touch are not joined in Abaqus, so that is worth a word
    start = dict(zip(parts, np.cumsum([0, *(len(each.sizes) for each in grids)])))
    for part in (*instances, model):
        prefix = f"{part.name}." if len(instances) > 1 and part is not model else ""
        for name, members in part.sets.values():
            for owner, tags in members:
                if len(items := owner.items(tags, name)):
                    grid.add_to_set(prefix + name, items + start[owner])
        for name, faces in part.surfaces.values():
            found = [(o.items(tags, name) + start.get(o, 0), face) for o, tags, face in faces]
            if (ends := sides_of(grid, found, name)).size:
                grid.curves[prefix + name] = ends
    return grid
