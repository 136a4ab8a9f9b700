# SPDX-License-Identifier: GPL-3.0-or-later
"""A device, run in a process of its own.

When a cable is pulled, drivers block for ever, spin or crash, and they print where they like.
Kept apart, none of that can stop the receiver from reporting the loss, or spoil its output.
"""

from __future__ import annotations

import contextlib
import os
import re
import select
import socket
import subprocess
import sys
import time
from typing import Any

from ..errors import TrcError
from . import messages
from .devices import Opened, Sdr, SoundCard
from .messages import Failure

_OPEN_S = 60.0  # some radios load firmware first
_CLOSE_S = 2.0
_KEPT_BYTES = 4096
# Some libraries print why a device does not open, and return only that it did not.
_PRINTED_CAUSE = re.compile(r"(?:\[ERROR\] |usb_\w+ error|Please fix|PulseAudio: ).*\w")


class Driver:
    """Opens a device, as an input or as an `output`."""

    def __init__(self, device: SoundCard | Sdr, *, output: bool = False) -> None:
        self.device = device
        self._printed = b""
        self._link, far_end = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-m", f"{__package__}.worker", str(far_end.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=[far_end.fileno()],
                env={**os.environ, "PYTHONSAFEPATH": "1"},
                start_new_session=True,  # Ctrl-C is for us; we stop it in good order
            )
        assert self._process.stdout
        self._log = self._process.stdout
        try:
            self.send((device, output), _OPEN_S)
            self.opened = self._await_opening()
        except BaseException:
            self.close()
            raise

    def send(self, message: Any, timeout_s: float) -> bool:
        """Whether the process took it in time."""
        if self._wait(select.POLLOUT, timeout_s):
            with contextlib.suppress(ConnectionError):
                messages.send(self._link, message)
                return True
        return False

    def receive(self, timeout_s: float) -> Any:
        """The next message, or None if there is none in time."""
        if not self._wait(select.POLLIN, timeout_s):
            return None
        return messages.receive(self._link) or Failure("its driver stopped")

    def close(self) -> None:
        self._link.close()
        try:
            self._process.wait(_CLOSE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._log.close()

    def _wait(self, event: int, timeout_s: float) -> bool:
        """Meanwhile what the driver prints is taken off, so that it never blocks on that."""
        deadline_s = time.monotonic() + timeout_s
        watcher = select.poll()
        watcher.register(self._link, event)
        watcher.register(self._log, select.POLLIN)
        while True:
            left_s = max(deadline_s - time.monotonic(), 0)
            ready = dict(watcher.poll(1000 * left_s))
            if self._log.fileno() in ready:
                printed = os.read(self._log.fileno(), 1 << 16)
                self._printed = (self._printed + printed)[-_KEPT_BYTES:]
                if not printed:
                    watcher.unregister(self._log)
            if self._link.fileno() in ready or not left_s:
                return self._link.fileno() in ready

    def _await_opening(self) -> Opened:
        reply = self.receive(_OPEN_S) or Failure(f"no answer in {_OPEN_S:g} s")
        if isinstance(reply, Opened):
            return reply
        printed = dict.fromkeys(_PRINTED_CAUSE.findall(self._printed.decode(errors="replace")))
        cause = reply.cause + (f" ({'; '.join(printed)})" if printed else "")
        raise TrcError(f"cannot open {self.device}: {cause}")
