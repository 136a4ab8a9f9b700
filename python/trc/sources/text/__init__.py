# SPDX-License-Identifier: GPL-3.0-or-later
"""One reader for the text tables of oscilloscopes, data loggers and simulators.

`lines` decodes, `cells` and `clock` read values, `dialect` finds the separator, `layout` finds the
table, `header` reads what stands around it, and `reader` turns its rows into samples.
"""

from .lines import detect_encoding
from .reader import open_text

__all__ = ["detect_encoding", "open_text"]
