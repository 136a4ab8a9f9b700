# SPDX-License-Identifier: GPL-3.0-or-later
"""How a WAV file's bytes become samples, also where the fields of its header disagree."""

from __future__ import annotations

import io
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import TrcError
from .raw import Framing
from .samples import largest_sample, to_unit_range
from .sound import COMPANDED_FULL_SCALE
from .wav_header import Format, Header

_PCM, _FLOAT, _ALAW, _ULAW = 1, 3, 6, 7
# By format tag and bytes a sample: libsndfile's name, and NumPy's type where it has one.
_ENCODINGS = {
    (_PCM, 1): ("PCM_U8", "u1"),
    (_PCM, 2): ("PCM_16", "i2"),
    (_PCM, 3): ("PCM_24", None),
    (_PCM, 4): ("PCM_32", "i4"),
    (_FLOAT, 4): ("FLOAT", "f4"),
    (_FLOAT, 8): ("DOUBLE", "f8"),
    (_ALAW, 1): ("ALAW", None),
    (_ULAW, 1): ("ULAW", None),
}


@dataclass(frozen=True)
class Coding:
    name: str
    framing: Framing
    full_scale: float | None
    note: str = ""


def find_coding(header: Header, body: Iterable[bytes]) -> Coding | None:
    """None for a compressed file. `body` is read only if the header leaves a doubt."""
    form = header.format
    width = _sample_bytes(form)
    is_padded = form.tag == _PCM and width == 4 and 8 < form.bits <= 24
    if is_padded:
        is_low, is_high = _places_that_fit(body, header.order, form.bits)
        if is_low and not (is_high and form.valid_bits):
            return Coding(
                f"PCM_{form.bits} in 32", _low_end_framing(header), largest_sample(form.bits)
            )
        if not is_high and form.bits > 16:
            raise TrcError(
                f"its header states {form.bits} bits in words of 32, but the samples fill all 32:"
                " save it again as ordinary PCM or float"
            )
        width = width if is_high else 2
    if (form.tag, width) not in _ENCODINGS:
        return None
    name, type_code = _ENCODINGS[form.tag, width]
    if type_code:
        framing = Framing.of(np.dtype(header.order + type_code), form.channels)
    else:
        framing = _libsndfile_framing(header, name, width)
    coding = Coding(name, framing, COMPANDED_FULL_SCALE.get(name))
    if form.tag == _PCM:
        bits = form.valid_bits or form.bits
        bits = bits if 1 < bits <= 8 * width else 8 * width
        coding = replace(coding, full_scale=largest_sample(bits))
    if framing.frame_bytes == form.frame_bytes:
        return coding
    return replace(
        coding,
        note=f"the header's block size of {form.frame_bytes} bytes does not fit {form.channels}"
        f" channel(s) of {form.bits} bits: read as {framing.frame_bytes}",
    )


def _sample_bytes(form: Format) -> int:
    """The bits decide, unless the block size is wider and the byte rate does not outvote it."""
    by_bits = -(-form.bits // 8)
    by_block, odd_bytes = divmod(form.frame_bytes, form.channels)
    if (form.tag, by_bits) not in _ENCODINGS:
        return 0 if odd_bytes or by_bits > by_block else by_block
    is_outvoted = form.bytes_per_s == by_bits * form.channels * form.rate_hz
    may_be_padded = form.tag == _PCM and 1 < by_bits < by_block <= 4 and not odd_bytes
    return by_block if may_be_padded and not is_outvoted else by_bits


def _places_that_fit(body: Iterable[bytes], order: str, bits: int) -> tuple[bool, bool]:
    """Whether the samples can lie in the low end of their 32-bit words, and in the high end."""
    is_low = is_high = True
    for piece in body:
        words = np.frombuffer(piece, order + "i4", len(piece) // 4)
        is_low &= _fits_low_end(words, bits)
        is_high &= not np.any(words << bits)
        if not (is_low and is_high):
            break
    return is_low, is_high


def _fits_low_end(words: np.ndarray, bits: int) -> bool:
    """The bits above a sample repeat its sign, or are zero."""
    return bool(np.all(np.abs(words >> (bits - 1)) <= 1))


def _low_end_framing(header: Header) -> Framing:
    """As arecord writes S24_LE. The standard, and other readers, expect the high end."""
    form = header.format

    def decode(data: bytes) -> np.ndarray:
        words = np.frombuffer(data, header.order + "i4")
        if not _fits_low_end(words, form.bits):
            raise TrcError(f"its samples outgrow the {form.bits} bits that its header states")
        return to_unit_range(words << (32 - form.bits)).reshape(-1, form.channels)

    return Framing(form.channels, 4 * form.channels, decode)


def _libsndfile_framing(header: Header, subtype: str, sample_bytes: int) -> Framing:
    import soundfile

    channels = header.format.channels

    def decode(data: bytes) -> np.ndarray:
        frames, _ = soundfile.read(
            io.BytesIO(data),
            dtype="float32",
            always_2d=True,
            format="RAW",
            subtype=subtype,
            endian="BIG" if header.order == ">" else "LITTLE",
            channels=channels,
            samplerate=1,
        )
        return np.asarray(frames)

    return Framing(channels, sample_bytes * channels, decode)
