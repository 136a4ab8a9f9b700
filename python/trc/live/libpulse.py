# SPDX-License-Identifier: GPL-3.0-or-later
"""Two questions to a PulseAudio server, through the library that ALSA's plugin has loaded.

They are asked for every block of samples, which rules out running pactl.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from ctypes import c_char_p, c_int, c_uint8, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass
from typing import Any, TypeVar

from ..errors import TrcError

T = TypeVar("T")

NO_INDEX = 0xFFFF_FFFF
_NO_AUTOSPAWN = 1
_READY = 4  # the states before it are on the way, and those after it have failed
_RUNNING = 0
_MAX_CHANNELS = 32
_CALLBACK = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, c_int, c_void_p)


class _SampleSpec(ctypes.Structure):
    _fields_ = (("format", c_int), ("rate", c_uint32), ("channels", c_uint8))


class _ChannelMap(ctypes.Structure):
    _fields_ = (("channels", c_uint8), ("map", c_int * _MAX_CHANNELS))


# These two stop at the last field that is needed. The library only ever adds to their ends.
class _SourceOutputInfo(ctypes.Structure):
    _fields_ = (
        ("index", c_uint32),
        ("name", c_char_p),
        ("owner_module", c_uint32),
        ("client", c_uint32),
        ("source", c_uint32),
        ("sample_spec", _SampleSpec),
        ("channel_map", _ChannelMap),
        ("buffer_usec", c_uint64),
        ("source_usec", c_uint64),
        ("resample_method", c_char_p),
        ("driver", c_char_p),
        ("proplist", c_void_p),
    )


class _SourceInfo(ctypes.Structure):
    _fields_ = (
        ("name", c_char_p),
        ("index", c_uint32),
        ("description", c_char_p),
        ("sample_spec", _SampleSpec),
        ("channel_map", _ChannelMap),
        ("owner_module", c_uint32),
    )


@dataclass(frozen=True)
class Stream:
    mark: bytes | None
    module: int
    source: int
    positions: list[int]  # of its channels: front left, front right, ...
    is_pipewire: bool


@dataclass(frozen=True)
class Source:
    name: str
    module: int
    rate_hz: int
    positions: list[int]


class Connection:
    def __init__(self) -> None:
        self._pulse = pulse = ctypes.CDLL("libpulse.so.0")
        pulse.pa_proplist_gets.restype = c_char_p
        self._loop = self._new("mainloop_new")
        self._context = self._new("context_new", self._new("mainloop_get_api", self._loop), b"trc")
        pulse.pa_context_connect(self._context, None, _NO_AUTOSPAWN, None)
        while pulse.pa_context_get_state(self._context) < _READY:
            pulse.pa_mainloop_iterate(self._loop, True, None)

    def streams(self, mark: str) -> list[Stream]:
        """Those that record, each with its value of the property `mark`."""

        def copy(address: int) -> Stream:
            info = _SourceOutputInfo.from_address(address)
            value = self._pulse.pa_proplist_gets(c_void_p(info.proplist), mark.encode())
            is_pipewire = info.driver == b"PipeWire"
            return Stream(value, info.owner_module, info.source, _positions(info), is_pipewire)

        return self._ask("source_output_info_list", copy)

    def source(self, index: int) -> Source | None:
        def copy(address: int) -> Source:
            info = _SourceInfo.from_address(address)
            name = info.name.decode(errors="replace")
            return Source(name, info.owner_module, info.sample_spec.rate, _positions(info))

        if index == NO_INDEX:  # which would stand for the default one
            return None
        return next(iter(self._ask("source_info_by_index", copy, c_uint32(index))), None)

    def _ask(self, question: str, copy: Callable[[int], T], *arguments: Any) -> list[T]:
        """An answer's memory lasts only for the call of `copy`."""
        pulse = self._pulse
        answers: list[T] = []

        def note(context: int, info: int | None, is_last: int, user_data: None) -> None:
            if info:
                answers.append(copy(info))

        callback = _CALLBACK(note)
        operation = self._new(f"context_get_{question}", self._context, *arguments, callback, None)
        if operation:
            while pulse.pa_operation_get_state(operation) == _RUNNING:
                pulse.pa_mainloop_iterate(self._loop, True, None)
            pulse.pa_operation_unref(operation)
        if pulse.pa_context_get_state(self._context) != _READY:
            raise TrcError("PulseAudio does not answer; PULSE_SERVER names its server")
        return answers

    def _new(self, name: str, *arguments: Any) -> c_void_p:
        function = getattr(self._pulse, f"pa_{name}")
        function.restype = c_void_p
        return c_void_p(function(*arguments))


def _positions(info: ctypes.Structure) -> list[int]:
    return list(info.channel_map.map[: info.channel_map.channels])
