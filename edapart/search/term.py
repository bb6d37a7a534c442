"""A term is an aim beside the cost. It overrides the few of these members that it needs.

A ``Term`` lives in the caller's process, and knows the design. Its ``Weighting`` goes to the
workers, and knows only the search's hypergraph. CONTRIBUTING.md has an example.
"""

from collections.abc import Sequence
from copy import copy
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from edapart.hypergraph.solution import Solution
from edapart.problem.evaluation import Evaluation
from edapart.report.record import Report
from edapart.runtime.arrays import DeviceSets, Flags, Ids, Rng
from edapart.search.effort import Chains, Effort
from edapart.search.space import Space
from edapart.search.weighted import Nets

Rank = tuple[float, ...]  # the lower the better


class Weighting:
    """A term's nets as they are now, and its opinion of a solution. This one has neither."""

    def nets(self, last: Solution) -> Nets | None:
        """For the search that follows ``last``."""
        return None

    def adapt(self, found: Solution, is_best: bool) -> None:
        """Learn from what that search found. Chains share arrays: replace them, never write."""

    def rank(self, solution: Solution) -> Rank:
        """It counts after the space's limits and the earlier terms, and before the cost."""
        return ()

    def is_legal(self, solution: Solution) -> bool:
        return True

    def price(self, solution: Solution) -> int | float:
        """What it adds to the cost, as all terms see it."""
        return 0

    def resumed(self, best: Solution, rng: Rng) -> "Weighting":
        """A copy for one round of a chain."""
        return copy(self)

    def eased(self, best: Solution) -> "Weighting":
        """A copy for the last round, which wins back cost. Each step starts from the best."""
        return copy(self)


class Steering(NamedTuple):
    """A term's turn: chains of V-cycles, under its nets and those of the terms before it."""

    weighting: Weighting
    chains: Chains
    recuts: bool = False  # whether flows follow each V-cycle


class Mending(NamedTuple):
    """In place of the preset: make the start legal, and refine it."""

    near: Flags | None = None  # by input vertex: only cells near these move. None frees all.
    reason: str = ""  # for holding the others, as a message would begin
    is_forced: bool = False  # whether the start already has cells that a constraint has moved


class Doubt(Enum):
    SOME = auto()  # a quick search shows whether the preset is worth its time
    MUCH = auto()


class Term:
    name: str  # of its stage in the reports
    homes: Ids | None = None  # by input vertex: where the search starts, or FREE for anywhere
    copies: DeviceSets | None = None  # the replicas that it starts with
    mending: Mending | None = None
    spends_cost = False  # whether it raises the cost on purpose, with nothing to hold its gain
    is_brief = False  # so that the search takes less time than the start of a worker
    probes = 0  # quick searches before the preset, by which its weighting adapts
    time_share = 1.0  # of a time limit, against the preset's 1

    def weighting(self, space: Space) -> Weighting:
        """From the start of the search."""
        return Weighting()

    def steering(
        self, space: Space, weighting: Weighting, best: Solution, effort: Effort, held: str
    ) -> Steering | None:
        """After the preset. With a reason why cells are ``held``, only a limit may move them."""
        return None

    def doubts(self, best: Solution) -> Doubt | None:
        """Whether a search from nothing, under no term, might be far better."""
        return None

    def rival(self, space: Space, fresh: Solution, best: Solution) -> Solution | None:
        """What that search found, as the term would go on from it; or None if it would not."""
        return None

    def review(self, result: Evaluation) -> None:
        """Warn of what the result of a search leaves to be wished."""

    def describe(self, report: Report, result: Evaluation) -> None:
        """Add its figures, for a search or for ``eval``."""

    def written(self, folder: Path, report: Report) -> None:
        """The blocks' files are in ``folder``, and not yet in their place."""


def priced(weightings: Sequence[Weighting], solution: Solution) -> Solution:
    cost = solution.cost + sum(weighting.price(solution) for weighting in weightings)
    return solution._replace(cost=cost)  # type: ignore[arg-type]


def rank_under(weightings: Sequence[Weighting], solution: Solution) -> Rank:
    seen = priced(weightings, solution)
    return seen.violation, *(part for each in weightings for part in each.rank(seen)), seen.cost


def nets_under(weightings: Sequence[Weighting], last: Solution) -> list[Nets]:
    return [nets for each in weightings if (nets := each.nets(last)) is not None]
