# SPDX-License-Identifier: GPL-3.0-or-later
"""When a recording began, where its file says so."""

from __future__ import annotations

import contextlib
import re
import struct
from datetime import datetime, time

Start = datetime | time

_BEXT_DATE = slice(320, 330)
_BEXT_TIME = slice(330, 338)


def parse_start(text: object) -> Start | None:
    """An ISO 8601 date with a time, or a time of day alone. Anything else gives None."""
    if not isinstance(text, str) or ":" not in text:
        return None
    padded = re.sub(r"(^|[T ])(\d:)", r"\g<1>0\2", text.strip())
    for kind in (time, datetime) if padded[2:3] == ":" else (datetime,):
        with contextlib.suppress(ValueError):
            return kind.fromisoformat(padded)
    return None


def start_in_chunks(chunks: dict[bytes, bytes], order: str) -> Start | None:
    """From a broadcast WAV's origination date and time, or from a WAV file's creation date."""
    bext, info = chunks.get(b"bext", b""), chunks.get(b"LIST", b"")
    date, clock = (bext[field].decode("latin-1") for field in (_BEXT_DATE, _BEXT_TIME))
    # The fields may have any separator.
    if start := parse_start(re.sub(r"\D", "-", date) + "T" + re.sub(r"\D", ":", clock)):
        return start
    place = 4
    while place + 8 <= len(info):
        key, size = struct.unpack_from(order + "4sI", info, place)
        place += 8
        if key == b"ICRD":
            return parse_start(info[place : place + size].split(b"\0")[0].decode("latin-1"))
        place += size + size % 2
    return None
