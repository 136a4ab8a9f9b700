# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers for railway track circuits and cab signals.

A measuring tool, not certified safety equipment.
"""

from . import _preflight  # noqa: F401  # First, to explain a broken install.

# isort: split
from . import _native
from ._native import (
    harmonic_detector,
    impulse_estimator,
    interference_source,
    min_selector,
    track_relay,
    windower,
    xi_calculator,
)
from ._native import version as __version__
from .blocks.displays import lamp, record_plot
from .blocks.native import system_receiver, system_source
from .blocks.native import with_system as _with_system
from .blocks.rail_voltage import rail_voltage
from .blocks.record_writer import record_writer
from .blocks.recording_source import recording_source
from .decoding import Decoder, decode
from .errors import TrcError
from .live.block import live_source
from .simulation import simulate
from .sources import Recording, open_recording
from .surveying import Survey, survey

# Blocks with ports of their own. A family needs none: the two system blocks serve it.
alsn_receiver = _with_system(_native.alsn_receiver, "alsn")
alsn_source = _with_system(_native.alsn_source, "alsn")
cdma_paper_receiver = _with_system(_native.cdma_paper_receiver, "cdma")
cdma_receiver = _with_system(_native.cdma_receiver, "cdma")
cdma_source = _with_system(_native.cdma_source, "cdma")
fourier_parameter = _with_system(_native.fourier_parameter, "trc")
receiver = _with_system(_native.receiver, "trc")
track_source = _with_system(_native.track_source, "trc")

__all__ = [
    "Decoder",
    "Recording",
    "Survey",
    "TrcError",
    "__version__",
    "alsn_receiver",
    "alsn_source",
    "cdma_paper_receiver",
    "cdma_receiver",
    "cdma_source",
    "decode",
    "fourier_parameter",
    "harmonic_detector",
    "impulse_estimator",
    "interference_source",
    "lamp",
    "live_source",
    "min_selector",
    "open_recording",
    "rail_voltage",
    "receiver",
    "record_plot",
    "record_writer",
    "recording_source",
    "simulate",
    "survey",
    "system_receiver",
    "system_source",
    "track_relay",
    "track_source",
    "windower",
    "xi_calculator",
]
