# SPDX-License-Identifier: GPL-3.0-or-later
"""COMTRADE (IEEE C37.111) of 1991, 1999 and 2013: a pair of files, or one .cff file.

The `comtrade` package reads the configuration. The samples are read by `comtrade_data`, since the
package loads them whole, and fills what a cut-off file lacks with zeros.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import TrcError
from . import limits
from .columns import Columns
from .comtrade_data import Table, looks_like_data, read_table
from .inlet import Inlet
from .resampling import resampled, resampling_ratio
from .samples import CutOff, Samples, Settings
from .text import detect_encoding
from .timed import Axis, lay_on_grid
from .units import base_unit, volts_in

_CHANNEL_COUNTS = re.compile(
    r"[^\r\n]*[\r\n]+ *\d+ *, *(\d{1,6}) *A *, *\d{1,6} *D\b", re.IGNORECASE
)
_SECTION = re.compile(rb"-+ *file type *: *([a-z]+)[^\r\n]*(?:\r\n|\r|\n)", re.IGNORECASE)
_COMPANIONS = (".dat", ".hdr", ".inf")


def is_comtrade(inlet: Inlet) -> bool:
    if _is_combined(inlet.head) or _is_configuration(inlet.head):
        return True
    if inlet.path.suffix.lower() not in _COMPANIONS:
        return False
    if path := _beside(inlet.path, ".cfg"):
        with path.open("rb") as file:
            if _is_configuration(file.read(4096)):
                return True
    if inlet.path.suffix.lower() == ".dat" and looks_like_data(inlet.head):
        raise TrcError(
            "it looks like COMTRADE data, whose scale and rate are in"
            f" {inlet.path.stem}.cfg: put that file beside it (--time-column reads it as a table)"
        )
    return False


def open_comtrade(inlet: Inlet, settings: Settings) -> Samples:
    content, data = _open_parts(inlet)
    configuration, is_dated = _parse(_text(content))
    analog = configuration.analog_channels
    table = read_table(inlet, data, configuration)
    samples = Samples(
        format=f"COMTRADE {configuration.rev_year} {configuration.ft.upper()}",
        rate_hz=None,
        channels=len(analog),
        frames=None,
        blocks=(),
        start=_start(configuration) if is_dated else None,
        names=["".join(filter(str.isprintable, each.name)) for each in analog],
        units=[base_unit(each.uu) for each in analog],
        notes=[*_notes(configuration), *table.notes],
    )
    sizes = np.array([volts_in(each.uu) or 1.0 for each in analog])
    gains, offsets = sizes * np.array([(each.a, each.b) for each in analog]).T

    def read(start: int, stop: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.asarray(table.values(start, stop) * gains + offsets)

    channels = Columns(table.rows, len(analog), np.dtype(float), read)
    sections = list(_sections(configuration, table.rows))
    if all(rate_hz > 0 for rate_hz, _, _ in sections):
        samples = _at_stated_rates(samples, channels, table, sections)
    else:
        samples = lay_on_grid(samples, channels, table.times, settings.rate)
    if table.lacks_rows:
        stated = configuration.sample_rates[-1][1]
        samples.fail_at_end(CutOff(f"it holds {table.rows} of the {stated} samples that it states"))
    return samples


def _text(content: bytes) -> str:
    text = content.decode(detect_encoding(content[:4096]) or "latin-1", "replace")
    return re.sub(r"\r\n?", "\n", text)


def _is_configuration(head: bytes) -> bool:
    return _CHANNEL_COUNTS.match(_text(head)) is not None


def _is_combined(head: bytes) -> bool:
    return _SECTION.search(head[:200]) is not None


def _beside(path: Path, suffix: str) -> Path | None:
    """Recorders write names in either case, and Windows does not mind which."""
    if path.with_suffix(suffix).is_file():
        return path.with_suffix(suffix)
    name = (path.stem + suffix).lower()
    return next((each for each in sorted(path.parent.iterdir()) if each.name.lower() == name), None)


def _open_parts(inlet: Inlet) -> tuple[bytes, IO[bytes]]:
    """The configuration, and a stream at the first byte of the samples."""
    inlet.make_seekable()
    if _is_combined(inlet.head):
        top = inlet.stream.read(limits.LARGEST_METADATA_BYTES)
        parts: dict[bytes, int] = {}
        for mark in _SECTION.finditer(top):
            parts[mark[1].upper()] = mark.end()
            if b"DAT" in parts:
                break
        if b"CFG" not in parts or b"DAT" not in parts:
            raise CutOff("it lacks its CFG or its DAT section")
        inlet.stream.seek(parts[b"DAT"])
        return _SECTION.split(top[parts[b"CFG"] : parts[b"DAT"]], 1)[0], inlet.stream
    path = inlet.path
    data_path = path if path.suffix.lower() == ".dat" else _beside(path, ".dat")
    if data_path is None:
        raise TrcError(
            f"it is a COMTRADE configuration, and its samples, {path.stem}.dat, are missing"
        )
    if not _is_configuration(inlet.head):
        path = _beside(path, ".cfg") or path
    with path.open("rb") as file:
        content = file.read(limits.LARGEST_METADATA_BYTES)
    return content, inlet.resources.enter_context(data_path.open("rb"))


def _parse(text: str) -> tuple[Any, bool]:
    """The configuration, and whether its dates could be read."""
    import comtrade

    counts = _CHANNEL_COUNTS.match(text)
    if counts is None:
        raise TrcError("its COMTRADE configuration does not begin with the numbers of channels")
    if not int(counts[1]):
        raise TrcError("it has only status channels, and no analog one")
    limits.check_channels(int(counts[1]))
    text = _mended(text, int(counts[1]))
    undated = re.sub(r"(?m)^[^,\n]*,(?= *\d+:\d+:\d+\.\d+ *$)", ",", text)
    for attempt in (text, undated):
        configuration = comtrade.Cfg(ignore_warnings=True)
        try:
            configuration.read(attempt)
        except (ValueError, TypeError, IndexError, OverflowError) as error:
            failure = error
        else:
            if configuration.sample_rates:
                return configuration, attempt is text
            failure = ValueError("no rate")
    raise TrcError(f"its COMTRADE configuration is damaged or cut off: {failure}")


def _mended(text: str, analog_count: int) -> str:
    """Fill in what recorders leave out, and the package requires although no sample needs it."""
    first, counts, *lines = text.split("\n")
    year = re.search(r", *(199[19]|2001|2013)[ ,]*$", first)
    for k, line in enumerate(lines[:analog_count]):
        cells = line.split(",")
        lines[k] = ",".join([*cells[:6], *(cell.strip() or "0" for cell in cells[6:])])
    text = "\n".join([f",,{year[1]}" if year else ",", counts.rstrip(" ,"), *lines])
    text = re.sub(r"(?m)(, *\d+:\d+:\d+) *$", r"\1.0", text)
    # After the type of data and the factor of the times come only the time zone and its quality.
    return re.sub(r"(?ims)^( *(?:ASCII|BINARY|BINARY32|FLOAT32) *\n[^\n]*).*", r"\1", text)


def _start(configuration: Any) -> datetime | None:
    start: datetime = configuration.start_timestamp
    if start.year == 1:  # no date
        return None
    century = 0 if start.year > 99 else 1900 if start.year >= 70 else 2000
    return start.replace(year=century + start.year)


def _notes(configuration: Any) -> Iterator[str]:
    if configuration.status_count:
        yield f"its {configuration.status_count} status channel(s) are not read"
    ratios = [
        f"channel {number} by {each.primary / each.secondary:.6g}"
        for number, each in enumerate(configuration.analog_channels, 1)
        if each.pors.upper() == "S" and 0 < each.secondary != each.primary > 0
    ]
    if ratios:
        yield f"the values are secondary ones; for primary ones, --scale {', '.join(ratios)}"


def _sections(configuration: Any, rows: int) -> Iterator[tuple[float, int, int]]:
    """Each stretch of one rate, as the rate and its rows from and to."""
    rates = configuration.sample_rates
    start = 0
    for (rate_hz, end), (next_hz, _) in zip(rates, [*rates[1:], (None, 0)], strict=True):
        stop = rows if next_hz is None else min(end, rows)
        if next_hz != rate_hz and stop > start:
            yield rate_hz, start, stop
            start = stop


def _at_stated_rates(
    samples: Samples, channels: Columns, table: Table, sections: list[tuple[float, int, int]]
) -> Samples:
    for rate_hz, _, _ in sections:
        limits.check_rate(rate_hz, "its sample rate of")
    highest_hz = max(rate_hz for rate_hz, _, _ in sections)
    parts: list[tuple[Samples, Fraction]] = []
    frames = 0
    for rate_hz, start, stop in sections:
        part = _section(replace(samples, rate_hz=rate_hz), channels, table, start, stop)
        try:
            ratio = resampling_ratio(rate_hz, highest_hz)
        except TrcError as error:
            raise TrcError(
                f"its rates of {rate_hz:.9g} and {highest_hz:.9g} Hz are too far apart to be joined"
            ) from error
        begins = f"in the part from {frames / highest_hz:.6g} s, " if start else ""
        samples.notes += [begins + note for note in part.notes]
        if ratio != 1:
            samples.notes.append(
                f"the part from {frames / highest_hz:.6g} s has {rate_hz:.9g} Hz and so nothing"
                f" above {rate_hz / 2:.9g} Hz: resampled to {highest_hz:.9g} Hz"
            )
        parts.append((part, ratio))
        frames += -(-(part.frames or 0) * ratio.numerator // ratio.denominator)

    def blocks() -> Iterator[np.ndarray]:
        for part, ratio in parts:
            yield from part.blocks if ratio == 1 else resampled(part.blocks, ratio)

    return replace(samples, rate_hz=highest_hz, frames=frames, blocks=blocks())


def _section(samples: Samples, channels: Columns, table: Table, start: int, stop: int) -> Samples:
    """The stated rate holds. The times, or else the samples' numbers, only show the holes."""

    def within(read: Any) -> Any:
        return lambda first, last: read(start + first, min(start + last, stop))

    channels = replace(channels, rows=stop - start, read=within(channels.read))
    for axis in (table.times, Axis(table.numbers, is_index=True)):
        try:
            laid = lay_on_grid(
                replace(samples, notes=[]), channels, replace(axis, read=within(axis.read)), None
            )
        except TrcError:  # recorders leave them blank, or let them run over
            continue
        else:
            is_borne_out = abs((laid.rate_hz or 0) / (samples.rate_hz or 1) - 1) < 0.01
            if is_borne_out and (axis.is_index or laid.frames != channels.rows):
                return replace(laid, rate_hz=samples.rate_hz)
    notes = ["its samples are not numbered in order, so a hole could go unseen"]
    return lay_on_grid(replace(samples, notes=notes), channels, None, None)
