"""The Make variables of a design and of its platform, and the config.mk files made of them."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from edapart.errors import InputError
from edapart.formats.text import read_text

# Make, the shell and Tcl each get these paths unquoted from OpenROAD-flow-scripts.
_SAFE_PATH = re.compile(r"[\w./+,@=~-]+")
# The platform's config.mk is read after the design's, and may assign these outright.
_OVERRIDDEN = {
    "MAX_ROUTING_LAYER",
    "PDN_TCL",
    "FASTROUTE_TCL",
    "MAKE_TRACKS",
    "TAPCELL_TCL",
    "PWR_NETS_VOLTAGES",
    "GND_NETS_VOLTAGES",
    "MACRO_PLACE_HALO",
}


@dataclass(frozen=True)
class Variables:
    design: Mapping[str, str]  # as its config.mk and the command line set them
    resolved: Mapping[str, str]  # as they stand once the platform's config.mk is read too
    forced: frozenset[str] = frozenset()  # by the command line or by override, against the platform

    def __getitem__(self, name: str) -> str:
        return self.resolved.get(name, "")

    def required(self, name: str) -> str:
        if not self[name]:
            raise InputError(f"{name} is not set, by the design or by its platform")
        return self[name]

    def paths(self, *names: str) -> list[Path]:
        return [*dict.fromkeys(Path(word) for name in names for word in self[name].split())]

    def number(self, name: str, default: float) -> float:
        """Of a list, the first."""
        try:
            return float(self[name].split()[0]) if self[name] else default
        except ValueError:
            raise InputError(f"{name} must be a number, not {self[name]!r}") from None

    @property
    def lefs(self) -> list[Path]:
        return self.paths("TECH_LEF", "SC_LEF", "ADDITIONAL_LEFS")

    @property
    def libs(self) -> list[Path]:
        return self.paths("LIB_FILES", "DFF_LIB_FILE", "ADDITIONAL_LIBS")

    @property
    def buffer(self) -> tuple[str, str, str]:
        """A cell, its input and its output."""
        words = self.required("MIN_BUF_CELL_AND_PORTS").split()
        if len(words) != 3:
            raise InputError("MIN_BUF_CELL_AND_PORTS must be a cell, its input and its output")
        return words[0], words[1], words[2]

    @property
    def flow_home(self) -> Path:
        return Path(self.required("FLOW_HOME"))

    @property
    def nickname(self) -> str:
        return self["DESIGN_NICKNAME"] or self.required("DESIGN_NAME")


def read_variables(path: Path) -> Variables:
    """The file has shell words ``NAME=VALUE``: the design's, then ``--``, then all as resolved.

    After a second ``--`` come the names that are forced.
    """
    try:
        words = shlex.split(read_text(path))
        cut = words.index("--")
        end = words.index("--", cut + 1)
    except ValueError:
        raise InputError("is not a list of variables, as edapart.mk writes it", path) from None
    design, resolved = (
        {name: _absolute(name, value) for name, _, value in (w.partition("=") for w in part)}
        for part in (words[:cut], words[cut + 1 : end])
    )
    return Variables(design, design | resolved, frozenset(words[end + 1 :]))


def _absolute(name: str, value: str) -> str:
    """The flow runs in another folder, so a word that names a file here must say where."""
    is_folder = name.endswith(("_DIR", "_DIRS", "_HOME"))

    def is_path(word: str) -> bool:
        return (is_folder or "/" in word or "." in word.strip(".")) and os.path.exists(word)

    return " ".join(str(safe_path(w)) if is_path(w) else w for w in value.split())


def safe_path(path: str | Path) -> Path:
    whole = Path(os.path.abspath(path))
    if not _SAFE_PATH.fullmatch(str(whole)):
        cause = "has a space or a sign that OpenROAD-flow-scripts cannot take in a path"
        raise InputError(cause, whole)
    return whole


def config_text(
    title: str,
    variables: Variables,
    own: Mapping[str, object],
    cleared: Iterable[str] = (),
    dropped: Iterable[str] = (),
) -> bytes:
    """The design's variables but those that match ``dropped``, under ``own`` and ``cleared``."""

    def line(name: str, value: object) -> str:
        text = re.sub(r"(\\*)#", r"\1\1\\#", str(value).replace("$", "$$"))
        text += "$()" * text.endswith("\\")
        # The flow adds the blocks' abstracts to the ADDITIONAL_ lists, and those to LIB_FILES.
        is_forced = name in variables.forced and not name.startswith("ADDITIONAL_")
        if is_forced and name == "LIB_FILES":
            text += f" $(filter-out {text},$(ADDITIONAL_LIBS))"
        prefix = "override " * (is_forced or (name in _OVERRIDDEN and name in own))
        return f"{prefix}export {name} = {text}".rstrip()

    empty = [name for name in cleared if name not in own]
    lines = [f"# {title}", *(line(name, value) for name, value in own.items())]
    lines += ["", "# These were meant for the design in one piece."] * bool(empty)
    lines += [line(name, "") for name in empty]
    lines += ["", "# From the design's own config.mk."]
    for name, value in sorted(variables.design.items()):
        if not any(fnmatchcase(name, pattern) for pattern in (*own, *empty, *dropped)):
            lines.append(line(name, value))
    return "\n".join([*lines, ""]).encode()
