# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives native blocks the `system` keyword."""

from __future__ import annotations

from typing import Any

from ..errors import TrcError
from ..systems import load_system


def with_system(native: Any, family: str) -> Any:
    """A subclass of a block that takes its defaults and tables from a system definition."""

    def __init__(
        self: Any, rate: float | None = None, *, system: Any = family, **settings: Any
    ) -> None:
        loaded = load_system(system or family)
        if loaded.family.name != family:
            raise TrcError(f"system {loaded.name} is not of the family {family}")
        native.__init__(self, **loaded.keywords_for(native, {"rate": rate, **settings}))

    doc = f"{native.__doc__}\n    system={family!r}: A built-in system or a definition file."
    return type(native.__name__, (native,), {"__init__": __init__, "__doc__": doc})
