"""The population search's operators on a board. They run in workers."""

from functools import partial
from typing import NamedTuple

from edapart.multilevel.coarsen import Coarsening
from edapart.multilevel.cycles import log_uniform
from edapart.runtime.arrays import Rng
from edapart.search.board.cooling import Recipe
from edapart.search.board.cycles import from_nothing, v_cycle
from edapart.search.board.first_blocks import divided_anew, first_blocks
from edapart.search.board.prepare import BoardModel
from edapart.search.machinery.task import Instance, timed
from edapart.search.population.operators import Offspring, Stock
from edapart.search.population.portfolio import Operator

# The ranges of a ``Recipe``. The mild heat keeps a solution, and the hot one makes one.
_MILD, _HOT, _REPLICA_COST, _FLOOR = (0.01, 0.08), (0.1, 0.5), (0.2, 1), (0.08, 1.2)
_CLUSTERS, _PACE = (10, 25), ((2.2, 3.2), (0.6, 1))  # the fields of a ``Coarsening``


class Operators(NamedTuple):
    split: Operator
    grow: Operator
    cycle: Operator
    cross: Operator
    redivide: Operator


def operators(model: BoardModel, work: float) -> Operators:
    """``work`` is the pins that annealing visits on a level."""
    return Operators(
        Operator("multilevel", partial(_split, model, work), (0, 0), 1.5, 1.5),
        Operator("anneal", partial(_grow, model, work), (0, 0), 1, 0.3),
        Operator("v-cycle", partial(_cycle, model, work), (1, 1), 1, 1),
        Operator("v-cycle", partial(_cycle, model, work), (2, 2), 1, 1),
        Operator("repartition", partial(_redivide, model, work), (1, 1), 1.2, 3),
    )


def recipe(work: float, rng: Rng, heat: tuple[float, float] = _MILD) -> Recipe:
    """No one recipe suits every design."""
    coarsening = Coarsening(log_uniform(*_CLUSTERS, rng), *(rng.uniform(*r) for r in _PACE))
    replica_cost, floor = log_uniform(*_REPLICA_COST, rng), log_uniform(*_FLOOR, rng)
    return Recipe(work, log_uniform(*heat, rng), coarsening, replica_cost, floor)


def try_everything(instance: Instance, model: BoardModel, rng: Rng) -> Offspring:
    with timed("enumeration"):
        return Offspring([model.layout(instance.graph).try_everything()])


def _split(model: BoardModel, work: float, instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    with timed("multilevel"):
        start = first_blocks(instance.graph, model, rng)
    if model.replicates:  # a cell needs many tries to be copied to many devices
        (start,) = _cycle(model, work / 2, instance, Stock([start]), rng).solutions
    return _cycle(model, work, instance, Stock([start]), rng)


def _grow(model: BoardModel, work: float, instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    with timed("anneal"):
        return Offspring([from_nothing(instance.graph, model, recipe(work, rng, _HOT), rng)])


def _cycle(model: BoardModel, work: float, instance: Instance, stock: Stock, rng: Rng) -> Offspring:
    with timed("v-cycle"):
        return Offspring([v_cycle(instance.graph, model, stock.parents, recipe(work, rng), rng)])


def _redivide(
    model: BoardModel, work: float, instance: Instance, stock: Stock, rng: Rng
) -> Offspring:
    with timed("multilevel"):
        size = int(rng.integers(2, 4 + model.k // 8))
        start = divided_anew(instance.graph, model, stock.parents[0], size, rng)
    return _cycle(model, work, instance, Stock([start, *stock.parents]), rng)
