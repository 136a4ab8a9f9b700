# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes to lines of text, in whichever encoding the instrument or a spreadsheet chose."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from ...errors import TrcError
from .. import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
_PADDING = re.compile(r"[\x00\x1a\ufeff\u200b]+|\x1b\[[0-9;]*m")
_BATCH_CHARS = 1 << 17


def detect_encoding(head: bytes) -> str | None:
    """The encoding of a file that begins with these bytes, or None if it is no text."""
    marked = [encoding for mark, encoding in _MARKS if head.startswith(mark)]
    for encoding in marked[:1] or [_narrow_encoding(head), "utf-16-le", "utf-16-be"]:
        text = head.decode(encoding, "replace").rstrip("\0")
        is_wide = encoding.startswith(("utf-16", "utf-32"))
        # Any bytes make some wide characters, and a table has plenty of plain ones.
        min_plain = max(len(text) / 2, 1) if is_wide else 1
        plain = len(re.findall(r"[ -~\t\r\n]", text))
        is_padded = not is_wide and head.endswith(b"\0") and not re.search(r"[\r\n]", text)
        if plain >= min_plain and len(_CONTROL.findall(text)) <= len(text) / 50 and not is_padded:
            return encoding
    return None


def _narrow_encoding(head: bytes) -> str:
    """Only labels depend on this choice: digits are the same in all three."""
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    broken = text.count("\ufffd")
    if broken <= sum(not character.isascii() for character in text) - broken:
        return "utf-8"
    # Cyrillic words are high bytes throughout; Western ones have them among plain letters.
    among_plain = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", head))
    return "cp1251" if len(re.findall(rb"[\xc0-\xff]", head)) > 2 * among_plain else "cp1252"


class Lines:
    """A file's lines, in batches of bounded size. `is_unended` tells of a last one with no end."""

    def __init__(self, stream: IO[bytes], encoding: str, offset: int = 0) -> None:
        self._offset = offset
        self._stream = stream
        self._encoding = encoding
        self.is_unended = False

    def batches(self) -> Iterator[list[str]]:
        self._stream.seek(self._offset)
        bytes_decoder = codecs.getincrementaldecoder(self._encoding)("replace")
        decoder = io.IncrementalNewlineDecoder(bytes_decoder, translate=True)
        self.is_unended = False
        rest = ""
        done = 0
        while True:
            data = self._stream.read(_BATCH_CHARS)
            text = rest + decoder.decode(data, final=not data)
            if any(mark in text for mark in "\x00\x1a\ufeff\u200b\x1b"):
                text = _PADDING.sub("", text)
            lines = text.split("\n")
            if len(longest := max(lines, key=len)) > limits.LONGEST_LINE_CHARS:
                raise TrcError(
                    f"line {done + lines.index(longest) + 1} is over the limit of"
                    f" {limits.LONGEST_LINE_CHARS:,} characters: a table has a row for each sample"
                )
            rest = lines.pop()
            done += len(lines)
            yield lines
            if not data:
                break
        if rest.strip():
            self.is_unended = True
            yield [rest]
