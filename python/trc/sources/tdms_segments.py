# SPDX-License-Identifier: GPL-3.0-or-later
"""What npTDMS's public calls do not tell of a file's segments, or do with them."""

from __future__ import annotations

import copy
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

_INTERLEAVED, _BIG_ENDIAN = 1 << 5, 1 << 6
_LEAD_IN_BYTES = 28
_LONGEST_CHUNK_BYTES = 1 << 22


@dataclass(frozen=True)
class Run:
    """A channel's waveform properties from a row on."""

    first_row: int = 0
    start: np.datetime64 | None = None
    offset_s: float = 0.0
    increment: float | None = None


def segments_end(stream: IO[bytes], size: int) -> int:
    """Where the chain of segments breaks off, as before the zeros of a reserved file's end."""
    position = 0
    while position + _LEAD_IN_BYTES <= size:
        stream.seek(position)
        lead_in = stream.read(_LEAD_IN_BYTES)
        if not lead_in.startswith(b"TDSm"):
            return position
        length = ">Q" if lead_in[4] & _BIG_ENDIAN else "<Q"
        position += _LEAD_IN_BYTES + struct.unpack_from(length, lead_in, 12)[0]
    return min(position, size)


def runs_of(stream: IO[bytes], path: str) -> list[Run]:
    """Each change of a channel's start or rate. npTDMS keeps only the last value of a property."""
    from nptdms.reader import TdmsReader

    runs = [Run()]
    rows = 0

    class Watcher(TdmsReader):  # type: ignore[misc]
        def _update_object_properties(self, stated: Any, *others: Any) -> None:
            nonlocal rows
            run = _updated(runs[-1], dict((stated or {}).get(path, ())))
            if run != runs[-1]:
                if runs[-1].first_row == rows:
                    runs.pop()
                runs.append(replace(run, first_row=rows))
            if path in self.object_metadata:
                rows = self.object_metadata[path].num_values

    stream.seek(0)
    Watcher(stream).read_metadata()
    # A start that is first stated late, or only after the last sample, is that of the whole.
    if len(runs) > 1 and runs[0].start is None and runs[1].start is not None:
        runs[:2] = [replace(runs[1], first_row=0)]
    return [run for run in runs if run.first_row < rows] or runs[:1]


def _updated(run: Run, stated: dict[str, Any]) -> Run:
    if hasattr(stated.get("wf_start_time"), "as_datetime64"):
        run = replace(run, start=stated["wf_start_time"].as_datetime64())
    if isinstance(stated.get("wf_start_offset"), float) and abs(stated["wf_start_offset"]) < 1e12:
        run = replace(run, offset_s=stated["wf_start_offset"])
    if isinstance(stated.get("wf_increment"), float):
        run = replace(run, increment=stated["wf_increment"])
    return run


def split_long_chunks(file: Any) -> None:
    """Have a long chunk read in parts. npTDMS loads one whole, and it may be all of the file."""
    reader = file._reader
    reader._segments = [part for segment in reader._segments for part in _parts(segment)]


def _parts(segment: Any) -> Iterator[Any]:
    """The segment, or the same bytes described as interleaved chunks of one row."""
    objects = [each for each in segment.ordered_objects if each.has_data]
    is_daqmx = any(hasattr(each, "daqmx_metadata") for each in objects)  # a driver's buffer
    chunk_bytes = 0 if is_daqmx else sum(each.data_size for each in objects)
    if chunk_bytes <= _LONGEST_CHUNK_BYTES:
        yield segment
        return
    is_interleaved = segment.toc_mask & _INTERLEAVED
    position = segment.data_position
    for chunk in range(segment.num_chunks):
        short = segment.final_chunk_lengths_override if chunk == segment.num_chunks - 1 else None
        for together in [objects] if is_interleaved else [[each] for each in objects]:
            rows = together[0].number_values if short is None else short.get(together[0].path, 0)
            if all(each.data_type.size for each in together):
                yield _row_by_row(segment, together, position, rows)
                position += rows * sum(each.data_type.size for each in together)
            else:  # strings
                position += sum(each.data_size for each in together)


def _row_by_row(segment: Any, objects: list[Any], position: int, rows: int) -> Any:
    part = copy.copy(segment)
    part.ordered_objects = [copy.copy(each) for each in objects]
    for each in part.ordered_objects:
        each.number_values, each.data_size = 1, each.data_type.size
    part.object_index = {each.path: k for k, each in enumerate(objects)}
    part.toc_mask |= _INTERLEAVED
    part.data_position, part.num_chunks = position, rows
    part.final_chunk_lengths_override = part.chunk_size_cached = part.data_objects_cached = None
    return part
