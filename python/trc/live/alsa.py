# SPDX-License-Identifier: GPL-3.0-or-later
"""An ALSA device at a rate and with channels that it really has.

Left to itself, ALSA's `plug` invents channels, and resamples without a filter, which folds a
converter's frequencies onto the carrier. Neither GNU Radio nor pyalsaaudio can switch that off.
"""

from __future__ import annotations

import ctypes
import errno
import functools
import math
from ctypes import byref, c_char_p, c_long, c_uint, c_ulong, c_void_p

import numpy as np

from ..errors import TrcError
from .devices import AUDIO_RATE_HZ
from .messages import BLOCK_S

_PLAYBACK, _CAPTURE = 0, 1
_NONBLOCK, _NO_AUTO_RESAMPLE, _NO_AUTO_CHANNELS = 0x1, 0x10000, 0x20000
_RW_INTERLEAVED = 3
_SAMPLE_BYTES = {10: 4, 32: 3, 2: 2}  # of S32_LE, S24_3LE and S16_LE, in order of preference
_PERIOD_US, _BUFFER_US = round(1e6 * BLOCK_S), 1_000_000
_WAIT_MS = 100
_BREAKS = (-errno.EPIPE, -errno.ESTRPIPE)  # an overrun or underrun, and the computer's sleep


@functools.cache
def _library() -> ctypes.CDLL:
    try:
        alsa = ctypes.CDLL("libasound.so.2")
    except OSError:
        raise TrcError("sound cards need ALSA's library (Debian: libasound2)") from None
    alsa.snd_strerror.restype = c_char_p
    alsa.snd_pcm_readi.restype = alsa.snd_pcm_writei.restype = c_long
    return alsa


def _checked(status: int) -> int:
    if status < 0:
        raise TrcError(_library().snd_strerror(status).decode(errors="replace"))
    return status


class Pcm:
    """Opens a device with at least `channels`, and at `rate_hz` if it has that rate."""

    def __init__(self, name: str, rate_hz: int | None, channels: int, *, output: bool) -> None:
        self._alsa = alsa = _library()
        self._pcm, self._output = c_void_p(), output
        # Opened without blocking, a busy card is refused at once.
        mode = _NONBLOCK | _NO_AUTO_RESAMPLE | _NO_AUTO_CHANNELS
        stream = _PLAYBACK if output else _CAPTURE
        encoded = (name or "default").encode(errors="surrogateescape")
        _checked(alsa.snd_pcm_open(byref(self._pcm), encoded, stream, mode))
        _checked(alsa.snd_pcm_nonblock(self._pcm, not output))

        self._choices = ctypes.create_string_buffer(alsa.snd_pcm_hw_params_sizeof())
        _checked(alsa.snd_pcm_hw_params_any(self._pcm, self._choices))
        forms = (form for form in _SAMPLE_BYTES if self._narrow("format", form))
        if not self._narrow("access", _RW_INTERLEAVED) or (form := next(forms, None)) is None:
            raise TrcError("its samples have an unusual form: use its plughw: name")
        self._sample_bytes = _SAMPLE_BYTES[form]
        self.channels = self._choose_channels(channels)
        self.rate_hz = self._choose_rate_hz(rate_hz)
        self._narrow("period_time_near", byref(c_uint(_PERIOD_US)), None)
        self._narrow("buffer_time_near", byref(c_uint(_BUFFER_US)), None)
        _checked(alsa.snd_pcm_hw_params(self._pcm, self._choices))
        if output:
            self._start_when_full()

    def plugins(self) -> str:
        """ALSA's description of all that lies between the program and the card."""
        text, output = c_char_p(), c_void_p()
        _checked(self._alsa.snd_output_buffer_open(byref(output)))
        self._alsa.snd_pcm_dump(self._pcm, output)
        size = self._alsa.snd_output_buffer_string(output, byref(text))
        description = ctypes.string_at(text, size).decode(errors="replace")
        self._alsa.snd_output_close(output)
        return description

    def restart(self) -> None:
        """Begin to record anew."""
        self._alsa.snd_pcm_drop(self._pcm)
        _checked(self._alsa.snd_pcm_prepare(self._pcm))
        _checked(self._alsa.snd_pcm_start(self._pcm))

    def read(self, column: int) -> np.ndarray | None:
        """What one channel gives within a short time, in +-1. After an overrun, None."""
        frames = math.ceil(BLOCK_S * self.rate_hz)
        data = np.empty((frames, self.channels, self._sample_bytes), np.uint8)
        # First, since a card always has a few frames, and reading only those would spin.
        self._alsa.snd_pcm_wait(self._pcm, _WAIT_MS)
        count = self._alsa.snd_pcm_readi(self._pcm, c_void_p(data.ctypes.data), c_ulong(frames))
        if count in _BREAKS:
            return None
        if count in (0, -errno.EAGAIN, -errno.EINTR):
            count = 0
        words = np.zeros((_checked(count), 4), np.uint8)
        words[:, -self._sample_bytes :] = data[:count, column]
        return (words.view("<i4")[:, 0] / 2**31).astype(np.float32)

    def write(self, samples: np.ndarray) -> None:
        """Play samples within +-1 on the first two channels."""
        words = np.zeros((len(samples), self.channels, 1), "<i4")
        words[:, :2] = np.clip(samples.astype(float) * 2**31, -(2**31), 2**31 - 1)[:, None, None]
        data = np.ascontiguousarray(words.view(np.uint8)[:, :, -self._sample_bytes :])
        while len(data):
            address, frames = c_void_p(data.ctypes.data), c_ulong(len(data))
            count = self._alsa.snd_pcm_writei(self._pcm, address, frames)
            if count in _BREAKS:
                count = self._alsa.snd_pcm_prepare(self._pcm)
            data = data[_checked(count) :]

    def drain(self) -> None:
        _checked(self._alsa.snd_pcm_drain(self._pcm))

    def close(self) -> None:
        self._alsa.snd_pcm_close(self._pcm)

    def _narrow(self, setting: str, *values: object) -> bool:
        """Whether the device has such a setting. If not, its choices stay as they were."""
        setter = getattr(self._alsa, f"snd_pcm_hw_params_set_{setting}")
        return bool(setter(self._pcm, self._choices, *values) >= 0)

    def _choose_channels(self, wanted: int) -> int:
        """The fewest that will do, or else the most that there are."""
        count = c_uint(wanted)
        self._narrow("channels_min", byref(c_uint(wanted)))
        self._narrow("channels_near", byref(count))
        return count.value

    def _choose_rate_hz(self, wanted_hz: int | None) -> int:
        if wanted_hz is not None:
            if self._narrow("rate", wanted_hz, 0):
                return wanted_hz
            self._narrow("rate_min", byref(c_uint(wanted_hz)), None)
        rate_hz = c_uint(max(wanted_hz or 0, AUDIO_RATE_HZ))
        if not self._narrow("rate_near", byref(rate_hz), None):
            raise TrcError("it has no rate of its own: use the card's plughw: name")
        return rate_hz.value

    def _start_when_full(self) -> None:
        """So that playing does not begin with an underrun."""
        alsa, frames = self._alsa, c_ulong()
        software = ctypes.create_string_buffer(alsa.snd_pcm_sw_params_sizeof())
        _checked(alsa.snd_pcm_hw_params_get_buffer_size(self._choices, byref(frames)))
        _checked(alsa.snd_pcm_sw_params_current(self._pcm, software))
        _checked(alsa.snd_pcm_sw_params_set_start_threshold(self._pcm, software, frames))
        _checked(alsa.snd_pcm_sw_params(self._pcm, software))
