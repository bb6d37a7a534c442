"""Write the SDC file of each block."""

import re
from collections.abc import Sequence
from pathlib import Path

from edapart.formats.naming import file_stem
from edapart.formats.tcl import quoted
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
    files: Sequence[Sequence[Command | str]], top: str, folder: Path
) -> None:
    folder.mkdir()
    for number, lines in enumerate(files):
        (folder / f"{file_stem(top)}_partition{number}.sdc").write_bytes(sdc_text(lines))


def sdc_text(lines: Sequence[Command | str]) -> bytes:
    """A string among the commands becomes a comment."""
    text = "".join(f"{_line(line)}\n" for line in lines)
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
    return f"[get_{kind} {quoted(name)}]"
