"""Run a Yosys script, with the native program or the WebAssembly one."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from edapart.errors import InputError, StrPath
from edapart.runtime.programs import YOSYS


def run_yosys(commands: Sequence[str], *, folder: Path, log: Path, result: str) -> bytes:
    """Run the commands in ``folder``, and return the file ``result`` that they write there."""
    (folder / "script.ys").write_text("\n".join(commands) + "\n", encoding="utf-8")
    # The WebAssembly build prints nothing after its first call of ABC, but a log file has it all.
    arguments, own_log = ["-q", "-l", "yosys.log", "-s", "script.ys"], folder / "yosys.log"
    YOSYS.run(arguments, folder=folder, log=log, result=folder / result, own_log=own_log)
    return (folder / result).read_bytes()


def word(text: str, what: str) -> str:
    """Return ``text`` if a script reads it as one argument. Yosys has no general quoting."""
    if not re.fullmatch(r'[^\s"#-][^\s"]*(?<!;)', text):
        raise InputError(f"Yosys cannot be given the {what} {text!r}")
    return text


def source_argument(path: StrPath, folder: Path) -> str:
    """Name a file where it lies, so that it finds its includes and errors point at it."""
    if not os.path.isfile(path):
        raise InputError("cannot be read: No such file", path)
    name = _reachable(path, folder)
    if re.search(r'["\r\n]', name):
        raise InputError("Yosys cannot read a path with a quote or a line break", path)
    return f'"{name}"'


def include_argument(path: StrPath, folder: Path, index: int) -> str:
    if _is_webassembly():
        return "-I" + word(_reachable(path, folder), "include folder")
    (folder / f"include{index}").symlink_to(os.path.abspath(path), target_is_directory=True)
    return f"-Iinclude{index}"


def _reachable(path: StrPath, folder: Path) -> str:
    # The WebAssembly build has a /tmp of its own, but reaches everything by relative paths.
    real = os.path.realpath(path)
    return os.path.relpath(real, folder) if _is_webassembly() else real


def _is_webassembly() -> bool:
    return Path(YOSYS.require()).name.startswith("yowasp")
