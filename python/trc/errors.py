# SPDX-License-Identifier: GPL-3.0-or-later
"""The error that users are meant to read."""

import math


class TrcError(ValueError):
    """Bad input or a bad setting. The message names the cause."""


def check_positive(setting: str, value: float, unit: str) -> None:
    if not (math.isfinite(value) and value > 0):
        raise TrcError(f"{setting} must be a positive number of {unit}, not {value:g}")
