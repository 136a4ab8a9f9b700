# SPDX-License-Identifier: GPL-3.0-or-later
"""Tuning and overflows, under Debian's librtlsdr and SoapyRTLSDR where they are the cause."""

import time
from contextlib import closing

import numpy as np
import pytest
from test_capture import amplitude, take, tone

from gnuradio.trc.errors import TrcError
from gnuradio.trc.live.capture import Capture
from gnuradio.trc.live.devices import Sdr
from gnuradio.trc.live.radio import choose_rate_hz, choose_tuning_hz

RATE = 250_000
DIRECT = "driver=rtlsdr,direct_samp=2"


@pytest.fixture
def plug_in(bench, monkeypatch):
    def plug_in(frequency_hz, **options):
        for name, value in bench.dongle(tone(frequency_hz, rate=RATE), **options).items():
            monkeypatch.setenv(name, value)

    return plug_in


def strongest_hz(radio):
    volts, rate_hz, faults = take(radio, 1, timeout=30)
    assert faults == []
    spectrum = np.abs(np.fft.rfft(volts * np.hanning(len(volts)), round(10 * rate_hz)))
    return np.argmax(spectrum) / 10


def test_a_dongle_samples_directly_below_its_tuners_range(plug_in):
    plug_in(420)
    volts, rate_hz, _ = take(Sdr(DIRECT), 1, timeout=30)
    assert amplitude(volts, rate_hz, 420) == pytest.approx(0.1, rel=0.02)  # one sideband of two
    with pytest.raises(TrcError, match="switch on direct sampling"):
        Capture(Sdr("driver=rtlsdr"))


def test_one_step_calibrates_an_upconverter(plug_in):
    plug_in(5000, mixer=125e6 + 1234)
    # The tone's mirror image is dropped, since it lies below the offset.
    error_hz = strongest_hz(Sdr("driver=rtlsdr", offset=125e6)) - 5000
    assert 5 < abs(error_hz - 1234) < 220  # the synthesiser's own miss
    assert strongest_hz(Sdr("driver=rtlsdr", offset=125e6 + error_hz)) == pytest.approx(
        5000, abs=0.2
    )


def test_a_real_overflow_is_a_gap_just_where_the_samples_are_missing(plug_in):
    plug_in(421, speed=10)
    blocks, fault = [], None
    with closing(Capture(Sdr(DIRECT), timeout=30)) as capture:
        capture.start()
        while not fault:
            volts, fault = capture.read()
            if len(volts) and not sum(map(len, blocks)):
                time.sleep(2)  # 20 s of input, which is more than all the buffers hold
            blocks.append(volts)
            assert sum(map(len, blocks)) < 60 * capture.rate_hz
    assert fault.event == "gap"
    volts = np.concatenate(blocks)
    unbroken = volts[12_000 : np.flatnonzero(np.isnan(volts))[0]]
    turning = np.exp(-2j * np.pi * 421 / capture.rate_hz * np.arange(len(unbroken)))
    assert len(unbroken) > capture.rate_hz
    assert 2 * abs(np.mean(unbroken * turning)) == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize(
    ("tunings", "rates_hz"),
    [
        ([(9e3, 31e6), (60e6, 260e6)], [912e3, 768e3, 384e3, 192e3]),  # Airspy HF+
        ([(1e3, 2e9)], [62.5e3, 96e3, 125e3, 192e3, 250e3]),  # SDRplay
        ([(10e3, 2e9)], [62.5e3, 96e3, 125e3, 192e3, 250e3]),  # its RSP1
        ([(100e3, 2e9)], [96e3, 192e3, 250e3, 500e3]),  # and that under its first driver
    ],
)
def test_a_radio_without_0_hz_gets_a_tuning_that_it_has(tunings, rates_hz):
    rate_hz = choose_rate_hz([(hz, hz) for hz in rates_hz], tunings, 0)
    tuned_hz = choose_tuning_hz(tunings, rate_hz, 0)
    assert rate_hz in rates_hz
    assert max(tunings[0][0], 20e3) <= tuned_hz <= 0.4 * rate_hz


def test_the_rail_comes_through_a_tuning_above_it(bench):
    name = bench.sdr(192_000, tone(25, rate=192_000) + tone(5555, rate=192_000), lowest=9000)
    volts, rate_hz, _ = take(Sdr(name), 0.7)
    for frequency_hz in (25, 5555):
        assert amplitude(volts, rate_hz, frequency_hz) == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize("rate_hz", [48e3, 96e3, 192e3, 250e3, 1e6, 2.048e6])
def test_the_tuning_stays_put_for_any_likely_error_of_the_offset(rate_hz):
    offsets_hz = 125e6 + np.linspace(-0.04, 0.04, 9) * rate_hz
    assert len({choose_tuning_hz([], rate_hz, hz) for hz in offsets_hz}) == 1
    for offset_hz in 125e6 + np.linspace(0, rate_hz, 101):
        below_hz = offset_hz - choose_tuning_hz([], rate_hz, offset_hz)
        assert rate_hz / 17 < below_hz < 0.4 * rate_hz - 6e3
