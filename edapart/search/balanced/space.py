"""Blocks of balanced weight, as a space."""

import logging
import math

import numpy as np

from edapart.errors import InfeasibleError
from edapart.hypergraph.balance import Tolerance
from edapart.hypergraph.csr import FREE, contract, cut_nets
from edapart.hypergraph.objective import OBJECTIVES
from edapart.hypergraph.solution import Solution, rank, score
from edapart.multilevel.cycles import agreement, v_cycle
from edapart.multilevel.scratch import partition_anew
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import DeviceSets, Flags, Ids, Rng
from edapart.search.balanced import feasibility
from edapart.search.balanced.last_resort import last_resort
from edapart.search.balanced.many_blocks import HINTED_BLOCKS
from edapart.search.balanced.modules import Modules, along_modules
from edapart.search.balanced.prepare import prepare
from edapart.search.balanced.presets import quick, run_preset
from edapart.search.balanced.widening import widened
from edapart.search.machinery import steps
from edapart.search.machinery.supervisor import Supervisor
from edapart.search.machinery.task import Instance
from edapart.search.settings import Settings
from edapart.search.space import Space
from edapart.specpart.hints.engine import Engine

_log = logging.getLogger(__name__)


class BalancedMoves:
    def score(self, instance: Instance, blocks: Ids, copies: DeviceSets | None) -> Solution:
        return score(instance.graph, instance.balance, blocks)

    def cycle(self, instance: Instance, start: Solution, rng: Rng, anew: bool) -> Solution:
        graph, balance = instance.graph, instance.balance
        if not anew:
            return min(start, v_cycle(graph, balance, start, rng), key=rank)
        fresh = partition_anew(graph, balance, rng)
        return v_cycle(graph, balance, fresh, rng, regions=agreement([fresh, start]))

    def recut(self, instance: Instance, start: Solution, rng: Rng) -> Solution:
        return steps.recut(instance, start, rng)

    def make_legal(self, instance: Instance, start: Solution, rng: Rng) -> Solution:
        return steps.repair(instance, start.blocks, rng)

    def refine(self, instance: Instance, start: Solution, region: Flags, rng: Rng) -> Solution:
        """The rest of each block becomes one fixed vertex."""
        graph, balance, free = instance.graph, instance.balance, int(region.sum())
        cluster = np.where(region, region.cumsum() - 1, free + start.blocks).astype(np.int32)
        held = graph._replace(fixed=np.where(region, FREE, start.blocks).astype(np.int32))
        local, _ = contract(held, cluster, free + balance.k)
        local.fixed[free:] = np.arange(balance.k)  # also of a block that has no rest
        blocks = np.append(start.blocks[region], local.fixed[free:])
        found = steps.polish(instance._replace(graph=local), score(local, balance, blocks), rng)
        return score(graph, balance, found.blocks[cluster])


class BalancedSpace(Space):
    def __init__(self, constraints: Constraints, engine: Engine, settings: Settings) -> None:
        prepared = prepare(constraints)
        packed = feasibility.packing(prepared)
        if not packed.legal and isinstance(constraints.rule, Tolerance):
            prepared, blocks = widened(prepared, packed.blocks)
            packed = score(prepared.graph, prepared.balance, blocks)
        if not packed.legal:
            feasibility.check_evident_causes(prepared, packed.blocks)
        self._prepared, self._packed, self.moves = prepared, packed, BalancedMoves()
        self.constraints, graph, balance, self.vertex_of = prepared
        self.instance = Instance(graph, balance, engine, settings, constraints.objective)
        spans = constraints.problem.instance_cells
        self._modules = Modules(prepared) if spans is not None and len(spans) > 1 else None

    def run_preset(self, supervisor: Supervisor, preset: str, start: Solution | None) -> None:
        hinted: list[Solution] = []
        is_plain = supervisor.instance is self.instance and not supervisor.engine_required
        if self._modules and is_plain and start is None and preset != "paper":
            calls = self._modules.coarsenings()
            # They give a result early, so they go first if time or cores are short.
            if (
                preset == "quick"
                and supervisor.deadline == math.inf
                and supervisor.executor.jobs > 1
            ):
                tasks = [supervisor.submit("modules", along_modules, *call) for call in calls]
                return quick(supervisor, None, tasks)
            # They are very unequal. On a large design each has use for all the cores.
            turns = [[call] for call in calls] if self.instance.graph.num_parts > 1 else [calls]
            found = (supervisor.map("modules", along_modules, turn) for turn in turns)
            hinted = [solutions[0] for some in found for solutions in some]
        run_preset(supervisor, preset, start, hinted)

    def tidied(self, solution: Solution) -> Solution:
        return self._modules.gathered(solution) if self._modules else solution

    def last_resort(self, closest: Solution | None, rng: Rng, hurried: bool) -> Solution:
        graph, balance = self.instance.graph, self.instance.balance
        if balance.k == 1 or not graph.num_nets:
            return self._packed
        if self.has_choice:
            _log.warning("the search ended without a legal result, so this one is grown greedily")
        return last_resort(graph, balance, self._packed, closest, rng, hurried=hurried)

    def failure(self, closest: Solution, is_cut_short: bool) -> InfeasibleError:
        return feasibility.packing_failure(self._prepared, closest.blocks, proven=False)

    def check_packing(self, supervisor: Supervisor) -> None:
        if self._packed.legal:
            return
        found = supervisor.run("pack", feasibility.search_for_packing, self._packed)
        self._packed, is_hopeless = found or (self._packed, False)
        if is_hopeless:
            raise feasibility.packing_failure(self._prepared, self._packed.blocks, proven=True)

    def asks_engine(self, preset: str) -> bool:
        return preset == "paper" or (preset != "quick" and self.constraints.k <= HINTED_BLOCKS)

    @property
    def has_choice(self) -> bool:
        graph = self.instance.graph
        return bool(self.constraints.k > 1 and graph.num_nets and (graph.fixed == FREE).any())

    def cut(self, solution: Solution) -> int:
        graph, prices = self.instance.graph, OBJECTIVES[self.constraints.objective]
        return int(graph.net_weights[cut_nets(graph, solution.blocks)].sum()) // prices.when_cut
