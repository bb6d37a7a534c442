"""Write SDC files: those of the blocks, and the one that OpenSTA times the design with."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from edapart.formats.naming import file_stem
from edapart.formats.sdc.units import statement
from edapart.formats.tcl import quoted
from edapart.netlist.library import Units
from edapart.netlist.sdc import Command, Reference, Word

_TAKES_PINS = re.compile(r"create_clock|set_(clock_\w+|\w+_(delay|path|analysis))")
_PORT_PIN = """\
# OpenSTA 2.0 fails on a port with a slash or brackets inside its name, but takes its pin.
proc port_pin {name} {
    if {[llength [info commands ::sta::find_port_pins_matching]]} {
        return [sta::find_port_pins_matching $name 0 0]
    }
    return [get_ports $name]
}
"""


def write_block_constraints(
    files: Mapping[int, Sequence[Command | str]], top: str, units: Units | None, folder: Path
) -> None:
    folder.mkdir()
    for number, lines in files.items():
        (folder / f"{file_stem(top)}_partition{number}.sdc").write_bytes(sdc_text(lines, units))


def sdc_text(lines: Sequence[Command | str], units: Units | None) -> bytes:
    """A string among the commands becomes a comment."""
    first = next((n for n, line in enumerate(lines) if not isinstance(line, str)), len(lines))
    first -= first > 0  # a heading stays with its commands
    stated = [*lines[:first], *([statement(units)] if units else []), *lines[first:]]
    return _with_procedures("".join(f"{_line(line)}\n" for line in stated))


def numbered_sdc_text(commands: Sequence[Command]) -> bytes:
    """For flows/opensta.tcl, which tells by its number what it has to say of each command."""
    lines = (f"edapart::apply_command {n} {{{_line(c)}}}\n" for n, c in enumerate(commands))
    return _with_procedures("".join(lines))


def _with_procedures(text: str) -> bytes:
    return (_PORT_PIN * ("[port_pin " in text) + text).encode()


def _line(line: Command | str) -> str:
    if isinstance(line, str):
        return f"# {' '.join(line.split())}".rstrip("\\ ")
    return " ".join([line.name, *(_word(word, line.name) for word in line.words)])


def _word(word: Word, command: str) -> str:
    if isinstance(word, str):
        return quoted(word)
    queries = [_query(reference, command) for reference in word]
    return queries[0] if len(queries) == 1 else "[concat " + " \\\n    ".join(queries) + "]"


def _query(reference: Reference, command: str) -> str:
    kind, name = reference
    if kind == "design":
        return "[current_design]"
    if kind == "clocks" and re.search(r"\s", name):  # the query takes a list of names
        return f"[get_clocks [list {quoted(name)}]]"
    if kind == "ports" and ("/" in name or "\\[" in name) and _TAKES_PINS.fullmatch(command):
        return f"[port_pin {quoted(name)}]"
    # A query takes a list, so a space keeps a name such as -z from being an option.
    return f"[get_{kind} {quoted(' ' * name.startswith('-') + name)}]"
