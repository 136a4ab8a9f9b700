# SPDX-License-Identifier: GPL-3.0-or-later
"""The entry point of the `trc` command."""

from __future__ import annotations

import os
import sys

from .finding import ADVICE, path_with


def main(added_path: str | None = None) -> None:
    """`added_path` is the folder of the packages, if Python does not search it by itself."""
    if sys.argv[1:] == ["doctor"]:
        from .report import report

        try:
            sys.exit(report(added_path))
        except BrokenPipeError:
            # Python flushes once more as it exits, and would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            return
    if added_path:
        # For the processes that commands start.
        os.environ["PYTHONPATH"] = path_with(added_path)
    try:
        from gnuradio.trc.cli.main import main as run
    except Exception as error:  # A library built for other versions can raise anything.
        sys.exit(_explained(error))
    try:
        run()
    except ImportError as error:  # Commands import their libraries late.
        sys.exit(_explained(error))


def _explained(error: Exception) -> str:
    cause = str(error).removesuffix(ADVICE).strip().rstrip(".")
    return f"Error: {cause}. {ADVICE}"
