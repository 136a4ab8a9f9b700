# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive of them.

The samples are read here in order: `sigmf` maps them, or loads a compressed archive whole.
"""

from __future__ import annotations

import hashlib
import json
import lzma
import re
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import TrcError
from . import limits
from .holes import BREAK_FRAMES, CLOCK_SLACK_S, Holes, Stamps, missing_blocks
from .inlet import Inlet, pieces_of
from .raw import Framing, read_frames
from .samples import CutOff, Samples, Settings, Tuning, full_scale_of
from .start_time import parse_start

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_ARCHIVE_ERRORS = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)


@dataclass
class _Capture:
    start: int
    header_bytes: int
    missing_before: int


def is_sigmf(path: Path) -> bool:
    return path.name.lower().endswith((_META, _DATA, *_ARCHIVES))


def open_sigmf(inlet: Inlet, settings: Settings) -> Samples:
    try:
        if inlet.path.name.lower().endswith(_ARCHIVES):
            metadata, data = _open_archive(inlet)
        else:
            metadata, data = _open_pair(inlet)
        return _describe(metadata, data, settings)
    except TrcError:
        raise
    except _ARCHIVE_ERRORS as error:
        raise TrcError(f"the SigMF archive is damaged or cut off: {error}") from error
    except KeyError as error:
        raise TrcError(f"the SigMF metadata lacks {error}") from error
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise TrcError(f"the SigMF metadata is invalid: {error}") from error


def _load_metadata(file: IO[bytes]) -> Any:
    text = file.read(limits.LARGEST_METADATA_BYTES + 1)
    if len(text) > limits.LARGEST_METADATA_BYTES:
        raise TrcError(
            f"the metadata is over the limit of {limits.LARGEST_METADATA_BYTES >> 20} MiB"
        )
    return json.loads(text)


def _open_pair(inlet: Inlet) -> tuple[Any, IO[bytes]]:
    from sigmf.error import SigMFError
    from sigmf.sigmffile import get_dataset_filename_from_metadata

    meta_path = inlet.path.with_suffix(_META)
    if not meta_path.exists():
        raise TrcError(f"its metadata, {meta_path.name}, is missing: put it beside the samples")
    with meta_path.open("rb") as file:
        metadata = _load_metadata(file)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data_path = get_dataset_filename_from_metadata(meta_path, metadata)
    except SigMFError as error:
        raise TrcError(str(error)) from error
    if data_path is None:
        raise TrcError(f"its samples, {meta_path.with_suffix(_DATA).name}, are missing")
    return metadata, inlet.resources.enter_context(Path(data_path).open("rb"))


def _open_archive(inlet: Inlet) -> tuple[Any, IO[bytes]]:
    inlet.make_seekable()
    open_member: Any
    if inlet.head.startswith(b"PK"):
        zipped = inlet.resources.enter_context(zipfile.ZipFile(inlet.stream))
        names, open_member, is_compressed = zipped.namelist(), zipped.open, True
    else:
        tar = inlet.resources.enter_context(tarfile.open(fileobj=inlet.stream))  # noqa: SIM115
        names, open_member = [member.name for member in tar if member.isfile()], tar.extractfile
        is_compressed = inlet.head[257:262] != b"ustar"
    meta_names = [name for name in names if name.endswith(_META)]
    if len(meta_names) != 1:
        raise TrcError(f"the archive holds {len(meta_names)} recordings: unpack it and name one")
    metadata = _load_metadata(open_member(meta_names[0]))
    meta_path = Path(meta_names[0])
    data_name = metadata["global"].get("core:dataset", meta_path.with_suffix(_DATA).name)
    for name in names:
        if Path(name) == meta_path.parent / data_name:
            data = open_member(name)
            return metadata, inlet.unpack(pieces_of(data)) if is_compressed else data
    raise TrcError(f"its samples, {data_name}, are missing from the archive")


def _describe(metadata: Any, data: IO[bytes], settings: Settings) -> Samples:
    from sigmf.sigmffile import dtype_info

    facts = metadata["global"]
    datatype = facts["core:datatype"]
    if not re.fullmatch(r"[rc](f32|f64|[iu](8|16|32))(_[lb]e)?", datatype):
        raise TrcError(f"{datatype!r} is no SigMF datatype")
    sample_type = dtype_info(datatype)
    component, is_complex = sample_type["component_dtype"], sample_type["is_complex"]
    channels = int(facts.get("core:num_channels", 1))
    limits.check_channels(channels)
    framing = Framing.of(component, channels, is_complex)
    rate_hz = float(facts["core:sample_rate"]) if "core:sample_rate" in facts else settings.rate
    if rate_hz is not None:
        limits.check_rate(rate_hz)

    entries = metadata.get("captures") or [{"core:sample_start": 0}]
    centers_hz = {float(entry["core:frequency"]) for entry in entries if "core:frequency" in entry}
    if is_complex and len(centers_hz) > 1:
        raise TrcError("the centre frequency changes between its captures: split the recording")
    captures = _captures(entries, int(facts.get("core:offset", 0)), rate_hz)
    start = None if captures[0].start else parse_start(entries[0].get("core:datetime"))
    captures[0].start = 0  # samples before the first capture are samples still
    holes = Holes()
    for capture in captures:
        if capture.missing_before:
            holes.add(capture.start, capture.missing_before)

    other_bytes = int(facts.get("core:trailing_bytes", 0)) + sum(c.header_bytes for c in captures)
    sample_bytes = max(data.seek(0, 2) - other_bytes, 0)
    data.seek(0)
    checksum = None if other_bytes else facts.get("core:sha512")
    return Samples(
        format=f"SigMF {datatype}",
        rate_hz=rate_hz,
        channels=channels,
        frames=sample_bytes // framing.frame_bytes + holes.frames,
        blocks=_blocks(data, framing, captures, sample_bytes, checksum and checksum.lower()),
        full_scale=full_scale_of(component),
        is_complex=is_complex,
        tuning=Tuning(centers_hz.pop()) if is_complex and centers_hz else None,
        start=start,
        notes=holes.notes(rate_hz) if rate_hz else [],
    )


def _captures(entries: list[Any], offset: int, rate_hz: float | None) -> list[_Capture]:
    """Each capture, with the frames that the recorder lost before it."""
    starts = [int(entry.get("core:sample_start", 0)) for entry in entries]
    if any(later < earlier for earlier, later in pairwise(starts)):
        raise TrcError("its captures are out of order")
    # The standard counts from the start of a stream that may be split over files; some writers
    # count from the start of each file.
    offset = offset if offset <= starts[0] else 0
    stamps = Stamps(rate_hz or 1)
    index_lead = int(entries[0].get("core:global_index", starts[0])) - starts[0]
    counted = 0  # frames that the global index showed to be lost
    captures: list[_Capture] = []
    unplaced: list[_Capture] = []  # since the last capture that said where it lies
    for entry, start in zip(entries, starts, strict=True):
        missing = None
        if "core:global_index" in entry:
            lead = int(entry["core:global_index"]) - start
            missing = BREAK_FRAMES if lead < index_lead else lead - index_lead
            counted, index_lead = counted + missing, lead
        if rate_hz and (stamp := _stamp(entry)):
            late = stamps.missing(start + counted, stamp.timestamp(), CLOCK_SLACK_S)
            if missing is None:  # an index is exact, and a clock is not
                missing, index_lead = late, index_lead + late * (late > BREAK_FRAMES)
        capture = _Capture(start - offset, int(entry.get("core:header_bytes", 0)), missing or 0)
        # The hole may as well lie before any of those, so none is joined to its predecessor.
        for earlier in unplaced[: max(capture.missing_before - 1, 0)]:
            earlier.missing_before += BREAK_FRAMES
            capture.missing_before -= BREAK_FRAMES
        unplaced = [*unplaced[-100:], capture] if missing is None and captures else []
        captures.append(capture)
    return captures


def _stamp(entry: Any) -> datetime | None:
    if "core:datetime" not in entry:
        return None
    stamp = parse_start(entry["core:datetime"])
    if not isinstance(stamp, datetime):
        return None
    return stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)


def _blocks(
    data: IO[bytes], framing: Framing, captures: list[_Capture], size: int, checksum: str | None
) -> Iterator[np.ndarray]:
    digest = hashlib.sha512()

    def decode_and_hash(piece: bytes) -> np.ndarray:
        digest.update(piece)
        return framing.decode(piece)

    used = replace(framing, decode=decode_and_hash) if checksum else framing
    starts = [capture.start * framing.frame_bytes for capture in captures]
    for capture, start, end in zip(captures, starts, [*starts[1:], size], strict=True):
        if start > size:
            raise CutOff(f"it ends before its capture at sample {capture.start}")
        yield from missing_blocks(capture.missing_before, framing.channels)
        data.seek(capture.header_bytes, 1)
        yield from read_frames(data, used, min(end, size) - start)
    if checksum and digest.hexdigest() != checksum:
        raise TrcError("the file is cut off or altered: it does not match its core:sha512")
