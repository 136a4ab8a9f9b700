# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc decode`: the records of a recording."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator

import click
import numpy as np

from ..circuits import Bank, Circuit, Request
from ..components import NAMES, Separator
from ..errors import TrcError
from ..outputs import new_file, refuse_existing, write_wav
from ..sources import Recording
from ..surveying import survey_channels
from .choosing import (
    circuit_options,
    refuse_input_as_output,
    refuse_repeated_channels,
    tell_choice,
)
from .help import GroupedCommand
from .inputs import Source, input_options
from .options import force_option, format_option
from .printing import Printer
from .replay import Replay, is_pipe, replayed


@click.command(cls=GroupedCommand)
@input_options
@circuit_options
@format_option
@click.option("--events", is_flag=True, help="Print only the records at which the state changes.")
@click.option(
    "--components",
    metavar="FILE",
    help=f"Write a float WAV with six channels a track circuit: {', '.join(NAMES)}.",
)
@force_option
def decode(
    source: Source, request: Request, form: str, events: bool, components: str | None, force: bool
) -> None:
    """Decode a recording: one record for each window.

    A system, carrier, modulation or level that is not given is taken from a survey of the
    recording, and every signal that fits is decoded. FILE may be - for standard input.
    """
    refuse_repeated_channels(source)
    if components is not None:
        refuse_input_as_output(source, components)
        refuse_existing(components, force)

    is_explicit = request.is_explicit
    with source.open() as recording, replayed(source, recording, once=is_explicit) as replay:
        if is_pipe(source) and not is_explicit:
            click.echo(f"{recording.name}: surveying it to its end before any record", err=True)
        circuits = _choose(request, replay)
        bank = Bank(circuits, replay.channels, recording.rate, recording.full_scale)
        is_labelled = len(circuits) > 1 or not is_explicit
        printer = Printer(form, sys.stdout, circuits, recording.rate, is_labelled, events)
        if components is None:
            for block in replay.blocks():
                printer.print(bank.push(block))
            bank.finish()
        else:
            _write_components(components, force, recording, bank, printer, replay.blocks())
            _tell_layout(components, circuits)
        _tell_undecoded(replay, circuits, printer.ends_s)


def _tell_undecoded(replay: Replay, circuits: list[Circuit], ends_s: list[float]) -> None:
    """The last record is easily taken for the state at the end, and a train may come after it."""
    for end_s in sorted(set(ends_s)):
        left_s = replay.duration_s - end_s
        if left_s > max(1.5 / replay.recording.rate, 1e-3):
            names = [each.name for each, at in zip(circuits, ends_s, strict=True) if at == end_s]
            whose = "" if len(names) == len(circuits) else f" for {', '.join(dict.fromkeys(names))}"
            click.echo(
                f"{replay.recording.name}: the last {left_s:.3g} s, from {end_s:.9g} s on, fill no"
                f" further window and are not decoded{whose}",
                err=True,
            )


def _choose(request: Request, replay: Replay) -> list[Circuit]:
    if request.is_explicit:
        return request.circuits(dict.fromkeys(replay.channels))
    recording = replay.recording
    surveys = survey_channels(
        replay.blocks(), replay.channels, recording.rate, request.search(), recording.full_scale
    )
    if complaint := request.complaint(surveys):
        raise TrcError(f"{recording.name}: {complaint}")
    circuits = request.circuits(surveys)
    for channel in sorted(surveys.keys() - {circuit.channel for circuit in circuits}):
        click.echo(f"The survey found nothing to decode on channel {channel}", err=True)
    tell_choice(circuits)
    return circuits


def _write_components(
    path: str,
    force: bool,
    recording: Recording,
    bank: Bank,
    printer: Printer,
    blocks: Iterable[np.ndarray],
) -> None:
    separators = [Separator(decoder) for decoder in bank.decoders]

    def components() -> Iterator[np.ndarray]:
        for block in blocks:
            pairs = zip(separators, bank.columns, strict=True)
            results = [separator.push(block[:, column]) for separator, column in pairs]
            printer.print([records for records, _ in results])
            yield np.hstack([parts for _, parts in results])
        bank.finish()
        yield np.hstack([separator.finish() for separator in separators])

    if (rate := round(recording.rate)) != recording.rate:
        click.echo(f"{path} states {rate} Hz, since a WAV file's rate is a whole number", err=True)
    with new_file(path, force) as draft:
        write_wav(
            draft,
            components(),
            rate,
            channels=len(NAMES) * len(separators),
            frames=recording.frames or 0,
            comment="Volts: " + ", ".join(NAMES),
        )


def _tell_layout(path: str, circuits: list[Circuit]) -> None:
    for index, circuit in enumerate(circuits):
        names = (f"{n} {name}" for n, name in enumerate(NAMES, index * len(NAMES) + 1))
        click.echo(
            f"{path}, {circuit.name} of channel {circuit.channel}: {', '.join(names)}", err=True
        )
