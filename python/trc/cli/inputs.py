"""The FILE argument and its options, shared by every command that reads a recording."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import click
import numpy as np

from ..errors import TrcError
from ..sources import Recording, open_recording

_READING_OPTIONS = {
    "rate": click.option(
        "--rate", type=float, metavar="HZ", help="Sample rate, for a file that states none."
    ),
    "scale": click.option(
        "--scale", type=float, metavar="VOLTS", help="Volts of a full-scale sample.  [default: 1]"
    ),
}


@dataclass(frozen=True)
class Source:
    """What the command line said about the input."""

    path: str
    channels: tuple[int, ...]  # counted from 1; empty when none was asked for
    settings: dict[str, Any]

    def open(self) -> Recording:
        return open_recording(self.path, **self.settings)


def input_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add FILE and the options that say how to read it. The command gets them as `source`."""

    @functools.wraps(command)
    def with_source(*args: Any, file: str, channel: tuple[int, ...], **options: Any) -> Any:
        settings = {name: options.pop(name) for name in _READING_OPTIONS}
        return command(*args, source=Source(file, channel, settings), **options)

    channel_option = click.option(
        "--channel",
        type=click.IntRange(min=1),
        multiple=True,
        metavar="N",
        help="Channel to read, counted from 1.  [default: 1]",
    )
    decorated: Callable[..., Any] = with_source
    for option in reversed([click.argument("file"), channel_option, *_READING_OPTIONS.values()]):
        decorated = option(decorated)
    return decorated


def chosen_blocks(source: Source, recording: Recording) -> Iterator[np.ndarray]:
    """Yield blocks of shape (n, chosen channels), in the order of the --channel options."""
    if not source.channels and recording.channels > 1:
        click.echo(f"{recording.name} has {recording.channels} channels: reading 1", err=True)
    if max(source.channels, default=1) > recording.channels:
        raise TrcError(f"{recording.name} has only {recording.channels} channel(s)")
    columns = [channel - 1 for channel in source.channels or (1,)]
    return (block[:, columns] for block in recording.blocks())


def channel_blocks(source: Source, recording: Recording) -> Iterator[np.ndarray]:
    """Yield the one chosen channel as contiguous one-dimensional blocks."""
    if len(source.channels) > 1:
        raise TrcError("this command reads one channel: give --channel once")
    return (np.ascontiguousarray(block[:, 0]) for block in chosen_blocks(source, recording))
