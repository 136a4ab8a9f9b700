# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a recording's format from its first bytes, and hands it to that format's reader."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from trc_doctor.libraries import missing_package

from ..errors import TrcError
from . import foreign, media, raw, sound, wav
from .inlet import STANDARD_INPUT, Inlet
from .recording import Recording, as_rail_voltage, errors_named
from .samples import Samples, Settings
from .sdr import as_tuned
from .wav_header import is_wav

_HEADED_SUFFIXES = (".wav", ".flac", ".ogg", ".opus", ".aiff", ".tdms")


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
        center: the rail frequency in Hz at the centre of a complex recording. It makes two
            real channels I and Q.
        raw: the sample type of a file without a header, such as "float32" or "int16".
        raw_channels: how many channels such a file interleaves.
        variable: the array to read from a MATLAB or .npz file, the channel or group of a TDMS
            file, or the number of a video's sound track.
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
            raise TrcError(missing_package(error.name or "")) from error
        if settings.raw_channels not in (None, samples.channels):
            raise TrcError(f"--raw-channels is for raw samples, and this is {samples.format}")
        samples = as_tuned(samples, Path(path).stem, settings.center)
        if settings.center is not None and not samples.is_complex:
            raise TrcError(
                "--center is for complex samples or for two channels that are I and Q,"
                f" and this has {samples.channels} real channel(s)"
            )
        yield name, samples, resources


def _read(inlet: Inlet, settings: Settings) -> Samples:
    # The rarer readers are imported on demand, to keep the command quick to start.
    head, suffix = inlet.head, inlet.path.suffix.lower()
    if not head:
        raise TrcError("it is empty")
    if is_wav(head):
        if settings.raw:
            raise TrcError("--raw is for samples without a header, and this is a WAV file")
        _refuse_table_settings(settings)
        return wav.open_wav(inlet)
    if settings.raw or raw.type_in_name(inlet.path):
        _refuse_table_settings(settings)
        return raw.open_raw(inlet, settings)

    from . import comtrade_files, matlab, numpy_files, sigmf_files, tdms, text

    if head.startswith(numpy_files.SIGNATURE) or suffix == ".npz":
        return numpy_files.open_numpy(inlet, settings)
    if head.startswith(tdms.SIGNATURES):
        return tdms.open_tdms(inlet, settings)
    encoding = text.detect_encoding(head)
    if matlab.has_signature(head) or (suffix == ".mat" and not encoding):
        return matlab.open_matlab(inlet, settings)
    if sigmf_files.is_sigmf(inlet.path):
        _refuse_table_settings(settings)
        return sigmf_files.open_sigmf(inlet, settings)
    is_table = suffix == ".dat" and settings.time_column is not None
    if not is_table and comtrade_files.is_comtrade(inlet):
        _refuse_table_settings(settings)
        return comtrade_files.open_comtrade(inlet, settings)
    if media.has_media_signature(head):
        return _read_media(inlet, settings)
    foreign.refuse_by_content(head)
    if encoding and not sound.has_sound_signature(head):
        return text.open_text(inlet, settings, encoding)
    return _read_binary(inlet, settings)


def _read_media(inlet: Inlet, settings: Settings) -> Samples:
    _refuse_table_settings(replace(settings, variable=None))
    return media.open_media(inlet, settings.variable)


def _read_binary(inlet: Inlet, settings: Settings) -> Samples:
    head, suffix = inlet.head, inlet.path.suffix.lower()
    _refuse_table_settings(settings)
    if sound.has_sound_signature(head):
        return sound.open_sound(inlet)
    may_be_floats = raw.looks_like_float32(head)
    if suffix in media.SUFFIXES or (not may_be_floats and media.is_bare_stream(head)):
        return media.open_media(inlet)
    foreign.refuse_by_suffix(suffix)
    # libsndfile takes some raw floats for a format without a signature, and a pipe may never end.
    must_have_header = suffix in _HEADED_SUFFIXES
    if inlet.size is not None and (must_have_header or not may_be_floats):
        try:
            return sound.open_with_libsndfile(inlet)
        except sound.UnknownSound:
            if must_have_header:
                raise TrcError(
                    f"it does not begin as a {suffix} file does: it is damaged"
                ) from None
    return raw.open_raw(inlet, settings)


def _refuse_table_settings(settings: Settings) -> None:
    if settings.variable is not None:
        raise TrcError("--variable is for MATLAB, .npz and TDMS files, and for sound tracks")
    if settings.time_column:
        raise TrcError("--time-column is for text tables and arrays")
