"""The peers' side of each comparison, through their public interfaces."""

import os
from itertools import combinations

import numpy as np
import ridges
import waves
from measure import main
from scipy.sparse import coo_matrix

TINY = 1e-12, 1e-14, 1e-16  # the lengths, areas and volumes that pypolydim takes for zero


def outline(dim, cells):
    """The boundary facets `(n, dim)` of a mesh of equal polygons or of tetrahedra."""
    if dim == 2:
        facets = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2)
    else:
        facets = cells[:, list(combinations(range(4), 3))].reshape(-1, 3)
    keys = np.ravel_multi_index(np.sort(facets).T, (cells.max() + 1,) * dim)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return facets[first[counts == 1]]


def _ngsolve_mesh(p, cells):
    import ngsolve as ng
    from netgen import meshing

    raw = meshing.Mesh(dim=len(p))
    raw.AddPoints(np.column_stack([*p, 0 * p[0]][:3]))
    for dim, entities in ((len(p), cells), (len(p) - 1, outline(len(p), cells))):
        raw.AddElements(dim, raw.AddRegion("all", dim), np.ascontiguousarray(entities, np.int32))
    return ng.Mesh(raw)


def _brinkman(u, r, v, q, mass):
    """The small pressure mass fixes the constant, and lets Cholesky's method do without pivots."""
    import ngsolve as ng

    viscous = ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v)))
    return (u * v + viscous - ng.div(u) * q - ng.div(v) * r - mass * r * q).Compile() * ng.dx


def _taylor_hood(mesh, k, velocity):
    import ngsolve as ng

    space = ng.VectorH1(mesh, order=k, dirichlet="all") * ng.H1(mesh, order=k - 1)
    (u, r), (v, q) = space.TnT()
    solution = ng.GridFunction(space)
    solution.components[0].Set(velocity, ng.BND)
    return solution, _brinkman(u, r, v, q, 1e-10), v


def _hdg(mesh, k, velocity):
    """Lehrenfeld and Schoeberl's H(div)-conforming method."""
    import ngsolve as ng

    sliding = ng.TangentialFacetFESpace(mesh, order=k, dirichlet="all")
    pressure = ng.L2(mesh, order=k - 1, lowest_order_wb=True)
    space = ng.HDiv(mesh, order=k, dirichlet="all") * sliding * pressure
    (u, u_facet, r), (v, v_facet, q) = space.TnT()
    n, h = ng.specialcf.normal(mesh.dim), ng.specialcf.mesh_size
    du, dv = (d - (d * n) * n for d in (u - u_facet, v - v_facet))
    shear = ng.Sym(ng.Grad(u)) * n * dv + ng.Sym(ng.Grad(v)) * n * du
    facets = (4 * k**2 / h * du * dv - shear).Compile() * ng.dx(element_boundary=True)
    solution = ng.GridFunction(space)
    for part in solution.components[:2]:
        part.Set(velocity, ng.BND)
    return solution, _brinkman(u, r, v, q, 1e-6) + facets, v  # less mass loses digits


def ngsolve_flow(clock, p, cells, order=2, method="continuous", condense=True):
    import ngsolve as ng

    x, exact = (ng.x, ng.y, ng.z), {2: waves, 3: ridges}[len(p)]
    velocity, force = (ng.CF(f(x, ng)).Compile() for f in (exact.velocity, exact.body_force))
    ng.SetNumThreads(int(os.environ["OMP_NUM_THREADS"]))
    with ng.TaskManager():
        with clock("set-up"):
            mesh = _ngsolve_mesh(p, cells)
            discretize = _hdg if method == "hybrid" else _taylor_hood
            solution, form, v = discretize(mesh, order, velocity)
        with clock("assembly"):
            a = ng.BilinearForm(form, symmetric=True, condense=condense).Assemble()
            f = ng.LinearForm(force * v * ng.dx).Assemble().vec
        with clock("solve"):
            u, inverse = solution.vec, a.mat.Inverse(a.space.FreeDofs(condense), "sparsecholesky")
            if condense:
                f.data += a.harmonic_extension_trans * f
            u.data += inverse * (f - a.mat * u)
            if condense:
                u.data += a.harmonic_extension * u
                u.data += a.inner_solve * f
        gradient = ng.CF(exact.gradient(x, ng), dims=(len(p),) * 2)
        error = ng.Grad(solution.components[0]) - gradient
        return ng.Integrate(ng.InnerProduct(error, error), mesh, order=2 * order + 4) ** 0.5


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
        f = skfem.asm(
            lambda v, w: dot(w.f, v), ub, f=np.array(waves.body_force(ub.global_coordinates()))
        )
        given = np.concatenate(
            [ub.boundary().project(lambda x: np.array(waves.velocity(x))), pb.zeros()]
        )
    with clock("solve"):
        system = skfem.bmat([[A, B.T], [B, None]], "csr"), np.concatenate([f, pb.zeros()])
        solution = skfem.solve(*skfem.condense(*system, x=given, D=np.append(ub.get_dofs(), ub.N)))
    error = grad(ub.interpolate(solution[: ub.N])) - np.array(
        waves.gradient(ub.global_coordinates())
    )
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


def polydim_poisson(clock, p, cells, order):
    """The cell matrices and loads on polyhedra, without numbering or summing them."""
    from pypolydim import gedim, polydim

    vem = polydim.pde_tools.local_space_pcc_3_d
    with clock("set-up"):
        storage, tools = gedim.MeshMatrices(), gedim.MeshUtilities()
        mesh = gedim.MeshMatricesDAO(storage)
        tools.fill_mesh3_d(p, cells, mesh)
        tools.compute_cell2_d_cell3_d_neighbours(mesh)
        settings = gedim.GeometryUtilitiesConfig()
        settings.tolerance1_d, settings.tolerance2_d, settings.tolerance3_d = tolerances = TINY
        geometry = tools.fill_mesh3_d_geometric_data(gedim.GeometryUtilities(settings), mesh)
        element = vem.create_reference_element(vem.MethodTypes.vem_pcc, order)
    with clock("assembly"):
        matrices, loads = [], []
        for c in range(len(cells)):
            cell = element, vem.create_local_space(*tolerances, geometry, c, element)
            rule = vem.internal_quadrature(*cell)
            slopes = np.vstack(vem.basis_functions_derivative_values(*cell))
            weighted = slopes.T * np.tile(rule.weights, 3)
            matrices.append(weighted @ slopes + vem.stabilization_matrix(*cell))
            source = np.sin(rule.points[0] - rule.points[1]) * rule.weights
            loads.append(source @ vem.basis_functions_values(*cell))
    np.testing.assert_allclose(np.sum(geometry.cell3_ds_volumes), 1)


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
