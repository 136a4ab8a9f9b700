# SPDX-License-Identifier: GPL-3.0-or-later
"""Signalling systems: YAML definitions, each of a family that has code."""

from .definition import System, built_in_systems, load_system, system_names
from .family import Column, Family
from .registry import FAMILIES

__all__ = [
    "FAMILIES",
    "Column",
    "Family",
    "System",
    "built_in_systems",
    "load_system",
    "system_names",
]
