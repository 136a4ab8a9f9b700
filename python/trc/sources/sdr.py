# SPDX-License-Identifier: GPL-3.0-or-later
"""What SDR programs say of a recording, in the chunks of a WAV file or in the file's name."""

from __future__ import annotations

import contextlib
import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from .samples import Samples, Tuning

_HZ = r"(?P<number>\d+(?:\.\d+)?)(?P<prefix>[kM]?)Hz"
_UTC = r"(?P<utc>\d{8}[_T]\d{6})"
_IQ_NAMES = (
    rf"gqrx_{_UTC}_(?P<number>\d+)_(?P<rate>\d+)_fc",
    rf"(?:{_UTC}Z)?_{_HZ}_(?:IQ|RF|IF)(?![a-z])",  # SDR# and HDSDR
    rf"SDRuno_{_UTC}Z_{_HZ}",
    rf"SDRconnect_IQ_\d+_\d+_{_HZ}",
    rf"\d\d-\w{{3}}-\d{{4}} \d{{6}}\.\d+ {_HZ}",  # SDR Console
    rf"baseband_{_HZ}",  # SDR++
    rf"_(?P<rate>\d+)SPS_{_HZ}",  # SatDump
    rf"{_UTC}Z_(?P<number>\d+)_(?:.*_)?iq$",  # kiwirecorder
    r"\d\dZ_(?P<number>\d+\.\d+)_(?P<kilo>)iq$",  # a KiwiSDR's web page
    r"[\W_]iq$",
)
_AUDIO_NAME = re.compile(
    rf"{_HZ}_(?:AF|audio)|^audio_\d+Hz_|^gqrx_\d{{8}}_\d{{6}}_\d+$|\dZ_[\d.]+_(?:.*_)?(?:[ul]sb|cw|am)$",
    re.IGNORECASE,
)
_PREFIX_HZ = {"": 1.0, "k": 1e3, "m": 1e6}
# A centre known more coarsely than this could move one circuit's carrier onto another's.
_COARSEST_HZ = 10


def tuning_in_name(stem: str) -> Tuning | None:
    """None unless the name is one that a program gives to I and Q."""
    matches = (re.search(pattern, stem, re.IGNORECASE) for pattern in _IQ_NAMES)
    match = next(filter(None, matches), None)
    if match is None or _AUDIO_NAME.search(stem):
        return None
    fields = match.groupdict()
    tuning = Tuning(rate_hz=float(fields["rate"]) if "rate" in fields else None)
    if number := fields.get("number"):
        unit_hz = 1e3 if "kilo" in fields else _PREFIX_HZ[fields.get("prefix", "").lower()]
        step_hz = unit_hz / 10 ** len(number.partition(".")[2])
        tuning.center_hz = round(float(number) * unit_hz, 6)
        tuning.rounded_to_hz = step_hz if step_hz > _COARSEST_HZ else 0
    with contextlib.suppress(ValueError):
        digits = re.sub(r"\D", "", fields.get("utc") or "")
        tuning.start = datetime.strptime(digits, "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    return tuning


def tuning_in_chunks(chunks: dict[bytes, bytes]) -> Tuning | None:
    auxi = chunks.get(b"auxi", b"")
    text = auxi.replace(b"\0", b"").decode("latin-1")
    tuning = Tuning()
    if "<SDR-XML-Root" in text or "<?xml" in text[:8]:  # SDR Console's, mostly in UTF-16
        if center := re.search(r'RadioCenterFreq="(\d+(?:\.\d+)?)"', text):
            tuning.center_hz = float(center[1])
        if seconds := re.search(r'UTCSeconds="(\d{1,10})"', text):
            tuning.start = datetime.fromtimestamp(int(seconds[1]), UTC)
    elif len(auxi) >= 36:  # SpectraVue's, and so SDR#'s, HDSDR's and SDRuno's
        year, month, _, day, hour, minute, second, ms = struct.unpack_from("<8H", auxi)
        (tuning.center_hz,) = struct.unpack_from("<I", auxi, 32)
        with contextlib.suppress(ValueError, OverflowError):
            tuning.start = datetime(year, month, day, hour, minute, second, 1000 * ms)
    elif len(chunks.get(b"rcvr", b"")) >= 4:  # Perseus's
        (tuning.center_hz,) = struct.unpack_from("<i", chunks[b"rcvr"])
    elif not auxi and b"kiwi" not in chunks:
        return None
    return tuning


def as_tuned(samples: Samples, stem: str, center_hz: float | None) -> Samples:
    """Pair I with Q where the file, its name or a given centre says so, and settle the centre."""
    named = tuning_in_name(stem)
    stated = samples.tuning
    if _AUDIO_NAME.search(stem) and center_hz is None and not samples.is_complex:
        samples.notes.append(
            "its name marks an SDR's demodulated sound, whose frequencies are the rail's only if"
            " the upper sideband was tuned to 0 Hz: record I and Q instead"
        )
        return samples
    is_pair = samples.channels == 2 and bool(stated or named or center_hz is not None)
    is_two_pairs = samples.channels == 4 and stated is not None  # from two tuners
    if not samples.is_complex:
        if not (is_pair or is_two_pairs):
            return samples
        samples = replace(
            samples,
            format=f"{samples.format}, I and Q",
            channels=samples.channels // 2,
            blocks=_paired(samples.blocks),
            is_complex=True,
            names=[],
            units=samples.units[::2],
        )
    # A program that leaves the chunk's centre at 0 may still put it in the name.
    known = [each for each in (stated, named) if each and each.center_hz is not None]
    best = next((each for each in known if each.center_hz), known[0] if known else Tuning())
    samples.tuning = best if center_hz is None else Tuning(center_hz)
    samples.start = samples.start or (stated and stated.start) or (named and named.start) or None
    if samples.rate_hz is None and named:
        samples.rate_hz = named.rate_hz
    return samples


def _paired(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    for block in blocks:
        with np.errstate(over="ignore", invalid="ignore"):
            pairs = np.ascontiguousarray(block, np.float32).view(np.complex64)
        yield pairs
