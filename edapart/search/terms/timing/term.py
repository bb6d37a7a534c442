"""After the preset, trade cost for slack."""

import logging

import numpy as np

from edapart.errors import InputError
from edapart.hypergraph.solution import Solution
from edapart.options import Number, exact_number
from edapart.search.effort import Effort
from edapart.search.space import Space
from edapart.search.term import Steering, Term, Weighting
from edapart.search.terms.timing.goal import Goal
from edapart.search.terms.timing.steering import Blaming
from edapart.timing.replicas import node_cells
from edapart.timing.timed import Timed

_log = logging.getLogger(__name__)
DEFAULT_PRICE = 50


class Slack(Term):
    name, time_share, spends_cost = "timing", 3, True

    def __init__(self, timed: Timed, price: Number | None) -> None:
        """``price`` is the percentage by which the cost may pass that of the search so far."""
        self._timed = timed
        self._price = float(DEFAULT_PRICE if price is None else exact_number(price, "timing_price"))
        if not 0 <= self._price <= 10_000:
            raise InputError("timing_price is a percentage from 0 to 10,000")

    def steering(
        self, space: Space, weighting: Weighting, best: Solution, effort: Effort, held: str
    ) -> Steering | None:
        if held:
            _log.warning("%s, timing moves no cell", held)
            return None
        graph, vertex_of, cells = self._timed.graph, space.vertex_of, node_cells(self._timed)
        goal = Goal(
            graph._replace(drivers=vertex_of[graph.drivers], sinks=vertex_of[graph.sinks]),
            np.where(cells < 0, cells, vertex_of[cells]),
            self._timed.crossing,
            best.cost,
            best.cost + int(best.cost * self._price / 100),
            space.usual_weight,
        )
        if not goal.times(best).added.any():
            return None
        return Steering(Blaming(goal, best), effort.long_chains)
