# SPDX-License-Identifier: GPL-3.0-or-later
"""The process that holds a device. `driver.Driver` starts it, and is the only one to speak to it.

It gets the device's settings, and answers with `Opened` or a `Failure`. An input then waits for
the order to start, and sends its samples until the link closes. An output plays what it gets, and
after an empty block says that it has played all.
"""

from __future__ import annotations

import contextlib
import math
import os
import queue
import select
import socket
import sys
import threading
import time
from collections.abc import Iterator

from .card import CardInput, open_pcm
from .clock import steady_time_s
from .devices import Opened, SoundCard
from .messages import BLOCK_S, MAX_FRAMES, Break, Failure, Samples, receive, send
from .radio import RadioInput

_BUFFER_S = 2.0  # of input, held for a receiver that is busy
_STOP_S = 0.5
_ERRORS = (RuntimeError, ValueError)  # SoapySDR's, and TrcError


def _record(link: socket.socket, source: CardInput | RadioInput) -> None:
    rate_hz = source.opened.rate_hz
    frames = min(math.ceil(BLOCK_S * rate_hz), MAX_FRAMES)
    waiting: queue.Queue[Samples | Break | Failure] = queue.Queue(int(_BUFFER_S * rate_hz / frames))
    closed = threading.Event()

    def pass_on() -> None:
        while True:
            message = waiting.get()
            try:
                send(link, message)
            except OSError:
                closed.set()

    def messages() -> Iterator[Samples | Break]:
        backlog = False
        for block in source.blocks():
            arrived_s = steady_time_s()
            if isinstance(block, Break):
                yield block
                continue
            was_kept_waiting, backlog = backlog, False
            for first in range(0, len(block), frames):
                later_s = max(len(block) - first - frames, 0) / rate_hz
                backlog |= waiting.full()
                yield Samples(block[first : first + frames], arrived_s - later_s, was_kept_waiting)
            if closed.is_set():
                return

    send(link, source.opened)
    if receive(link) is None:
        return
    threading.Thread(target=pass_on, daemon=True).start()
    try:
        for message in messages():
            waiting.put(message)
    except _ERRORS as error:
        waiting.put(Failure(str(error)))
        threading.Event().wait()  # for the receiver to read up to it, and close the link


def _play(link: socket.socket, card: SoundCard) -> None:
    with contextlib.closing(open_pcm(card.name, card.rate, 2, output=True)) as pcm:
        send(link, Opened(pcm.rate_hz))
        while (samples := receive(link)) is not None:
            if not len(samples):
                pcm.drain()
                break
            pcm.write(samples)
    send(link, True)


def _end_with(link: socket.socket) -> None:
    """Even if the driver hangs."""
    watcher = select.poll()
    watcher.register(link, select.POLLHUP)
    watcher.poll()
    time.sleep(_STOP_S)
    os._exit(0)


def main() -> None:
    link = socket.socket(fileno=int(sys.argv[1]))
    threading.Thread(target=_end_with, args=(link,), daemon=True).start()
    device, output = receive(link)
    with contextlib.suppress(ConnectionError):
        try:
            if output:
                _play(link, device)
            else:
                source = CardInput(device) if isinstance(device, SoundCard) else RadioInput(device)
                with contextlib.closing(source):
                    _record(link, source)
        except _ERRORS as error:
            send(link, Failure(str(error)))
    os._exit(0)  # a driver's threads could hold up a normal exit


if __name__ == "__main__":
    main()
