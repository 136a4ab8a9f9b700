# SPDX-License-Identifier: GPL-3.0-or-later
import json
import re
import socket
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from support import wait_for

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


@pytest.mark.parametrize("kind", ["file", "link", "publisher"])
def test_nothing_at_an_ipc_path_is_destroyed(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    path = Path("taken")
    with ExitStack() as stack:
        if kind == "file":
            path.write_text("precious")
        elif kind == "link":
            path.symlink_to("elsewhere")
        else:
            stack.enter_context(closing(Publisher("ipc://taken")))
        before = path.lstat()
        with pytest.raises(TrcError, match="in use" if kind == "publisher" else "not a socket"):
            Publisher("ipc://taken")
        assert path.lstat() == before


def test_the_socket_of_a_killed_run_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as left:
        left.bind("records")
    with closing(Publisher("ipc://records")), socket.socket(socket.AF_UNIX) as client:
        assert client.connect_ex("records") == 0


def test_the_manuals_subscriber_takes_the_newest_record_and_only_a_fresh_one(free_port):
    manual = (Path(__file__).parents[2] / "docs" / "live.md").read_text()
    example = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.S)[1].replace("5556", free_port), example)
    subscriber, read = example["subscriber"], example["track_state"]

    def send(state, age_s=0):
        made = datetime.now(UTC) - timedelta(seconds=age_s)
        publisher.send(json.dumps({"time": made.isoformat(), "state": state}))

    with closing(Publisher(free_port)) as publisher, subscriber.context, subscriber:
        wait_for(lambda: send("clear") or read() == "clear")
        for state in 500 * ["clear"] + ["occupied"]:
            send(state)
        # Read one by one, this backlog would outlast the waiting.
        wait_for(
            lambda: time.sleep(0.1) or (read() and example["newest"][None]["state"] != "clear")
        )
        assert read() == "occupied"
        send("clear", age_s=7)
        assert subscriber.poll(30_000)
        assert read() == "occupied"
