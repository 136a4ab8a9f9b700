# SPDX-License-Identifier: GPL-3.0-or-later
"""A progress bar that shares the terminal with a command's output."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_QUIET_S = 0.5
_REDRAW_S = 0.1
_ERASE_LINE = "\r\x1b[K"


class ProgressBar:
    """Shows on `terminal`, if there is one, once the work has taken a while."""

    def __init__(self, terminal: TextIO | None = None) -> None:
        self._terminal = terminal
        self._next_render_s = time.monotonic() + _QUIET_S
        self._progress: Any = None
        self._description = ""
        self._line = ""
        self._is_drawn = False

    def update(self, description: str, share: float | None) -> None:
        """Show the share done, or just activity if that is None."""
        if self._terminal is None:
            return
        if time.monotonic() >= self._next_render_s:
            self._line = self._render(description, share)
            self._next_render_s = time.monotonic() + _REDRAW_S
        elif self._is_drawn or not self._line:
            return
        self._terminal.write(_ERASE_LINE + self._line)
        self._terminal.flush()
        self._is_drawn = True

    def erase(self) -> None:
        if self._terminal is not None and self._is_drawn:
            self._terminal.write(_ERASE_LINE)
            self._terminal.flush()
            self._is_drawn = False

    def _render(self, description: str, share: float | None) -> str:
        from rich.console import Console
        from rich.progress import Progress

        if description != self._description:
            self._description = description
            self._progress = Progress(console=Console(file=self._terminal))
            self._progress.add_task(description, total=None if share is None else 1)
        self._progress.update(self._progress.task_ids[0], completed=share)
        with self._progress.console.capture() as capture:
            self._progress.console.print(self._progress.get_renderable())
        return str(capture.get().rstrip("\n"))


class _ErasingStream:
    """Takes the bar off its line before anything else is written there."""

    def __init__(self, stream: TextIO, bar: ProgressBar) -> None:
        self._stream = stream
        self._bar = bar

    def write(self, text: str) -> int:
        self._bar.erase()
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def progress_bar() -> Iterator[ProgressBar]:
    """A bar on standard error if that is a terminal. Output made within stays clear of it."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield ProgressBar()
        return
    bar = ProgressBar(sys.stderr)
    with ExitStack() as stack:
        stack.callback(bar.erase)
        stack.enter_context(redirect_stderr(_ErasingStream(sys.stderr, bar)))  # type: ignore[type-var]
        if sys.stdout.isatty():
            stack.enter_context(redirect_stdout(_ErasingStream(sys.stdout, bar)))  # type: ignore[type-var]
        yield bar
