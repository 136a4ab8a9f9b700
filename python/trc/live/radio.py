# SPDX-License-Identifier: GPL-3.0-or-later
"""An SDR's samples, through SoapySDR.

GNU Radio's Soapy block only prints an overflow, and does not say where in the stream it was.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..errors import TrcError
from ..sources.baseband import HIGHEST_HZ
from .devices import HIGHEST_SDR_RATE_HZ, Opened, Sdr, import_soapy
from .messages import BLOCK_S, RETRY_S, Break

Ranges = Sequence[tuple[float, float]]  # an empty one allows anything

# Tried in turn: low rates are cheap, and radios make round ones exactly.
_RATES_HZ = (48e3, 96e3, 192e3, 250e3, 1e6, 2e6)
_FLAT_SHARE = 0.4  # of the rate, on each side of the centre, before the radio's filter falls
_ABOVE_THE_RAIL_HZ = 1.25 * HIGHEST_HZ
# An RTL2832 that samples directly bypasses its tuner, whose range the driver still gives.
_DIRECT_SAMPLING_HZ = [(0.0, 28.8e6)]


class RadioInput:
    def __init__(self, sdr: Sdr) -> None:
        self._soapy = import_soapy()
        self._radio = radio = self._soapy.Device(sdr.name)
        self._stream = None
        self._port = port = (self._soapy.SOAPY_SDR_RX, sdr.channel - 1)
        # Most drivers take no settings from the arguments that select the device.
        arguments = dict(self._soapy.KwargsFromString(sdr.name))
        settings = [info.key for info in radio.getSettingInfo() if info.key in arguments]
        for key in settings:
            radio.writeSetting(key, arguments[key])
        if sdr.channel > (count := radio.getNumChannels(port[0])):
            raise TrcError(f"its number of channels is {count}, so there is no {sdr.channel}")
        if sdr.antenna is not None:
            if sdr.antenna not in (antennas := radio.listAntennas(*port)):
                raise TrcError(f"it has no antenna {sdr.antenna}, only {', '.join(antennas)}")
            radio.setAntenna(*port, sdr.antenna)

        is_direct = "direct_samp" in settings and radio.readSetting("direct_samp") in ("1", "2")
        tunings = _DIRECT_SAMPLING_HZ if is_direct else _ranges(radio.getFrequencyRange(*port))
        rate_hz, tuned_hz = self._tune(sdr, tunings)

        # Levels are in volts, so the gain must stay where it was when they were calibrated.
        if radio.hasGainMode(*port):
            radio.setGainMode(*port, False)
        if sdr.gain is not None:
            _check_range(_ranges([radio.getGainRange(*port)]), sdr.gain, "gain", "dB")
            radio.setGain(*port, sdr.gain)
        details = f"at {rate_hz:.10g} Hz, tuned to {tuned_hz:.10g} Hz"
        self.opened = Opened(rate_hz, details, tuned_hz - sdr.offset)

    def _tune(self, sdr: Sdr, tunings: Ranges) -> tuple[float, float]:
        """Set the rate and the frequency, and return what the driver says that it took."""
        radio, port = self._radio, self._port
        rates = _ranges(radio.getSampleRateRange(*port))
        rate_hz = sdr.rate or choose_rate_hz(rates, tunings, sdr.offset)
        _check_range(rates, rate_hz, "sample rate", "Hz")
        radio.setSampleRate(*port, rate_hz)
        rate_hz = radio.getSampleRate(*port)

        tune_hz = choose_tuning_hz(tunings, rate_hz, sdr.offset) if sdr.tune is None else sdr.tune
        cure = "give an upconverter's offset, or switch on direct sampling"
        _check_range(tunings, tune_hz, "tuning", f"Hz: {cure}")
        radio.setFrequency(*port, tune_hz)
        return rate_hz, radio.getFrequency(*port)

    def blocks(self) -> Iterator[np.ndarray | Break]:
        radio, soapy = self._radio, self._soapy
        self._stream = stream = radio.setupStream(self._port[0], "CF32", [self._port[1]])
        if (status := radio.activateStream(stream)) not in (0, soapy.SOAPY_SDR_NOT_SUPPORTED):
            raise TrcError(f"it does not start: {soapy.errToStr(status)}")
        # A transfer is read whole, since only its last sample is fresh.
        transfer = radio.getStreamMTU(stream)
        wanted = math.ceil(BLOCK_S * self.opened.rate_hz)
        buffer = np.empty(wanted + transfer, np.complex64)
        while True:
            filled = status = 0
            while filled < wanted and status >= 0:
                status = radio.readStream(stream, [buffer[filled:]], transfer).ret
                filled += max(status, 0)
            yield buffer[:filled].copy()
            if status == soapy.SOAPY_SDR_OVERFLOW:
                yield Break()
            elif status < 0 and status != soapy.SOAPY_SDR_TIMEOUT:
                yield Break(f"its driver reports {soapy.errToStr(status)}")
                time.sleep(RETRY_S)

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):
            if self._stream is not None:
                self._radio.deactivateStream(self._stream)
                self._radio.closeStream(self._stream)
            self._radio.close()


def choose_tuning_hz(tunings: Ranges, rate_hz: float, offset_hz: float) -> float:
    """A centre that keeps the tuner's spike out of the rail's band, if the radio has one.

    A synthesiser misses each tuning by another amount, up to hundreds of hertz, and drivers only
    echo what was asked. So the tuning is coarse, and stays put while the offset is calibrated.
    """
    usual_hz = 0.0
    if offset_hz:
        decade_hz = 10 ** math.floor(math.log10(rate_hz / 5))
        step_hz = max(n * decade_hz for n in (1, 2, 5) if n * decade_hz <= rate_hz / 5)
        usual_hz = round(step_hz * (round(offset_hz / step_hz) - 0.5) - rate_hz / 16)
    if _within(tunings, usual_hz):
        return usual_hz
    # Of the tunings that still take in the rail's 0 Hz, the nearest to just above its band.
    base_hz = round(offset_hz, -3)
    reach_hz = math.floor(_FLAT_SHARE * rate_hz / 1e3) * 1e3
    best_hz = base_hz + min(_ABOVE_THE_RAIL_HZ, reach_hz)
    nearest_hz = [min(max(best_hz, low_hz), high_hz) for low_hz, high_hz in tunings]
    return next((hz for hz in nearest_hz if 0 <= hz - base_hz <= reach_hz), usual_hz)


def choose_rate_hz(rates: Ranges, tunings: Ranges, offset_hz: float) -> float:
    """A low rate from 48 kHz up, at which some tuning reaches the rail's band."""
    if not rates:
        raise TrcError("it lists no sample rates")
    tops_hz = sorted(high_hz for _, high_hz in rates if high_hz <= HIGHEST_SDR_RATE_HZ)
    offered_hz = [hz for hz in (*_RATES_HZ, *tops_hz) if hz >= _RATES_HZ[0] and _within(rates, hz)]
    reaching_hz = [
        hz
        for hz in offered_hz
        if hz <= max(_RATES_HZ[-1], offered_hz[0])
        and _within(tunings, choose_tuning_hz(tunings, hz, offset_hz))
    ]
    return (reaching_hz or offered_hz or tops_hz[::-1] or [rates[0][0]])[0]


def _ranges(soapy_ranges: Sequence[Any]) -> Ranges:
    return [(span.minimum(), span.maximum()) for span in soapy_ranges]


def _within(ranges: Ranges, value: float) -> bool:
    return not ranges or any(low <= value <= high for low, high in ranges)


def _check_range(ranges: Ranges, value: float, setting: str, unit: str) -> None:
    if not _within(ranges, value):
        spans = (f"{low:.10g}" + f" to {high:.10g}" * (high > low) for low, high in ranges)
        raise TrcError(
            f"a {setting} of {value:.10g} is outside its range of {', '.join(spans)} {unit}"
        )
