"""A contract for import-linter that covers every package, so a new one needs no entry."""

from importlinter import Contract, ContractCheck, output


def within(module, package):
    return f"{module}.".startswith(f"{package}.")


class ThroughInit(Contract):
    """A package is used through its `__init__.py`, and only from outside.

    Its modules serve the package itself, and its subpackages serve the layer that it is part of.
    """

    def check(self, graph, verbose, **kwargs):
        faults = []
        for importer in sorted(graph.modules):
            for imported in sorted(graph.find_modules_directly_imported_by(importer)):
                owner = imported.rpartition(".")[0]
                if graph.find_children(imported):
                    owner = ".".join(owner.split(".")[:2])
                if within(importer, imported):
                    faults.append(f"{importer} imports {imported}, which holds it: a circle.")
                elif not within(importer, owner):
                    faults.append(f"{importer} imports {imported}; take the name from {owner}.")
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault)
