# SPDX-License-Identifier: GPL-3.0-or-later
"""What passes between the receiver and the process that holds its device.

Each is pickled into one packet of a local socket, so none can arrive in part.
"""

from __future__ import annotations

import pickle
import socket
from dataclasses import dataclass
from typing import Any

import numpy as np

BLOCK_S = 0.05  # of samples in a message, about
RETRY_S = 0.01  # after a break, so that a device that fails for good does not spin
MAX_FRAMES = 8192
_MAX_BYTES = 8 * MAX_FRAMES + 4096


@dataclass(frozen=True)
class Samples:
    values: np.ndarray
    arrived_s: float  # the steady time at which the device gave the last of them
    backlog: bool  # whether the device was kept waiting


@dataclass(frozen=True)
class Break:
    """Samples are missing here: by an overflow, or by an `error` that may pass."""

    error: str = ""


@dataclass(frozen=True)
class Failure:
    """The device cannot be opened, or is gone."""

    cause: str


def send(link: socket.socket, message: Any) -> None:
    link.send(pickle.dumps(message))


def receive(link: socket.socket) -> Any:
    """The next message, or None once the other side has closed."""
    try:
        packet = link.recv(_MAX_BYTES)
    except ConnectionResetError:  # it left messages unread, and its own are still to be had
        packet = link.recv(_MAX_BYTES)
    return pickle.loads(packet) if packet else None
