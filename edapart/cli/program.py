"""The group of all commands, their messages, and their exit statuses."""

import atexit
import contextlib
import errno
import gc
import logging
import os
import re
import signal
from collections import UserDict
from importlib import import_module
from typing import Any

import click

from edapart.cli.help import Group
from edapart.errors import FULL_DISK, EdapartError, InfeasibleError, is_lack_of_memory
from edapart.runtime.watch import interrupting_signals

_NO_LEGAL_RESULT, _BAD_INPUT, _NO_MEMORY, _SIGNAL = 1, 2, 3, 128
_CANNOT_WRITE = (*FULL_DISK, errno.EROFS, errno.EACCES)
_ADVICE = re.compile(r";[^;)]* --[a-z][^;)]*")
_OBJECTS_A_COLLECTION = 100_000
_COMMANDS = {"run": "commands.run", "eval": "commands.evaluate", "convert": "commands.convert"}
_COMMANDS |= {name: f"{name}.{name}" for name in ("hmetis", "tune", "doctor", "flow")}


class _OnDemand(UserDict[str, Any]):
    """A command is imported when it is looked up, so a small run does not pay for the others."""

    def __getitem__(self, name: str) -> Any:
        if isinstance(found := self.data[name], str):
            module, _, function = found.partition(".")
            return getattr(import_module(f"edapart.cli.{module}"), function)
        return found


class _Messages(logging.Handler):
    def __init__(self, context: click.Context) -> None:
        super().__init__()
        self._context = context

    def emit(self, record: logging.LogRecord) -> None:
        self.show("warning: " * (record.levelno >= logging.WARNING) + record.getMessage())

    def show(self, message: str) -> None:
        if self._context.invoked_subcommand == "hmetis":  # which has none of our options
            message = _ADVICE.sub("", message)
        click.echo(message, err=True)


class _Commands(Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except KeyboardInterrupt:  # click would exit with 1
            ctx.exit(_SIGNAL + signal.SIGINT)

    def invoke(self, ctx: click.Context) -> Any:
        logger, handler = logging.getLogger("edapart"), _Messages(ctx)
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        signals: list[int] = []
        try:
            with interrupting_signals(signals):
                return super().invoke(ctx)
        except (Exception, KeyboardInterrupt) as error:
            # A library that is interrupted while it loads raises an error of its own.
            if signals or isinstance(error, KeyboardInterrupt):
                message, status = "interrupted", _SIGNAL + (signals or [signal.SIGINT])[0]
            elif is_lack_of_memory(error):
                message, status = "out of memory; fewer --jobs need less", _NO_MEMORY
            elif isinstance(error, EdapartError):
                message = str(error)
                status = _NO_LEGAL_RESULT if isinstance(error, InfeasibleError) else _BAD_INPUT
            elif isinstance(error, OSError) and error.errno in _CANNOT_WRITE:
                where = f"{error.filename}: " if error.filename else ""
                message, status = f"{where}{error.strerror}", _BAD_INPUT
            else:
                raise
        finally:
            logger.removeHandler(handler)
        handler.show(f"error: {message}")  # only now is the failed call's memory free
        ctx.exit(status)


@click.group(
    cls=_Commands,
    commands=_OnDemand(_COMMANDS),
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="edapart", prog_name="edapart")
def main() -> None:
    """Partition netlists and hypergraphs for physical design."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for the workers
    with contextlib.suppress(ValueError):  # only the main thread may
        if signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:  # every tool would seem to succeed
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    # Most of a small run is imports, whose objects the collector would walk again and again.
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)
