# SPDX-License-Identifier: GPL-3.0-or-later
"""The FILE argument and its options, shared by every command that reads a recording."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import click
import numpy as np

from ..sources import Recording
from ..sources.formats import open_voltage
from ..sources.samples import RAW_TYPES, Settings
from .progress import ProgressBar, progress_bar

Command = Callable[..., Any]

_READING_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "rate": (float, "HZ", "Sample rate, for a file that states none or a wrong one."),
    "scale": (float, "VOLTS", "Volts of a full-scale sample.  [default: 1]"),
    "center": (float, "HZ", "Rail frequency at the centre of complex samples, or of I and Q."),
    "raw": (str, "TYPE", f"Sample type of a file without a header: {', '.join(RAW_TYPES)}."),
    "raw_channels": (int, "N", "Channels that a raw file interleaves.  [default: 1]"),
    "variable": (str, "NAME", "Array, TDMS channel or group, or sound track to read."),
    "time_column": (int, "N", "Column of numbers that holds the time, or 0 for none."),
}
_channel_option = click.option(
    "--channel",
    type=click.IntRange(min=1),
    multiple=True,
    metavar="N",
    help="Channel to read, counted from 1.  [default: 1]",
)


@dataclass(frozen=True)
class Source:
    """What the command line said about the input."""

    path: str
    channels: tuple[int, ...]  # counted from 1; empty when none was asked for
    settings: Settings
    bar: ProgressBar = field(default_factory=ProgressBar)

    def open(self) -> Recording:
        return open_voltage(self.path, self.settings, self.show_scan)

    def show_scan(self, share: float) -> None:
        self.bar.update("Scanning", share)


def reading_options(command: Command) -> Command:
    """Add FILE and the options that say how to read it. The command gets them as `source`."""

    @functools.wraps(command)
    def with_source(*args: Any, file: str, channel: tuple[int, ...] = (), **options: Any) -> Any:
        settings = Settings(**{name: options.pop(name) for name in _READING_OPTIONS})
        with progress_bar() as bar:
            return command(*args, source=Source(file, channel, settings, bar), **options)

    decorated: Command = with_source
    for name, (kind, metavar, text) in reversed(_READING_OPTIONS.items()):
        flag = "--" + name.replace("_", "-")
        decorated = click.option(flag, type=kind, metavar=metavar, help=text)(decorated)
    return click.argument("file")(decorated)


def input_options(command: Command) -> Command:
    """`reading_options` and --channel, which may be given several times."""
    return _channel_option(reading_options(command))


def watched_blocks(source: Source, recording: Recording) -> Iterator[np.ndarray]:
    """Yield every channel's blocks, with the progress bar, and the notes on standard error."""
    told = 0

    def tell_notes() -> None:
        nonlocal told
        for note in recording.notes[told:]:
            click.echo(f"{recording.name}: {note}", err=True)
        told = len(recording.notes)

    tell_notes()
    done = 0
    try:
        for block in recording.blocks():
            tell_notes()
            yield block
            done += len(block)
            if recording.frames is None:  # a pipe may come at its own pace, and its reader waits
                sys.stdout.flush()
            source.bar.update("Reading", done / recording.frames if recording.frames else None)
    finally:
        tell_notes()
    source.bar.erase()


def chosen_blocks(source: Source, recording: Recording) -> Iterator[np.ndarray]:
    """Yield blocks of shape (n, chosen channels), in the order of the --channel options."""
    columns = [recording.column_of(channel) for channel in source.channels or (1,)]
    if not source.channels and recording.channels > 1:
        name = recording.channel_names[0]
        click.echo(
            f"{recording.name}: reading channel 1{name and f' ({name})'} of {recording.channels};"
            " --channel chooses another",
            err=True,
        )
    blocks = watched_blocks(source, recording)
    if columns == list(range(recording.channels)):
        return blocks
    return (block[:, columns] for block in blocks)
