"""Recordings of any format, read as a stream of samples in volts."""

from __future__ import annotations

import os
from contextlib import ExitStack

from ..errors import TrcError
from .recording import Recording

__all__ = ["Recording", "open_recording"]


def open_recording(
    path: str | os.PathLike[str], *, rate: float | None = None, scale: float | None = None
) -> Recording:
    """Open a recording. `rate` is in Hz, and `scale` is the volts of a full-scale sample."""
    import soundfile

    resources = ExitStack()
    os.stat(path)
    try:
        sound = resources.enter_context(soundfile.SoundFile(path))
    except soundfile.LibsndfileError as error:
        raise TrcError(f"{path}: {error.error_string}") from error
    gain = scale or 1.0
    blocks = (gain * block for block in sound.blocks(65536, dtype="float32", always_2d=True))
    full_scale = None if sound.subtype in ("FLOAT", "DOUBLE") else gain
    rate_hz = float(rate or sound.samplerate)
    return Recording(
        str(path), sound.format, rate_hz, sound.channels, sound.frames, full_scale, blocks, resources
    )
