# SPDX-License-Identifier: GPL-3.0-or-later
import socket
import subprocess

import pytest
from rigs import Bench, build_drivers


@pytest.fixture(scope="session")
def drivers(tmp_path_factory):
    return build_drivers(tmp_path_factory.mktemp("drivers"))


@pytest.fixture
def bench(tmp_path, drivers, monkeypatch):
    bench = Bench(tmp_path, drivers)
    for name, value in bench.environment.items():
        monkeypatch.setenv(name, value)
    return bench


@pytest.fixture
def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


@pytest.fixture(scope="session")
def display():
    """The name of a virtual X display."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1400x900x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()
