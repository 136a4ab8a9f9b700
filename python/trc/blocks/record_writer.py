# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that prints records as `trc decode` does."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..errors import TrcError
from ..systems import FAMILIES, load_system
from ..writers import FORMATS, TIME_COLUMNS, Writer, make_writer
from .lifetime import keep_alive

_WORK_DONE = -1


class record_writer(gr.sync_block):
    """Prints the "record" tags of a receiver's first output, as a table, JSON lines or CSV.

    It reads tags because they stay in step with the stream: a flowgraph may end before its last
    messages are handled. Records that are not of `system` are printed as their own family's.
    """

    def __init__(self, format: str = "table", system: Any = "trc") -> None:
        if format not in FORMATS:
            raise TrcError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
        gr.sync_block.__init__(self, "record_writer", [np.float32], None)
        self._families = [load_system(system).family, *FAMILIES.values()]
        self._format, self._stream = format, sys.stdout
        self._writers: dict[str, Writer] = {}
        keep_alive(self)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(input_items[0])
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("record")):
            if not self._print(pmt.to_python(tag.value)):
                # An exception would end this thread alone, and leave the flowgraph waiting.
                gr.logger(self.alias()).error('a tag "record" holds the record of no receiver')
                return _WORK_DONE
        self._stream.flush()
        return count

    def _print(self, fields: Any) -> bool:
        for family in self._families:
            try:
                record = family.make_record(**fields)
            except (TypeError, KeyError):
                continue
            if family.name not in self._writers:
                columns = (*TIME_COLUMNS, *family.columns)
                self._writers[family.name] = make_writer(self._format, self._stream, columns)
            self._writers[family.name](vars(record))
            return True
        return False
