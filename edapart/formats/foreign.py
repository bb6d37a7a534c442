"""Name the netlist formats that are not read, with the command that turns each into Verilog."""

import re
from typing import NamedTuple

from edapart.errors import StrPath
from edapart.formats.naming import extension
from edapart.formats.text import name_for_command


class _Format(NamedTuple):
    title: str
    extensions: str
    start: str  # a pattern for the text from its first line that is no comment
    command: str


_YOSYS = "yosys -p 'read_{} {{file}}; write_verilog -noattr -noexpr netlist.v'"
_FORMATS = (
    _Format("BLIF", ".blif .eblif", r"\.(?:model|inputs)\s", _YOSYS.format("blif -wideports")),
    _Format("Yosys JSON", "", r'\{(?s:.{0,1000}?)"modules"\s*:', _YOSYS.format("json")),
    _Format(
        "EDIF",
        ".edf .edif .edn",
        r"\(\s*(?i:edif)\s",
        "pip install spydrnet requests && python -c "
        "\"import spydrnet as s; n = s.parse('{file}'); "
        # SpyDrNet does not escape names for Verilog.
        "[setattr(x, 'name', chr(92) + x.name) for x in [*n.get_instances(), *n.get_cables()] "
        "if not x.name.isidentifier()]; s.compose(n, 'netlist.v')\"",
    ),
    _Format(
        "DEF",
        ".def",
        r"(?:(?:VERSION|DIVIDERCHAR|BUSBITCHARS|NAMESCASESENSITIVE)\s[^;]*+;\s*+)*+DESIGN\s+\S+\s*;",
        "echo 'read_lef tech.lef; read_lef cells.lef; read_def {file}; write_verilog netlist.v'"
        " > to_verilog.tcl && openroad -exit to_verilog.tcl",
    ),
)


def foreign_format(path: StrPath, text: str) -> str | None:
    """The refusal of a file in such a format. ``text`` starts after its leading comments."""
    by_content = (known for known in _FORMATS if re.match(known.start, text))
    by_name = (known for known in _FORMATS if extension(path) in known.extensions.split())
    found = next(by_content, None) or next(by_name, None)
    if found is None:
        return None
    name = name_for_command(path)
    command = found.command.format(file=name.removesuffix(".gz"))
    if name.endswith(".gz"):
        command = f"gunzip -k {name} && {command}"
    return f"is {found.title}, not a Verilog netlist; convert it with: {command}"
