# SPDX-License-Identifier: GPL-3.0-or-later
"""The survey's measurements of everything but the signals, against what was put in."""

import numpy as np
import pytest
from gnuradio import trc
from support import clock, noise
from surveyed import RATE, comb, during, tone

from gnuradio.trc import _native
from gnuradio.trc.surveying import series
from gnuradio.trc.surveying.plan import plan_for
from gnuradio.trc.systems import load_system

T = clock(10)
MAINS_V = {1: 0.07, 3: 0.024, 5: 0.014, 7: 0.01, 9: 0.008}
CONVERTER_V = {k: 0.15 / np.hypot(1, (k - 10) / 2) for k in range(1, 20)}


def surveyed(volts):
    return trc.survey(volts, RATE, "trc")


@pytest.mark.parametrize("hertz", [49.62, 50.0, 60.3])
def test_mains_and_its_harmonics(hertz):
    found = surveyed(comb(T, hertz, MAINS_V) + noise(T, 0.01))
    assert found.mains_hz == pytest.approx(hertz, abs=0.003)
    assert {h.order: h.amplitude_v for h in found.mains_harmonics} == pytest.approx(MAINS_V, 0.05)
    assert (found.converter, found.tones) == (None, [])


def test_mains_that_drifts_is_neither_a_converter_nor_tones():
    t = clock(60)
    found = surveyed(comb(t, 50 + 0.03 * np.sin(t / 4), {1: 1, 3: 0.1, 5: 0.05}) + noise(t, 1e-3))
    assert found.mains_hz == pytest.approx(50, abs=0.03)
    assert (found.converter, found.tones, found.impulses) == (None, [], 0)


@pytest.mark.parametrize("hertz", [3.3, 37, 50.7, 59.9, 25.3, 49.8 / 9 + 0.007, 115])
def test_a_converter_is_told_from_the_mains(hertz):
    found = surveyed(comb(T, 49.8, MAINS_V) + comb(T, hertz, CONVERTER_V) + noise(T, 0.1))
    assert found.mains_hz == pytest.approx(49.8, abs=0.02)
    assert found.converter.fundamental_hz == pytest.approx(hertz, abs=0.02)


def test_the_fifth_harmonic_of_a_motor_is_not_the_mains():
    found = surveyed(comb(T, 10, {1: 3, 5: 0.1, 7: 0.05}) + noise(T, 0.01))
    assert (found.mains_hz, found.converter.fundamental_hz) == (None, pytest.approx(10, abs=0.01))


def test_mains_that_starts_and_a_motor_that_speeds_up_are_no_modulated_carriers():
    late = surveyed(comb(T, 50.1, MAINS_V) * during(T, 3.4, 10) + noise(T, 0.001))
    assert late.mains_hz == pytest.approx(50.1, abs=0.02)
    motor = surveyed(comb(T, 20 + 0.7 * T, {1: 3, 2: 0.1, 3: 0.1, 5: 0.1}) + noise(T, 0.01))
    assert motor.converter.fundamental_hz == pytest.approx(23.5, abs=1)


def test_a_converter_that_sweeps_has_its_range_and_its_times():
    t = clock(30)
    converter = comb(t, 30 + 0.4 * t, CONVERTER_V) * during(t, 5, 25)
    found = surveyed(converter + noise(t, 0.1))
    assert (found.converter.lowest_hz, found.converter.highest_hz) == pytest.approx((32, 40), 0.02)
    assert [(span.start, span.end) for span in found.converter.spans] == [(5, 25)]
    assert found.converter.rms_v == pytest.approx(converter[during(t, 5, 25)].std(), rel=0.1)
    assert found.tones == []


def test_a_tone_impulses_and_the_noise():
    pulses = sum(v * during(T, at, at + 0.05) for at, v in ((1.3, 1), (4.5, -2), (8.2, 1.5)))
    found = surveyed(tone(T, 0.2, 433.3) + pulses + noise(T, 0.05))
    assert [(x.frequency_hz, x.amplitude_v) for x in found.tones] == [
        pytest.approx((433.3, 0.2), abs=0.01)
    ]
    assert (found.impulses, found.impulse_v) == (3, pytest.approx(2, rel=0.05))
    assert found.noise_v == pytest.approx(0.05, rel=0.05)
    assert found.mains_hz is None


def test_noise_is_stated_in_2500_hz_at_any_rate():
    assert trc.survey(noise(clock(4, 48000), 0.1), 48000).noise_v == pytest.approx(0.1, rel=0.05)


def test_the_tally_stays_bounded_and_keeps_its_totals():
    values, spans = series.Values(), series.Spans()
    for n in range(3000):
        values.add(n)
        spans.add(3 * n, 3 * n + 1)
    assert len(values._kept) <= 512
    assert values.median() == pytest.approx(1500, abs=10)
    assert len(spans.spans()) == 200
    assert (spans.total_s, spans.spans()[-1].end) == (3000, 8998)


def test_the_spectrogram_is_that_of_numpy():
    volts = noise(clock(3), 1).astype(np.float32)
    powers = _native.Spectrogram(rate=RATE, hop=0.5, top=2000).push(volts)
    hann = 1 - np.cos(2 * np.pi * np.arange(RATE) / RATE)
    windows = np.lib.stride_tricks.sliding_window_view(volts, RATE)[:: RATE // 2]
    expected = np.abs(np.fft.rfft(windows * hann) * 2 / RATE)[:, :2001] ** 2
    np.testing.assert_allclose(powers[:, 1:], expected[:, 1:], rtol=1e-3, atol=1e-7)


def test_a_cab_window_comes_apart_into_what_was_put_in():
    t = clock(3.2)
    code = trc.simulate(3.2, system="alsn", carrier=25, amplitude=0.2)
    mains = comb(t, 50.1, {1: 2, 3: 0.5, 5: 0.3})
    other, pulse = tone(t, 0.4, 333), 3.0 * during(t, 1.2, 1.25)
    volts = code + mains + other + pulse + noise(t, 0.01)
    parts = _native.cab_components(volts, RATE, plan_for(load_system("alsn")).search, 25, 12.5, 0.2)
    np.testing.assert_allclose(parts.sum(axis=0), volts, atol=1e-5)
    for row, wave, share in ((0, code, 0.3), (2, mains, 0.02), (3, other, 0.1), (4, pulse, 0.2)):
        assert np.std(parts[row] - wave) < share * np.std(wave)


@pytest.mark.parametrize("width_s", [0.004, 0.01, 0.02])
def test_an_impulse_is_no_taller_than_its_samples(width_s):
    t = clock(10)
    humps = sum(0.4 * np.maximum(1 - ((t - at_s) / width_s) ** 2, 0) for at_s in (1.3, 4.6, 7.2))
    assert trc.survey(humps + noise(t, 0.005), 5000).impulse_v == pytest.approx(0.4, rel=0.15)
