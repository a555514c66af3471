"""Small meshes of polyhedra, what to compare them by, and writers of the formats only read here."""

import numpy as np

from skfem_vem import MeshPoly, MeshPolyhedral


def house():
    """A cube under a pyramid, beside an L-shaped prism, with a name of each kind."""
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (3, 0), (3, 2), (2, 2), (2, 1)]
    p = np.array([(x, y, z) for z in (0, 1) for x, y in corners] + [(0.5, 0.5, 1.75)]).T

    def prism(ring):
        sides = [[a, b, b + 8, a + 8] for a, b in zip(ring, ring[1:] + ring[:1])]
        return [ring, [v + 8 for v in ring], *sides]

    roof = [[8, 9, 10, 11], [8, 9, 16], [9, 10, 16], [10, 11, 16], [11, 8, 16]]
    mesh = MeshPolyhedral(p, [prism([0, 1, 2, 3]), prism([1, 4, 5, 6, 7, 2]), roof])
    names = {
        "floor": lambda x: x[2] < 1e-9,
        "entrée": lambda x: x[0] < 1e-9,
        "door": mesh.facets_satisfying(lambda x: abs(x[0] - 1) < 1e-9, normal=[-1, 0, 0]),
    }
    return mesh.with_boundaries(names).with_subdomains({"tower": np.array([0, 2])})


def areas(mesh, facets):
    return np.linalg.norm(mesh._facet_normals(np.asarray(facets)), axis=0)


def seen(mesh, name):
    """The centre of each named facet with the cell that sees it, in an order of their own."""
    facets = mesh.boundaries[name]
    centers = mesh._facet_centers()[:, facets].round(9) + 0.0
    cells = np.asarray(mesh.f2t[getattr(facets, "ori", 0), facets])
    return sorted(zip(map(tuple, centers.T.tolist()), cells.tolist()))


def outline(mesh, names=True):
    """What must survive a file, whatever the numbers of vertices and facets."""
    shape = mesh.measures.round(9).tolist(), mesh._cell_centers().round(9).tolist(), mesh.nfacets
    if not names:
        return shape
    subdomains = {name: cells.tolist() for name, cells in mesh.subdomains.items()}
    return shape, {name: seen(mesh, name) for name in mesh.boundaries}, subdomains


def loops(mesh):
    return np.split(mesh.topology.face_vertex, mesh.topology.face_offsets[1:-1])


def row(*numbers):
    return " ".join(map(str, numbers)) + "\n"


def region_faces(mesh):
    node = f"# nodes\n{mesh.nvertices} 3 0 0\n"
    node += "".join(row(i, *x) for i, x in enumerate(mesh.p.T.tolist()))
    ele = f"# cells\n{mesh.nelements} 0\n"
    for i, cell in enumerate(mesh.cells):
        ele += row(i, len(cell)) + "".join(row(j, len(f), *f) for j, f in enumerate(cell))
    return {"m.ele": ele.encode(), "m.node": node.encode()}


ENGLISH = (
    "Number of vertices",
    "Vertices",
    "Volumes->faces",
    "Volumes->Verticess",
    "Faces->Vertices",
)
FRENCH = "Nombre de sommets", "Sommets", "Volumes->faces", "Volumes->sommets", "Faces->Sommets"


def fvca6(mesh, words=ENGLISH, wrap=100):
    def section(heading, values, offsets):
        rows = [[len(each), *each + 1] for each in np.split(values, offsets[1:-1])]
        lines = [row(*each[i : i + wrap]) for each in rows for i in range(0, len(each), wrap)]
        return row(heading, len(rows)) + "".join(lines)

    t = mesh.topology
    text = f"A mesh\nVersion\n 1\n{words[0]}\n {mesh.nvertices}\n" + row(words[1], mesh.nvertices)
    text += "".join(row(*x) for x in mesh.p.T.tolist())
    text += section(words[2], t.cell_face, t.cell_face_offsets)
    text += section(words[3], t.vertex, t.offsets)
    return {"m.msh": (text + section(words[4], t.face_vertex, t.face_offsets)).encode()}


def foam(mesh, binary=False, compact=False, padded=False, bits=32, types=None):
    """The files of a case. Names of inner facets become zones, and other outer ones `rest`."""

    def listed(values, kind=f"<i{bits // 8}"):
        values = np.asarray(values)
        if binary:
            body = b"(%b)" % values.astype(kind).tobytes() if len(values) else b""
            return b"\n%d\n%b" % (len(values), body)
        words = (f"({row(*v).strip()})" if values.ndim > 1 else str(v) for v in values.tolist())
        return b"%d\n(\n%b\n)" % (len(values), "\n".join(words).encode())

    def named(entries):
        parts = [b"%b\n{\n%b}\n" % (name.encode(), body) for name, body in entries.items()]
        return b"%d\n(\n%b)" % (len(parts), b"".join(parts))

    f2t = mesh.topology.f2t
    patches = {k: np.asarray(f) for k, f in mesh.boundaries.items() if (f2t[1, f] < 0).all()}
    zones = {name: facets for name, facets in mesh.boundaries.items() if name not in patches}
    patches["rest"] = np.setdiff1d(np.flatnonzero(f2t[1] < 0), np.hstack([-1, *patches.values()]))
    inner = np.flatnonzero(f2t[1] >= 0)
    order, start, boundary = np.concatenate([inner, *patches.values()]), len(inner), {}
    for name, facets in patches.items():
        kind = (types or {}).get(name, "wall")
        entries = f"type {kind};\ninGroups 1({kind});\nnFaces {len(facets)};\nstartFace {start};\n"
        boundary[name], start = entries.encode(), start + len(facets)
    faces = list(map(loops(mesh).__getitem__, order))
    if compact:
        offsets = np.cumsum([0, *map(len, faces)])
        shapes = "faceCompactList", listed(offsets) + b"\n" + listed(np.concatenate(faces))
    else:
        rows = [listed(f) if binary else f"{len(f)}({row(*f).strip()})".encode() for f in faces]
        shapes = "faceList", b"%d\n(\n%b\n)" % (len(faces), b"\n".join(rows))
    face_zones = {
        name: b"type faceZone;\nfaceLabels List<label> %b;\nflipMap List<bool> %b;\n"
        % (listed(np.argsort(order)[f]), listed(getattr(f, "ori", 0 * f), "u1"))
        for name, f in zones.items()
    }
    cell_zones = {
        k: b"cellLabels List<label> %b;\n" % listed(c) for k, c in mesh.subdomains.items()
    }
    files = {
        "points": ("vectorField", listed(mesh.p.T, "<f8")),
        "faces": shapes,
        "owner": ("labelList", listed(f2t[0, order])),
        "neighbour": ("labelList", listed(f2t[1, order if padded else inner])),
        "boundary": ("polyBoundaryMesh", named(boundary)),
        "cellZones": ("regIOobject", named(cell_zones)),
        "faceZones": ("regIOobject", named(face_zones)),
    }
    header = (
        "/* a banner (with brackets) */\nFoamFile\n{{\nversion 2.0;\nformat {};\nclass {};\n"
        'arch "LSB;label={};scalar=64";\nobject {};\n}}\n// * * * //\n\n'
    )
    layout = "binary" if binary else "ascii"
    return {
        f"constant/polyMesh/{name}": header.format(layout, kind, bits, name).encode() + body + b"\n"
        for name, (kind, body) in files.items()
    }


def sheet(axis=2):
    """A plane mesh with names, and the same one cell thick across an axis."""
    flat = MeshPoly.init_nonconvex(2).scaled([2, 3]).with_subdomains({"rock": np.array([1, 2])})
    solid = flat.extruded([0.25, 0.5])
    order = np.insert([0, 1], axis, 2)
    solid = MeshPolyhedral(solid.p[order], solid.cells).with_subdomains(flat.subdomains)

    def names(mesh, x, y):
        normal = -np.eye(mesh.dim())[y]
        middle = mesh.facets_satisfying(lambda c: abs(c[y] - 1.5) < 1e-9, normal=normal)
        return {"inlet": lambda c: c[x] < 1e-9, "middle": middle}

    sides = {"sides": lambda c: abs(c[axis] - 0.375) > 0.1}
    solid = solid.with_boundaries(names(solid, *np.delete(range(3), axis)) | sides)
    return flat.with_boundaries(names(flat, 0, 1)), solid


def written(folder, files):
    """Write files, and return the path by which they are loaded."""
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    first = next(iter(files))
    return folder if "polyMesh" in first else folder / first
