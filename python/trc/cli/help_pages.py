# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples and the groups of each command's help. help.py places an option that none names."""

from __future__ import annotations

from typing import NamedTuple


class Group(NamedTuple):
    title: str
    everyday: str  # flags without their dashes
    rare: str = ""  # those that only --help-all shows


class Page(NamedTuple):
    examples: dict[str, str]  # the command line for each task
    groups: tuple[Group, ...]
    settings_of: str = "receiver"


_CIRCUIT = Group("What to receive", "system carrier modulation level level-rms unit")
_RECORDING = Group(
    "The recording", "channel scale rate", "center raw raw-channels variable time-column"
)

PAGES = {
    "decode": Page(
        {
            "Find the signals, and decode them": "trc decode track.wav",
            "When one circuit dropped and picked up": (
                "trc decode track.wav --carrier 420 --modulation 8 --level 0.042 --events"
            ),
        },
        (_CIRCUIT, _RECORDING, Group("Output", "format events force", "components")),
    ),
    "report": Page(
        {
            "Explain a recording in track.html": "trc report track.wav",
            "Say what happened at a time of day": (
                "trc report track.wav --start 14:31:55 --at 14:32 -o fault.html"
            ),
        },
        (_CIRCUIT, _RECORDING, Group("The report", "at start output plot force")),
    ),
    "listen": Page(
        {
            "Find the device's name": "trc listen --list-devices",
            "Watch one circuit": (
                "trc listen --audio default --carrier 420 --modulation 8 --level 0.042"
            ),
            "Catch an intermittent fault": (
                "trc listen --audio default --level 0.042 --keep faults --keep-limit 2GB"
            ),
        },
        (
            Group(
                "The device", "list-devices audio sdr channel scale rate duration", "timeout survey"
            ),
            Group("Tuning an SDR", "", "offset tune gain antenna"),
            _CIRCUIT,
            Group("Output", "format events keep keep-limit record force", "publish"),
        ),
    ),
    "simulate": Page(
        {
            "A clean signal": "trc simulate -o clean.wav",
            "A train that passes, in interference": (
                "trc simulate -o train.wav --interference paper --arrives 3 --leaves 7"
            ),
        },
        (
            Group("The signal", "system amplitude carrier modulation arrives leaves"),
            Group("Interference", "interference noise mains converter impulse seed"),
            Group("Output", "output duration rate audio force", "scale"),
        ),
        settings_of="generator",
    ),
    "evaluate": Page(
        {
            "Error rates at two levels": (
                "trc evaluate --level 0.03,0.042 --interference paper --trials 100"
            ),
        },
        (
            Group("What to measure", "system study receiver", "method"),
            Group("The conditions", "level noise interference", "level-rms rate"),
            Group("The run", "trials seed", "workers scheduler checkpoint"),
            Group("Output", "format output plot force"),
        ),
    ),
}
