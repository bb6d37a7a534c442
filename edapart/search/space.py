"""What the blocks are. A space gives the search its hypergraph, its limits and its moves."""

import logging
from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from edapart.errors import InfeasibleError
from edapart.hypergraph.csr import FREE, project
from edapart.hypergraph.solution import Solution, taken
from edapart.problem.constraints import Constraints
from edapart.problem.evaluation import Evaluation, evaluate
from edapart.runtime.arrays import DeviceSets, Flags, Ids, Rng
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.machinery.task import Instance

_log = logging.getLogger(__name__)


class Moves(Protocol):
    """They run in workers, on the space's hypergraph with whatever nets the terms have added."""

    def score(self, instance: Instance, blocks: Ids, copies: DeviceSets | None) -> Solution: ...

    def cycle(self, instance: Instance, start: Solution, rng: Rng, anew: bool) -> Solution:
        """One V-cycle. With ``anew``, it crosses ``start`` with a partition from nothing."""

    def recut(self, instance: Instance, start: Solution, rng: Rng) -> Solution:
        """Whatever else can lower the cost after a V-cycle, at about as much work again."""

    def make_legal(self, instance: Instance, start: Solution, rng: Rng) -> Solution: ...

    def refine(self, instance: Instance, start: Solution, region: Flags, rng: Rng) -> Solution:
        """Only the vertices of ``region`` may move."""


class Space(ABC):
    constraints: Constraints  # those given, or else the default balance, widened
    instance: Instance
    moves: Moves
    vertex_of: Ids  # each input vertex's vertex in the instance's hypergraph

    @abstractmethod
    def run_preset(self, supervisor: Supervisor, preset: str, start: Solution | None) -> None:
        """The result is ``supervisor.best``."""

    @abstractmethod
    def last_resort(self, closest: Solution | None, rng: Rng, hurried: bool) -> Solution:
        """What to make do with if the search ended with nothing legal."""

    @abstractmethod
    def failure(self, closest: Solution, is_cut_short: bool) -> InfeasibleError: ...

    def check_packing(self, supervisor: Supervisor) -> None:  # noqa: B027
        """Raise InfeasibleError, if some work shows that no search can succeed."""

    def tidied(self, solution: Solution) -> Solution:
        """A legal solution of nearly the same cost that a designer would like better, or this."""
        return solution

    def asks_engine(self, preset: str) -> bool:
        """Whether the preset begins with a hint engine that nobody has named."""
        return False

    @property
    def has_choice(self) -> bool:
        """Whether there is anything to search."""
        return True

    @property
    def usual_weight(self) -> float:
        """What it costs to cut a typical net."""
        weights = self.instance.graph.net_weights
        return float(np.median(weights[weights > 0])) if weights.any() else 1.0

    def lower(self, blocks: Ids, copies: DeviceSets | None = None) -> Solution:
        """Score a partition of the input, after joining what it parts and moving what is fixed."""
        graph = self.instance.graph
        merged = project(blocks, self.vertex_of, graph.num_vertices)
        kept = None
        if copies is not None and (on_board := self.constraints.on_board):
            kept = np.zeros(graph.num_vertices, np.int64)
            kept[self.vertex_of] = copies * on_board.is_copyable
            if dropped := np.count_nonzero(copies[~on_board.is_copyable]):
                _log.warning("%d cells lose replicas that --replicate does not allow", dropped)
        merged = np.where(graph.fixed == FREE, merged, graph.fixed)
        return self.moves.score(self.instance, merged, kept)

    def recount(self, solution: Solution) -> Evaluation:
        blocks, _, _, copies = taken(solution, self.vertex_of)
        return evaluate(self.constraints, blocks, copies)

    def cut(self, solution: Solution) -> int:
        return self.recount(solution).cut
