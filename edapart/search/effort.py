"""How much work each preset does. The figures were tuned on the benchmarks' designs."""

from typing import NamedTuple


class Chains(NamedTuple):
    """Of V-cycles, between which the terms adapt their nets."""

    width: int  # the chains that run side by side
    rounds: int  # after each, the worse chains give way
    steps: int  # V-cycles of a chain in a round


class Effort(NamedTuple):
    """A budget counts plain multilevel runs."""

    lanes: int  # tasks in flight
    mending_rounds: int
    mending_patience: int  # the rounds that may gain nothing
    short_chains: Chains  # for a term that has only a few prices to find
    long_chains: Chains  # for one that has a weight for each net
    budget: float = 0  # of the population, with few blocks
    board_budget: float = 0
    members: int = 0  # of the population
    # With many blocks:
    starts: int = 0
    breeding: float = 0  # the population's budget, times k: the more blocks, the less it pays
    group_rounds: int = 0  # for each doubling of k


_DEFAULT = Effort(8, 8, 3, Chains(2, 3, 6), Chains(8, 6, 8), 150, 90, 12, 8, 560, 3)
EFFORTS = {
    "quick": Effort(16, 1, 1, Chains(1, 1, 3), Chains(2, 2, 5)),
    "fast": Effort(4, 3, 1, Chains(2, 2, 4), Chains(4, 4, 7), 46, 20, 6, 3, 1, 1),
    "default": _DEFAULT,
    # It begins as ``default`` does, and then repeats that.
    "best": _DEFAULT._replace(
        lanes=16,
        mending_rounds=40,
        mending_patience=15,
        short_chains=Chains(8, 8, 6),
        long_chains=Chains(16, 16, 8),
    ),
    "paper": _DEFAULT._replace(lanes=16),
}
UNTIMED_REPEATS = 6  # of ``best``, where no time limit ends it
