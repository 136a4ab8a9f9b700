# SPDX-License-Identifier: GPL-3.0-or-later
"""What the rest of the package needs to know about one kind of signalling system."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal

Keywords = Mapping[str, Any]


@dataclass(frozen=True)
class Column:
    """One record field in the readable table."""

    field: str
    title: str
    width: int
    spec: str = ""  # a format specification; a column without one is text, set to the left


@dataclass(frozen=True)
class Family:
    """A receiver and a generator, with the shape of their records.

    A field that is a function of `Keywords` gets the receiver's, so a definition can decide it.
    """

    name: str
    package: str  # its folder, as `__name__`
    role: Literal["track", "cab"]  # whether it drives a track relay or a cab's lamp
    receiver: Any  # the native classes, built from keywords, as is the `Block` of each
    generator: Any
    make_record: Callable[..., Any]  # from the receiver's fields as keywords
    required: tuple[str, ...]  # receiver settings that have no safe default
    columns: tuple[Column, ...]  # after start and end
    state_field: str  # the field whose changes are events
    code_field: str  # the field that says what was received
    codes: Callable[[Keywords], Sequence[Any]]  # its values, from the most restrictive
    restrictive: Mapping[str, Any]  # the fields that say "stop", for when there is no input
    carriers_hz: Callable[[Keywords], Sequence[float]]  # the nominal ones
    half_band_hz: Callable[[Keywords], float]  # how far the signal reaches beside its carrier
    rms_over_peak: float = field(default=0.5**0.5, kw_only=True)  # of a level: while it is on
    # Turns a definition's `data` into keywords. Receiver and generator each take those they know.
    read_data: Callable[[Mapping[str, Any]], Keywords] = field(default=dict)
    # Whether options that no other such family has choose it, without --system.
    is_implied: bool = True
    meanings: Callable[[Keywords], Mapping[Any, str]] = field(default=lambda _: {})  # of codes
    # Raises if a definition could never work, so that its file is blamed and not a later command.
    check: Callable[[Keywords], None] = field(default=lambda _: None)

    @property
    def lamp_field(self) -> str:
        """The field that a lamp shows: clear or occupied for a track, a colour for a cab."""
        return "state" if self.role == "track" else "aspect"

    def module(self, name: Literal["survey", "evaluation", "report"]) -> Any:
        """The family's part of a higher layer. It loads late, so it may import that layer."""
        return import_module(f"{self.package}.{name}")
