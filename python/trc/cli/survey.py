# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc survey`: what a recording holds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import click

from ..sources import Recording
from ..surveying import Search, Survey, survey_channels, words
from ..surveying.following import with_brief_events
from ..systems import system_names
from ..writers import to_json
from .choosing import refuse_repeated_channels
from .inputs import Source, reading_options
from .options import summary_format_option, unit_option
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
@unit_option
@summary_format_option
def survey(source: Source, system: str | None, unit: str, form: str) -> None:
    """List the signals and the interference in a recording.

    It needs no option. FILE may be - for standard input.
    """
    refuse_repeated_channels(source)
    search = Search.of(system)
    with source.open() as recording:
        channels = source.channels or tuple(range(1, recording.channels + 1))
        with replayed(replace(source, channels=channels), recording) as replay:
            surveys = survey_channels(
                replay.blocks(), channels, recording.rate, search, recording.full_scale
            )
            surveys = with_brief_events(
                surveys, replay.blocks(), recording.rate, search.plans, recording.full_scale
            )
            surveys = {channel: replace(found, unit=unit) for channel, found in surveys.items()}
            click.echo((_as_json if form == "json" else _as_text)(recording, surveys))


def _as_json(recording: Recording, surveys: dict[int, Survey]) -> str:
    """The first channel's survey, with the signals and carriers of all; then the others' own."""
    first, *others = ({"channel": channel, **vars(found)} for channel, found in surveys.items())
    for name in ("signals", "carriers"):
        first[name] = [
            {"channel": channel, **vars(each)}
            for channel, found in surveys.items()
            for each in getattr(found, name)
        ]
        for other in others:
            del other[name]
    head = {"file": recording.name, "rate": recording.rate}
    return to_json(head | first | {"other_channels": others})


def _as_text(recording: Recording, surveys: dict[int, Survey]) -> str:
    first = next(iter(surveys.values()))
    name = click.format_filename(recording.name)
    lines = [f"{name}: {first.duration_s:.6g} s at {recording.rate:.9g} Hz"]
    for channel, found in surveys.items():
        lines.append("")
        if recording.channels > 1:
            lines.append(f"channel {channel} {recording.channel_names[channel - 1]}".rstrip())
        lines += [*_table(words.signal_table(found, _seconds), _no_signal(found)), ""]
        if found.carriers:
            lines += [*_table(words.carrier_table(found, _seconds)), ""]
        rows = (*words.fault_rows(found), *words.interference_rows(found, _seconds))
        for title, text in rows:
            lines.append(click.wrap_text(text, 100, title.ljust(11), " " * 11))
    if notes := dict.fromkeys(note for found in surveys.values() for note in found.notes):
        lines += ["", *(f"Note: {note}." for note in notes)]
    return "\n".join("".join(c if c.isprintable() or c == "\n" else " " for c in x) for x in lines)


def _no_signal(found: Survey) -> str:
    return "no signal that a receiver accepts" if found.carriers else "no signal found"


def _table(rows: Sequence[Sequence[str]], if_empty: str = "") -> Iterator[str]:
    if len(rows) == 1:
        yield if_empty
        return
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def _seconds(time_s: float) -> str:
    return f"{time_s:.0f} s"
