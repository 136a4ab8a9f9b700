# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc simulate`: a test signal."""

from __future__ import annotations

import os
from typing import Any

import click

from ..live.devices import AUDIO_RATE_HZ, SoundCard
from ..live.playback import play
from ..outputs import new_file, set_aside, wav_comment, write_wav
from ..simulation import Simulator
from ..systems import load_system
from .help import GroupedCommand
from .options import force_option, simulator_options, system_option

_FILE_RATE_HZ = 5000
_MARK = "Simulated by gr-trc"


@click.command(cls=GroupedCommand)
@system_option()
@click.option("--output", "-o", metavar="FILE", help="The float WAV to write.")
@click.option("--audio", metavar="DEVICE", help="Play it on this sound card instead.")
@click.option("--scale", type=float, help="With --audio: the card's full scale, V.  [default: 1]")
@click.option("--duration", type=float, default=10, show_default=True, help="Length, s.")
@click.option(
    "--rate",
    type=float,
    help="Sample rate, Hz.  [default: 5000, or the system's; with --audio, 48000]",
)
@click.option(
    "--interference",
    metavar="NAME",
    help="Start from a scene of the system's definition, such as 'paper'.",
)
@simulator_options
@force_option
def simulate(
    system: str,
    output: str | None,
    audio: str | None,
    scale: float | None,
    duration: float,
    rate: float | None,
    interference: str | None,
    settings: dict[str, Any],
    force: bool,
) -> None:
    """Write or play a signal in volts, clean unless interference is asked for.

    An earlier simulation at the same path is replaced. Any other file there is kept under a new
    name, unless --force is given.
    """
    if (output is None) == (audio is None):
        raise click.UsageError("give one of --output and --audio")
    if rate is None:
        file_rate_hz = load_system(system).settings.get("rate", _FILE_RATE_HZ)
        rate = file_rate_hz if audio is None else AUDIO_RATE_HZ
    simulator = Simulator(rate, system, interference, **settings)
    if audio is not None:
        play(simulator.blocks(duration), SoundCard(audio, rate), 1.0 if scale is None else scale)
        return
    if scale is not None:
        raise click.UsageError("--scale is for --audio: a file is in volts")
    assert output is not None
    frames = simulator.sample_count(duration)
    with new_file(output, force=True) as path:
        write_wav(path, simulator.blocks(duration), rate, frames=frames, comment=_MARK)
        if not force and os.path.isfile(output) and wav_comment(output) != _MARK:
            click.echo(f"{output} existed, and is kept as {set_aside(output)}", err=True)
