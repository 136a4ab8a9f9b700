# SPDX-License-Identifier: GPL-3.0-or-later
"""FLAC, Ogg, AIFF, CAF, compressed WAV and whatever else libsndfile reads."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import TrcError
from . import limits
from .inlet import Inlet
from .media import open_media
from .ogg import outline
from .samples import CutOff, Samples, largest_sample

COMPANDED_FULL_SCALE = {"ULAW": 32124 / 32768, "ALAW": 32256 / 32768}
_SIGNATURES: tuple[bytes, ...] = (b"fLaC", b"OggS", b"FORM", b".snd", b"caff", b"riff", b"NIST_1A")
_SIGNATURES += (b"dns.", b"\x64\xa3\x03\0", b"\x64\xa3\x02\0", b"Creative Voice")
# Headers and tags are seldom longer.
_LARGEST_HEADER_BYTES = 1 << 14
_SAMPLE_BYTES = {"FLOAT": 4, "DOUBLE": 8, "ULAW": 1, "ALAW": 1}
_FLOATING_SUBTYPES = ("FLOAT", "DOUBLE", "VORBIS", "OPUS")
_SHORTEST_HEADER_BYTES = 44
_UNKNOWN_FRAMES = 1 << 62
_PLACEHOLDER_BYTES = 0x7F000000
# libsndfile shortens a cut-off file without an error, and tells only its log.
_SHORTENED = re.compile(r"^\s*(?:data|SSND|riff|Data Size)\s*: (\d+) \(should be (\d+)\)", re.M)


class UnknownSound(TrcError):
    """libsndfile does not know the format."""


def has_sound_signature(head: bytes) -> bool:
    return head.startswith(_SIGNATURES)


def open_sound(inlet: Inlet) -> Samples:
    """With libsndfile, or else with FFmpeg: for other codecs, and an Ogg that is not plain."""
    inlet.make_seekable()
    is_plain, is_ended = outline(inlet.stream) if inlet.head.startswith(b"OggS") else (True, True)
    try:
        samples = open_with_libsndfile(inlet) if is_plain else open_media(inlet)
    except UnknownSound:
        if len(inlet.head) < _SHORTEST_HEADER_BYTES:
            raise
        samples = open_media(inlet)
    if not is_ended:
        samples.fail_at_end(CutOff("its last Ogg page is missing"))
    return samples


def open_with_libsndfile(inlet: Inlet) -> Samples:
    import soundfile

    class Sequential(soundfile.SoundFile):  # type: ignore[misc]
        def seekable(self) -> bool:
            # Otherwise each read ends with a seek, which fails in a FLAC of unknown length.
            return False

    size = inlet.make_seekable()
    descriptor = inlet.stream.fileno()
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        # A copy of the descriptor, as libsndfile closes the one it fails on.
        sound = inlet.resources.enter_context(Sequential(os.dup(descriptor)))
    except soundfile.LibsndfileError as error:
        os.lseek(descriptor, position, os.SEEK_SET)
        raise UnknownSound(f"damaged or cut off: {error.error_string}") from error
    if sound.subtype.startswith("MPEG"):  # whose length it guesses, and then stops there
        sound.close()
        os.lseek(descriptor, position, os.SEEK_SET)
        raise UnknownSound("MPEG sound is FFmpeg's to decode")
    limits.check_channels(sound.channels)
    frames = sound.frames if sound.frames < _UNKNOWN_FRAMES else None
    notes: list[str] = []

    bits = re.fullmatch(r"PCM_[SU]?(\d+)", sound.subtype)
    sample_bytes = int(bits[1]) // 8 if bits else _SAMPLE_BYTES.get(sound.subtype)
    if frames is not None and sample_bytes:
        other_bytes = size - frames * sound.channels * sample_bytes
        if other_bytes > _LARGEST_HEADER_BYTES:
            notes.append(f"{other_bytes} bytes are not among the samples that it states: not read")
    return Samples(
        format=f"{sound.format} {sound.subtype}",
        rate_hz=float(sound.samplerate),
        channels=sound.channels,
        frames=frames,
        blocks=_blocks(sound, frames),
        notes=notes,
        full_scale=_full_scale(sound.subtype),
    )


def _full_scale(subtype: str) -> float | None:
    if subtype.startswith(_FLOATING_SUBTYPES):
        return None
    if bits := re.fullmatch(r"(?:D?PCM|ALAC|DWVW)_[SU]?(\d+)", subtype):
        return largest_sample(int(bits[1]))
    return COMPANDED_FULL_SCALE.get(subtype, largest_sample(16))


def _blocks(sound: Any, frames: int | None) -> Iterator[np.ndarray]:
    import soundfile

    done = 0
    while True:
        block = np.full((limits.block_frames(sound.channels), sound.channels), np.nan, np.float32)
        try:
            block = sound.read(out=block)
        except soundfile.LibsndfileError as error:
            decoded = block[~np.isnan(block[:, -1])]
            yield decoded
            raise TrcError(
                f"the file is cut off or damaged after {done + len(decoded)} frames:"
                f" {error.error_string}"
            ) from error
        if not len(block):
            break
        done += len(block)
        yield block
    if frames is not None and done < frames:
        raise CutOff(f"it holds {done} of the {frames} frames that its header states")
    for stated, held in _SHORTENED.findall(sound.extra_info):
        if int(held) < int(stated) < _PLACEHOLDER_BYTES:
            raise CutOff(f"it holds {held} of the {stated} bytes that its header states")
