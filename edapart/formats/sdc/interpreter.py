"""Run an SDC file in a real Tcl interpreter. flows/sdc.tcl passes its commands to a host."""

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Protocol

from edapart.errors import InputError, StrPath
from edapart.formats.tcl import TclError, quoted
from edapart.formats.workspace import workspace
from edapart.runtime.programs import OPENSTA, TCLSH, ToolError, flows_folder

Place = tuple[str, int]  # a file and a line
_TKINTER = "import sys, tkinter; tkinter.Tcl().call('source', sys.argv[1])"
_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})
_ESCAPED = re.compile(r"\\(.)")
_FILE_AND_LINE = re.compile(r'\(file "[^\n]*?(\d+)\.sdc" line (\d+)\)')


class UnknownCommand(Exception):
    pass


class Host(Protocol):
    names: list[str]  # of the commands that a file may expect to find

    def text_of(self, path: StrPath) -> str: ...

    def call(self, place: Place, name: str, words: Sequence[str]) -> str:
        """Raises UnknownCommand for a command that it does not have."""


def tcl_command() -> list[str]:
    """It runs the script that is added to it. Empty if there is no Tcl."""
    if tclsh := TCLSH.find():
        return [tclsh]
    if opensta := OPENSTA.find():
        return [opensta, "-no_init", "-no_splash", "-exit"]
    return [sys.executable, "-I", "-c", _TKINTER] if _has_tkinter() else []


def _has_tkinter() -> bool:
    """Some Pythons have the module, but not the libraries that it needs."""
    probe = [sys.executable, "-I", "-c", "import tkinter; tkinter.Tcl()"]
    return bool(find_spec("_tkinter")) and not subprocess.run(probe, capture_output=True).returncode


def run_in_tcl(command: Sequence[str], path: StrPath, host: Host) -> None:
    with workspace() as folder:
        session = _Session(host, folder)
        first = session.stage(os.fspath(path), os.path.abspath(path))
        (requests, to_us), (from_us, replies) = os.pipe(), os.pipe()
        with _pipe(requests, "r") as reading, _pipe(replies, "w") as writing:
            try:
                with (folder / "log").open("wb") as log:
                    process = subprocess.Popen(
                        [*command, str(flows_folder() / "sdc.tcl")],
                        env=os.environ | {"EDAPART_PIPES": f"{from_us} {to_us}"},
                        stdin=subprocess.DEVNULL,
                        stdout=log,
                        stderr=log,
                        pass_fds=(from_us, to_us),
                    )
            except OSError as error:
                raise ToolError(f"Tcl could not be started: {error}") from None
            finally:
                os.close(from_us)
                os.close(to_us)
            try:
                if session.serve(first, reading, writing):
                    return
            finally:
                process.kill()
                process.wait()
        last = (folder / "log").read_text(errors="replace").strip().splitlines()[-3:]
        raise ToolError("\n  ".join([f"{command[0]} stopped while it ran {path}", *last]))


def _pipe(descriptor: int, mode: str) -> IO[str]:
    return open(descriptor, mode, encoding="utf-8", errors="replace", newline="\n")


class _Session:
    def __init__(self, host: Host, folder: Path) -> None:
        self._host, self._folder = host, folder
        self._files: list[str] = []  # as the user named them
        self._failure: InputError | None = None  # the last that was passed to Tcl

    def stage(self, name: str, whole_path: str) -> str:
        """A copy is plain UTF-8 whatever the file was. It keeps its lines, and knows its name."""
        text = self._host.text_of(name if os.path.abspath(name) == whole_path else whole_path)
        copy = self._folder / f"{len(self._files)}.sdc"
        copy.write_text(f"info script {quoted(whole_path)}; {text}", "utf-8", "replace")
        self._files.append(name)
        return str(copy)

    def serve(self, first: str, requests: IO[str], replies: IO[str]) -> bool:
        """Answer until the file ends. False if the interpreter stops before that."""
        for request in requests:
            kind, *words = (_unescaped(word) for word in request[:-1].split("\t"))
            if kind == "done":
                return True
            if kind == "failed":
                raise self._error(*words)
            try:
                given = {"start": first, "names": " ".join(self._host.names)} if not words else {}
                status, result = "ok", given.get(kind) or self._answer(kind, *words)
            except InputError as error:
                if type(error) is not InputError:  # no catch in the file may hide it
                    raise
                self._failure, status, result = error, "error", error.cause
            print(status, result.translate(_ESCAPES), sep="\t", file=replies, flush=True)
        return False

    def _answer(self, kind: str, number: str, line: str, name: str, *words: str) -> str:
        place = self._files[int(number)], int(line)
        try:
            return (
                self.stage(name, words[0])
                if kind == "source"
                else self._host.call(place, name, words)
            )
        except UnknownCommand:
            raise InputError(f"there is no command {name!r}", *place) from None
        except TclError as error:
            raise InputError(str(error), *place) from None
        except InputError as error:
            if kind == "source":
                raise InputError(str(error), *place) from None
            raise

    def _error(self, message: str, trace: str) -> InputError:
        if self._failure and self._failure.cause == message:
            return self._failure
        if (found := _FILE_AND_LINE.search(trace)) and int(found[1]) < len(self._files):
            return InputError(message, self._files[int(found[1])], int(found[2]))
        return InputError(message, self._files[0])


def _unescaped(word: str) -> str:
    return _ESCAPED.sub(lambda e: {"t": "\t", "n": "\n", "r": "\r"}.get(e[1], e[1]), word)
