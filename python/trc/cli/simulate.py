"""`trc simulate`: a test signal."""

from __future__ import annotations

import os
from typing import Any

import click

from ..outputs import new_file, set_aside, wav_comment, write_wav
from ..simulation import Simulator
from .options import force_option, simulator_options, system_option

_MARK = "Simulated by gr-trc"


@click.command()
@system_option()
@click.option("--output", "-o", required=True, metavar="FILE", help="The float WAV to write.")
@click.option("--duration", type=float, default=10, show_default=True, help="Length, s.")
@click.option("--rate", type=float, default=5000, show_default=True, help="Sample rate, Hz.")
@click.option(
    "--interference",
    metavar="NAME",
    help="Start from a scene of the system's definition, such as 'paper'.",
)
@simulator_options
@force_option
def simulate(
    system: str,
    output: str,
    duration: float,
    rate: float,
    interference: str | None,
    settings: dict[str, Any],
    force: bool,
) -> None:
    """Write a signal in volts, clean unless interference is asked for.

    An earlier simulation at the same path is replaced. Any other file there is kept under a new
    name, unless --force is given.
    """
    simulator = Simulator(rate, system, interference, **settings)
    frames = simulator.sample_count(duration)
    with new_file(output, force=True) as path:
        write_wav(path, simulator.blocks(duration), rate, frames=frames, comment=_MARK)
        if not force and os.path.isfile(output) and wav_comment(output) != _MARK:
            click.echo(f"{output} existed, and is kept as {set_aside(output)}", err=True)
