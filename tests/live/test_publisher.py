# SPDX-License-Identifier: GPL-3.0-or-later
from contextlib import closing

import pytest

from gnuradio.trc.errors import TrcError
from gnuradio.trc.live.publisher import Publisher, endpoint


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("5556", "tcp://127.0.0.1:5556"),
        (":5556", "tcp://127.0.0.1:5556"),
        ("localhost:5556", "tcp://127.0.0.1:5556"),
        ("tcp://127.0.0.2:5556", "tcp://127.0.0.2:5556"),
        ("[::1]:5556", "tcp://[::1]:5556"),
        ("ipc://records", "ipc://records"),
    ],
)
def test_the_address_is_loopback_unless_a_host_is_named(address, expected):
    assert endpoint(address) == expected


@pytest.mark.parametrize("address", ["", "0", "70000", "localhost", "udp://127.0.0.1:5556", "²"])
def test_other_addresses_are_refused(address):
    with pytest.raises(TrcError, match="publish takes"):
        endpoint(address)


def test_a_port_in_use_is_named(free_port):
    with closing(Publisher(free_port)), pytest.raises(TrcError, match=f"{free_port}: .*in use"):
        Publisher(free_port)
