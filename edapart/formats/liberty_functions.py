"""The Boolean expressions of Liberty, as truth tables."""

import re
from collections.abc import Sequence

import numpy as np

from edapart.runtime.arrays import Flags

MAX_INPUTS = 12  # of a cell whose logic is followed
_TOKEN = re.compile(r"[\w.]+(?:\[\d+\])?|[^\s\\\"]")


def truth_table(expression: str, inputs: Sequence[str]) -> Flags | None:
    """Bit i of a row is input i. None if the expression has any other name, or is no expression."""
    if len(inputs) > MAX_INPUTS:
        return None
    parser = _Parser(_TOKEN.findall(expression), inputs)
    try:
        table = parser.sum()
    except (LookupError, RecursionError):
        return None
    return None if parser.tokens else table


class _Parser:
    """Liberty binds NOT first, then XOR, then AND, which may be a blank, and OR last."""

    def __init__(self, tokens: list[str], inputs: Sequence[str]) -> None:
        self.tokens, rows = tokens[::-1], np.arange(2 ** len(inputs))
        self._columns = {name: rows >> i & 1 == 1 for i, name in enumerate(inputs)}
        self._columns |= {"0": rows < 0, "1": rows >= 0}

    def _takes(self, *words: str) -> bool:
        return bool(self.tokens and self.tokens[-1] in words and self.tokens.pop())

    def sum(self) -> Flags:
        table = self._product()
        while self._takes("+", "|"):
            table = table | self._product()
        return table

    def _product(self) -> Flags:
        table = self._parity()
        while self._takes("*", "&") or (self.tokens and self.tokens[-1] not in ("+", "|", ")")):
            table = table & self._parity()
        return table

    def _parity(self) -> Flags:
        table = self._factor()
        while self._takes("^"):
            table = table ^ self._factor()
        return table

    def _factor(self) -> Flags:
        if self._takes("!"):
            return ~self._factor()
        if self._takes("("):
            table = self.sum()
            if not self._takes(")"):
                raise LookupError
        else:
            table = self._columns[self.tokens.pop()]
        while self._takes("'"):
            table = ~table
        return table
