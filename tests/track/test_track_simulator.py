# SPDX-License-Identifier: GPL-3.0-or-later
"""Each part of the simulator alone, against its definition."""

import numpy as np
import pytest
from gnuradio import trc
from support import RATE


def alone(seconds=1, rate=RATE, **settings):
    return trc.simulate(seconds, rate, **{"amplitude": 0, **settings}).astype(float)


def lines_v(volts):
    return np.abs(np.fft.rfft(volts)) * 2 / volts.size


@pytest.mark.parametrize(
    ("name", "carrier", "keying"), [("amplitude", 420, 8), ("adjacent", 480, 12)]
)
def test_a_keyed_carrier_has_the_lines_of_a_square_wave(name, carrier, keying):
    lines = lines_v(alone(1, 48000, **{name: 1}))
    expected = [0.5, 1 / np.pi, 0, 1 / (3 * np.pi)]
    assert lines[carrier + keying * np.arange(4)] == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("rate", [5000, 48000])
def test_noise_has_the_same_density_at_any_rate(rate):
    assert alone(10, rate, noise=0.19).std() == pytest.approx(0.19 * np.sqrt(rate / 5000), rel=0.02)


@pytest.mark.parametrize(("name", "hertz", "strongest"), [("mains", 60, 1), ("converter", 41, 10)])
def test_periodic_interference_has_its_peak_and_only_harmonics(name, hertz, strongest):
    volts = alone(1, 48000, **{name: 0.8, f"{name}_frequency": hertz})
    lines = lines_v(volts)
    assert np.abs(volts).max() == pytest.approx(0.8, rel=0.02)
    assert lines.argmax() == strongest * hertz
    assert np.delete(lines, np.s_[::hertz]).max() < 1e-5


def test_there_is_one_impulse_of_50_ms_a_second():
    volts = alone(20, impulse=1.5).reshape(20, RATE)
    assert np.count_nonzero(volts, axis=1) == pytest.approx(250, abs=1)
    assert np.abs(volts).max(axis=1) == pytest.approx(1.5, rel=0.02)


def test_a_train_shunts_the_signal_and_its_converter_speeds_up():
    volts = alone(6, amplitude=1, arrives=2, leaves=4, residual=0.1).reshape(6, RATE)
    assert np.abs(volts).max(axis=1) == pytest.approx([1, 1, 0.1, 0.1, 1, 1], rel=0.01)
    volts = alone(22, converter=1, converter_frequency=30, converter_sweep=0.1, converter_start=1)
    assert not volts[:RATE].any()
    harmonics = np.sort(np.argsort(lines_v(volts[-RATE:]))[-2:]) / (30 + 0.1 * 20.5)
    assert harmonics == pytest.approx(np.round(harmonics), abs=0.03)


def test_the_seed_decides_and_one_component_does_not_move_another():
    assert np.array_equal(alone(interference="paper", seed=4), alone(interference="paper", seed=4))
    assert not np.array_equal(alone(noise=1, seed=4), alone(noise=1, seed=5))
    assert alone(noise=1, mains=1) == pytest.approx(alone(noise=1) + alone(mains=1), abs=1e-6)
