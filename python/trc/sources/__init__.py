# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of any format, read as a stream of samples in volts."""

from .formats import open_recording
from .recording import Recording

__all__ = ["Recording", "open_recording"]
