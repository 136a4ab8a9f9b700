# SPDX-License-Identifier: GPL-3.0-or-later
"""National Instruments' TDMS files, through npTDMS, which also applies their scaling."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ..errors import TrcError
from . import limits
from .arrays import Variable, listed, samples_of
from .columns import Columns
from .holes import CLOCK_SLACK_S, Stamps, with_holes
from .inlet import Inlet, pieces_of
from .samples import CutOff, Samples, Settings, to_unit_range
from .tdms_segments import Run, runs_of, segments_end, split_long_chunks
from .units import Label, seconds_in, volts_in

SIGNATURES = (b"TDSm", b"TDSh")
# LabVIEW's clock starts in 1904, and a time near that is no date.
_EPOCH = np.datetime64("1904-01-01")
_EARLIEST_START = np.datetime64("1971-01-01")


def open_tdms(inlet: Inlet, settings: Settings) -> Samples:
    import nptdms

    if inlet.head.startswith(b"TDSh"):
        raise TrcError(f"it is only the index of a TDMS file: give {inlet.path.stem}.tdms")
    size = inlet.make_seekable()
    end = segments_end(inlet.stream, size)
    inlet.stream.seek(0)
    if end < size:  # npTDMS would refuse it all
        inlet.stream = inlet.unpack(pieces_of(inlet.stream))
        inlet.stream.truncate(end)
    with _library() as remarks:
        file = nptdms.TdmsFile.open(inlet.stream)
        split_long_chunks(file)
        is_cut_off = file.file_status.incomplete_final_segment
        is_cut_off |= any("incomplete" in remark for remark in remarks)
        every = [channel for group in file.groups() for channel in group.channels()]
        if len(every) > limits.MAX_VARIABLES:
            raise TrcError(f"over the limit of {limits.MAX_VARIABLES:,} variables")
        is_grouped = len({channel.group_name for channel in every}) > 1
        channels = {_name(channel, is_grouped): channel for channel in every if len(channel)}
        chosen = _chosen(channels, settings.variable, is_cut_off)
        rows = max(map(len, chosen.values()))
        variables = [_variable(name, channel, rows, remarks) for name, channel in chosen.items()]
    samples = samples_of("TDMS", variables, replace(settings, variable=None))

    if settings.variable is None and (others := [name for name in channels if name not in chosen]):
        samples.notes.append(
            "channels of another length, rate or type are left out"
            f" (--variable reads a channel or a group): {listed(others)}"
        )
    if short := [name for name, channel in chosen.items() if len(channel) < rows]:
        samples.notes.append(f"these end early, and then read as not a number: {listed(short)}")
    with _library():
        runs = runs_of(inlet.stream, chosen[samples.names[0]].path)
        stamps = [each.read_data(0, 1)[0] for each in chosen.values() if each.dtype.kind == "M"]
    samples.start = _as_start(stamps[0] if stamps else runs[0].start)
    if len(chosen) == samples.channels and samples.rate_hz:  # with no column of times
        samples = with_holes(samples, list(_hole_places(runs, samples.rate_hz)), samples.rate_hz)
    if end < size:
        samples.notes.append(f"the last {size - end} bytes are no TDMS segment: not read")
    if is_cut_off:
        samples.fail_at_end(CutOff("its last segment was never finished"))
    return samples


class _Remarks(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        self.texts.append(record.getMessage())
        return False


@contextmanager
def _library() -> Iterator[list[str]]:
    """Collect what npTDMS would print, and turn its errors, which are of any class, into ours."""
    from nptdms.log import log_manager

    remarks = _Remarks()
    log_manager.console_handler.addFilter(remarks)
    try:
        yield remarks.texts
    except TrcError:
        raise
    except Exception as error:
        raise TrcError(f"the TDMS file is damaged or cut off: {str(error)[:200]}") from error
    finally:
        log_manager.console_handler.removeFilter(remarks)


def _name(channel: Any, is_grouped: bool) -> str:
    name = f"{channel.group_name}/{channel.name}" if is_grouped else channel.name
    return "".join(filter(str.isprintable, name)) or "unnamed"


def _is_time(channel: Any) -> bool:
    return bool(channel.dtype.kind == "M" or _label(channel).is_time)


def _label(channel: Any) -> Label:
    label = Label.parse(channel.name)
    stated = (channel.properties.get(key) for key in ("unit_string", "NI_UnitDescription"))
    return replace(label, unit=str(next(filter(None, stated), label.unit)))


def _rate_hz(channel: Any) -> float | None:
    step = channel.properties.get("wf_increment")
    unit_s = seconds_in(str(channel.properties.get("wf_xunit_string") or "s"))
    if not (unit_s and isinstance(step, int | float) and step > 0):
        return None
    return float(f"{1 / step / unit_s:.12g}")


def _chosen(channels: dict[str, Any], wanted: str | None, is_cut_off: bool) -> dict[str, Any]:
    """The longest channel of numbers, with those that were sampled along with it."""
    numeric = {name: each for name, each in channels.items() if each.dtype.kind in "iufcM"}
    asked = {
        name: each
        for name, each in numeric.items()
        if wanted in (None, name, each.name, each.group_name, f"{each.group_name}/{each.name}")
    }
    signals = [each for each in asked.values() if each.dtype.kind != "M"]
    if not signals and wanted is not None:
        raise TrcError(f"it has no channel or group {wanted!r}, only: {listed(list(numeric))}")
    if not signals:
        detail = "it holds no channel of numbers"
        raise CutOff(detail) if is_cut_off else TrcError(detail)
    lead = max(signals, key=lambda each: (not _is_time(each), len(each)))

    def belongs(name: str, each: Any) -> bool:
        is_in_group = each.group_name == lead.group_name
        if _is_time(each) and each is not lead:
            return is_in_group and len(each) == len(lead)
        # One that a crash left short keeps its place, so that the others keep their numbers.
        is_as_long = 2 * len(each) >= len(lead) if is_in_group else len(each) == len(lead)
        return name in asked and is_as_long and _rate_hz(each) == _rate_hz(lead)

    return {name: each for name, each in numeric.items() if belongs(name, each)}


def _variable(name: str, channel: Any, rows: int, remarks: list[str]) -> Variable:
    label = _label(channel)
    for key, kind in channel.properties.items():  # npTDMS would give the counts as they are
        if key.endswith("_Scale_Type") and f"Unsupported scale type: {kind}" in remarks:
            raise TrcError(f"npTDMS lacks the scale {kind!r} of {name}: export it as CSV")
    is_stamps = channel.dtype.kind == "M"
    origin = channel.read_data(0, 1)[0] if is_stamps else None
    # Integers with a unit are values, and not a converter's words.
    is_plain = is_stamps or (channel.dtype.kind in "iu" and volts_in(label.unit))

    def read(start: int, stop: int) -> np.ndarray:
        with _library():
            held = min(stop, len(channel)) - start
            values = channel.read_data(start, held) if held > 0 else np.empty(0, channel.dtype)
        if is_stamps:
            values = (values - origin) / np.timedelta64(1, "s")
        if is_plain:
            values = values.astype(float)
        if (lacking := min(stop, rows) - start - len(values)) > 0:
            values = np.concatenate([to_unit_range(values), np.full(lacking, np.nan)])
        return np.asarray(values[:, None])

    dtype = np.dtype(float) if is_plain else channel.dtype
    label = Label("time", "s") if is_stamps else label
    return Variable(name, Columns(rows, 1, dtype, read), label, _rate_hz(channel))


def _as_start(stamp: np.datetime64 | None) -> datetime | None:
    moment = stamp.item() if stamp is not None and stamp > _EARLIEST_START else None
    return moment.replace(tzinfo=UTC) if isinstance(moment, datetime) else None


def _hole_places(runs: list[Run], rate_hz: float) -> Iterator[tuple[int, int]]:
    stamps = Stamps(rate_hz)
    for run in runs:
        if run.increment and abs(run.increment / (runs[-1].increment or 1) - 1) > 1e-6:
            raise TrcError("its sample rate changes on the way: export each run to a file")
        start_s = 0 if run.start is None else (run.start - _EPOCH) / np.timedelta64(1, "s")
        if missing := stamps.missing(run.first_row, float(start_s) + run.offset_s, CLOCK_SLACK_S):
            yield run.first_row, missing
