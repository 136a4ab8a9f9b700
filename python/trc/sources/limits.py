# SPDX-License-Identifier: GPL-3.0-or-later
"""What the readers refuse, so that no file can exhaust memory, disk or patience."""

from __future__ import annotations

from ..errors import TrcError

MAX_CHANNELS = 256
LOWEST_RATE_HZ = 1e-3
HIGHEST_RATE_HZ = 1e12
HIGHEST_COMPLEX_RATE_HZ = 25e6
LONGEST_LINE_CHARS = 65_536
MAX_HOLE_FRAMES = 250_000_000
MAX_VARIABLES = 10_000
LARGEST_METADATA_BYTES = 16 << 20
LARGEST_UNPACKED_BYTES = 16 << 30

_BLOCK_FRAMES = 1 << 18
_BLOCK_SAMPLES = 1 << 20


def block_frames(channels: int) -> int:
    """Frames in a block: many, for speed, but fewer when each holds many channels."""
    return min(_BLOCK_FRAMES, _BLOCK_SAMPLES // channels)


def check_channels(channels: int) -> None:
    if not 1 <= channels <= MAX_CHANNELS:
        raise TrcError(f"{channels} channels are outside the limit of 1 to {MAX_CHANNELS}")


def check_rate(rate_hz: float, name: str = "rate") -> None:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise TrcError(
            f"{name} {rate_hz:g} Hz is outside the limit of"
            f" {LOWEST_RATE_HZ:g} to {HIGHEST_RATE_HZ:g} Hz"
        )


def check_complex_rate(rate_hz: float) -> None:
    if rate_hz > HIGHEST_COMPLEX_RATE_HZ:
        raise TrcError(
            f"{rate_hz:g} complex samples a second are over the limit of"
            f" {HIGHEST_COMPLEX_RATE_HZ:g}: use a lower rate"
        )


def check_unpacked_size(size_bytes: int) -> None:
    if size_bytes > LARGEST_UNPACKED_BYTES:
        raise TrcError(
            f"over the limit of {LARGEST_UNPACKED_BYTES >> 30} GiB for input that has to be"
            " unpacked first: split it, or convert it to WAV"
        )
