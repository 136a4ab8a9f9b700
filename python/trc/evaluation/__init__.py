# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the receivers by simulation: the Python side of `trc evaluate`."""

from .estimates import Estimate
from .results import Result
from .studies import error_rates, relay_failures, relay_times

__all__ = ["Estimate", "Result", "error_rates", "relay_failures", "relay_times"]
