# SPDX-License-Identifier: GPL-3.0-or-later
"""What a recording holds, found without being told."""

from .results import Signal, Survey
from .surveyor import Search, survey, survey_channels

__all__ = ["Search", "Signal", "Survey", "survey", "survey_channels"]
