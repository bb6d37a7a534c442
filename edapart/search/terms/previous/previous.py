"""All that a run with ``--previous`` adds to one without."""

import contextlib
import time
from functools import partial
from typing import TYPE_CHECKING, Any

from edapart.errors import InputError, StrPath
from edapart.formats.unchanged import EarlierFiles
from edapart.options import Number
from edapart.problem.constraints import Constraints
from edapart.runtime.arrays import Ids
from edapart.search.terms.previous.account import describe_change
from edapart.search.terms.previous.earlier import read_earlier
from edapart.search.terms.previous.plan import anchored, compare, start_of

if TYPE_CHECKING:
    from edapart.search.driver import Strategy


class Previous:
    """``constraints`` are those given, with the anchors; ``start`` is where a search begins."""

    def __init__(
        self, constraints: Constraints, path: StrPath, price: Number | None = None
    ) -> None:
        self._price = None if price is None else _checked(price)
        started = time.monotonic()
        earlier, self.files = read_earlier(path, constraints.problem), EarlierFiles(path)
        self._seconds_to_read = time.monotonic() - started
        self._change = compare(constraints.problem, constraints.k, earlier)
        self.constraints = anchored(constraints, self._change, self._price)

    @property
    def only_repairs(self) -> bool:
        """If not, a full search runs, with the anchors. Only that moves cells for timing."""
        is_timed = self._price is not None and self.constraints.problem.timing is not None
        return self._change.is_small and not is_timed

    def start(self) -> Ids:
        return start_of(self.constraints)

    def repair(self, preset: str) -> "Strategy":
        from edapart.search.terms.previous.repair import repair

        return partial(repair, self._change.edited if self._price is None else None, preset)

    def add_to(self, report: dict[str, Any], blocks: Ids) -> None:
        """Complete a search's report. Reading the earlier result counts as reading."""
        report |= self.describe(blocks) | {"hint": "previous"}
        seconds = report["seconds"]
        seconds["read"] = round(seconds["read"] + self._seconds_to_read, 3)
        seconds["search"] = round(seconds["search"] - self._seconds_to_read, 3)

    def describe(self, blocks: Ids) -> dict[str, Any]:
        return describe_change(self._change, blocks, self.constraints.k)


def _checked(price: Number) -> float:
    with contextlib.suppress(TypeError, ValueError):
        if float(price) >= 0:
            return float(price)
    raise InputError(f"the price of a move must be a number of 0 or more, not {price!r}")
