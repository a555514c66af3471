"""Problems on which every solver must give the flow that the direct one does."""

import warnings
from functools import cache

import numpy as np
import shapely
from cases import annulus, family, mapped, rotation
from cases3d import ball, cubes, voronoi
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, div, dot, sym_grad

from skfem_vem import (
    AccuracyWarning,
    Brinkman,
    Dirichlet,
    ElementPolyDG,
    ElementPolyHybrid,
    FlowRate,
    MeshPoly,
    Pressure,
    Slip,
    Traction,
    VemBasis,
    asm,
    stabilized,
)

ENDS = {"left": Pressure(1.0), "right": Pressure(0.0)}
ALL_ROUND = ("left", "right"), ("bottom", "top"), ("front", "back")


@cache
def square(cells=150):
    return MeshPoly.init_voronoi(cells).with_defaults()


def grid(across, down, height=1.0):
    x, y = np.linspace(0, 1, across + 1), np.linspace(0, height, down + 1)
    return MeshPoly.init_tensor(x, y).with_defaults()


def channel(mesh, wall=None, **options):
    sides = ("top", "bottom") + ("front", "back") * (mesh.dim() == 3)
    return Brinkman(mesh, bcs=ENDS | {sides: wall or Dirichlet()}, **options)


def log_normal(mesh):
    return np.exp(2 * np.random.default_rng(0).normal(size=mesh.nelements))


def swirl(x):
    return np.array([np.sin(3 * x[1]), np.cos(2 * x[0]), x[0] * x[1]][: len(x)])


def in_middle(x):
    return np.linalg.norm(x - 0.5, axis=0) < 0.25


def pieces(**options):
    """An open piece, one that walls enclose, and a lone cell."""
    lone = MeshPoly([[4, 5, 5, 4], [0, 0, 1, 1]], [range(4)])
    mesh = square(60) + MeshPoly(square(40).p + np.array([[2], [0]]), square(40).cells) + lone
    mesh = mesh.with_boundaries({"rest": lambda x: (x[0] > 1.5) | (np.abs(x[1] - 0.5) > 0.499)})
    return Brinkman(mesh, K=0.1, f=swirl, bcs=ENDS | {"rest": Slip()}, **options)


def field_scale():
    """SI units, turned, far from the origin, under gravity and a deep pressure."""
    mesh = mapped(square(), 300 * rotation(0.4), (4e5, 6e6))
    bcs = {"left": Pressure(3.1e7), "right": Pressure(3e7), ("top", "bottom"): Slip()}
    options = {"f": (0, -9810), "bcs": bcs, "method": "hybrid"}
    return Brinkman.from_fluid(mesh, 1e-3, 1e-14 * log_normal(mesh), **options)


def plate_and_load():
    mesh = grid(12, 12).with_boundaries(
        {
            "plate": lambda x: np.isclose(x[0], 0.5) & (np.abs(x[1] - 0.5) < 0.25),
            "line": lambda x: np.isclose(x[1], 0.25) & (x[0] < 0.4),
        },
        boundaries_only=False,
    )
    bcs = {"left": FlowRate(-1.0), "right": Traction(), ("top", "bottom"): Slip(slip_length=0.1)}
    return Brinkman(mesh, 3, K=np.inf, bcs=bcs | {"plate": Dirichlet(), "line": Traction((1, 2))})


def grains(mesh, **options):
    mesh = mesh.with_periodic(*ALL_ROUND[: mesh.dim()]).with_subdomains({"grain": in_middle})
    mesh = mesh.with_subdomains({"pore": lambda x: ~in_middle(x)})
    return Brinkman(
        mesh, K={"grain": 0.0, "pore": np.inf}, f=(1, 0.5, 0.2)[: mesh.dim()], **options
    )


def couette(**options):
    bcs = {"inner": Dirichlet(lambda x: np.array([-x[1], x[0]])), "outer": Slip()}
    return Brinkman(annulus(48, 150), K=1.0, f=swirl, bcs=bcs, **options)


def wells():
    given = {"wells": {(0.2, 0.3): 1.0, (0.8, 0.7): -1.5}, "source": lambda x: x[0]}
    return Brinkman(square(), 1, K=1e-6, bcs=Slip(), method="hybrid", **given)


def solid_pieces():
    mesh = cubes(3) + cubes(3).translated((0, 2, 0))
    bcs = {"left": FlowRate(-1.0), "right": Pressure(), ("top", "bottom", "front", "back"): Slip()}
    return Brinkman(mesh, 1, K=1e-3 * log_normal(mesh), bcs=bcs)


def free_disc():
    mesh = MeshPoly.init_voronoi(100, shapely.Point(0, 0).buffer(1, 16))
    return Brinkman(mesh, K=np.inf, f=lambda x: np.array([x[0] + x[1], x[0]]), bcs=Traction())


FLOWS = {
    "Stokes": lambda: channel(square(), K=np.inf, f=swirl),
    "Stokes, hybrid": lambda: channel(square(), order=3, K=np.inf, f=swirl, method="hybrid"),
    "the paper's scheme": lambda: Brinkman(family("nonconvex", 6), f=swirl, gamma=100.0),
    "field scale": field_scale,
    "vug": lambda: channel(
        grid(12, 12), Slip(), K=np.where(np.arange(144) % 60 < 5, np.inf, 1e-10), method="hybrid"
    ),
    "plate and load": plate_and_load,
    "wells": wells,
    "curved slip": couette,
    "curved slip, hybrid": lambda: couette(method="hybrid"),
    "periodic": lambda: grains(grid(12, 12)),
    "one cell a period": lambda: Brinkman(
        grid(1, 6).with_periodic(ALL_ROUND[0]), f=(1, 0), method="hybrid"
    ),
    "pieces": pieces,
    "pieces, hybrid": lambda: pieces(method="hybrid"),
    "narrow gap": lambda: channel(grid(12, 3, 0.005), K=np.inf, method="hybrid"),
    "free rigid motions": free_disc,
    "at rest": lambda: Brinkman(square(), f=(0, -1)),
    "space": lambda: channel(voronoi(60), order=1, K=0.1, f=swirl),
    "space, second order": lambda: channel(cubes(3), Slip(slip_length=0.1), K=np.inf, f=swirl),
    "space, periodic": lambda: grains(cubes(5), order=1),
    "space, curved slip": lambda: Brinkman(ball(2), 1, f=swirl, bcs=Slip()),
    "space, pieces": solid_pieces,
}


def solved(problem, solver=None):
    """The flow, and its warnings as far as they do not give a place, which round-off may pick."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        flow = problem.solve(solver, "remove")
    return flow, [str(each.message).partition("(")[0] for each in caught]


def assert_close(got, wanted, tolerance=1e-7, floor=1e-13):
    np.testing.assert_allclose(got, wanted, 0, tolerance * np.abs(wanted).max() + floor, False)


def stokes_system(mesh):
    """A user's own forms, with the unknowns that no-slip walls leave."""
    ubasis = VemBasis(mesh, ElementPolyHybrid(2))
    pbasis = ubasis.with_element(ElementPolyDG(2))
    A = asm(stabilized(BilinearForm(lambda u, v, w: ddot(sym_grad(u), sym_grad(v)))), ubasis)
    B = asm(BilinearForm(lambda u, q, w: -div(u) * q), ubasis, pbasis)
    f = asm(LinearForm(lambda v, w: dot(swirl(w.x), v)), ubasis)
    free = ubasis.complement_dofs(ubasis.get_dofs(("top", "bottom", "left")))
    return A[free][:, free], B[:, free], f[free], {"basis": ubasis, "I": free}
