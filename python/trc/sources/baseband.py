# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex baseband samples, from a file or an SDR, turned into the real rail voltage."""

from __future__ import annotations

import math

import numpy as np

from ..errors import TrcError
from . import limits

# The output keeps 0 to 20 kHz at most; the highest track circuit carriers lie well below.
HIGHEST_HZ = 20_000.0
_HIGHEST_RATE_HZ = 48_000.0
_OVERSAMPLING = _HIGHEST_RATE_HZ / HIGHEST_HZ
_GUARD_S = 0.1
_MIN_GUARD_FRAMES = 250
# The filter's Gaussian envelope has fallen by this many standard deviations at the guard's end.
_GUARD_SIGMAS = 4.5
_EDGE_SIGMAS = 3.5


class RailVoltage:
    """Turns one channel of complex samples into real ones, block by block.

    `rate` is the complex sample rate and `center` the rail frequency at 0 Hz of the baseband (the
    tuned frequency less any upconverter's offset), both in Hz. A phasor of magnitude A at f Hz
    becomes a cosine of peak A at `center` + f Hz. Whatever lies below 0 Hz on the rail is dropped:
    it is a mirror image of unknown phase, which could cancel the signal or double it.

    The output, at `output_rate` Hz, has no delay: sample k belongs to time k / `output_rate`.
    It is handed over up to 0.3 s late, and does not depend on how the input is split.
    """

    def __init__(self, rate: float, center: float) -> None:
        if not (math.isfinite(rate) and rate > 0):
            raise TrcError(f"rate must be a positive number of Hz, not {rate:g}")
        limits.check_complex_rate(rate)
        if not math.isfinite(center):
            raise TrcError(f"center must be a number of Hz, not {center:g}")
        low_hz, high_hz = center - rate / 2, center + rate / 2
        if low_hz >= HIGHEST_HZ or high_hz <= 0:
            raise TrcError(
                f"the complex samples cover {low_hz:.10g} to {high_hz:.10g} Hz, outside the rail's"
                f" 0 to {HIGHEST_HZ:g} Hz: check the centre frequency and any upconverter's offset"
            )
        wanted_rate_hz = min(_HIGHEST_RATE_HZ, 1000 * math.ceil(_OVERSAMPLING * high_hz / 1000))

        # Overlap-save: each transform spans four guards, of which the middle two are kept.
        self._guard_in = max(round(rate * _GUARD_S), _MIN_GUARD_FRAMES)
        self._guard_out = math.ceil(round(self._guard_in * wanted_rate_hz / rate, 6))
        self.output_rate = rate * self._guard_out / self._guard_in

        size = 4 * self._guard_in
        bin_hz = rate / size
        center_bin = round(center / bin_hz)
        self._cycles_per_frame = center / rate
        fine_cycles = (self._cycles_per_frame - center_bin / size) * np.arange(size)
        self._fine_shift = np.exp(2j * np.pi * fine_cycles).astype(np.complex64)
        # The band's lower edge straddles 0 Hz, so the inverse transform is complex too.
        rail_bins = np.fft.ifftshift(np.arange(-2 * self._guard_out, 2 * self._guard_out))
        self._input_bins = (rail_bins - center_bin) % size
        self._gains = self._response(rail_bins * bin_hz, low_hz, high_hz, self._guard_in / rate)
        self._gains *= self._guard_out / self._guard_in

        self._window = np.zeros(size, np.complex64)
        self._filled = self._guard_in
        self._phase_cycles = -self._guard_in * self._cycles_per_frame
        self._frames_in = 0
        self._frames_out = 0

    def output_frames(self, input_frames: int) -> int:
        """How many real samples a whole stream of so many complex ones gives."""
        return input_frames * self._guard_out // self._guard_in

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Take complex samples, and return the float32 samples that are now complete."""
        self._frames_in += len(samples)
        pieces = [np.empty(0, np.float32)]
        while len(samples):
            taken = min(len(samples), len(self._window) - self._filled)
            self._window[self._filled : self._filled + taken] = samples[:taken]
            self._filled += taken
            samples = samples[taken:]
            if self._filled == len(self._window):
                pieces.append(self._convert_window())
        return np.concatenate(pieces)

    def flush(self) -> np.ndarray:
        """End the stream, and return its last samples."""
        owed = self.output_frames(self._frames_in) - self._frames_out
        return self.push(np.zeros(3 * self._guard_in, np.complex64))[:owed]

    def _response(
        self, frequencies_hz: np.ndarray, low_hz: float, high_hz: float, guard_s: float
    ) -> np.ndarray:
        """A pass band whose edges are smooth enough for its ringing to end within a guard."""
        from scipy.special import ndtr

        sigma_hz = _GUARD_SIGMAS / (2 * np.pi * guard_s)
        margin_hz = _EDGE_SIGMAS * sigma_hz
        lower_edge_hz = max(low_hz + margin_hz, 0.0)
        upper_edge_hz = min(high_hz, HIGHEST_HZ + 2 * margin_hz) - margin_hz
        rising = ndtr((frequencies_hz - lower_edge_hz) / sigma_hz)
        return np.asarray(rising * ndtr((upper_edge_hz - frequencies_hz) / sigma_hz))

    def _convert_window(self) -> np.ndarray:
        from scipy import fft

        with np.errstate(all="ignore"):  # a sample that is not a number must stay visible
            spectrum = fft.fft(self._window * self._fine_shift, overwrite_x=True)
            rotation = np.exp(2j * np.pi * self._phase_cycles)
            voltage = fft.ifft(spectrum[self._input_bins] * self._gains * rotation).real
            kept = voltage[self._guard_out : 3 * self._guard_out].astype(np.float32)
        hop = 2 * self._guard_in
        self._window[:hop] = self._window[hop:]
        self._filled = hop
        self._phase_cycles = (self._phase_cycles + hop * self._cycles_per_frame) % 1
        self._frames_out += len(kept)
        return kept
