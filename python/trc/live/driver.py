# SPDX-License-Identifier: GPL-3.0-or-later
"""A device, run in a process of its own.

When a cable is pulled, drivers block for ever, spin or crash, and they print where they like.
Kept apart, none of that can stop the receiver from reporting the loss, or spoil its output.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import re
import select
import subprocess
import sys

from ..errors import TrcError
from .devices import Sdr, SoundCard

_OPEN_S = 60.0  # some radios load firmware first
_CLOSE_S = 2.0
_KEPT_CHARACTERS = 4096
# GNU Radio says that samples were dropped only by these marks, printed with no line end.
_DROP_MARKS = re.compile(r"^(?:aO|aU|sO)+", re.MULTILINE)
_STREAM_ERROR = "Soapy source error"
_OTHER_RATE = re.compile(r"unable to support sampling rate \d+\s+Card requested (\d+)")
_LOGGED_FAULT = re.compile(r":(?:error|warning): (?:\[.*?\]: )?(.+)")


class Driver:
    """Opens a device. Once started, `pipe` gives its samples, or takes them for an `output`."""

    def __init__(self, device: SoundCard | Sdr, *, output: bool = False) -> None:
        self.device = device
        self._printed = ""
        read_end, write_end = os.pipe()
        self.pipe, far_end = (write_end, read_end) if output else (read_end, write_end)
        self._process = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            pass_fds=[far_end],
            env={**os.environ, "PYTHONSAFEPATH": "1", "GR_CONF_LOG_LOG_LEVEL": "info"},
            start_new_session=True,  # Ctrl-C is for us; we stop it in good order
        )
        os.close(far_end)
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._orders, self._replies = self._process.stdin, self._process.stdout
        self._log = self._process.stderr
        os.set_blocking(self._log.fileno(), False)
        try:
            pickle.dump((device, output, far_end), self._orders)
            self._orders.flush()
            self.rate_hz, self.center_hz = self._await_reply()
        except BaseException:
            self.close()
            raise

    def start(self) -> None:
        with contextlib.suppress(BrokenPipeError):  # the pipe of samples will show it too
            self._orders.write(b"!")
            self._orders.flush()

    def dropped_samples(self) -> bool:
        """Whether the device has reported an overrun or a bad transfer since the last call."""
        text, marks = _DROP_MARKS.subn("", self._read_log())
        self._printed = (self._printed + text)[-_KEPT_CHARACTERS:]
        return marks > 0 or _STREAM_ERROR in text

    def logged_fault(self) -> str:
        """The error that the driver has logged since `forget_faults`, or an empty string."""
        self.dropped_samples()
        fault = _LOGGED_FAULT.search(self._printed)
        return fault[1] if fault else ""

    def forget_faults(self) -> None:
        self._printed = ""

    def finish(self, timeout_s: float) -> bool:
        """End an output's samples and wait for them to be played; whether they were."""
        self._close_pipe()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout_s)
        return self._process.returncode == 0

    def close(self) -> None:
        with contextlib.suppress(BrokenPipeError):
            self._orders.close()
        self._close_pipe()
        try:
            self._process.wait(_CLOSE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._replies.close()
        self._log.close()

    def _close_pipe(self) -> None:
        if self.pipe >= 0:
            os.close(self.pipe)
            self.pipe = -1

    def _read_log(self) -> str:
        try:
            return os.read(self._log.fileno(), 1 << 16).decode(errors="replace")
        except BlockingIOError:
            return ""

    def _await_reply(self) -> tuple[float, float | None]:
        poll_s = 0.1
        for _ in range(round(_OPEN_S / poll_s)):
            replied = select.select([self._replies], [], [], poll_s)[0]
            self.dropped_samples()
            if replied:
                break
        else:
            raise self._refusal(f"no answer in {_OPEN_S:g} s")
        try:
            reply = pickle.load(self._replies)
        except EOFError:
            raise self._refusal(self.logged_fault() or "its driver crashed") from None
        if isinstance(reply, str):
            raise self._refusal(self.logged_fault() or reply)
        # GNU Radio runs a card at the nearest rate it has, and only logs that.
        if other := _OTHER_RATE.search(self._printed):
            raise self._refusal(f"it has no rate of {reply[0]:g} Hz; the nearest is {other[1]} Hz")
        self.forget_faults()
        return reply[0], reply[1]

    def _refusal(self, cause: str) -> TrcError:
        return TrcError(f"cannot open {self.device}: {cause}")
