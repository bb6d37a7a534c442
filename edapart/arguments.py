"""Checking the API's arguments, and turning them into constraints and a request."""

import logging
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from edapart.errors import InputError
from edapart.formats.constraints import read_fixed, read_groups
from edapart.formats.devices import read_devices
from edapart.formats.partition import read_partition
from edapart.formats.selection import Selector
from edapart.hypergraph.balance import MAX_BLOCKS, BalanceRule, Epsilon, Imbalance, Tolerance
from edapart.hypergraph.hypergraph import MAX_TOTAL_WEIGHT
from edapart.hypergraph.objective import OBJECTIVES
from edapart.netlist.netlist import Netlist
from edapart.options import (
    ENGINES,
    PARAMETERS,
    BlockOptions,
    Blocks,
    Groups,
    Number,
    Numbers,
    RunOptions,
    Words,
    exact_number,
)
from edapart.problem.board import Board, Case
from edapart.problem.constraints import Constraints
from edapart.problem.problem import Problem
from edapart.problem.sizes import fewest_by_sum, with_sizes
from edapart.runtime.arrays import DeviceSets, Ids
from edapart.runtime.watch import withheld_messages
from edapart.search.settings import Request, Settings

_log = logging.getLogger(__name__)
_NEARLY_EMPTY = Fraction(1, 4)  # of a block's target
_NOT_WITH_REUSE = {
    "targets": "the copies set the blocks' sizes",
    "hint": "it takes an engine here, as a partition would cut each copy in its own way",
    "previous": "a cell cannot stay where it was while the same cell of another copy moves",
    "placement": "each copy lies differently among the regions",
}


def has_board(problem: Problem, options: BlockOptions) -> bool:
    return options["board"] is not None or isinstance(problem.source, Case)


def board_of(
    problem: Problem, k: int | None, options: BlockOptions
) -> tuple[Problem, Board | None]:
    if has_board(problem, options):
        from edapart.formats.board_setup import read_board

        return read_board(problem, k, options)
    if options["replicate"] or options["replicate_cells"]:
        raise InputError(f"--replicate{'-cell' * (not options['replicate'])} needs --board")
    return problem, None


def make_constraints(problem: Problem, k: int | None, options: BlockOptions) -> Constraints:
    """Where limits on size are to choose ``k``, it is for now the fewest that could do."""
    _refuse_what_does_not_go_with_sizes(problem, k, options)
    problem, board = board_of(problem, k, options)
    cells, area = size_limits(options)
    devices = board.devices if board else ()
    if is_open := chooses_k(k, options):
        fixed = _fixed(problem, MAX_BLOCKS, options["fixed"], devices)
        k = max(fewest_by_sum(problem, cells, area), int(fixed.max()) + 1)
    k = board.k if board else whole_number(k, "k", 1, MAX_BLOCKS)
    if k > problem.num_cells and not board:
        raise InputError(f"k is {k}, but the design has only {problem.num_cells} cells")
    groups = options["groups"]
    path = groups if isinstance(groups, str | os.PathLike) else None
    by_line = _groups(problem, groups)
    constraints = Constraints(
        problem=problem,
        shares=_shares(options["targets"], k),
        rule=_rule(options, problem.resources),
        fixed=fixed if is_open else _fixed(problem, k, options["fixed"], devices),
        groups=list(by_line.values()),
        objective=_objective(problem, options["objective"]),
    )
    if options["max_ports"] is not None:
        most = whole_number(options["max_ports"], "max_ports", 0, 2**31)
        if board:  # a device's pins are its ports, and its search has moves that keep to them
            board = replace(board, pins=np.minimum(board.pins, most))
        else:
            constraints = replace(constraints, max_ports=most)
    if options["keep_modules"] or options["keep_below"] is not None:
        constraints = _with_kept(constraints, options["keep_modules"], options["keep_below"])
    if board and board.fpgas:
        from edapart.formats.board_setup import with_fpgas

        constraints = with_fpgas(constraints, board, options)
    if contradiction := _contradiction(constraints):
        index, cause = contradiction
        if label := constraints.group_labels.get(index):
            raise InputError(cause.replace("this group", label, 1))
        line = list(by_line)[index]
        raise InputError(cause, path, line) if path else InputError(f"group {line}: {cause}")
    if board:
        from edapart.formats.board_setup import with_board

        return with_board(constraints, board, options)
    if has_sizes(options):
        return with_sizes(constraints, cells, area, options["reuse"])
    return constraints


def has_limits(options: Mapping[str, Any]) -> bool:
    return options["max_cells"] is not None or options["max_area"] is not None


def has_sizes(options: BlockOptions) -> bool:
    """Whether limits or copies take the place of the default balance."""
    return has_limits(options) or options["reuse"]


def chooses_k(k: int | None, options: BlockOptions) -> bool:
    return k is None and has_limits(options)


def size_limits(options: BlockOptions) -> tuple[int | None, Fraction | None]:
    cells, area = options["max_cells"], options["max_area"]
    exact = None if area is None else exact_number(area, "max_area")
    if exact is not None and exact <= 0:
        raise InputError("max_area must be above 0")
    return None if cells is None else whole_number(cells, "max_cells", 1, 2**31), exact


def _refuse_what_does_not_go_with_sizes(
    problem: Problem, k: int | None, options: Mapping[str, Any]
) -> None:
    if options["targets"] is not None and k is None and has_limits(options):
        raise InputError("--targets needs -k")
    if not options["reuse"]:
        return
    if not isinstance(problem.source, Netlist):
        raise InputError("--reuse needs a Verilog netlist")
    hint = options.get("hint")
    given = {name: options.get(name) for name in _NOT_WITH_REUSE}
    given["hint"] = None if isinstance(hint, str) and hint in ENGINES else hint
    for name in (name for name, value in given.items() if value is not None):
        raise InputError(f"--{name} does not go with --reuse: {_NOT_WITH_REUSE[name]}")


def check_blocks_can_be_filled(constraints: Constraints) -> None:
    """Refuse too many blocks, and warn of an imbalance that lets a search leave some bare."""
    if constraints.on_board:
        return
    if (cells := int(constraints.problem.is_logic.sum())) < constraints.k:
        raise InputError(f"k is {constraints.k}, but the design has only {cells} logic cells")
    if not isinstance(constraints.rule, Imbalance) or constraints.k == 1:
        return
    share, slack = min(constraints.shares), constraints.slacks[0]
    if share - slack < _NEARLY_EMPTY * share:
        _log.warning(
            "--imbalance %g allows nearly empty blocks: it is a percentage of the total, and a "
            "block's target is only %.3g%%; leave it out to stay within 10%% of the target",
            100 * slack,
            100 * share,
        )


def make_request(options: RunOptions) -> Request:
    hint, jobs, time_limit = options["hint"], options["jobs"], options["time_limit"]
    engine = hint if isinstance(hint, str) and hint in ENGINES else None
    if isinstance(hint, str) and not engine and not os.path.exists(hint):
        raise InputError(f"the hint {hint!r} is neither a file nor one of {', '.join(ENGINES)}")
    parameters: dict[str, Any] = {k: value for k, value in options.items() if k in PARAMETERS}
    hint_options = {name: str(value) for name, value in (options["hint_options"] or {}).items()}
    return Request(
        preset=options["preset"],
        engine=engine,
        engine_config=options["hint_config"],
        time_limit=math.inf if time_limit is None else time_limit,
        seed=whole_number(options["seed"], "the seed", 0, 2**63 - 1),
        settings=Settings(hint_options=hint_options, **parameters),
        jobs=None if jobs is None else whole_number(jobs, "the number of jobs", 1, 4096),
        cluster=options["cluster"],
    )


def whole_number(value: object, what: str, least: int, most: int) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} must be an integer from {least} to {most}, not {value!r}")
    return int(value)


def block_ids(problem: Problem, k: int, given: Blocks, least: int = 0) -> Ids:
    """Read a partition file, or check an array of block ids or a dict of them."""
    if isinstance(given, str | os.PathLike):
        return read_partition(given, problem, k)
    if isinstance(given, Mapping):
        try:
            given = [given[key] for key in vertex_keys(problem)]
        except KeyError as error:
            raise InputError(f"the partition gives no block for {error}") from None
    blocks, n = np.asarray(given), problem.hypergraph.num_vertices
    if blocks.shape != (n,) or blocks.dtype.kind not in "iub":
        raise InputError(f"expected {n} integer block ids, one a vertex")
    if blocks.min() < least or blocks.max() >= k:
        raise InputError(f"block ids must be in {least}..{k - 1}")
    return blocks.astype(np.int32)


def given_partition(constraints: Constraints, given: Blocks) -> tuple[Ids, DeviceSets | None]:
    """As ``block_ids``, and with a board also what each device holds, replicas included."""
    problem, on_board = constraints.problem, constraints.on_board
    is_file = isinstance(given, str | os.PathLike)
    if (
        on_board
        and is_file
        and (found := read_devices(str(given), problem, on_board.board.devices))
    ):
        return found
    return block_ids(problem, constraints.k + constraints.reuse, given), None


def blocks_in(problem: Problem, given: Blocks) -> int:
    """How many a partition has."""
    with withheld_messages("edapart.formats.partition"):  # it is read again
        return int(block_ids(problem, MAX_BLOCKS, given).max()) + 1


def vertex_keys(problem: Problem) -> Sequence[Any]:
    """What stands for each vertex in a dict: its name, or else its number."""
    return problem.names or range(problem.hypergraph.num_vertices)


def _objective(problem: Problem, name: str) -> str:
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"the objective must be one of {', '.join(OBJECTIVES)}, not {name!r}")
    hypergraph = problem.hypergraph
    if OBJECTIVES[name].per_block and (
        np.dot(hypergraph.net_weights.astype(np.float64), np.diff(hypergraph.net_start))
        > MAX_TOTAL_WEIGHT
    ):
        raise InputError(f"with these net weights, {name} could pass 2**61; scale them down")
    return name


def _shares(targets: Sequence[Number] | None, k: int) -> list[Fraction]:
    if targets is None:
        return [Fraction(1, k)] * k
    parts = [exact_number(target, "a target") for target in targets]
    if len(parts) != k or min(parts) <= 0:
        raise InputError(f"expected {k} positive targets, one a block")
    total = sum(parts)
    return [part / total for part in parts]


def _rule(options: BlockOptions, resources: list[str]) -> BalanceRule:
    if options["epsilon"] is not None:
        epsilons = _by_resource(options["epsilon"], "epsilon", resources)
        if min(epsilons) < 0:
            raise InputError("the epsilon must be 0 or more, such as 0.03")
        return Epsilon(epsilons)
    if options["imbalance"] is None:
        return Tolerance.default(len(resources))
    percents = _by_resource(options["imbalance"], "imbalance", resources)
    if not all(0 <= percent <= 100 for percent in percents):
        raise InputError("the imbalance is a percentage from 0 to 100")
    return Imbalance([percent / 100 for percent in percents])


def _by_resource(numbers: Numbers, what: str, resources: list[str]) -> list[Fraction]:
    given: list[Any] = (
        list(numbers) if isinstance(numbers, list | tuple | np.ndarray) else [numbers]
    )
    values = [exact_number(value, f"the {what}") for value in given]
    if len(values) not in (1, len(resources)):
        raise InputError(f"expected one {what}, or one for each of: {', '.join(resources)}")
    return values * (len(resources) // len(values))


def _fixed(problem: Problem, k: int, fixed: Blocks | None, devices: Sequence[str]) -> Ids:
    if isinstance(fixed, str | os.PathLike):
        return read_fixed(fixed, problem, k, devices)
    if fixed is not None and not isinstance(fixed, Mapping):
        return block_ids(problem, k, fixed, least=-1)
    blocks = np.full(problem.hypergraph.num_vertices, -1, np.int32)
    selector = Selector(problem.names, 0) if fixed else Selector(None, 0)
    for key, block in (fixed or {}).items():
        vertices = _vertices(problem, selector, key)
        block = devices.index(str(block)) if str(block) in devices else block
        block = whole_number(block, f"the block of {key!r}", 0, k - 1)
        if not np.isin(blocks[vertices], (-1, block)).all():
            raise InputError(f"{key!r} is fixed in two blocks")
        blocks[vertices] = block
    return blocks


def _groups(problem: Problem, groups: Groups | None) -> dict[int, Ids]:
    if groups is None:
        return {}
    if isinstance(groups, str | os.PathLike):
        return read_groups(groups, problem)
    selector = Selector(problem.names, 0)
    members = ([v for key in group for v in _vertices(problem, selector, key)] for group in groups)
    return {i: np.unique(group).astype(np.int32) for i, group in enumerate(members) if group}


def _with_kept(constraints: Constraints, globs: Words, below: Number | None) -> Constraints:
    from edapart.problem.keep import with_kept_instances

    share = None if below is None else exact_number(below, "keep_below")
    if share is not None and not 0 < share <= 1:
        raise InputError("keep_below is a share of a block, above 0 and at most 1")
    return with_kept_instances(constraints, [globs] if isinstance(globs, str) else globs, share)


def _vertices(problem: Problem, selector: Selector, key: int | str) -> list[int]:
    if not isinstance(key, str):
        return [whole_number(key, "a vertex", 0, problem.hypergraph.num_vertices - 1)]
    if found := selector.select(key):
        return found
    raise InputError(f"no vertex of the design matches {key!r}")


def _contradiction(constraints: Constraints) -> tuple[int, str] | None:
    """Find the first group that, with those before it, joins vertices fixed in different blocks."""
    fixed, describe = constraints.fixed, constraints.problem.describe
    if not (fixed >= 0).any():
        return None
    leader: dict[int, int] = {}  # a set that has a fixed vertex is led by one

    def find(v: int) -> int:
        while (up := leader.get(v, v)) != v:
            leader[v], v = leader.get(up, up), up
        return v

    for index, group in enumerate(constraints.groups):
        head, *others = sorted({find(v) for v in group.tolist()}, key=lambda v: (fixed[v] < 0, v))
        for other in others:
            if fixed[other] not in (-1, fixed[head]):
                first, second = (f"{describe(v)}, fixed in block {fixed[v]}" for v in (head, other))
                return index, f"this group ties {first}, to {second}"
            leader[other] = head
    return None
