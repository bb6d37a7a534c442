"""Learn a platform's tracks and power grid, by running its Tcl files with commands that listen."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from edapart.errors import InputError
from edapart.flow.orfs.programs import openroad
from edapart.flow.orfs.variables import Variables
from edapart.formats.tcl import quoted
from edapart.formats.workspace import workspace
from edapart.runtime.programs import TCLSH, flows_folder

_log = logging.getLogger(__name__)


class Call(NamedTuple):
    """One command of a script, with its variables and loops worked out."""

    name: str
    words: Sequence[str]

    def value(self, option: str) -> str:
        pairs = zip(self.words, self.words[1:], strict=False)
        return next((value for word, value in pairs if word == option), "")

    def with_value(self, option: str, value: str) -> "Call":
        words = list(self.words)
        if option in words:
            del words[words.index(option) : words.index(option) + 2]
        return Call(self.name, [*words, option, value])

    def __str__(self) -> str:
        return " ".join([self.name, *map(quoted, self.words)])


def calls_in(script: Path, variables: Variables, log: Path) -> list[Call]:
    """The commands of OpenROAD that make tracks or a power grid."""
    if not script.is_file():
        raise InputError("cannot be read: No such file", script)
    tool, arguments = TCLSH, [str(flows_folder() / "orfs/survey.tcl")]
    if not TCLSH.find() and openroad(variables).find():
        tool, arguments = openroad(variables), ["-no_init", "-no_splash", "-exit", *arguments]
    settings = {**variables.resolved, "EDAPART_SCRIPT": str(script)}
    with workspace() as folder:
        result = folder / "calls.txt"
        tool.run(arguments, folder=folder, log=log, result=result, settings=settings)
        lines = [line.split("\t") for line in result.read_text(encoding="utf-8").splitlines()]
    if others := sorted({words[0] for name, *words in lines if name == "unknown"}):
        message = "%s: what depends on the loaded design is left out, such as %s"
        _log.warning(message, script, others[0])
    return [Call(name, words) for name, *words in lines if name != "unknown"]
