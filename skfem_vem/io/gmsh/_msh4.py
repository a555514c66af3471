"""Entities, nodes and elements in versions 4.0 and 4.1 of Gmsh's format."""

from ..common import Cursor
from ._model import SHAPES, Model, tagged_rows, unsupported


def read_entities(cursor: Cursor, model: Model, partitioned: bool) -> None:
    """Read the physical groups of each entity."""
    what = "$PartitionedEntities" if partitioned else "$Entities"

    def counted(width: int = 1) -> list[int]:
        return cursor.ints(width * int(cursor.ints(1, what, model.size_t)[0]), what).tolist()

    if partitioned:
        cursor.ints(1, what, model.size_t)
        counted(2)  # ghost entities
    for dim, count in enumerate(cursor.ints(4, what, model.size_t).tolist()):
        cursor.require(count, (len(cursor.data) - cursor.position) // 8, what)
        for _ in range(count):
            tag, parent_dim = int(cursor.ints(1, what)[0]), dim
            if partitioned:
                parent_dim = int(cursor.ints(2, what)[0])
                counted()
            cursor.floats(3 if dim == 0 and model.version > 4 else 6, what)
            groups = counted()
            # The cut between two partitions inherits the groups of the surface it lies in.
            model.entity_groups[dim, tag] = groups if parent_dim == dim else []
            if dim:
                counted()


def read_nodes(cursor: Cursor, model: Model) -> None:
    """Read the body of `$Nodes`."""
    blocks, total = _section_header(cursor, model, "$Nodes")
    found = 0
    for _ in range(blocks):
        (dim, _), parametric, count = _block_header(cursor, model, "$Nodes")
        width = 3 + (dim if parametric else 0)
        if model.version > 4:
            tags = cursor.ints(count, "tags of $Nodes", model.size_t)
            points = cursor.floats(count * width, "coordinates of $Nodes").reshape(count, width)
        else:
            tags, points = tagged_rows(cursor, count, width, "$Nodes")
        model.node_tags.append(tags)
        model.points.append(points[:, :3])
        found += count
    _check_total(cursor, total, found, "$Nodes")


def read_elements(cursor: Cursor, model: Model) -> None:
    """Read the body of `$Elements`."""
    blocks, total = _section_header(cursor, model, "$Elements")
    found = 0
    for _ in range(blocks):
        entity, kind, count = _block_header(cursor, model, "$Elements")
        if kind not in SHAPES:
            raise cursor.error(unsupported(kind))
        width, stored = 1 + SHAPES[kind][1], model.size_t if model.version > 4 else "i4"
        rows = cursor.ints(count * width, "numbers of $Elements", stored).reshape(count, width)
        model.add_block(entity, kind, rows[:, 0], rows[:, 1:])
        found += count
    _check_total(cursor, total, found, "$Elements")


def _section_header(cursor: Cursor, model: Model, what: str) -> tuple[int, int]:
    blocks, total = cursor.ints(4 if model.version > 4 else 2, what, model.size_t).tolist()[:2]
    cursor.require(blocks, (len(cursor.data) - cursor.position) // 8, f"blocks of {what}")
    return blocks, total


def _block_header(cursor: Cursor, model: Model, what: str) -> tuple[tuple[int, int], int, int]:
    dim, tag, kind = cursor.ints(3, what).tolist()
    if model.version == 4:
        dim, tag = tag, dim
    if not 0 <= dim <= 3:
        raise cursor.error(f"a block of {what} has dimension {dim}")
    return (dim, tag), kind, int(cursor.ints(1, what, model.size_t)[0])


def _check_total(cursor: Cursor, total: int, found: int, what: str) -> None:
    if total != found:
        raise cursor.error(f"{what} declares {total} entries, but holds {found}")
