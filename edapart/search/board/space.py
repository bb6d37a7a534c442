"""The devices of a board, as a space."""

import logging
from typing import NamedTuple

import numpy as np

from edapart.errors import InfeasibleError, none_found
from edapart.hypergraph.csr import FREE
from edapart.hypergraph.solution import Solution
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import DeviceSets, Flags, Ids, Rng
from edapart.search.board.cycles import v_cycle
from edapart.search.board.feasibility import check_evident_causes
from edapart.search.board.first_blocks import first_blocks
from edapart.search.board.operators import operators, recipe
from edapart.search.board.prepare import BoardModel, prepare
from edapart.search.board.presets import run_preset, usual_work
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.machinery.task import Instance
from edapart.search.population.operators import Stock
from edapart.search.settings import Settings
from edapart.search.space import Space
from edapart.specpart.hints.engine import Engine

_log = logging.getLogger(__name__)
_HURRIED_WORK = 1e5  # pins that annealing visits on a level: a few milliseconds
_GENTLE_HEAT = (0.005, 0.03)  # these cycles follow a search, and must not melt its result


class BoardMoves(NamedTuple):
    model: BoardModel
    work: float

    def score(self, instance: Instance, blocks: Ids, copies: DeviceSets | None) -> Solution:
        return self.model.layout(instance.graph).load(blocks, copies)

    def cycle(self, instance: Instance, start: Solution, rng: Rng, anew: bool) -> Solution:
        parents = [first_blocks(instance.graph, self.model, rng), start] if anew else [start]
        return v_cycle(
            instance.graph, self.model, parents, recipe(self.work, rng, _GENTLE_HEAT), rng
        )

    def recut(self, instance: Instance, start: Solution, rng: Rng) -> Solution:
        return start  # flows do not count hops

    def make_legal(self, instance: Instance, start: Solution, rng: Rng) -> Solution:
        return self.cycle(instance, start, rng, anew=False)

    def refine(self, instance: Instance, start: Solution, region: Flags, rng: Rng) -> Solution:
        graph = instance.graph
        fixed = np.where(region | (graph.fixed != FREE), graph.fixed, start.blocks)
        return self.cycle(instance._replace(graph=graph._replace(fixed=fixed)), start, rng, False)


class BoardSpace(Space):
    def __init__(self, constraints: Constraints, engine: Engine, settings: Settings) -> None:
        assert constraints.on_board is not None
        check_evident_causes(constraints, constraints.on_board.board)
        graph, self._model, self.vertex_of = prepare(constraints, constraints.on_board)
        self.constraints, self._has_tried_all = constraints, False
        self.instance = Instance(
            graph, self._model.balance, engine, settings, constraints.objective
        )
        self.moves = BoardMoves(self._model, usual_work(graph) / 2)

    def run_preset(self, supervisor: Supervisor, preset: str, start: Solution | None) -> None:
        self._has_tried_all = run_preset(supervisor, self._model, preset, start)

    def last_resort(self, closest: Solution | None, rng: Rng, hurried: bool) -> Solution:
        if closest is not None:
            return closest
        _log.warning("the search ended without a result, so this one is made in a hurry")
        split = operators(self._model, _HURRIED_WORK).split
        return split.function(self.instance, Stock([]), rng).solutions[0]

    def failure(self, closest: Solution, is_cut_short: bool) -> InfeasibleError:
        broken = self.recount(closest).violations
        return none_found("fits the board", broken, is_cut_short, self._has_tried_all)
