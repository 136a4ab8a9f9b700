"""Receivers for railway track circuits and cab signals.

A measuring tool, not certified safety equipment.
"""

from ._native import interference_source
from ._native import version as __version__
from .decoding import Decoder, decode
from .errors import TrcError
from .simulation import simulate

__all__ = [
    "Decoder",
    "TrcError",
    "__version__",
    "decode",
    "interference_source",
    "simulate",
]
