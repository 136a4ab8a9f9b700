# SPDX-License-Identifier: GPL-3.0-or-later
"""CDMA cab signalling: its records, its table of commands and the choice of receiver."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ... import _native
from ...errors import TrcError
from ..family import Column, Family


@dataclass(frozen=True)
class CdmaTone:
    """A line that was fitted out."""

    frequency_hz: float
    amplitude_v: float


@dataclass(frozen=True)
class _Reading:
    start: float
    end: float
    command: int | None
    aspect: str
    freight_kmh: int | None
    passenger_kmh: int | None
    high_speed_kmh: int | None
    reason: str | None
    amplitude: float
    margin_db: float | None
    row: int | None
    bits: str | None


@dataclass(frozen=True)
class CdmaRecord(_Reading):
    """One window. With no `command` the block section is occupied, and `reason` says why."""

    margin_nats: float | None
    carrier_hz: float | None
    noise_v: float | None
    has_impulse: bool
    tones: list[CdmaTone]


@dataclass(frozen=True)
class CdmaPaperRecord(_Reading):
    """One word, as the paper's receiver reads it, with its integrator's output at each chip."""

    margin_chips: float
    integrator_chips: list[float]


def _make_record(**fields: Any) -> CdmaRecord | CdmaPaperRecord:
    if "integrator_chips" in fields:
        return CdmaPaperRecord(**fields)
    fields["tones"] = [CdmaTone(**tone) for tone in fields["tones"]]
    return CdmaRecord(**fields)


class _Receiver:
    """Either native receiver, as the setting `receiver` chooses."""

    _NATIVES: Mapping[str, Any] = {
        "joint": _native.CdmaReceiver,
        "paper": _native.CdmaPaperReceiver,
    }

    def __init__(self, receiver: str = "auto", **settings: Any) -> None:
        self._name = self._chosen(receiver, settings)
        self._native = self._NATIVES[self._name](**settings)
        self.push = self._native.push
        self.window_s = self._native.window_s

    @classmethod
    def _chosen(cls, receiver: str, settings: Mapping[str, Any]) -> str:
        receiver = "joint" if receiver == "auto" else receiver
        if receiver not in cls._NATIVES:
            raise TrcError(f"receiver must be auto, joint or paper, not {receiver!r}")
        if foreign := set(settings) & (_names(cls) - _names(cls._NATIVES[receiver])):
            raise TrcError(f"{min(foreign)} is no setting of the {receiver} receiver")
        return receiver

    @classmethod
    def Block(cls, receiver: str = "auto", **settings: Any) -> Any:
        name = cls._chosen(receiver, settings)
        native: Any = cls._NATIVES[name].Block

        class Block(native):
            def configure(self, receiver: str | None = None, **changes: Any) -> None:
                if cls._chosen(receiver or name, changes) != name:
                    raise TrcError(f"this block stays the {name} receiver: make a new one")
                super().configure(**changes)

        return Block(**settings)

    @classmethod
    def describe(cls) -> list[tuple[str, Any, str]]:
        rows = {row[0]: row for native in cls._NATIVES.values() for row in native.describe()}
        choice = "auto or joint, which fit the interference too; or paper, the paper's Fig. 2."
        return [("receiver", "auto", choice), *rows.values()]

    def settings(self) -> dict[str, Any]:
        return {"receiver": self._name, **self._native.settings()}


def _names(native: Any) -> set[str]:
    return {name for name, _, _ in native.describe()}


def _read_command(number: int, entry: Any) -> tuple[Any, ...]:
    keys = {"row", "bits", "aspect"}
    if not isinstance(entry, dict) or set(entry) - {"speeds_kmh"} != keys:
        raise TrcError(f"command {number} must have row, bits and aspect, and may have speeds_kmh")
    if type(entry["row"]) is not int or not 0 <= entry["row"] < 16:
        raise TrcError(f"the row of command {number} must be a whole number from 0 to 15")
    if not isinstance(entry["bits"], str):
        raise TrcError(f'the bits of command {number} must stand in quotes, such as "0011"')
    if not isinstance(entry["aspect"], str):
        raise TrcError(f"the aspect of command {number} must be a text")
    speeds = entry.get("speeds_kmh")
    if speeds is not None and not (
        isinstance(speeds, list)
        and len(speeds) == 3
        and all(type(speed) is int and 0 <= speed <= 1000 for speed in speeds)
    ):
        raise TrcError(f"speeds_kmh of command {number} must be three whole numbers up to 1000")
    return (entry["row"], entry["bits"], entry["aspect"], *(speeds or [None] * 3))


def _read_data(data: Mapping[str, Any]) -> dict[str, Any]:
    table = data.get("commands")
    if set(data) != {"commands"} or not isinstance(table, dict):
        raise TrcError("data must hold only commands: a mapping from numbers to words")
    numbers = range(1, len(table) + 1)
    if set(table) != set(numbers):
        raise TrcError("commands must be numbered from 1, with none left out")
    commands = [_read_command(number, table[number]) for number in numbers]
    _native.CdmaGenerator(commands=commands)  # Refuses words that cannot be told apart.
    return {"commands": commands}


_RESTRICTIVE = {
    "command": None,
    "aspect": "red",
    "freight_kmh": 0,
    "passenger_kmh": 0,
    "high_speed_kmh": 0,
}

FAMILY = Family(
    name="cdma",
    package=__name__,
    role="cab",
    receiver=_Receiver,
    generator=_native.CdmaGenerator,
    make_record=_make_record,
    required=("level",),
    columns=(
        Column("command", "command", 7, "d"),
        Column("aspect", "aspect", 10),
        Column("freight_kmh", "freight", 7, "d"),
        Column("passenger_kmh", "passenger", 9, "d"),
        Column("high_speed_kmh", "high-speed", 10, "d"),
        Column("amplitude", "signal V", 9, ".4g"),
        Column("margin_db", "margin dB", 9, ".1f"),
        Column("reason", "reason", 15),
    ),
    state_field="command",
    code_field="command",
    # In the paper's table, no command allows less than the one before it.
    codes=lambda keywords: (None, *range(1, len(keywords["commands"]) + 1)),
    restrictive=_RESTRICTIVE,
    carriers_hz=lambda _: (275.0,),
    half_band_hz=lambda _: 120.0,  # half the chip rate
    read_data=_read_data,
)
