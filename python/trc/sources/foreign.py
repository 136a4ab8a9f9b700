# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are known and not read: what each is, and what to do with it."""

from __future__ import annotations

import re

from ..errors import TrcError

_EXPORT = "in an instrument's own format: export it as CSV"
_BY_CONTENT = {
    rb"PK\x03\x04": "a ZIP archive or a spreadsheet: unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet or another office file: save the sheet as CSV",
    rb"\x1f\x8b\x08": "compressed with gzip: unpack it, or pipe it in through zcat",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar": "packed: unpack it",
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]\0|\xff\xd8\xff\xe1..Exif|GIF8[79]a|BM....\0{4}..\0\0"
    rb"|RIFF....WEBP": "a picture: export the waveform as CSV",
    rb"%PDF-": "a PDF document: export the waveform as CSV",
    rb"\x7fELF|MZ.{76}This program": "a program",
    rb"SQLite format 3|PAR1\x15": "a database or an Audacity project: export it as CSV or WAV",
    rb"MDF {5}|UnFinMF ": "an ASAM MDF file: export it as CSV or MATLAB",
    rb"..:WFM#00|:?WFMP(?:RE)?:": f"a Tektronix waveform, {_EXPORT}",
    rb".{0,32}WAVEDESC": f"a LeCroy waveform, {_EXPORT}",
    rb"(?:AG|RG)\d\d..[\0-\x7f]\0.\0\0\0": f"a Keysight or Rigol waveform, {_EXPORT}",
    rb"\x09\x07\x02\0.{1,200}rx_rate": "from GNU Radio's File Meta Sink, with headers among the"
    " samples: play it through a File Meta Source into a File Sink",
}
_BY_SUFFIX = dict.fromkeys(
    (".wfm", ".trc", ".isf", ".psdata", ".wdf", ".wvf", ".d7d", ".dxd", ".gbd", ".wdq", ".mem"),
    _EXPORT,
)
_BY_SUFFIX[".sdriq"] = "in SDRangel's own format: record or convert it as WAV or SigMF"


def refuse_by_content(head: bytes) -> None:
    for pattern, what in _BY_CONTENT.items():
        if re.match(pattern, head, re.DOTALL):
            raise TrcError(f"it is {what}")


def refuse_by_suffix(suffix: str) -> None:
    if suffix in _BY_SUFFIX:
        raise TrcError(f"it is {_BY_SUFFIX[suffix]}")
