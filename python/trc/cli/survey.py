# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc survey`: what a recording holds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from ..sources import Recording
from ..surveying import Search, Survey, survey_channels
from ..surveying.words import SIGNAL_TITLES, interference_rows, signal_row
from ..systems import system_names
from ..writers import to_json
from .choosing import refuse_repeated_channels
from .inputs import Source, reading_options
from .options import summary_format_option
from .replay import replayed


@click.command()
@click.option(
    "--channel",
    type=click.IntRange(min=1),
    multiple=True,
    metavar="N",
    help="Channel to read, counted from 1.  [default: all]",
)
@reading_options
@click.option(
    "--system",
    metavar="NAME|FILE",
    help=f"Look only for one of {', '.join(system_names())}, or for a definition file's system.",
)
@summary_format_option
def survey(source: Source, system: str | None, form: str) -> None:
    """List the signals and the interference in a recording.

    It needs no option. FILE may be - for standard input.
    """
    refuse_repeated_channels(source)
    search = Search.of(system)
    with source.open() as recording:
        channels = source.channels or tuple(range(1, recording.channels + 1))
        with replayed(replace(source, channels=channels), recording, once=True) as replay:
            surveys = survey_channels(
                replay.blocks(), channels, recording.rate, search, recording.full_scale
            )
            click.echo((_as_json if form == "json" else _as_text)(recording, surveys))


def _as_json(recording: Recording, surveys: dict[int, Survey]) -> str:
    """The first channel's survey, with the signals of all; then the other channels' own."""
    first, *others = ({"channel": channel, **vars(found)} for channel, found in surveys.items())
    signals: list[dict[str, Any]] = [
        {"channel": channel, **vars(signal)}
        for channel, found in surveys.items()
        for signal in found.signals
    ]
    for other in others:
        del other["signals"]
    head = {"file": recording.name, "rate": recording.rate}
    return to_json(head | first | {"signals": signals, "other_channels": others})


def _as_text(recording: Recording, surveys: dict[int, Survey]) -> str:
    first = next(iter(surveys.values()))
    name = click.format_filename(recording.name)
    lines = [f"{name}: {first.duration_s:.6g} s at {recording.rate:.9g} Hz"]
    for channel, found in surveys.items():
        lines.append("")
        if recording.channels > 1:
            lines.append(f"channel {channel} {recording.channel_names[channel - 1]}".rstrip())
        lines += [*_signal_table(found), ""]
        for title, text in interference_rows(found, _seconds):
            lines.append(click.wrap_text(text, 100, title.ljust(11), " " * 11))
    if first.notes:
        lines += ["", *(f"Note: {note}." for note in first.notes)]
    return "\n".join("".join(c if c.isprintable() or c == "\n" else " " for c in x) for x in lines)


def _signal_table(found: Survey) -> Iterator[str]:
    if not found.signals:
        yield "no signal found"
        return
    rows = [SIGNAL_TITLES, *(signal_row(signal, found, _seconds) for signal in found.signals)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def _seconds(time_s: float) -> str:
    return f"{time_s:.0f} s"
