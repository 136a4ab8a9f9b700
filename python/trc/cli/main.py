# SPDX-License-Identifier: GPL-3.0-or-later
"""The entry point: finds subcommands, and turns failures into messages."""

from __future__ import annotations

import importlib
import os
import sys

import click

from .. import __version__
from ..errors import TrcError

# Each is the function of that name in the module of that name, imported when it is needed.
COMMANDS = (
    "decode",
    "doctor",
    "evaluate",
    "grc",
    "info",
    "listen",
    "report",
    "simulate",
    "survey",
    "systems",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(importlib.import_module(f".{cmd_name}", __package__), cmd_name)

    def invoke(self, ctx: click.Context) -> None:
        try:
            try:
                super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            _drop_output()
        except TrcError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            _drop_output()
            subject = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{subject}{error.strerror or error}") from error
        except MemoryError as error:
            raise click.ClickException("there is not enough memory for this input") from error


def _drop_output() -> None:
    """Python flushes once more as it exits, and would report the same failure with a traceback."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="trc")
def main() -> None:
    """Receive railway track circuits and cab signals.

    This is a measuring tool, not certified safety equipment.
    """
    # GNU Radio would log to standard output, among the records.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
