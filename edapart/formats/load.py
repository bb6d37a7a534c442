"""Recognise the format of the input files and call its reader."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from edapart.errors import InputError, StrPath
from edapart.formats.fpga_case import is_case, read_case
from edapart.formats.naming import extension
from edapart.formats.text import name_for_command, read_text
from edapart.problem.problem import Problem

_HMETIS, _VERILOG, _BOOKSHELF, _CASE = "hMETIS", "Verilog", "Bookshelf", "multi-FPGA"
_EXTENSIONS = {
    _HMETIS: ".hgr .hmetis",
    _VERILOG: ".v .vg .gv .sv .vh .svh .vlog .verilog .vm",
    _BOOKSHELF: ".aux .nodes .nets .wts .pl .scl .blocks .netd .are",
}
_LIBRARY_OPTIONS = {".lib": "--lib", ".liberty": "--lib", ".lef": "--lef", ".tlef": "--lef"}
_SAMPLE_LENGTH = 10_000
_FIRST_LINE = re.compile(r"^[^\S\n]*+([^\s%#].*)", re.MULTILINE)
_VERILOG_START = re.compile(r"(?:macro)?module\b|`|\(\*|//|/\*|primitive\b")


class _Foreign(NamedTuple):
    """A netlist format that is not read, with the command that turns it into Verilog."""

    title: str
    extensions: str
    start: str  # a pattern for the text from its first line that is no comment
    command: str


_YOSYS = "yosys -p 'read_{} {{file}}; write_verilog -noattr -noexpr netlist.v'"
_FOREIGN = (
    _Foreign("BLIF", ".blif .eblif", r"\.(?:model|inputs)\s", _YOSYS.format("blif -wideports")),
    _Foreign("Yosys JSON", "", r'\{(?s:.{0,1000}?)"modules"\s*:', _YOSYS.format("json")),
    _Foreign(
        "EDIF",
        ".edf .edif .edn",
        r"\(\s*(?i:edif)\s",
        "pip install spydrnet requests && python -c "
        "\"import spydrnet as s; n = s.parse('{file}'); "
        # SpyDrNet does not escape names for Verilog.
        "[setattr(x, 'name', chr(92) + x.name) for x in [*n.get_instances(), *n.get_cables()] "
        "if not x.name.isidentifier()]; s.compose(n, 'netlist.v')\"",
    ),
    _Foreign(
        "DEF",
        ".def",
        r"(?:(?:VERSION|DIVIDERCHAR|BUSBITCHARS|NAMESCASESENSITIVE)\s[^;]*+;\s*+)*+DESIGN\s+\S+\s*;",
        "echo 'read_lef tech.lef; read_lef cells.lef; read_def {file}; write_verilog netlist.v'"
        " > to_verilog.tcl && openroad -exit to_verilog.tcl",
    ),
)


def read_problem(
    paths: StrPath | Sequence[StrPath],
    *,
    libs: Sequence[StrPath] = (),
    lefs: Sequence[StrPath] = (),
    top: str | None = None,
    ignore_nets: Sequence[str] = (),
    defines: Sequence[str] = (),
    include_dirs: Sequence[StrPath] = (),
) -> Problem:
    """Read one design. The extension gives the format, or else the content does."""
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not files:
        raise InputError("no netlist was given")
    kind = _format_of(files[0])
    if len(files) == 1 and is_case(files[0]):
        kind = _CASE
    for path in files[1:]:
        if (other := _format_of(path)) != kind:
            raise InputError(f"is {other}, but {os.fspath(files[0])} is {kind}", path)

    if kind == _VERILOG:
        from edapart.formats.verilog import read_verilog

        return read_verilog(
            files,
            libs=libs,
            lefs=lefs,
            top=top,
            ignore_nets=ignore_nets,
            defines=defines,
            include_dirs=include_dirs,
        )

    given = {
        "--lib": libs,
        "--lef": lefs,
        "--top": top is not None,
        "--define": defines,
        "--include-dir": include_dirs,
        "--ignore-net": ignore_nets and kind != _BOOKSHELF,
    }
    for option, value in given.items():
        if value:
            raise InputError(f"{option} does not apply to {kind} input", files[0])

    if kind == _CASE:
        return read_case(files[0])
    if kind == _BOOKSHELF:
        from edapart.formats.bookshelf import read_bookshelf

        return read_bookshelf(files, ignore_nets=ignore_nets)

    from edapart.formats.hmetis import read_hgr

    if len(files) > 1:
        raise InputError("a hypergraph is one file, and this is a second one", files[1])
    return read_hgr(files[0])


def _format_of(path: StrPath) -> str:
    suffix = extension(path)
    for kind, suffixes in _EXTENSIONS.items():
        if suffix in suffixes.split():
            return kind
    if suffix in _LIBRARY_OPTIONS:
        raise InputError(f"is a library, not a netlist; use {_LIBRARY_OPTIONS[suffix]}", path)
    if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
        raise InputError("is a pipe or device, and its name does not give its format", path)

    text = read_text(path)
    first = _FIRST_LINE.search(text)
    if not first:
        raise InputError("is empty", path, 1)
    content = first[1].strip()
    if re.match(r"[0-9]+\s+[0-9]", content):
        return _HMETIS
    if _VERILOG_START.match(content):
        return _VERILOG
    if re.match(r"\w+\s*:\s*\S+\.\w", content) or (suffix == ".net" and content.isdigit()):
        return _BOOKSHELF
    cause = "is not an hMETIS hypergraph, structural Verilog or a Bookshelf .aux"
    if foreign := _foreign_format(path, text[first.start(1) : first.start(1) + _SAMPLE_LENGTH]):
        raise InputError(foreign, path)
    if content.upper().startswith(("UCLA", "UCSC")):
        cause = "is a Bookshelf file, which needs its usual extension, such as .nodes"
    raise InputError(cause, path, text.count("\n", 0, first.start()) + 1)


def _foreign_format(path: StrPath, text: str) -> str | None:
    """The refusal of a file in a foreign format. ``text`` starts after its leading comments."""
    by_content = (known for known in _FOREIGN if re.match(known.start, text))
    by_name = (known for known in _FOREIGN if extension(path) in known.extensions.split())
    found = next(by_content, None) or next(by_name, None)
    if found is None:
        return None
    name = name_for_command(path)
    command = found.command.format(file=name.removesuffix(".gz"))
    if name.endswith(".gz"):
        command = f"gunzip -k {name} && {command}"
    return f"is {found.title}, not a Verilog netlist; convert it with: {command}"
