"""Run an SDC file, and collect its constraints in plain form."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from edapart.errors import InputError, StrPath, first_few
from edapart.formats.sdc import units
from edapart.formats.sdc.arguments import Arguments, UnknownOption
from edapart.formats.sdc.design import Design
from edapart.formats.sdc.interpreter import Place, UnknownCommand, run_in_tcl, tcl_command
from edapart.formats.sdc.leaves import Leaves
from edapart.formats.sdc.objects import NeedsOpenSTA, collection, named
from edapart.formats.sdc.plain import run_plainly
from edapart.formats.sdc.queries import Queries
from edapart.formats.tcl import TclError, quoted
from edapart.formats.text import read_text
from edapart.netlist.library import Units
from edapart.netlist.netlist import Netlist
from edapart.netlist.sdc import Command, Reference, Word, with_places
from edapart.netlist.sdc_vocabulary import KINDS, SIGNATURES, SYNONYMS

MAX_SDC_BYTES = 2**30

_log = logging.getLogger(__name__)
_SELECT = re.compile(r"[\d*?]+(?::\d+)?")  # timers take a[3] for a name, and not for a call
_SILENT = ("echo", "suppress_message", "unsuppress_message", "suppress_msg", "unsuppress_msg")
_OF_A_VENDOR = re.compile(
    r"(set|unset|create|define|remove|reset|report|check|update|derive|add|write|path)_\w+"
    r"|(resize|place|lock|delete|get)_(pblock|iobank|site|bel|package_pin|debug_\w+|pin)s?"
)
_OF_OPENSTA = re.compile(
    r"(::)?(sta|utl|ord)::\w+|@\w+:.*|(get|all|find|read|delete)_\w+", re.DOTALL
)
_ONLY_IN_OPENSTA = {
    *("set_disable_inferred_clock_gating", "unset_disable_inferred_clock_gating"),
    *("unset_data_check", "set_delay_calculator", "set_hierarchy_separator", "include"),
    *("make_instance", "make_net", "replace_cell", "connect_pin", "disconnect_pin"),
    *("worst_slack", "total_negative_slack"),
}
_LIBRARY_NAMES = ("-lib_cell", "-pin", "-from_pin")


class OnlyOpenSTAReads(InputError):
    """The file uses OpenSTA's own commands or properties, so OpenSTA must run it."""


class _Skipped(Exception):
    """The command is not applied, for this reason."""


class Sdc(NamedTuple):
    """Each command names leaf objects in full, and has its values in the first library's units."""

    commands: list[Command]
    is_converted: bool = False  # the file is in other units


def read_sdc(path: StrPath, netlist: Netlist) -> Sdc:
    reader, tcl = _Reader(netlist), tcl_command()
    if tcl:
        run_in_tcl(tcl, path, reader)
    else:
        run_plainly(path, reader)
    return reader.finish()


def read_written_sdc(path: StrPath, netlist: Netlist, clocks: Sequence[str]) -> list[Command]:
    """Of a file that OpenSTA wrote. It may not have kept its names from looking like Tcl."""
    text, reader = read_text(path, MAX_SDC_BYTES), _Reader(netlist, is_for_blocks=True)
    for name in sorted(clocks, key=len, reverse=True):
        text = text.replace(f"_clock -name {name} -", f"_clock -name {quoted(name)} -")
    text = text.replace("\nset_LogicValue::", "\nset_logic_")  # a slip of OpenSTA 2.0
    reader.queries.clocks.update({name: Command("create_clock", []) for name in clocks})
    run_plainly(path, reader, re.sub(r"(\[get_\w+ \{)-", r"\1 -", text))
    return reader.finish().commands


class _Reader:
    def __init__(self, netlist: Netlist, is_for_blocks: bool = False) -> None:
        """For the blocks' files, OpenSTA has applied the commands, and none is worth an error."""
        self._design, self._units = Design(netlist), netlist.library.units or Units()
        self._commands: list[Command] = []
        self.queries = Queries(self._design, self._commands, self._miss)
        self.names = [*self.queries.names, *SIGNATURES, *units.COMMANDS]
        self._leaves, self._is_for_blocks = Leaves(self._design, self.queries), is_for_blocks
        self._scales = {"t": 1.0, "c": 1.0, "r": 1.0, "n": 1.0}
        self._place: Place = ("", 0)
        self._skipped: dict[str, list[Place]] = defaultdict(list)
        self._missed: dict[str, list[Place]] = defaultdict(list)
        self._converted: dict[str, list[Place]] = defaultdict(list)
        self._last_exception = -1

    def text_of(self, path: StrPath) -> str:
        return read_text(path, MAX_SDC_BYTES)

    def call(self, place: Place, name: str, words: Sequence[str]) -> str:
        """Run a command that Tcl itself does not have."""
        self._place = place
        try:
            return self._run(SYNONYMS.get(name, name), words)
        except _Skipped as why:
            self._skipped[f"{name}{why}"].append(place)
        except UnknownOption as error:
            self._skipped[f"{name} {error.option}"].append(place)
        except TclError as error:
            if self._is_for_blocks:
                self._skipped[name].append(place)
            elif isinstance(error, NeedsOpenSTA):
                cause = (
                    f"edapart does not know {error}; if OpenSTA does, install the opensta package"
                )
                raise OnlyOpenSTAReads(cause, *place) from None
            else:
                raise
        return ""

    def finish(self) -> Sdc:
        if self._converted:
            _log.warning(
                "the SDC file's values are converted to the library's units, which all results "
                "have: %s. OpenSTA 3 would not convert those of set_units",
                with_places(self._converted),
            )
        if self._is_for_blocks and (lost := [*self._skipped, *self._missed]):
            _log.warning("the blocks' SDC files leave out %s", first_few(lost))
        elif self._skipped:
            _log.warning("these SDC commands are not applied: %s", with_places(self._skipped))
        if self._missed and not self._is_for_blocks:
            _log.warning("these names in the SDC file match nothing: %s", with_places(self._missed))
        return Sdc(self._commands, bool(self._converted))

    def _miss(self, what: str) -> None:
        self._missed[what].append(self._place)

    def _run(self, name: str, words: Sequence[str]) -> str:
        if name in self.queries.names:
            return self.queries.answer(name, words)
        if name in SIGNATURES:
            return self._constrain(name, words)
        if _SELECT.fullmatch(name) and not words:
            return f"[{name}]"
        if name in units.COMMANDS:
            self._set_units(units.stated(name, words))
        elif name == "set":  # a variable of OpenSTA's
            self._add(name, list(words))
        elif name == "exit":
            raise TclError("the file calls exit")
        elif name in _SILENT or (name == "set_hierarchy_separator" and list(words) == ["/"]):
            pass
        elif _OF_A_VENDOR.fullmatch(name) and name not in _ONLY_IN_OPENSTA:
            raise _Skipped
        elif _OF_OPENSTA.fullmatch(name) or name in _ONLY_IN_OPENSTA:
            raise NeedsOpenSTA("methods of objects" if name[0] == "@" else f"the command {name}")
        else:
            raise _Skipped if self._is_for_blocks else UnknownCommand
        return ""

    def _add(self, name: str, words: list[Word]) -> Command:
        self._commands.append(command := Command(name, words, self._place[1], self._place[0]))
        return command

    def _set_units(self, stated: dict[str, float]) -> None:
        own = {"t": self._units.time, "c": self._units.capacitance, "r": units.KILOHM}
        for letter, size in stated.items():
            is_same = math.isclose(size, own[letter])
            scale = 1.0 if is_same else size / own[letter]
            if letter == "r":  # the library's may be another
                self._add("set_cmd_units", ["-resistance", "kohm"])
            elif not is_same and scale != self._scales[letter]:
                given, ours = (units.spelled(s, "sF"[letter == "c"]) for s in (size, own[letter]))
                self._converted[f"{given} to {ours}"].append(self._place)
            self._scales[letter] = scale
        self.queries.time_unit = self._scales["t"]

    def _constrain(self, name: str, texts: Sequence[str]) -> str:
        flags, keys, types = SIGNATURES[name]
        given, words = Arguments(name, texts, flags, keys), list[Word]()
        for option, text in given.words:
            if option in keys:
                option = SYNONYMS.get(option, option)
                words += [option, self._value(name, option, keys[option], text or "")]
            elif option in flags:
                words.append(SYNONYMS.get(option, option) if option != "-cell" else option)
        operands = given.operands
        if types and types[-1].isupper() and len(operands) > len(types):  # as after {*}
            operands = [*operands[: len(types) - 1], " ".join(operands[len(types) - 1 :])]
        least = sum(not kind.endswith("?") for kind in types)
        if not least <= len(operands) <= len(types):
            raise TclError(f"{name} takes {len(types)} operands, and has {len(operands)}")
        pairs = zip(types, operands, strict=False)
        words += [self._value(name, "", kind.rstrip("?"), text) for kind, text in pairs]
        if name.startswith("create_"):
            return self._create(name, words, "-add" in given)
        if name == "set_clock_groups":
            words = _without_empty_groups(words)
        if () in words:
            raise _Skipped(" with an empty list")
        (self._add_exception if "-through" in keys else self._add)(name, words)
        return ""

    def _create(self, command: str, words: list[Word], adds: bool) -> str:
        words = words[:-1] if command == "create_clock" and words[-1:] == [()] else words
        draft, clocks = Command(command, words), self.queries.clocks
        if () in words:
            raise _Skipped(" with an empty list")
        if command == "create_clock" and "-period" not in draft.options:
            raise TclError("create_clock needs -period")
        sources = [source for word in draft.operands if isinstance(word, tuple) for source in word]
        if not (name := str(draft.value("-name"))):
            if not sources:
                raise TclError("this clock has no name, and its source is not in the design")
            name = sources[0].name
            words = ["-name", name, *words]
        for other in [] if adds else list(clocks):
            if (theirs := self.queries.sources(other)) and set(theirs) <= set(sources):
                del clocks[other]
        clocks[name] = self._add(command, words)
        return collection([Reference("clocks", name)])

    def _value(self, command: str, option: str, kind: str, text: str) -> Word:
        if option == "-name" and "group" in command:  # OpenSTA writes it bare
            return re.sub(r"\W", "_", named(text))
        if kind == "s":
            return named(text).rpartition("/")[2] if option in _LIBRARY_NAMES else named(text)
        if kind.islower():
            numbers = text.split() if option in ("-waveform", "-edges", "-edge_shift") else [text]
            return " ".join(self._number(command, word.strip(), kind) for word in numbers)
        found = self.queries.objects(text, [KINDS[letter] for letter in kind])
        leaves = (leaf for one in found for leaf in self._leaves.of(one, command, option))
        return tuple(dict.fromkeys(leaves))

    def _number(self, command: str, text: str, kind: str) -> str:
        scale = self._scales[kind]
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text, re.ASCII) or not (
            abs(float(text) * scale) < 1e15
        ):
            raise TclError(f"{command}: expected a number, found {named(text)!r}")
        return text if scale == 1 else f"{float(text) * scale:.9g}"

    def _add_exception(self, name: str, words: list[Word]) -> None:
        """A loop over starts becomes one command, since each would get its own class of paths."""
        if self._last_exception >= 0 and "-from" in words:
            last, place = self._commands[self._last_exception], words.index("-from") + 1
            if (last.name, last.words[:place], last.words[place + 1 :]) == (
                name,
                words[:place],
                words[place + 1 :],
            ):
                lists = (
                    word for word in (last.words[place], words[place]) if isinstance(word, tuple)
                )
                starts = tuple(start for word in lists for start in word)
                if "clocks" not in (starts[0].kind, starts[-1].kind):
                    words[place] = starts
                    self._commands[self._last_exception] = last._replace(words=words)
                    return
        self._last_exception = len(self._commands)
        self._add(name, words)


def _without_empty_groups(words: list[Word]) -> list[Word]:
    """A group that is left alone would be parted from every other clock, so then all go."""
    pairs = zip(words, [*words[1:], ""], strict=False)
    kept = [word for word, after in pairs if word != () and after != ()]
    return kept if kept.count("-group") >= min(words.count("-group"), 2) else [()]
