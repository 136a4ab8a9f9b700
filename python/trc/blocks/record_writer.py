# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that prints records as `trc decode` does."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..errors import TrcError
from ..systems import load_system
from ..writers import FORMATS, TIME_COLUMNS, make_writer
from .lifetime import keep_alive


class record_writer(gr.sync_block):
    """Prints the "record" tags of a receiver's first output, as a table, JSON lines or CSV.

    It reads tags because they stay in step with the stream: a flowgraph may end before its last
    messages are handled.
    """

    def __init__(self, format: str = "table", system: Any = "trc") -> None:
        if format not in FORMATS:
            raise TrcError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
        gr.sync_block.__init__(self, "record_writer", [np.float32], None)
        self._family = load_system(system).family
        self._write = make_writer(format, sys.stdout, (*TIME_COLUMNS, *self._family.columns))
        keep_alive(self)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(input_items[0])
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("record")):
            self._write(vars(self._family.make_record(**pmt.to_python(tag.value))))
        sys.stdout.flush()
        return count
