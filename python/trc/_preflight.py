# SPDX-License-Identifier: GPL-3.0-or-later
"""On import, refuses libraries that the compiled part would crash with, or silently misread."""

from __future__ import annotations

import importlib

from trc_doctor.build import gnuradio_conflict, numpy_conflict
from trc_doctor.finding import ADVICE


def _load() -> None:
    try:
        conflict = numpy_conflict(importlib.import_module("numpy").__version__)
        conflict = conflict or gnuradio_conflict(importlib.import_module("gnuradio.gr").version())
        if not conflict:
            importlib.import_module("._native", __package__)
    except ImportError as error:
        raise ImportError(f"gr-trc cannot load: {error}. {ADVICE}") from error
    if conflict:
        raise ImportError(f"{conflict}. {ADVICE}")


_load()
