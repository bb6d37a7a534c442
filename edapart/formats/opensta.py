"""Run one of our scripts in OpenSTA, on a design and its constraints."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from edapart.errors import StrPath
from edapart.formats.sdc import MAX_SDC_BYTES
from edapart.formats.text import read_text
from edapart.formats.workspace import stage
from edapart.runtime.programs import OPENSTA, ToolError, flows_folder

_log = logging.getLogger(__name__)
_CONSTRAINTS = "edapart: reading the constraints"  # opensta.tcl prints it


class Sources(NamedTuple):
    netlists: Sequence[StrPath]
    libs: Sequence[StrPath]
    top: str
    sdc: StrPath
    lefs: Sequence[StrPath] = ()  # for OpenROAD as the timer, which links no design without them


def run_script(
    script: str, sources: Sources, result: Path, log: Path, settings: Mapping[str, str] = {}
) -> None:
    """Run in the folder of ``result``. Any error that OpenSTA prints is raised."""
    folder = result.parent
    # A copy is plain text whatever the file was, and keeps its name for OpenSTA's messages.
    sdc = folder / "given" / Path(sources.sdc).name
    sdc.parent.mkdir()
    sdc.write_text(read_text(sources.sdc, MAX_SDC_BYTES), encoding="utf-8")
    if sdc.read_bytes() == Path(sources.sdc).read_bytes():
        sdc = Path(sources.sdc).resolve()  # for those that find other files by [info script]
    elif sdc.suffix == ".gz":
        sdc = sdc.rename(sdc.with_suffix(""))
    environment = {
        "EDAPART_FLOWS": str(flows_folder()),
        "EDAPART_LIBS": " ".join(stage(sources.libs, folder, "cells{}.lib")),
        "EDAPART_LEFS": " ".join(stage(sources.lefs, folder, "cells{}.lef")),
        "EDAPART_NETLISTS": " ".join(stage(sources.netlists, folder, "netlist{}.v")),
        "EDAPART_TOP": sources.top,
        "EDAPART_SDC": str(sdc),
        "EDAPART_DIRECTORY": str(Path.cwd()),
        **settings,
    }
    arguments = ["-no_init", "-no_splash", "-exit", str(flows_folder() / script)]
    try:
        OPENSTA.run(arguments, folder=folder, log=log, result=result, settings=environment)
    except ToolError:
        _raise_errors(log, sources)
        raise
    _raise_errors(log, sources)
    later = log.read_text(errors="replace").partition(_CONSTRAINTS)[2].splitlines()
    if warnings := [line.partition(": ")[2] for line in later if line.startswith("Warning")]:
        more = f" (and {len(warnings) - 1:,} more warnings)" * (len(warnings) > 1)
        _log.warning("OpenSTA: %s%s", warnings[0], more)


def _raise_errors(log: Path, sources: Sources) -> None:
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    if errors := [line for line in lines if line.startswith("Error")]:
        first = errors[0].partition(": ")[2] or errors[0]
        for pattern, paths in (("netlist{}.v", sources.netlists), ("cells{}.lib", sources.libs)):
            for number, path in enumerate(paths):
                first = first.replace(pattern.format(number), str(path))
        raise ToolError(f"OpenSTA: {first}")
