# SPDX-License-Identifier: GPL-3.0-or-later
"""Native blocks that take their defaults and tables from a system's definition."""

from __future__ import annotations

import os
from typing import Any

import pmt

from ..errors import TrcError
from ..systems import System, load_system


def system_receiver(rate: float, system: str | os.PathLike[str] | System, **settings: Any) -> Any:
    """A block that receives any system. The keywords are the options of `trc decode`.

    Each record is a message on `records`, and the tag "record" on output 0. The optional outputs
    have one item a record: 0 the code's rank, where 0 is the most restrictive; 1 the amplitude.
    """
    loaded = load_system(system)
    loaded.require_settings(settings)
    family = loaded.family
    keywords = loaded.keywords_for(family.receiver, {**settings, "rate": rate})
    block = family.receiver.Block(**keywords)
    codes = family.codes(loaded.receiver_keywords(settings))
    block._rank_by(family.code_field, [pmt.to_pmt(code) for code in codes])
    return block


def system_source(rate: float, system: str | os.PathLike[str] | System, **settings: Any) -> Any:
    """A block that sends any system's signal. The keywords are its options of `trc simulate`."""
    loaded = load_system(system)
    generator = loaded.family.generator
    return generator.Block(**loaded.keywords_for(generator, {**settings, "rate": rate}))


def with_system(native: Any, family: str) -> Any:
    """A subclass of one family's own block, with the keyword `system`."""

    def __init__(
        self: Any, rate: float | None = None, *, system: Any = family, **settings: Any
    ) -> None:
        loaded = load_system(system or family)
        if loaded.family.name != family:
            raise TrcError(f"system {loaded.name} is not of the family {family}")
        native.__init__(self, **loaded.keywords_for(native, {"rate": rate, **settings}))

    doc = f"{native.__doc__}\n    system={family!r}: A built-in system or a definition file."
    return type(native.__name__, (native,), {"__init__": __init__, "__doc__": doc})
