"""Whether any legal partition exists, and if not, why."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from edapart.errors import InfeasibleError
from edapart.hypergraph.balance import Epsilon, Sizes, block_loads
from edapart.hypergraph.csr import FREE, simplified
from edapart.hypergraph.solution import Solution, score
from edapart.multilevel.pack import pack
from edapart.problem.evaluation import in_units
from edapart.runtime.arrays import Ids, Rng, Weights
from edapart.search.balanced.prepare import Prepared
from edapart.search.machinery.steps import ILP_TIMEOUT, repair
from edapart.search.machinery.task import Instance, timed
from edapart.specpart.ensemble.ilp import solve_ilp

_BUNDLE = 32  # vertices. A large design usually packs in such bundles, and that much sooner
_ILP_VARIABLES, _ILP_CHECKS = 2000, 2000  # what HiGHS settles in seconds


def packing(prepared: Prepared) -> Solution:
    graph, balance = prepared.graph, prepared.balance
    shares = np.array(prepared.constraints.shares, np.float64)
    if graph.num_parts > 1 and not graph.has_fixed:
        weights = np.add.reduceat(graph.vertex_weights, np.arange(0, graph.num_vertices, _BUNDLE))
        bundles = graph._replace(vertex_weights=weights, fixed=graph.fixed[: len(weights)])
        blocks = np.repeat(pack(bundles, balance, shares), _BUNDLE)[: graph.num_vertices]
        if (found := score(graph, balance, blocks)).legal:
            return found
    return score(graph, balance, pack(graph, balance, shares))


def search_for_packing(instance: Instance, start: Solution, rng: Rng) -> tuple[Solution, bool]:
    """Try harder than ``packing``. Also says whether no legal partition was proven to exist."""
    graph, balance = instance.graph, instance.balance
    found = repair(instance, start.blocks, rng)
    if found.legal or graph.num_vertices * balance.k > _ILP_VARIABLES:
        return found, False
    bare = simplified(graph._replace(net_weights=np.zeros_like(graph.net_weights)))
    with timed("ilp"):
        exact, proven = solve_ilp(bare, balance, None, checks=_ILP_CHECKS, timeout=ILP_TIMEOUT)
    if exact is None or not exact.legal:
        return found, proven
    return score(graph, balance, exact.blocks), False


def check_evident_causes(prepared: Prepared, packed: Ids) -> None:
    """Raise InfeasibleError if counting alone shows that the bounds cannot be met."""
    constraints = prepared.constraints
    problem = constraints.problem
    unit_of_cell = prepared.vertex_of[problem.is_logic]
    pinned = prepared.graph.fixed[np.unique(unit_of_cell)]
    pieces = len(set(pinned[pinned != FREE].tolist())) + int((pinned == FREE).sum())
    if pieces < constraints.k:
        raise InfeasibleError(
            f"no legal partition exists: the groups and fixed cells leave {pieces} pieces for "
            f"{constraints.k} blocks"
        )
    if cause := evident_cause(prepared):
        raise InfeasibleError(f"no legal partition exists: {cause}{_advice(prepared, packed)}")


def evident_cause(prepared: Prepared) -> str | None:
    """Why the bounds cannot be met, if counting shows that."""
    causes = (_cause(prepared, weights, r) for r, weights in enumerate(_unit_weights(prepared).T))
    return next(filter(None, causes), None)


def packing_failure(prepared: Prepared, closest: Ids, *, proven: bool) -> InfeasibleError:
    sizes = prepared.graph.vertex_weights @ prepared.balance.scale
    heaviest = _names(prepared, np.argsort(-sizes, kind="stable")[:3])
    return InfeasibleError(
        f"no legal partition {'exists' if proven else 'was found'}: the cells do not pack into the "
        f"bounds; the heaviest are {heaviest}{_advice(prepared, closest)}"
    )


def _cause(prepared: Prepared, weights: Weights, r: int) -> str | None:
    constraints = prepared.constraints
    problem, k, fixed = constraints.problem, constraints.k, prepared.graph.fixed
    lower, upper = constraints.balance.lower[:, r], constraints.balance.upper[:, r]
    total = int(weights.sum())
    # A block can take only what the lower bounds of the others leave.
    most = np.minimum(upper, total - (lower.sum() - lower))

    def amount(weight: int) -> str:
        return f"{problem.resources[r]} {in_units(weight, problem.vertex_scale)}"

    if (lower > upper).any() or lower.sum() > total or upper.sum() < total:
        return f"the total {amount(total)} cannot be divided that evenly into {k} blocks"
    pinned = np.flatnonzero(fixed != FREE)
    for unit in pinned[weights[pinned] > most[fixed[pinned]]][:1]:
        return (
            f"{_names(prepared, [unit])}, fixed in block {fixed[unit]}, has "
            f"{amount(weights[unit])}, and that block can hold {amount(most[fixed[unit]])}"
        )
    crowding = pinned[weights[pinned] > lower[fixed[pinned]]]
    left, needed = total - weights[crowding].sum(), lower.sum() - lower[fixed[crowding]].sum()
    if left < needed:
        return (
            f"what is fixed ({_names(prepared, crowding)}) leaves {amount(left)} to the other "
            f"blocks, which need {amount(needed)}"
        )
    order = np.argsort(-weights, kind="stable")
    for crowd in range(1, min(50, (len(order) - 1) // k + 1) + 1):
        # Of this many of the heaviest, some block gets ``crowd``.
        among = order[: (crowd - 1) * k + 1]
        least = weights[among[-crowd:]].sum()
        if least > most.max():
            names = _names(prepared, among)
            who = f"{names} has" if crowd == 1 else f"a block gets {crowd} of {names}, at least"
            return f"{who} {amount(least)}, and no block can hold over {amount(most.max())}"
    return None


def _unit_weights(prepared: Prepared) -> Weights:
    weights = prepared.constraints.problem.hypergraph.vertex_weights
    return block_loads(weights, prepared.vertex_of, prepared.graph.num_vertices)


def _names(prepared: Prepared, units: np.ndarray | list[int]) -> str:
    weights = prepared.constraints.problem.hypergraph.vertex_weights[:, 0]
    names = []
    for unit in list(units)[:4]:
        members = np.flatnonzero(prepared.vertex_of == unit)
        heaviest = members[weights[members].argmax()]
        if kept := prepared.constraints.kept_instance(heaviest):
            names.append(f"{kept} ({len(members)} vertices in one piece)")
            continue
        name = prepared.constraints.problem.describe(heaviest)
        names.append(name if len(members) == 1 else f"{name} with {len(members) - 1} tied to it")
    return ", ".join(names) + (f" and {len(units) - 4} more" if len(units) > 4 else "")


def _advice(prepared: Prepared, blocks: Ids) -> str:
    """Name the imbalance under which ``blocks`` is legal, and which is therefore sure to do."""
    constraints = prepared.constraints
    problem, k = constraints.problem, constraints.k
    if isinstance(constraints.rule, Sizes):
        balance = ", or a looser balance" * bool(constraints.rule.balanced.any())
        return f"; use more blocks or larger ones{balance}"
    blocks, by_epsilon = blocks[prepared.vertex_of], isinstance(constraints.rule, Epsilon)
    if not np.bincount(blocks[problem.is_logic], minlength=k).all():
        return f"; use a larger {'--epsilon' if by_epsilon else '--imbalance'} or fewer blocks"
    by_resource = block_loads(problem.hypergraph.vertex_weights, blocks, k).T.tolist()
    if by_epsilon:
        epsilons = (_least_epsilon(loads, constraints.shares) for loads in by_resource)
        return f"; --epsilon {','.join(epsilons)} would do"
    percents = []
    for loads, slack in zip(by_resource, constraints.slacks, strict=True):
        pairs = zip(loads, constraints.shares, strict=True)
        off = [abs(Fraction(load, sum(loads)) - share) for load, share in pairs if any(loads)]
        percents.append(f"{math.ceil(10_000 * max([slack, *off])) / 100:g}")
    return f"; --imbalance {','.join(percents)} would do"


def _least_epsilon(loads: list[int], shares: Sequence[Fraction]) -> str:
    total, pairs = max(1, sum(loads)), zip(loads, shares, strict=True)
    fullest = max(Fraction(load, math.ceil(share * total)) for load, share in pairs)
    return str(max(0, math.ceil(1000 * (fullest - 1))) / 1000)
