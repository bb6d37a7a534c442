"""Chains of V-cycles. Before each cycle the terms give their nets, and after it they adapt."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from edapart.hypergraph.solution import Solution
from edapart.runtime.arrays import Rng
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.machinery.task import Instance, timed
from edapart.search.space import Moves
from edapart.search.term import Rank, Steering, Weighting, nets_under, priced, rank_under
from edapart.search.weighted import Weighted

_RESTARTED_BLOCKS = 16  # with more, a partition from nothing is too far behind the preset's
_RESTART_EVERY = 4  # rounds; the new partitions need a few to catch up
_RESTART_STEP = 2  # by then the weights have heard of the chain's own partition
_MORE_EASING = 3  # steps, beyond those of a round


class Chain(NamedTuple):
    solutions: list[Solution]  # the best that it met, as the supervisor looks for it
    rank: Rank
    last: Solution
    weightings: Sequence[Weighting]


class _Round(NamedTuple):
    stage: str
    moves: Moves
    steps: int
    recuts: bool
    restarts: bool = False
    eases: bool = False


def evolve(
    supervisor: Supervisor, stage: str, moves: Moves, first: Chain, steering: Steering
) -> Chain:
    """After each round, the worse chains give way to copies of the better ones' best."""
    width, rounds, steps = steering.chains
    chains, usual = [first] * width, _Round(stage, moves, steps, steering.recuts)
    can_restart = supervisor.instance.balance.k <= _RESTARTED_BLOCKS
    for number in range(rounds):
        is_early = can_restart and number % _RESTART_EVERY == 0 and number + 1 < rounds
        calls = [
            (chain, usual._replace(restarts=is_early and place >= width / 2))
            for place, chain in enumerate(chains)
        ]
        chains = sorted(supervisor.map(stage, _go_on, calls) or chains, key=lambda c: c.rank)
        kept = chains[: width - width // (2 if number else 4)]  # the first round says little
        copies = (chain._replace(last=chain.solutions[0]) for chain in itertools.cycle(kept))
        chains = [*kept, *itertools.islice(copies, width - len(kept))]
    closing = usual._replace(steps=steps + _MORE_EASING, eases=True)
    supervisor.map(stage, _go_on, [(chains[0], closing)] * max(1, width // 2))
    return chains[0]


def _go_on(instance: Instance, chain: Chain, this: _Round, rng: Rng) -> Chain:
    (best,), best_rank, last, weightings = chain
    weightings = [w.eased(best) if this.eases else w.resumed(best, rng) for w in weightings]
    for step in range(this.steps):
        start = best if this.eases else last
        with timed(this.stage):
            weighted = Weighted(instance, this.moves, nets_under(weightings, start))
        with timed("v-cycle"):
            anew = this.restarts and step == _RESTART_STEP
            found = this.moves.cycle(weighted.instance, weighted.lower(start), rng, anew)
        if this.recuts:
            found = this.moves.recut(weighted.instance, found, rng)
        with timed(this.stage):
            last = weighted.lift(found, start)
            if is_best := (rank := rank_under(weightings, last)) < best_rank:
                best, best_rank = last, rank
            seen = priced(weightings, last)
            for weighting in weightings:
                weighting.adapt(seen, is_best)
    return Chain([best], best_rank, last, weightings)
