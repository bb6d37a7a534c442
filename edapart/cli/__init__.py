"""The ``edapart`` command. Nothing heavy is imported before a command runs."""

import logging
import os
from typing import Any

import click

from edapart.cli.commands import convert, evaluate, run
from edapart.cli.doctor import doctor
from edapart.cli.tune import tune
from edapart.errors import EdapartError, InfeasibleError
from edapart.flow.commands import flow
from edapart.version import __version__


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        click.echo(prefix + record.getMessage(), err=True)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        logger, handler = logging.getLogger("edapart"), _Messages()
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        try:
            return super().invoke(ctx)
        except EdapartError as error:
            click.echo(f"error: {error}", err=True)
            ctx.exit(1 if isinstance(error, InfeasibleError) else 2)
        except MemoryError:
            click.echo("error: out of memory", err=True)
            ctx.exit(1)
        finally:
            logger.removeHandler(handler)


@click.group(cls=_Commands, commands=[run, evaluate, convert, tune, doctor, flow])
@click.version_option(__version__, prog_name="edapart")
@click.help_option("-h", "--help")
def main() -> None:
    """Partition netlists and hypergraphs for physical design."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for the workers
