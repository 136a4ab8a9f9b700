# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc evaluate`: the receivers' error rates, by simulation."""

from __future__ import annotations

import os
from typing import Any

import click

from ..errors import TrcError
from ..outputs import new_file, refuse_existing
from ..systems import load_system
from .help import GroupedCommand
from .options import force_option, receiver_options_without, system_option
from .progress import progress_bar

_STUDIES = {
    "errors": "error_rates",
    "relay-failures": "relay_failures",
    "relay-times": "relay_times",
    "availability": "availability",
    "search": "worst_cases",
}


def _numbers(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[float] | None:
    try:
        return [float(item) for text in texts for item in text.split(",")] or None
    except ValueError as error:
        raise click.BadParameter("give numbers with commas between them, as in 0.1,0.19") from error


@click.command(cls=GroupedCommand)
@system_option()
@click.option(
    "--study",
    type=click.Choice(list(_STUDIES)),
    default="errors",
    show_default=True,
    help="Errors of single readings; the track relay's false clears an hour; its times; its false"
    " drops and availability; or a search for the inputs that give a dangerous reading.",
)
@click.option(
    "--method",
    type=click.Choice(["plain", "importance"]),
    help="Importance sampling reaches rare errors.  [default: plain; relay-failures, importance]",
)
@click.option(
    "--level",
    multiple=True,
    callback=_numbers,
    metavar="V,...",
    help="Levels, V peak. The signal is sent at the level that the receiver is set to.",
)
@click.option(
    "--level-rms",
    multiple=True,
    callback=_numbers,
    metavar="V,...",
    help="The levels as rms instead, as `trc decode` counts it.",
)
@click.option(
    "--noise",
    multiple=True,
    callback=_numbers,
    metavar="V,...",
    help="Gaussian noise, V rms in 2500 Hz; a search goes from the lowest to the highest."
    "  [default: the scene's]",
)
@click.option(
    "--interference",
    multiple=True,
    metavar="SCENE",
    help="none, or a scene of the system's definition, then any changes to the simulator's"
    " settings: paper,tone=0.01..0.1,tone_frequency=420. May be repeated. For a search: the kinds"
    " of input, such as line,keyed.",
)
@click.option(
    "--receiver",
    multiple=True,
    metavar="NAME,...",
    help="The receivers to compare, such as joint,stock. A wrong name lists the system's.",
)
@click.option(
    "--trials",
    type=float,
    metavar="COUNT",
    help="For each point.  [default: 1000; relay-failures, 16000; relay-times, 200;"
    " availability, 12; search, 250]",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Seed of everything random.")
@click.option("--rate", type=float, help="Sample rate, Hz.  [default: 5000]")
@click.option("--workers", type=int, help="Processes on this machine.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@click.option(
    "--checkpoint",
    metavar="FILE",
    help="Keep finished work here, and go on from what it already holds.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "json"]),
    default="table",
    show_default=True,
    help="What to print.",
)
@click.option("--output", "-o", metavar="FILE", help="Also write the result as JSON.")
@click.option("--plot", metavar="FILE", help="Also draw it, as PNG, SVG or PDF.")
@force_option
@receiver_options_without("level", "receiver", "formula")
def evaluate(
    system: str,
    study: str,
    form: str,
    output: str | None,
    plot: str | None,
    force: bool,
    settings: dict[str, Any],
    **options: Any,
) -> None:
    """Measure how often the receivers err, beside the bounds and a conventional receiver.

    The result depends on the seed, and not on the workers or on interruptions.
    """
    # Imported here, since `trc --help` loads every command.
    from .. import evaluation

    given = {name: value for name, value in options.items() if value not in (None, ())}
    if levels_rms := given.pop("level_rms", None):
        peak = load_system(system).with_peak_level
        asked = ({"level": given.get("level"), "level_rms": rms} for rms in levels_rms)
        given["level"] = [peak(each)["level"] for each in asked]
    if study not in ("errors", "availability") and "receiver" in given:
        raise click.UsageError("--receiver is for --study errors and availability")
    if study not in ("errors", "relay-failures") and given.pop("method", "plain") != "plain":
        raise click.UsageError(f"--study {study} has only the plain method")
    _check_outputs(output, plot, given.get("checkpoint"), force)

    with progress_bar() as bar:
        try:
            result = getattr(evaluation, _STUDIES[study])(
                system, **given, **settings, progress=lambda share: bar.update("evaluating", share)
            )
        except KeyboardInterrupt:
            advice = "with --checkpoint FILE, a run can be resumed"
            if "checkpoint" in given:
                advice = "the same command goes on from here"
            click.echo(f"Interrupted: {advice}.", err=True)
            raise SystemExit(130) from None

    try:
        click.echo(result.to_json() if form == "json" else result.table(), nl=False)
    finally:  # A reader that has left, such as `head`, must not cost the files.
        if output is not None:
            with new_file(output, force) as path:
                path.write_text(result.to_json())
        if plot is not None:
            result.plot(plot, force)


def _check_outputs(
    output: str | None, plot: str | None, checkpoint: str | None, force: bool
) -> None:
    paths = [os.path.realpath(path) for path in (output, plot, checkpoint) if path is not None]
    if len(set(paths)) < len(paths):
        raise TrcError("--output, --plot and --checkpoint must name different files")
    if output is not None:
        refuse_existing(output, force)
    if plot is not None:
        from ..evaluation.plots import check_plot_path

        check_plot_path(plot, force)
