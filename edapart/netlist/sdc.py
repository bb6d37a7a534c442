"""The commands of an SDC file, with its variables and queries worked out."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from edapart.netlist.sdc_vocabulary import SIGNATURES

_MOST_LISTED = 12


class Reference(NamedTuple):
    kind: str  # ports, clocks, pins, cells, nets...: what follows get_
    name: str


Word = str | tuple[Reference, ...]


class Command(NamedTuple):
    name: str
    words: Sequence[Word]
    line: int = 0
    path: str = ""

    def values(self, *options: str) -> list[Word]:
        pairs = zip(self.words, self.words[1:], strict=False)
        return [value for word, value in pairs if word in options]

    def value(self, option: str) -> Word:
        return next(iter(self.values(option)), "")

    @property
    def options(self) -> list[Word]:
        return [word for word in self._unvalued() if is_option(word)]

    @property
    def operands(self) -> list[Word]:
        """The words that are neither options nor their values."""
        return [word for word in self._unvalued() if not is_option(word)]

    def _unvalued(self) -> list[Word]:
        pairs = zip(["", *self.words], self.words, strict=False)
        valued = SIGNATURES[self.name].keys if self.name in SIGNATURES else {}
        return [word for before, word in pairs if before not in valued]


def is_option(word: Word) -> bool:
    return isinstance(word, str) and word[:1] == "-" and word[1:2].isalpha()


def names_in(word: Word) -> list[str]:
    return word.split() if isinstance(word, str) else [reference.name for reference in word]


def with_places(found: Mapping[str, Sequence[tuple[str, int]]]) -> str:
    """For a warning: each thing with its files and lines."""
    things = []
    for what, places in list(found.items())[: _MOST_LISTED * 4]:
        places, shown, last = list(dict.fromkeys(places)), [], ""
        for path, line in places[:_MOST_LISTED]:
            shown.append(
                str(line) if path == last else os.path.basename(path) + f":{line}" * (line > 0)
            )
            last = path
        more = f" and {len(places) - len(shown):,} more" * (len(places) > len(shown))
        things.append(f"{what} ({', '.join(shown)}{more})")
    return "; ".join(things) + f"; and {len(found) - len(things):,} more" * (
        len(found) > len(things)
    )


def number(value: float) -> str:
    return f"{value + 0.0:.6g}"
