# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound cards and SDRs: their settings, and how to open each with GNU Radio's own blocks."""

from __future__ import annotations

import math
import shutil
import subprocess
from dataclasses import dataclass
from typing import Any

from ..errors import TrcError

AUDIO_RATE_HZ = 48_000
BUFFER_S = 1.0  # of input, held for a receiver that is busy
_AUDIO_RATES_HZ = (1_000, 768_000)
HIGHEST_SDR_RATE_HZ = 20e6
# Tried in turn: low rates are cheap, and radios make round ones exactly.
_SDR_RATES_HZ = (48e3, 96e3, 192e3, 250e3, 1e6, 2e6)
# ALSA lists these filters among its devices.
_NO_INPUTS = {"null", "lavrate", "samplerate", "speexrate", "speex", "upmix", "vdownmix"}


@dataclass(frozen=True)
class Opened:
    """An open device: its block, the ports to connect, and what it was really set to."""

    block: Any
    ports: int
    port: int
    rate_hz: float
    center_hz: float | None = None  # complex samples only: the rail frequency at their 0 Hz


@dataclass(frozen=True)
class SoundCard:
    """An ALSA device, such as `plughw:1`. `channel` counts from 1; `rate` is in Hz."""

    name: str
    rate: float = AUDIO_RATE_HZ
    channel: int = 1

    def __post_init__(self) -> None:
        low_hz, high_hz = _AUDIO_RATES_HZ
        if not low_hz <= self.rate <= high_hz or self.rate != round(self.rate):
            raise TrcError(
                f"a sound card's rate is a whole number from {low_hz} to {high_hz} Hz,"
                f" not {self.rate:g}"
            )
        _check_channel(self.channel)

    def __str__(self) -> str:
        return f"sound card '{self.name}'"

    def open_input(self) -> Opened:
        from gnuradio import audio

        block = audio.source(round(self.rate), self.name, True)
        return self._opened(block, block.output_signature())

    def open_output(self) -> Opened:
        from gnuradio import audio

        block = audio.sink(round(self.rate), self.name, True)
        return self._opened(block, block.input_signature())

    def _opened(self, block: Any, signature: Any) -> Opened:
        max_count = signature.max_streams()
        if self.channel > max_count:
            raise TrcError(f"it has {max_count} channel(s), so there is no channel {self.channel}")
        # Opened with one port, a stereo card would average its channels.
        ports = max(min(2, max_count), signature.min_streams(), self.channel)
        return Opened(block, ports, self.channel - 1, self.rate)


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

    def open_input(self) -> Opened:
        from gnuradio import soapy

        block = soapy.source(self.name, "fc32", self.channel, "", "", [""], [""])
        port = self.channel - 1
        if self.antenna is not None:
            block.set_antenna(port, self.antenna)
        wanted_hz = self.rate or _lowest_rate_hz(block.get_sample_rate_range(port))
        block.set_sample_rate(port, wanted_hz)
        rate_hz = block.get_sample_rate(port)

        tune_hz = self._tuning_hz(rate_hz)
        _check_range(
            block.get_frequency_range(port),
            tune_hz,
            "tuning",
            "Hz: give an upconverter's offset, or switch on direct sampling",
        )
        block.set_frequency(port, tune_hz)

        # Levels are in volts, so the gain must stay where it was when they were calibrated.
        if block.has_gain_mode(port):
            block.set_gain_mode(port, False)
        if self.gain is not None:
            _check_range([block.get_gain_range(port)], self.gain, "gain", "dB")
            block.set_gain(port, self.gain)
        return Opened(block, self.channel, port, rate_hz, block.get_frequency(port) - self.offset)

    def _tuning_hz(self, rate_hz: float) -> float:
        if self.tune is not None:
            return self.tune
        # A tuner has a spike and most noise at its centre; put that below the rail's band.
        return self.offset - rate_hz / 16 if self.offset else 0.0


def _check_channel(channel: int) -> None:
    if not 1 <= channel <= 64:
        raise TrcError(f"channel counts from 1 to 64, so it cannot be {channel}")


def _within(ranges: list[Any], value: float) -> bool:
    return any(span.minimum() <= value <= span.maximum() for span in ranges)


def _check_range(ranges: list[Any], value: float, setting: str, unit: str) -> None:
    if ranges and not _within(ranges, value):
        spans = ", ".join(f"{span.minimum():.10g} to {span.maximum():.10g}" for span in ranges)
        raise TrcError(f"a {setting} of {value:.10g} is outside its range of {spans} {unit}")


def _lowest_rate_hz(ranges: list[Any]) -> float:
    offered = [rate_hz for rate_hz in _SDR_RATES_HZ if _within(ranges, rate_hz)]
    offered = offered or sorted(span.maximum() for span in ranges)
    if not offered:
        raise TrcError("it lists no sample rates")
    return float(next((rate_hz for rate_hz in offered if rate_hz >= _SDR_RATES_HZ[0]), offered[-1]))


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
    try:
        import SoapySDR
    except ImportError:
        raise TrcError(
            "listing SDRs needs SoapySDR for Python (Debian: python3-soapysdr)"
        ) from None
    radios = []
    for found in map(dict, SoapySDR.Device.enumerate()):
        keys = [key for key in ("driver", "serial", "device_id") if found.get(key)]
        radios.append((",".join(f"{key}={found[key]}" for key in keys), found.get("label", "")))
    return radios
