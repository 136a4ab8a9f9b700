# SPDX-License-Identifier: GPL-3.0-or-later
"""What the families have in common whose codes stand in a definition's table."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .family import Column, Family, Keywords
from .faults import DefinitionError

# The code, its meaning, its aspect, and its only carrier in Hz or 0.
Code = tuple[str, str, str, float]

_ENTRY_KEYS = ("code", "meaning", "aspect", "carrier")
_CHECKING_RATE_HZ = 48_000


@dataclass(frozen=True)
class CodedRecord:
    """One reading. docs/codes.md explains each field."""

    start: float
    end: float
    code: str | None
    meaning: str | None
    indication: str | None
    aspect: str
    reason: str | None
    nearest_code: str | None
    amplitude: float | None
    carrier_hz: float | None
    modulation_hz: float | None
    duty: float | None
    margin_nats: float | None
    noise_v: float | None
    line_hz: float | None
    line_v: float | None
    impulses: int


def read_tables(
    data: Mapping[str, Any], keys: Sequence[str], spell: Callable[[str], str] = str
) -> dict[str, Any]:
    """`keys` are those that the family has. `spell` gives a code as its records show it."""
    if unknown := [key for key in data if key not in keys]:
        raise DefinitionError(
            f"data may hold {', '.join(keys)}, not {unknown[0]!r}", "data", unknown[0]
        )
    tables: dict[str, Any] = {}
    for key in (key for key in keys if key != "codes"):
        values = tables[key] = data.get(key, [])
        if not isinstance(values, list) or any(type(x) not in (int, float) for x in values):
            raise DefinitionError(f"{key} must be a list of numbers", "data", key)
    entries = data.get("codes", [])
    if not isinstance(entries, list):
        raise DefinitionError("codes must be a list, from the most restrictive", "data", "codes")
    carriers_hz = tables.get("carriers", [])
    return tables | {
        "codes": [_code(entry, place, spell, carriers_hz) for place, entry in enumerate(entries)]
    }


def _code(entry: Any, place: int, spell: Callable[[str], str], carriers_hz: list[float]) -> Code:
    def refuse(cause: str, *keys: str) -> DefinitionError:
        return DefinitionError(cause, "data", "codes", place, *keys)

    if not isinstance(entry, dict):
        entry = {"code": entry}
    for key, value in entry.items():
        if key not in _ENTRY_KEYS:
            raise refuse(
                f"a code may have {', '.join(_ENTRY_KEYS)}, not {key!r};"
                " a text with a comma needs quotes",
                key,
            )
        if type(value) not in (str, int, float):
            raise refuse(f"{key} must be a text or a number, not {value!r}; try quotes", key)
    if "code" not in entry:
        raise refuse("this entry lacks its code")
    if "carrier" in entry and entry["carrier"] not in carriers_hz:
        raise refuse(f"carrier {entry['carrier']} is not among the carriers", "carrier")
    meaning, aspect = (str(entry.get(key, "")) for key in ("meaning", "aspect"))
    code = spell(str(entry["code"]).replace(" ", ""))
    return (code, meaning, aspect, float(entry.get("carrier", 0)))


def codes_in_use(keywords: Keywords) -> list[Code]:
    """Without those that only the other carriers have."""
    carriers_hz = keywords.get("carriers") or [0]
    carrier_hz = keywords.get("carrier") or carriers_hz[0]
    nearest_hz = min(carriers_hz, key=lambda hertz: abs(hertz - carrier_hz))
    return [code for code in keywords["codes"] if code[3] in (0, nearest_hz)]


def coded_family(
    *, receiver: Any, generator: Any, columns: Sequence[Column] = (), **fields: Any
) -> Family:
    """A cab signal on a carrier of the user's choice, unless `fields` say otherwise."""

    def check(keywords: Keywords) -> None:
        # Its own rate may be too low for a carrier that the user never chooses.
        keywords = {**keywords, "rate": max(keywords["rate"], _CHECKING_RATE_HZ)}
        choices_hz = [] if keywords.get("carrier") else keywords.get("carriers", [])
        for tuning in [{"carrier": hertz} for hertz in choices_hz] or [{}]:
            receiver(**keywords | tuning)

    usual: dict[str, Any] = {
        "role": "cab",
        "required": ("carrier", "level"),
        "state_field": "indication",
        "code_field": "code",
        "codes": lambda keywords: (None, *(code[0] for code in codes_in_use(keywords))),
        "meanings": lambda keywords: {code[0]: code[1] for code in codes_in_use(keywords)},
        "restrictive": {"code": None, "indication": None, "aspect": "red"},
        "carriers_hz": lambda keywords: keywords["carriers"] or [keywords["carrier"]],
        "check": check,
        "is_implied": False,  # The options that it shares with an older family still choose that.
    }
    all_columns = (
        Column("code", "code", 7),
        Column("indication", "indication", 10),
        Column("amplitude", "signal V", 9, ".4g"),
        Column("carrier_hz", "carrier Hz", 10, ".2f"),
        *columns,
        Column("reason", "reason", 16),
        Column("meaning", "meaning", 7),
    )
    return Family(receiver=receiver, generator=generator, columns=all_columns, **usual | fields)
