# SPDX-License-Identifier: GPL-3.0-or-later
"""Which input of a sound server this process records from.

A server offers ALSA any rate and any number of channels. And when an input goes, it hands the
stream to another without a word, so that an occupied track could read clear.
"""

from __future__ import annotations

import json
import os
import secrets
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from ..errors import TrcError
from .devices import AUDIO_RATE_HZ
from .libpulse import NO_INDEX, Connection, Source, Stream

_MARK = "trc.stream"
_TOKEN = "t" + secrets.token_hex(8)
# PipeWire heeds these, and PulseAudio does not.
_PROPERTIES = f"{_MARK}={_TOKEN} node.dont-reconnect=true stream.dont-remix=true"
_ANSWER_S = 10
_CORE = 0  # the object that describes PipeWire itself


@dataclass(frozen=True)
class ServerInput:
    name: str
    identity: object  # differs for any other input, also for a new one of the same name
    rate_hz: int
    # For each of its channels, the channel of our stream that carries it alone, if any does.
    columns: tuple[int | None, ...]


class Server(Protocol):
    moves_streams: bool  # whether it may do so although it was asked not to

    def our_input(self) -> ServerInput | None: ...


def mark_streams() -> None:
    """Tag the streams that this process will open, and ask that they stay where they are."""
    os.environ["PULSE_PROP"] = f"{os.environ.get('PULSE_PROP', '')} {_PROPERTIES}".strip()
    given = os.environ.get("PIPEWIRE_PROPS", "").strip().removeprefix("{").removesuffix("}")
    os.environ["PIPEWIRE_PROPS"] = f"{{ {given} {_PROPERTIES} }}"


def pin_streams(source: ServerInput) -> None:
    """ALSA's plugins may make a new stream at each restart. It shall have this input."""
    os.environ["PULSE_SOURCE"] = os.environ["PIPEWIRE_NODE"] = source.name


def server_behind(alsa_plugins: str) -> Server | None:
    if "PulseAudio" in alsa_plugins:
        return _PulseAudio()
    return _PipeWire() if "PipeWire" in alsa_plugins else None


class _PulseAudio:
    """Or PipeWire in its place."""

    moves_streams = True

    def __init__(self) -> None:
        self._connection = Connection()

    def our_input(self) -> ServerInput | None:
        streams = self._connection.streams(_MARK)
        stream = next((each for each in streams if each.mark == _TOKEN.encode()), None)
        source = None if stream is None else self._connection.source(stream.source)
        if stream is None or source is None:
            return None
        ours, theirs = stream.positions, source.positions
        columns: list[int | None] = [None] * len(theirs)
        if sorted(ours) == sorted(theirs):
            columns = [ours.index(position) for position in theirs]
        elif len(ours) == len(theirs):
            is_in_order = stream.is_pipewire and not set(ours) & set(theirs)
            if is_in_order or len(ours) == 1:
                columns = list(range(len(ours)))
        identity = (stream.source, source.name, *self._behind(source, streams))
        return ServerInput(source.name, identity, source.rate_hz, tuple(columns))

    def _behind(self, source: Source | None, streams: list[Stream]) -> Iterator[int]:
        """A filter records from another source by a stream of its own, which can be moved too."""
        for stream in streams:
            if source and stream.module == source.module != NO_INDEX:
                yield stream.source
                others = [other for other in streams if other is not stream]
                yield from self._behind(self._connection.source(stream.source), others)


class _PipeWire:
    moves_streams = False

    def our_input(self) -> ServerInput | None:
        objects = {each["id"]: each["info"] for each in _dump() if each.get("info")}
        properties = {key: info.get("props") or {} for key, info in objects.items()}
        links = [
            info
            for info in objects.values()
            if properties.get(info.get("input-node-id"), {}).get(_MARK) == _TOKEN
        ]
        if not links or (node := links[0]["output-node-id"]) not in properties:
            return None
        ports = sorted(
            (port["port.id"], key)
            for key, port in properties.items()
            if port.get("node.id") == node and port.get("port.direction") == "out"
        )
        linked = {
            link["output-port-id"]: properties.get(link["input-port-id"], {}).get("port.id")
            for link in links
        }
        name = str(properties[node].get("node.name"))
        identity = (node, name, properties[node].get("object.serial"))
        rate_hz = int(properties.get(_CORE, {}).get("default.clock.rate", AUDIO_RATE_HZ))
        return ServerInput(name, identity, rate_hz, tuple(linked.get(key) for _, key in ports))


def _dump() -> list[dict[str, Any]]:
    try:
        result = subprocess.run(["pw-dump", "--no-colors"], capture_output=True, timeout=_ANSWER_S)
        # What changes meanwhile follows as further lists.
        text = result.stdout.decode(errors="replace").lstrip()
        return list(json.JSONDecoder().raw_decode(text)[0])
    except FileNotFoundError:
        raise TrcError("recording from PipeWire needs pw-dump (Debian: pipewire-bin)") from None
    except (subprocess.TimeoutExpired, ValueError):
        raise TrcError("PipeWire does not answer; PIPEWIRE_REMOTE names its server") from None
