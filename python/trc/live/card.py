# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel of a sound card, at the rate that was asked for, and never of another card."""

from __future__ import annotations

import importlib
import time
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from ..errors import TrcError
from ..sources.resampling import resampled, resampling_ratio
from .alsa import Pcm
from .devices import Opened, SoundCard
from .messages import RETRY_S, Break
from .sound_servers import Server, ServerInput, mark_streams, pin_streams, server_behind

_CLIPPED = 0.99  # of full scale; the greatest code of 8 bits is 0.992
_LINKING_S, _LINKING_POLL_S = 5.0, 0.1
_SILENCE_S = 0.25  # after which the server is asked whether the input is still there


def open_pcm(name: str, rate: float | None, channels: int, *, output: bool = False) -> Pcm:
    """At least two channels where there are two: opened with one, some cards mix them."""
    pcm = Pcm(name, None if rate is None else round(rate), max(channels, 2), output=output)
    if "Rate conversion PCM" in pcm.plugins():
        raise TrcError(
            "ALSA's configuration resamples it, which may fold other frequencies onto the carrier:"
            " use the card's plughw: name"
        )
    return pcm


class CardInput:
    def __init__(self, card: SoundCard) -> None:
        mark_streams()
        self._pcm = open_pcm(card.name, card.rate, card.channel)
        self._column = card.channel - 1
        self._server = server_behind(self._pcm.plugins())
        self._source = self._match_server(card, self._server) if self._server else None
        _check_channel(card, self._pcm.channels)

        own_hz = self._pcm.rate_hz
        rate_hz = card.rate or own_hz
        self._ratio = resampling_ratio(own_hz, rate_hz)
        details = f"at {own_hz} Hz"
        if self._ratio != 1:
            details += f", resampled to {rate_hz:g} Hz"
            importlib.import_module("scipy.signal")  # too slow to load once samples are due
        if self._source:
            details = f"from {self._source.name}, {details}"
        self.opened = Opened(rate_hz, details)

    def blocks(self) -> Iterator[np.ndarray | Break]:
        while True:
            blocks = self._until_overrun()
            yield from blocks if self._ratio == 1 else resampled_with_clipping(blocks, self._ratio)
            yield Break()
            time.sleep(RETRY_S)

    def close(self) -> None:
        self._pcm.close()

    def _match_server(self, card: SoundCard, server: Server) -> ServerInput:
        """Reopen with the rate and channels of the server's input, so that it converts nothing."""
        self._pcm.restart()
        source = self._await_source(server)
        _check_channel(card, len(source.columns))
        self._pcm.close()
        pin_streams(source)
        self._pcm = Pcm(card.name, source.rate_hz, len(source.columns), output=False)
        self._pcm.restart()
        source = self._await_source(server)
        deadline_s = time.monotonic() + _LINKING_S
        while None in source.columns and not server.moves_streams and time.monotonic() < deadline_s:
            source = self._await_source(server)  # its channels are linked one by one
        column = source.columns[self._column] if self._column < len(source.columns) else None
        if column is None:
            raise TrcError(
                f"the sound server would mix the channels of {source.name}:"
                " use the card's plughw: name"
            )
        self._column = column
        return source

    def _await_source(self, server: Server) -> ServerInput:
        deadline_s = time.monotonic() + _LINKING_S
        while (source := server.our_input()) is None:
            if time.monotonic() > deadline_s:
                raise TrcError("the sound server has no such input")
            time.sleep(_LINKING_POLL_S)
        return source

    def _until_overrun(self) -> Iterator[np.ndarray]:
        is_movable = self._server is not None and self._server.moves_streams
        try:
            self._pcm.restart()
            if self._server:
                self._await_source(self._server)
                self._check_source()
            heard_s = time.monotonic()
            while (block := self._pcm.read(self._column)) is not None:
                # Asked after the reading, so that no sample of another input gets through.
                if is_movable if len(block) else time.monotonic() - heard_s > _SILENCE_S:
                    self._check_source()
                    heard_s = time.monotonic()
                if len(block):
                    heard_s = time.monotonic()
                    yield block
        except TrcError:
            self._check_source()  # which names the cause better than ALSA
            raise
        self._check_source()  # PipeWire's plugin reports a stream that is gone as an overrun

    def _check_source(self) -> None:
        if self._server and self._source:
            source = self._server.our_input()
            if source is None or source.identity != self._source.identity:
                raise TrcError(f"the sound server no longer gives its input {self._source.name}")


def _check_channel(card: SoundCard, count: int) -> None:
    if card.channel > count:
        raise TrcError(f"it has {count} channel(s), so there is no channel {card.channel}")


def resampled_with_clipping(blocks: Iterable[np.ndarray], ratio: Fraction) -> Iterator[np.ndarray]:
    """Where the card clipped, the result is at full scale too.

    The filter would otherwise hide the clipping from the receiver, and pass on its products.
    """
    held = np.empty(0, np.float32)  # the input from frame `first` on
    first = done = 0

    def noted() -> Iterator[np.ndarray]:
        nonlocal held
        for block in blocks:
            held = np.concatenate([held, block])
            yield block

    for output in filter(len, resampled(noted(), ratio)):
        edges = (done + np.arange(len(output) + 1)) * ratio.denominator // ratio.numerator - first
        spanned = held[: max(edges[-1], edges[-2] + 1)]
        output[np.maximum.reduceat(spanned, edges[:-1]) >= _CLIPPED] = 1
        output[np.minimum.reduceat(spanned, edges[:-1]) <= -_CLIPPED] = -1
        held, first, done = held[edges[-1] :], first + edges[-1], done + len(output)
        yield output
