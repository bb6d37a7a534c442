"""Classes of cell type whose counts are balanced beside the area."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from edapart.errors import InputError
from edapart.model.problem import Problem
from edapart.netlist.library import LibraryCell
from edapart.netlist.lookup import name_pattern
from edapart.netlist.netlist import Netlist

_LUT_TYPES = ("LUT?", "LUT?_?", "SB_LUT4", "$lut", "*lcell_comb")
_KNOWN: dict[str, Callable[[LibraryCell], bool]] = {
    "macros": lambda cell: cell.is_macro,
    "flip-flops": lambda cell: cell.is_flip_flop,
    "luts": lambda cell: any(name_pattern(glob).fullmatch(cell.name) for glob in _LUT_TYPES),
}


def with_resources(problem: Problem, classes: Mapping[str, Sequence[str]]) -> Problem:
    """Add one weight a class: 1 for a cell whose type matches one of the class's globs.

    With no globs, the name must be ``macros``, ``flip-flops`` or ``luts``.
    """
    if problem.cell_types is None:
        raise InputError("--resource needs an input that has cell types")
    types = list(problem.cell_types)[: problem.num_cells]
    hypergraph = problem.hypergraph
    counts = np.zeros((hypergraph.num_vertices, len(classes)), np.int64)
    for column, (name, globs) in enumerate(classes.items()):
        members = _matching(set(types), name, globs) if globs else _known(problem, set(types), name)
        counts[: len(types), column] = [cell_type in members for cell_type in types]
    weights = np.column_stack([hypergraph.vertex_weights, counts * problem.vertex_scale])
    return replace(
        problem,
        hypergraph=hypergraph.reweighted(vertex_weights=weights),
        resource_names=[*problem.resources, *classes],
    )


def _matching(types: set[str], name: str, globs: Sequence[str]) -> set[str]:
    members: set[str] = set()
    for glob in [globs] if isinstance(globs, str) else globs:
        found = set(filter(name_pattern(glob).fullmatch, types))
        if not found:
            raise InputError(f"resource {name!r}: no cell type of the design matches {glob!r}")
        members |= found
    return members


def _known(problem: Problem, types: set[str], name: str) -> set[str]:
    advice = f"give its cell types, as in --resource '{name}=DFF*,SDFF*'"
    if name not in _KNOWN:
        raise InputError(f"resource {name!r} is none of {', '.join(_KNOWN)}; {advice}")
    cells = problem.source.library.cells if isinstance(problem.source, Netlist) else {}
    members = {kind for kind in types if _KNOWN[name](cells.get(kind) or LibraryCell(kind))}
    if not members:
        raise InputError(f"the libraries show no {name} in this design; {advice}")
    return members
