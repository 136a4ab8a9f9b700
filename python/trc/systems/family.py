# SPDX-License-Identifier: GPL-3.0-or-later
"""What the rest of the package needs to know about one kind of signalling system."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Column:
    """One record field in the readable table."""

    field: str
    title: str
    width: int
    spec: str = ""  # a format specification; a column without one is text, set to the left


@dataclass(frozen=True)
class Family:
    """A receiver and a generator, with the shape of their records."""

    name: str
    receiver: Any  # the native classes, built from keywords
    generator: Any
    make_record: Callable[..., Any]  # from the receiver's fields as keywords
    required: tuple[str, ...]  # receiver settings that have no safe default
    columns: tuple[Column, ...]  # after start and end
    state_field: str  # the field whose changes are events
    restrictive: Mapping[str, Any]  # the fields that say "stop", for when there is no input
    # Turns a definition's `data` into keywords. Receiver and generator each take those they know.
    read_data: Callable[[Mapping[str, Any]], Mapping[str, Any]] = field(default=dict)
