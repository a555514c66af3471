"""The peers' side of each comparison, through their public interfaces."""

import os

import numpy as np
import paper_solution as exact
from measure import main
from scipy.sparse import coo_matrix


def outline(cells):
    """The boundary edges `(n, 2)` of a mesh of equal cells."""
    edges = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2)
    keys = edges.min(axis=1) * (cells.max() + 1) + edges.max(axis=1)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return edges[first[counts == 1]]


def ngsolve_taylor_hood(clock, p, cells, inverse="sparsecholesky"):
    import ngsolve as ng
    from netgen import meshing

    x, y = ng.x, ng.y
    phi = -256 * x * x * (x - 1) * (x - 1) * y * (y - 1) * (2 * y - 1)
    velocity, slope = ng.CF((phi.Diff(y), -phi.Diff(x))), ng.cos(x - y)
    laplacian = velocity.Diff(x).Diff(x) + velocity.Diff(y).Diff(y)
    force = (velocity - laplacian / 2 + ng.CF((slope, -slope))).Compile()
    ng.SetNumThreads(int(os.environ["OMP_NUM_THREADS"]))
    with ng.TaskManager():
        with clock("set-up"):
            raw = meshing.Mesh(dim=2)
            raw.AddPoints(np.column_stack([*p, 0 * p[0]]))
            for dim, entities in ((2, cells), (1, outline(cells))):
                raw.AddElements(dim, raw.AddRegion("all", dim), entities.astype(np.int32))
            mesh = ng.Mesh(raw)
            space = ng.VectorH1(mesh, order=2, dirichlet="all") * ng.H1(mesh, order=1)
        with clock("assembly"):
            (u, r), (v, q) = space.TnT()
            viscous = ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v)))
            integrand = u * v + viscous - ng.div(u) * q - ng.div(v) * r - 1e-10 * r * q
            a = ng.BilinearForm(integrand * ng.dx, symmetric=True).Assemble()
            f = ng.LinearForm(force * v * ng.dx).Assemble()
            solution = ng.GridFunction(space)
            solution.components[0].Set(velocity, ng.BND)
        with clock("solve"):
            solution.vec.data += a.mat.Inverse(space.FreeDofs(), inverse) * (
                f.vec - a.mat * solution.vec
            )
    gradient = ng.CF((velocity.Diff(x), velocity.Diff(y)), dims=(2, 2)).trans
    error = ng.Grad(solution.components[0]) - gradient
    return ng.Integrate(ng.InnerProduct(error, error), mesh, order=6) ** 0.5


def skfem_taylor_hood(clock, p, cells):
    import skfem
    from skfem.helpers import ddot, div, dot, grad, sym_grad

    with clock("set-up"):
        ub = skfem.Basis(
            skfem.MeshTri(p, cells.T.copy()), skfem.ElementVector(skfem.ElementTriP2())
        )
        pb = ub.with_element(skfem.ElementTriP1())
    with clock("assembly"):
        A = skfem.asm(lambda u, v, w: dot(u, v) + ddot(sym_grad(u), sym_grad(v)), ub)
        B = skfem.asm(lambda u, q, w: -div(u) * q, ub, pb)
        f = skfem.asm(lambda v, w: dot(w.f, v), ub, f=exact.body_force(ub.global_coordinates()))
        given = np.concatenate([ub.boundary().project(exact.velocity), pb.zeros()])
    with clock("solve"):
        system = skfem.bmat([[A, B.T], [B, None]], "csr"), np.concatenate([f, pb.zeros()])
        solution = skfem.solve(*skfem.condense(*system, x=given, D=np.append(ub.get_dofs(), ub.N)))
    error = grad(ub.interpolate(solution[: ub.N])) - exact.gradient(ub.global_coordinates())
    return np.sqrt((error**2 * ub.dx).sum())


def polydim_assembly(clock, p, cells):
    """The cell matrices only: no load and no boundary terms."""
    from pypolydim import gedim, polydim

    vem, kinds = polydim.pde_tools.local_space_df_pcc_2_d, polydim.vem.df_pcc.ProjectionTypes
    n = len(cells)
    with clock("set-up"):
        ahead = np.roll(cells, -1, axis=1)
        keys = np.minimum(cells, ahead) * p.shape[1] + np.maximum(cells, ahead)
        keys, edges = np.unique(keys, return_inverse=True)
        nodes = np.hstack([cells, p.shape[1] + edges.reshape(cells.shape)])
        count = nodes.max() + 1
        dofs = np.hstack([nodes, count + nodes, 2 * count + np.arange(2 * n).reshape(n, 2)])
        storage, tools = gedim.MeshMatrices(), gedim.MeshUtilities()
        mesh = gedim.MeshMatricesDAO(storage)
        polygons = list(np.stack([cells, edges.reshape(cells.shape)], axis=1))
        tools.fill_mesh2_d(np.vstack([p, 0 * p[0]]), np.divmod(keys, p.shape[1]), polygons, mesh)
        settings = gedim.GeometryUtilitiesConfig()  # held by reference, so it needs a name
        geometry = tools.fill_mesh2_d_geometric_data(gedim.GeometryUtilities(settings), mesh)
        element = vem.create_reference_element(vem.MethodTypes.vem_df_pcc_full, 2)
    with clock("assembly"):
        A, B = np.empty((n, 18, 18)), np.empty((n, 3, 18))
        for c in range(n):
            cell = element, vem.create_local_space(1e-12, 1e-14, geometry, c, element)
            weights = vem.internal_quadrature(*cell).weights[:, None]
            xx, xy, yx, yy = vem.velocity_basis_functions_derivative_values(*cell, kinds.pi0km1_der)
            parts = [xx, yy, (xy + yx) / 2**0.5, *vem.velocity_basis_functions_values(*cell)]
            terms = (np.array(parts) * weights**0.5).reshape(-1, 18)
            A[c] = terms.T @ terms + vem.velocity_stabilization_matrix(*cell)
            tests = vem.pressure_basis_functions_values(*cell) * weights
            B[c] = -tests.T @ vem.velocity_basis_functions_divergence_values(*cell)
    with clock("scatter"):
        A = coo_matrix((A.ravel(), (np.repeat(dofs, 18), np.tile(dofs, 18).ravel()))).tocsr()
        coo_matrix((B.ravel(), (np.repeat(np.arange(3 * n), 18), np.tile(dofs, 3).ravel()))).tocsr()
    shear = np.zeros(A.shape[0])
    shear[nodes] = np.hstack([p[1, cells], (p[1, cells] + p[1, ahead]) / 2])
    np.testing.assert_allclose(shear @ A @ shear, 1 / 3 + 1 / 2)  # the energy of u = (y, 0)


def fealpy_assembly(clock, p, cells, order):
    from fealpy import vem
    from fealpy.decorator import cartesian
    from fealpy.functionspace import ConformingScalarVESpace2d
    from fealpy.mesh import PolygonMesh

    @cartesian
    def source(x):
        return np.sin(x[..., 0] - x[..., 1])

    with clock("set-up"):
        mesh = PolygonMesh(p.T.copy(), (np.concatenate(cells), np.cumsum([0, *map(len, cells)])))
        space = ConformingScalarVESpace2d(mesh, p=order)
    with clock("assembly"):
        a, f = vem.BilinearForm(space), vem.LinearForm(space)
        a.add_integrator(vem.ScalarDiffusionIntegrator(coef=1))
        f.add_integrator(vem.ScalarSourceIntegrator(source))
        a.assembly()
        f.assembly()


if __name__ == "__main__":
    main(globals())
