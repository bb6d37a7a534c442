"""The commands of an SDC file, with its variables and queries worked out."""

from collections.abc import Sequence
from typing import NamedTuple

_WITH_VALUE = frozenset(
    [
        "-name",
        "-period",
        "-waveform",
        "-clock",
        "-source",
        "-master_clock",
        "-divide_by",
        "-multiply_by",
        "-duty_cycle",
        "-edges",
        "-edge_shift",
        "-comment",
        "-group",
        "-reference_pin",
        "-lib_cell",
        "-library",
        "-pin",
        "-from_pin",
        "-input_transition_rise",
        "-input_transition_fall",
        "-from",
        "-rise_from",
        "-fall_from",
        "-to",
        "-rise_to",
        "-fall_to",
        "-through",
        "-rise_through",
        "-fall_through",
    ]
)


class Reference(NamedTuple):
    kind: str  # ports, clocks, pins, cells, nets...: what follows get_
    name: str


Word = str | tuple[Reference, ...]


class Command(NamedTuple):
    name: str
    words: Sequence[Word]
    line: int = 0

    def values(self, *options: str) -> list[Word]:
        pairs = zip(self.words, self.words[1:], strict=False)
        return [value for word, value in pairs if word in options]

    def value(self, option: str) -> Word:
        return next(iter(self.values(option)), "")

    @property
    def operands(self) -> list[Word]:
        """The words that are neither options nor their values."""
        pairs = zip(["", *self.words], self.words, strict=False)
        valued = _WITH_VALUE - {"-source"} if self.name == "set_clock_latency" else _WITH_VALUE
        return [word for before, word in pairs if before not in valued and not is_option(word)]


def is_option(word: Word) -> bool:
    return isinstance(word, str) and word[:1] == "-" and word[1:2].isalpha()


def names_in(word: Word) -> list[str]:
    return word.split() if isinstance(word, str) else [reference.name for reference in word]


def number(value: float) -> str:
    return f"{value + 0.0:.6g}"
