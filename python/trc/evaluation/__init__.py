# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the receivers by simulation: the Python side of `trc evaluate`."""

from .estimates import Estimate
from .results import Result
from .studies import availability, error_rates, relay_failures, relay_times, worst_cases

__all__ = [
    "Estimate",
    "Result",
    "availability",
    "error_rates",
    "relay_failures",
    "relay_times",
    "worst_cases",
]
