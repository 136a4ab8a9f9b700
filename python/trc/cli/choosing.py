# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that name circuits, and the survey that fills in what they leave out."""

from __future__ import annotations

import functools
import os
from typing import Any

import click

from ..circuits import LEVEL_WARNING, Circuit, Request
from ..errors import TrcError
from ..systems import system_names
from .inputs import Source
from .options import Command, receiver_options_without, unit_option

_FOR_EACH_CIRCUIT = {
    "carrier": ("HZ", "Carrier frequency. Give it several times for several circuits."),
    "modulation": ("HZ", "A track circuit's keying frequency: once, or once for each carrier."),
    "level": ("VOLTS", "The weakest signal that must be received, peak: once, or once for each."),
    "level_rms": (
        "VOLTS",
        "The level as rms instead: with its gaps for a keyed track circuit (half the peak),"
        " and within a pulse for any other signal (0.707 of it).",
    ),
}


def circuit_options(command: Command) -> Command:
    """Add --system and every receiver's settings. The command gets them as `request`."""
    default = "  [default: from the survey]"

    @functools.wraps(command)
    def with_request(
        *args: Any, system: str | None, unit: str, settings: Any, **options: Any
    ) -> Any:
        lists = {name: options.pop(name) for name in _FOR_EACH_CIRCUIT}
        return command(*args, request=Request(system, lists | settings, unit), **options)

    decorated = receiver_options_without(*_FOR_EACH_CIRCUIT)(with_request)
    decorated = unit_option(decorated)
    for name, (metavar, text) in reversed(_FOR_EACH_CIRCUIT.items()):
        text += default * (name != "level_rms")
        flag = "--" + name.replace("_", "-")
        option = click.option(flag, type=float, multiple=True, metavar=metavar, help=text)
        decorated = option(decorated)
    text = f"One of {', '.join(system_names())}, or a definition file.{default}"
    return click.option("--system", metavar="NAME|FILE", help=text)(decorated)


def tell_choice(circuits: list[Circuit]) -> None:
    """Say on standard error what the survey chose, as the options that would choose it."""
    for circuit in circuits:
        options = [
            f"--{name} {circuit.settings[name]:g}" for name in circuit.system.family.required
        ]
        click.echo(
            f"The survey chose for channel {circuit.channel}: --system {circuit.system.name}"
            f" {' '.join(options)}"
            + (" (level taken from the recording)" if circuit.is_level_measured else ""),
            err=True,
        )
    if any(circuit.is_level_measured for circuit in circuits):
        click.echo(click.wrap_text(LEVEL_WARNING, 100), err=True)


def refuse_repeated_channels(source: Source) -> None:
    if len(set(source.channels)) < len(source.channels):
        raise TrcError("--channel names the same channel twice")


def refuse_input_as_output(source: Source, path: str) -> None:
    """Not even --force may replace the recording."""
    if os.path.exists(path) and os.path.exists(source.path) and os.path.samefile(path, source.path):
        raise TrcError(f"{path} is the recording itself: choose another name for the output")
