# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound cards and SDRs: their settings, and which there are."""

from __future__ import annotations

import math
import shutil
import subprocess
from dataclasses import dataclass
from typing import Any

from ..errors import TrcError

AUDIO_RATE_HZ = 48_000
_AUDIO_RATES_HZ = (1_000, 768_000)
HIGHEST_SDR_RATE_HZ = 20e6
# ALSA lists these filters among its devices.
_NO_INPUTS = {"null", "lavrate", "samplerate", "speexrate", "speex", "upmix", "vdownmix"}


@dataclass(frozen=True)
class Opened:
    """What an open device gives or takes."""

    rate_hz: float
    details: str = ""  # how it was really set, in words
    center_hz: float | None = None  # complex samples only: the rail frequency at their 0 Hz


@dataclass(frozen=True)
class SoundCard:
    """An ALSA device, such as `plughw:1`. `channel` counts from 1.

    `rate` is in Hz; None is the card's nearest to 48 kHz.
    """

    name: str
    rate: float | None = None
    channel: int = 1

    def __post_init__(self) -> None:
        low_hz, high_hz = _AUDIO_RATES_HZ
        if self.rate is not None and (not low_hz <= self.rate <= high_hz or self.rate % 1):
            raise TrcError(
                f"a sound card's rate is a whole number from {low_hz} to {high_hz} Hz,"
                f" not {self.rate:g}"
            )
        _check_channel(self.channel)

    def __str__(self) -> str:
        return f"sound card '{self.name}'"


@dataclass(frozen=True)
class Sdr:
    """A SoapySDR device, such as `driver=rtlsdr,direct_samp=2`.

    `offset` is the radio frequency at which the rail's 0 Hz appears: an upconverter's oscillator,
    or 0 for direct sampling. `tune` is the radio's centre frequency. These and `rate` are in Hz,
    `gain` in dB. What is None is chosen to suit the radio.
    """

    name: str
    rate: float | None = None
    channel: int = 1
    offset: float = 0.0
    tune: float | None = None
    gain: float | None = None
    antenna: str | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and not 0 < self.rate <= HIGHEST_SDR_RATE_HZ:
            raise TrcError(
                f"an SDR's rate must be above 0 and at most {HIGHEST_SDR_RATE_HZ:.0f} Hz,"
                f" not {self.rate:g}"
            )
        for setting in ("offset", "tune", "gain"):
            value = getattr(self, setting)
            if value is not None and not math.isfinite(value):
                raise TrcError(f"{setting} must be a finite number, not {value:g}")
        _check_channel(self.channel)

    def __str__(self) -> str:
        return f"SDR '{self.name}'"


def _check_channel(channel: int) -> None:
    if not 1 <= channel <= 64:
        raise TrcError(f"channel counts from 1 to 64, so it cannot be {channel}")


def import_soapy() -> Any:
    try:
        import SoapySDR
    except ImportError:
        raise TrcError("SDRs need SoapySDR for Python (Debian: python3-soapysdr)") from None
    return SoapySDR


def list_sound_cards() -> list[tuple[str, str]]:
    """The name and description of each ALSA input."""
    if shutil.which("arecord") is None:
        raise TrcError("listing sound cards needs arecord (Debian: alsa-utils)")
    listing = subprocess.run(
        ["arecord", "--list-pcms"], capture_output=True, text=True, errors="replace", check=False
    )
    cards: list[list[str]] = []
    for line in filter(str.strip, listing.stdout.splitlines()):
        if not line[0].isspace():
            cards.append([line])
        elif cards:
            cards[-1].append(line.strip())
    return [
        (name, "; ".join(description)) for name, *description in cards if name not in _NO_INPUTS
    ]


def list_sdrs() -> list[tuple[str, str]]:
    """The arguments that select each SoapySDR device, and its description."""
    radios = []
    for found in map(dict, import_soapy().Device.enumerate()):
        keys = [key for key in ("driver", "serial", "device_id") if found.get(key)]
        radios.append((",".join(f"{key}={found[key]}" for key in keys), found.get("label", "")))
    return radios
