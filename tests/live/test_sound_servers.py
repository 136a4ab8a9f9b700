# SPDX-License-Identifier: GPL-3.0-or-later
"""Recording through the real PulseAudio and PipeWire."""

from contextlib import closing

import numpy as np
import pytest
from servers import SoundServer, alsa_config

from gnuradio.trc.errors import TrcError
from gnuradio.trc.live.capture import Capture
from gnuradio.trc.live.devices import SoundCard

ROUTES = ["pulseaudio/pulse", "pipewire/pulse", "pipewire/pipewire"]  # server and ALSA plugin
RAIL, NEIGHBOUR = (0.125, 0.25), (0.75, 0.75)


@pytest.fixture(params=ROUTES)
def server(request, bench, monkeypatch):
    kind, plugin = request.param.split("/")
    bench.define(alsa_config(plugin))
    with SoundServer(kind) as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        server.start()
        yield server


def listen(**settings):
    return closing(Capture(SoundCard("default", **settings), timeout=15))


def read(capture, is_enough):
    """The volts until there are enough or the input ends, and the fault that ended it."""
    volts = np.empty(0)
    while not is_enough(volts):
        assert len(volts) < 15 * capture.rate_hz
        block, fault = capture.read()
        volts = np.append(volts, block[np.isfinite(block)])
        if fault and fault.final:
            return volts, fault
    return volts, None


def level(capture):
    """A server that is short of processor time puts in zeros."""
    capture.start()
    volts, fault = read(capture, lambda volts: np.count_nonzero(volts) > 0.2 * capture.rate_hz)
    assert fault is None
    return np.median(volts[volts != 0])


def assert_lost(capture, cause):
    volts, fault = read(capture, lambda volts: False)
    assert np.max(volts, initial=0) < 0.5
    assert fault.event == "lost"
    assert cause in fault.message


def test_a_removed_input_is_lost_and_no_other_takes_its_place(server):
    server.plug_in("neighbour", NEIGHBOUR)
    server.plug_in("rail", RAIL)
    server.choose("rail")
    with listen(channel=2) as capture:
        assert "from rail" in str(capture)
        assert level(capture) == pytest.approx(RAIL[1], rel=0.01)
        server.unplug("rail")
        assert_lost(capture, "no longer gives its input rail")


def test_the_input_keeps_its_own_channels(server):
    positions = "rear-left,rear-right,front-left,front-right"
    server.plug_in("rail", (0.1, 0.2, 0.3, 0.4), positions=positions)
    server.choose("rail")
    with listen(channel=3) as capture:
        assert level(capture) == pytest.approx(0.3, rel=0.01)
    with pytest.raises(TrcError, match=r"4 channel\(s\), so there is no channel 7"):
        listen(channel=7)


@pytest.mark.parametrize("server", ROUTES[:1], indirect=True)
def test_pulseaudio_neither_resamples_nor_moves_the_stream_unseen(server):
    server.plug_in("neighbour", NEIGHBOUR)
    server.plug_in("rail", RAIL[:1], rate=44_100, positions="mono")
    server.choose("rail")
    with listen(rate=8000) as capture:
        assert level(capture) == pytest.approx(RAIL[0], rel=0.01)
        assert "1ch 44100Hz" in server.pactl("list", "short", "source-outputs")
        server.choose("neighbour")
        assert_lost(capture, "no longer gives its input rail")


@pytest.mark.parametrize("server", ROUTES[:1], indirect=True)
def test_a_filter_that_is_handed_another_input_is_lost(server):
    server.plug_in("neighbour", NEIGHBOUR)
    server.plug_in("rail", RAIL)
    server.load("filter", "module-remap-source", "master=rail")
    server.choose("filter")
    with listen() as capture:
        assert level(capture) == pytest.approx(RAIL[0], rel=0.01)
        stream = server.pactl("list", "short", "source-outputs").split()[0]
        server.pactl("move-source-output", stream, "neighbour")
        assert_lost(capture, "no longer gives its input filter")


@pytest.mark.parametrize("server", ROUTES[1:], indirect=True)
def test_pipewire_stays_with_a_studio_card_until_it_crashes(server):
    server.plug_in("neighbour", NEIGHBOUR)
    server.plug_in("rail", RAIL, positions="aux0,aux1")
    server.choose("rail")
    with listen(channel=2) as capture:
        server.choose("neighbour")
        assert level(capture) == pytest.approx(RAIL[1], rel=0.01)
        server.crash()
        assert_lost(capture, "does not answer")
