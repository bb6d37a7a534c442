"""The options and operands of a command."""

from collections.abc import Collection, Sequence

from edapart.formats.sdc.objects import NeedsOpenSTA
from edapart.formats.tcl import TclError
from edapart.netlist.sdc import is_option

_ALWAYS = ("-quiet", "-verbose")  # Vivado has them on every command


class UnknownOption(TclError):
    def __init__(self, command: str, option: str) -> None:
        super().__init__(f"{command} has no option {option}")
        self.option = option


class Arguments:
    """``words`` are pairs of an option and its value, in order. An operand's option is empty."""

    def __init__(
        self, command: str, given: Sequence[str], flags: Collection[str], keys: Collection[str]
    ) -> None:
        self.words: list[tuple[str, str | None]] = []
        known, rest = [*flags, *keys, *_ALWAYS], iter(given)
        for word in rest:
            if not is_option(word):
                self.words.append(("", word))
                continue
            meant = [word] if word in known else [o for o in known if o.startswith(word)]
            if len(set(meant)) > 1:
                raise NeedsOpenSTA(f"which option {command} {word} means")
            if not meant:
                raise UnknownOption(command, word)
            value = next(rest, None) if meant[0] in keys else None
            if meant[0] in keys and value is None:
                raise TclError(f"{command} {meant[0]} needs a value")
            self.words.append((meant[0], value))
        self.operands = [value or "" for option, value in self.words if not option]
        self._options = dict(self.words)

    def __contains__(self, option: str) -> bool:
        return option in self._options

    def __getitem__(self, option: str) -> str:
        return self._options.get(option) or ""
