# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a recording's format from its first bytes, and hands it to that format's reader."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from ..errors import TrcError
from . import raw, sound, wav
from .inlet import STANDARD_INPUT, Inlet
from .recording import Recording, as_rail_voltage, errors_named
from .samples import Samples, Settings

_NO_RECORDINGS = {
    b"PK\x03\x04": "a ZIP archive or a spreadsheet: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or another office file: save the sheet as CSV",
    b"\x1f\x8b\x08": "compressed with gzip: unpack it, or pipe it in through zcat",
    b"\x89PNG": "a picture: export the waveform as CSV",
    b"TDSm": "a TDMS file: export it as CSV or LVM",
}
_HEADED_SUFFIXES = (".wav", ".flac", ".mp3", ".wfm", ".trc", ".isf")


def open_recording(
    path: str | os.PathLike[str],
    *,
    rate: float | None = None,
    scale: float | None = None,
    center: float | None = None,
    raw: str | None = None,
    raw_channels: int | None = None,
    variable: str | None = None,
    time_column: int | None = None,
) -> Recording:
    """Open a recording of any format, or standard input as "-".

    Args:
        rate: the sample rate in Hz, for a file that states none or a wrong one.
        scale: the volts of a full-scale sample, or of a sample of 1 in other than integer formats.
        center: the rail frequency in Hz at the centre of a complex recording.
        raw: the sample type of a file without a header, such as "float32" or "int16".
        raw_channels: how many channels such a file interleaves.
        variable: the array to read from a MATLAB or .npz file.
        time_column: the column of a table that holds the time, from 1; 0 when none does.

    Raises:
        TrcError: the file or a setting is wrong. The message names the cause.
        OSError: the file cannot be opened.
    """
    settings = Settings(rate, scale, center, raw, raw_channels, variable, time_column)
    return open_voltage(os.fspath(path), settings)


def open_voltage(
    path: str, settings: Settings, on_scan: Callable[[float], None] | None = None
) -> Recording:
    with open_samples(path, settings, on_scan) as (name, samples, resources):
        if samples.is_complex:
            samples, settings = as_rail_voltage(samples, settings), replace(settings, rate=None)
        return Recording(name, samples, settings, resources.pop_all())


@contextmanager
def open_samples(
    path: str, settings: Settings, on_scan: Callable[[float], None] | None = None
) -> Iterator[tuple[str, Samples, ExitStack]]:
    """Give the name, the samples as stored, and the open files, which close unless taken over."""
    name = "standard input" if path == STANDARD_INPUT else path
    with ExitStack() as resources, errors_named(name):
        try:
            samples = _read(Inlet(path, resources, on_scan), settings)
        except ModuleNotFoundError as error:
            raise TrcError(
                f"reading it takes the Python package {error.name}: install it"
            ) from error
        if settings.center is not None:
            if not samples.is_complex:
                raise TrcError("--center is for complex samples, and these are real")
            samples.center_hz = settings.center
        if settings.raw_channels not in (None, samples.channels):
            raise TrcError(f"--raw-channels is for raw samples, and this is {samples.format}")
        yield name, samples, resources


def _read(inlet: Inlet, settings: Settings) -> Samples:
    # The rarer readers are imported on demand, to keep the command quick to start.
    head, suffix = inlet.head, inlet.path.suffix.lower()
    if not head:
        raise TrcError("it is empty")
    if wav.is_wav(head):
        if settings.raw:
            raise TrcError("--raw is for samples without a header, and this is a WAV file")
        _refuse_table_settings(settings)
        return wav.open_wav(inlet)
    if settings.raw or suffix in raw.TYPE_OF_SUFFIX:
        _refuse_table_settings(settings)
        return raw.open_raw(inlet, settings)

    from . import matlab, numpy_files, sigmf_files, text

    if head.startswith(numpy_files.SIGNATURE) or suffix == ".npz":
        return numpy_files.open_numpy(inlet, settings)
    encoding = text.detect_encoding(head)
    if matlab.has_signature(head) or (suffix == ".mat" and not encoding):
        return matlab.open_matlab(inlet, settings)
    is_sigmf = sigmf_files.is_sigmf(inlet.path)
    if encoding and not is_sigmf and not sound.has_sound_signature(head):
        return text.open_text(inlet, settings, encoding)
    _refuse_table_settings(settings)
    return sigmf_files.open_sigmf(inlet, settings) if is_sigmf else _read_binary(inlet, settings)


def _read_binary(inlet: Inlet, settings: Settings) -> Samples:
    for signature, what in _NO_RECORDINGS.items():
        if inlet.head.startswith(signature):
            raise TrcError(f"it is {what}")
    if sound.has_sound_signature(inlet.head):
        return sound.open_sound(inlet)
    # libsndfile takes some raw floats for a format without a signature, and a pipe may never end.
    must_have_header = inlet.path.suffix.lower() in _HEADED_SUFFIXES
    if inlet.size is not None and (must_have_header or not raw.looks_like_float32(inlet.head)):
        try:
            return sound.open_sound(inlet)
        except sound.UnknownSound:
            if must_have_header:
                raise TrcError(
                    "not a known kind of recording: its header is damaged, or it is in an"
                    " instrument's own format (export it as CSV)"
                ) from None
    return raw.open_raw(inlet, settings)


def _refuse_table_settings(settings: Settings) -> None:
    if settings.variable is not None:
        raise TrcError("--variable is for MATLAB and .npz files")
    if settings.time_column:
        raise TrcError("--time-column is for text tables and arrays")
