"""What a recording holds, found without being told."""

from .results import Signal, Survey
from .surveyor import Search, Surveyor, survey

__all__ = ["Search", "Signal", "Survey", "Surveyor", "survey"]
