"""Classes of cell type that are balanced beside the area."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from edapart.errors import InputError
from edapart.netlist.fpga.family import DSPS, RAMS
from edapart.netlist.library import LibraryCell
from edapart.netlist.lookup import name_pattern
from edapart.netlist.netlist import Netlist
from edapart.problem.problem import Problem
from edapart.runtime.arrays import Flags

STANDARD_CELLS = "standard-cells"  # the one class that is weighed by area, not counted

# LUT4, LUT6_2, X_LUT4, SB_LUT4, MISTRAL_ALUT2, MISTRAL_ALUT_ARITH, CFGLUT5, ORCALUT4, $lut;
# but not LUTRAM, or the MUX2_LUT5 that joins two of them.
_LUT = re.compile(
    r"(?!mux)(?:.*[_$])?(?:a|cfg|orca|\d)?lut(?:\d.*|_.*|cy\d?)?|.*lcell(?:_comb)?|cfg[1-4]", re.I
)
_KNOWN: dict[str, tuple[Callable[[LibraryCell], bool], str]] = {
    "macros": (lambda cell: cell.is_macro, "RAM*,ROM*"),
    STANDARD_CELLS: (lambda cell: not cell.is_macro, "NAND*,DFF*"),
    "flip-flops": (lambda cell: cell.is_flip_flop, "DFF*,SDFF*"),
    "luts": (lambda cell: bool(_LUT.fullmatch(cell.name)), "LUT*,*_LUT?"),
    RAMS: (lambda cell: RAMS in cell.takes, "RAM*"),
    DSPS: (lambda cell: DSPS in cell.takes, "DSP*,MULT*"),
}
KNOWN_RESOURCES = tuple(_KNOWN)


def with_resources(problem: Problem, classes: Mapping[str, Sequence[str]]) -> Problem:
    """Add one weight a class: 1 for a logic cell whose type matches one of the class's globs.

    With no globs, the name must be one of ``KNOWN_RESOURCES``. ``standard-cells`` gives each cell
    that is no macro its area.
    """
    if problem.cell_types is None:
        raise InputError("--resource needs an input that has cell types")
    types = problem.cell_types[: problem.num_cells]
    hypergraph, used = problem.hypergraph, set(types)
    columns = []
    for name, globs in classes.items():
        members = _matching(used, name, globs) if globs else _known(problem, used, name)
        is_member = problem.is_logic.copy()
        is_member[: len(types)] &= np.fromiter(map(members.__contains__, types), np.bool_)
        if not is_member.any():
            raise InputError(f"resource {name!r} has only physical cells, which weigh nothing")
        by_area = name == STANDARD_CELLS and not globs
        each = hypergraph.vertex_weights[:, 0] if by_area else problem.vertex_scale
        columns.append(is_member * each)
    weights = np.column_stack([hypergraph.vertex_weights, *columns])
    return replace(
        problem,
        hypergraph=hypergraph.reweighted(vertex_weights=weights),
        resource_names=[*problem.resources, *classes],
    )


def find_macros(problem: Problem) -> Flags:
    """By vertex: the logic cells that a library calls macros."""
    is_macro = np.zeros(problem.hypergraph.num_vertices, np.bool_)
    if isinstance(netlist := problem.source, Netlist):
        cells = netlist.library.cells
        by_kind = [kind.type in cells and cells[kind.type].is_macro for kind in netlist.kinds]
        is_macro[: netlist.num_cells] = np.array(by_kind, np.bool_)[netlist.cell_kinds]
    return is_macro & problem.is_logic


def _matching(types: set[str], name: str, globs: Sequence[str]) -> set[str]:
    members: set[str] = set()
    for glob in [globs] if isinstance(globs, str) else globs:
        found = set(filter(name_pattern(glob).fullmatch, types))
        if not found:
            raise InputError(f"resource {name!r}: no cell type of the design matches {glob!r}")
        members |= found
    return members


def _known(problem: Problem, types: set[str], name: str) -> set[str]:
    belongs, example = _KNOWN.get(name, _KNOWN["flip-flops"])
    advice = f"give its cell types, as in --resource '{name}={example}'"
    if name not in _KNOWN:
        raise InputError(f"resource {name!r} is none of {', '.join(_KNOWN)}; {advice}")
    cells = problem.source.library.cells if isinstance(problem.source, Netlist) else {}
    members = {kind for kind in types if belongs(cells.get(kind) or LibraryCell(kind))}
    if not members:
        evidence = "the type names" if name == "luts" else "the libraries"
        raise InputError(f"{evidence} show no {name} in this design; {advice}")
    return members
