"""Run one of our scripts in OpenSTA, on a design and its constraints."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from edapart.errors import InputError, StrPath
from edapart.formats.sdc.reader import MAX_SDC_BYTES, OnlyOpenSTAReads, Sdc, read_sdc
from edapart.formats.sdc.writer import numbered_sdc_text
from edapart.formats.text import read_text
from edapart.formats.workspace import stage
from edapart.netlist.names import opensta_name
from edapart.netlist.netlist import Netlist
from edapart.netlist.sdc import Command, Reference, with_places
from edapart.runtime.programs import OPENSTA, ToolError, flows_folder

_log = logging.getLogger(__name__)
_CONSTRAINTS = "edapart: reading the constraints"  # opensta.tcl prints these
_COMMAND, _REFUSED = "edapart: command ", "edapart: refused: "
_LACKED = re.compile(r"invalid command name|not a known keyword|unknown flag|not supported")
_PLACE = re.compile(r"^(?:Error|Warning)(?: \d+)?: (?:\S+,? line \d+,? |\S+, \d+ )?")


class Sources(NamedTuple):
    netlists: Sequence[StrPath]
    libs: Sequence[StrPath]
    netlist: Netlist
    sdc: StrPath
    lefs: Sequence[StrPath] = ()  # for OpenROAD as the timer, which links no design without them


@contextmanager
def running_script(
    script: str, sources: Sources, folder: Path, log: Path, settings: Mapping[str, str]
) -> Iterator[tuple[Sdc, Callable[[Path], Path]]]:
    """Gives what OpenSTA was given, and the function of ``Program.running``. Raises any error."""
    try:
        given = read_sdc(sources.sdc, sources.netlist)
        (sdc := folder / "plain.sdc").write_bytes(
            numbered_sdc_text(_spelled(given.commands, sources))
        )
    except OnlyOpenSTAReads as error:
        what = error.cause.partition(";")[0]
        _log.warning("%s:%s: %s, so OpenSTA runs the file itself", error.path, error.line, what)
        given, sdc = Sdc([]), _as_plain_text(sources.sdc, folder)
    environment = {
        "EDAPART_FLOWS": str(flows_folder()),
        "EDAPART_LIBS": " ".join(stage(sources.libs, folder, "cells{}.lib")),
        "EDAPART_LEFS": " ".join(stage(sources.lefs, folder, "cells{}.lef")),
        "EDAPART_NETLISTS": " ".join(stage(sources.netlists, folder, "netlist{}.v")),
        "EDAPART_TOP": sources.netlist.name,
        "EDAPART_SDC": str(sdc),
        "EDAPART_DIRECTORY": str(Path.cwd()),
        **settings,
    }
    arguments = ["-no_init", "-no_splash", "-exit", str(flows_folder() / script)]
    try:
        with OPENSTA.running(arguments, folder, log, environment) as written:
            yield given, written
    except (ToolError, InputError):
        _raise_errors(log, sources)
        raise
    _raise_errors(log, sources)
    _pass_on(
        log.read_text(errors="replace").partition(_CONSTRAINTS)[2].splitlines(), given.commands
    )


def _spelled(commands: Sequence[Command], sources: Sources) -> list[Command]:
    """With the ports' names as OpenSTA stores them."""
    names = {
        Reference("ports", bit): Reference("ports", opensta_name(port.name) + bit[len(port.name) :])
        for port in sources.netlist.ports
        for bit in port.bit_names()
    }
    return [
        command._replace(
            words=[
                w if isinstance(w, str) else tuple(names.get(r, r) for r in w)
                for w in command.words
            ]
        )
        for command in commands
    ]


def _as_plain_text(path: StrPath, folder: Path) -> Path:
    """A copy keeps its name for OpenSTA's messages."""
    copy = folder / "given" / Path(path).name.removesuffix(".gz")
    copy.parent.mkdir()
    copy.write_text(read_text(path, MAX_SDC_BYTES), encoding="utf-8")
    # The file itself may find others by [info script].
    return Path(path).resolve() if copy.read_bytes() == Path(path).read_bytes() else copy


def _pass_on(lines: Sequence[str], commands: Sequence[Command]) -> None:
    """What OpenSTA said of the constraints, each with the line of the user's file."""
    lacked, warned = defaultdict(list), defaultdict(list)
    others, command = [], None
    for line in lines:
        if line.startswith(_COMMAND):
            number = line.removeprefix(_COMMAND)
            command = commands[int(number)] if number.isdigit() else None
        elif command and line.startswith(_REFUSED):
            cause = _PLACE.sub("", line.removeprefix(_REFUSED)).rstrip(".")
            if not _LACKED.search(cause):
                raise InputError(f"OpenSTA: {cause}", command.path, command.line)
            lacked[f"{command.name}: {cause}"].append((command.path, command.line))
        elif command and line.startswith("Warning"):
            warned[_PLACE.sub("", line).rstrip(".")].append((command.path, command.line))
        elif line.startswith("Warning"):
            others.append(line.partition(": ")[2])
    if lacked:
        _log.warning("this OpenSTA cannot apply these commands: %s", with_places(lacked))
    if warned:
        _log.warning("OpenSTA: %s", with_places(warned))
    if others:
        more = f" (and {len(others) - 1:,} more warnings)" * (len(others) > 1)
        _log.warning("OpenSTA: %s%s", others[0], more)


def _raise_errors(log: Path, sources: Sources) -> None:
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    if errors := [line for line in lines if line.startswith("Error")]:
        first = errors[0].partition(": ")[2] or errors[0]
        for pattern, paths in (("netlist{}.v", sources.netlists), ("cells{}.lib", sources.libs)):
            for number, path in enumerate(paths):
                first = first.replace(pattern.format(number), str(path))
        raise ToolError(f"OpenSTA: {first}")
