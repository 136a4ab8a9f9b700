# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc report`: one page that explains a recording."""

from __future__ import annotations

import os
from pathlib import Path

import click

from ..circuits import Request
from ..errors import TrcError
from ..outputs import new_file, refuse_existing
from ..reporting.clock import moment_from, start_from
from ..reporting.gather import gather
from ..sources.inlet import STANDARD_INPUT
from .choosing import (
    circuit_options,
    refuse_input_as_output,
    refuse_repeated_channels,
    tell_choice,
)
from .help import GroupedCommand
from .inputs import Source, input_options
from .options import force_option
from .replay import replayed


@click.command(cls=GroupedCommand)
@input_options
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="The page to write.  [default: the recording's name with .html, in this folder]",
)
@click.option("--plot", metavar="FILE", help="Also save the first circuit's timeline as a PNG.")
@click.option(
    "--start",
    metavar="TIME",
    help="When the recording began, such as 14:30:00 or 2025-03-14T14:30:00."
    "  [default: what the file says]",
)
@click.option(
    "--at", metavar="TIME", help="Say what happened then: a time of day such as 14:32, or seconds."
)
@force_option
@circuit_options
def report(
    source: Source,
    request: Request,
    output: str | None,
    plot: str | None,
    start: str | None,
    at: str | None,
    force: bool,
) -> None:
    """Explain a recording on one self-contained HTML page.

    A system, carrier, modulation or level that is not given is taken from a survey of the
    recording. FILE may be - for standard input.
    """
    refuse_repeated_channels(source)
    if output is None:
        output = ("report" if source.path == STANDARD_INPUT else Path(source.path).stem) + ".html"
    if plot is not None and os.path.realpath(plot) == os.path.realpath(output):
        raise TrcError("--plot and --output name the same file")
    for path in (output, plot):
        if path is not None:
            refuse_input_as_output(source, path)
            refuse_existing(path, force)
    given_start = None if start is None else start_from(start)

    with source.open() as recording, replayed(source, recording) as replay:
        began = given_start or recording.start
        moment = None if at is None else moment_from(at, began)
        findings = gather(recording, replay.channels, replay.blocks, request, began, moment)
        if replay.failure:
            findings.notes.insert(0, f"the input was lost at its end. {replay.failure}")
        if not request.is_explicit:
            tell_choice([reception.circuit for reception in findings.receptions])
        if findings.complaint:
            click.echo(f"{recording.name}: {findings.complaint}", err=True)

        from ..reporting import page  # Matplotlib is slow to load, and --help should not be.

        with new_file(output, force) as draft:
            draft.write_text(page.render(findings), encoding="utf-8")
        if plot is not None:
            with new_file(plot, force) as draft:
                page.save_plot(findings, draft)
        click.echo(f"Wrote {click.format_filename(output)}", err=True)
