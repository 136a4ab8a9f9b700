# SPDX-License-Identifier: GPL-3.0-or-later
"""Records as JSON on a ZeroMQ PUB socket."""

from __future__ import annotations

import errno
import os
import socket
import stat

from ..errors import TrcError

_LOOPBACK = "127.0.0.1"
_LINGER_MS = 1000  # time for the last record, which may be the loss of the input, to leave


def endpoint(address: str) -> str:
    """The ZeroMQ endpoint for PORT, HOST:PORT, tcp://HOST:PORT or ipc://PATH."""
    if address.startswith("ipc://") and address[6:7] not in ("", "*"):  # "*" is a random path
        return address
    host, _, port = address.removeprefix("tcp://").rpartition(":")
    if not (port.isascii() and port.isdigit() and 0 < int(port) < 65536) or "/" in host:
        raise TrcError(f"publish takes PORT, HOST:PORT or ipc://PATH, not '{address}'")
    return f"tcp://{_LOOPBACK if host in ('', 'localhost') else host}:{int(port)}"


def _refuse_taken(path: str) -> None:
    """ZeroMQ deletes whatever is at an ipc path. Only a socket that nobody serves may go."""
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(os.lstat(path).st_mode):
        raise TrcError(f"cannot publish on ipc://{path}: it exists, and is not a socket")
    # A datagram socket cannot connect to a server, so this tells without disturbing one.
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
        try:
            probe.connect(path)
        except OSError as error:
            if error.errno == errno.ECONNREFUSED:
                return
    raise TrcError(f"cannot publish on ipc://{path}: the socket is in use")


class Publisher:
    """Sends one message a record. A slow subscriber never holds up the rest."""

    def __init__(self, address: str) -> None:
        self.endpoint = endpoint(address)
        if self.endpoint.startswith("ipc://"):
            _refuse_taken(self.endpoint.removeprefix("ipc://"))
        try:
            import zmq
        except ImportError:
            raise TrcError("publishing needs pyzmq (Debian: python3-zmq)") from None
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.PUB)
        self._socket.ipv6 = "[" in self.endpoint
        try:
            self._socket.bind(self.endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise TrcError(
                f"cannot publish on {self.endpoint}: {zmq.strerror(error.errno)}"
            ) from None

    def send(self, json_text: str) -> None:
        self._socket.send_string(json_text)

    def close(self) -> None:
        self._context.destroy(linger=_LINGER_MS)
