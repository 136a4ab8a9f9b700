# SPDX-License-Identifier: GPL-3.0-or-later
"""The pages of an Ogg file (RFC 3533).

libsndfile reads only the first of several streams, and closes up a page that is lost or damaged.
"""

from __future__ import annotations

import struct
import zlib
from typing import IO

_HEADER = struct.Struct("<4sxB8xIIIB")
_CHECKSUM = slice(22, 26)
_LAST_PAGE = 4
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def outline(stream: IO[bytes]) -> tuple[bool, bool]:
    """Whether the file is one stream with no page lost or damaged, and whether it has its end."""
    last = None
    is_plain, flags = True, 0
    while len(page := bytearray(stream.read(_HEADER.size))) == _HEADER.size:
        mark, next_flags, serial, number, checksum, parts = _HEADER.unpack(page)
        if mark != b"OggS":  # a tag after the end, or damage that hides where the end is
            is_plain, flags = is_plain and bool(flags & _LAST_PAGE), _LAST_PAGE
            break
        lengths = stream.read(parts)
        page += lengths + stream.read(sum(lengths))
        if len(page) < _HEADER.size + parts + sum(lengths):
            flags = 0
            break
        page[_CHECKSUM] = bytes(4)
        is_plain &= last in (None, (serial, number - 1)) and checksum == _crc(page)
        last, flags = (serial, number), next_flags
    stream.seek(0)
    return is_plain, bool(flags & _LAST_PAGE)


def _crc(page: bytearray) -> int:
    """Ogg's CRC is zlib's with the bits mirrored, and with no inversion before or after."""
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED), "big")
