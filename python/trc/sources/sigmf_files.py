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
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import TrcError
from . import limits
from .holes import Holes
from .inlet import Inlet, pieces_of
from .raw import Framing, read_frames
from .samples import CutOff, Samples, Settings, full_scale_of, missing_blocks
from .start_time import parse_start

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_ARCHIVE_ERRORS = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)
# A computer's clock stamps a capture this loosely, so a smaller jump is no evidence of a hole.
_CLOCK_SLACK_S = 0.1


@dataclass(frozen=True)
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
    except ModuleNotFoundError as error:
        raise TrcError(
            f"SigMF needs the Python package {error.name}; `trc doctor` says how to install it"
        ) from error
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
        raise TrcError(f"its metadata, {meta_path.name}, is missing; or give --raw and --rate")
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
    captures = list(_captures(entries, rate_hz))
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
        center_hz=centers_hz.pop() if is_complex and centers_hz else None,
        start=None
        if entries[0].get("core:sample_start")
        else parse_start(entries[0].get("core:datetime")),
        notes=holes.notes(rate_hz) if rate_hz else [],
    )


def _captures(entries: list[Any], rate_hz: float | None) -> Iterator[_Capture]:
    """Each capture, with the frames that the recorder lost before it."""
    yield _Capture(0, int(entries[0].get("core:header_bytes", 0)), 0)
    for before, entry in pairwise(entries):
        start = int(entry["core:sample_start"])
        held = start - int(before["core:sample_start"])
        if held < 0:
            raise TrcError("its captures are out of order")
        missing = 0
        if "core:global_index" in entry:
            index_before = before.get("core:global_index", before["core:sample_start"])
            missing = int(entry["core:global_index"]) - int(index_before) - held
        elif rate_hz and "core:datetime" in before and "core:datetime" in entry:
            times = [np.datetime64(each["core:datetime"].rstrip("Z")) for each in (before, entry)]
            lost_s = (times[1] - times[0]) / np.timedelta64(1, "s") - held / rate_hz
            missing = round(lost_s * rate_hz) if lost_s > _CLOCK_SLACK_S else 0
        yield _Capture(start, int(entry.get("core:header_bytes", 0)), max(missing, 0))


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
