# SPDX-License-Identifier: GPL-3.0-or-later
"""What is sent is read, under each kind of interference, and measured as it was sent."""

import numpy as np
import pytest
from alsn_reference import (
    LEVEL,
    PATTERNS,
    RATE,
    TIMINGS_MS,
    bell,
    clock,
    codes,
    crackle,
    decode,
    element_number,
    keying,
    sine,
    traction,
    wave,
)
from scipy import signal
from support import noise

T = clock(8)
GREEN, YELLOW = ("kptsh5", "green"), ("kptsh7", "yellow")
RECEIVERS = ["auto", "joint", "nonlinear"]
each_pattern = pytest.mark.parametrize("pattern", PATTERNS, ids="-".join)


@each_pattern
@pytest.mark.parametrize("carrier", [25, 50, 75])
@pytest.mark.parametrize("receiver", RECEIVERS)
def test_a_clean_code_is_read_with_its_transmitter(pattern, carrier, receiver):
    records = decode(wave(pattern, T, carrier, LEVEL), carrier=carrier, receiver=receiver)
    assert {(r.transmitter, r.code, r.reason) for r in records} == {(*pattern, None)}
    assert [r.start for r in records] == pytest.approx(np.arange(13) * 0.4)
    assert [r.end - r.start for r in records] == pytest.approx([3.2] * 13)


@pytest.mark.parametrize("carrier", [25, 50, 75])
def test_a_distorted_code_is_measured(carrier):
    sent_ms = [321, 143, 238, 109, 204, 603]
    records = decode(wave(sent_ms, T, carrier + 0.37, 0.3) + noise(T, 0.03), carrier=carrier)
    for record in records:
        assert record.code == "green"
        assert [e.kind for e in record.elements] == ["pulse", "gap"] * 3
        assert [e.nominal_ms for e in record.elements] == TIMINGS_MS[GREEN]
        assert [e.length_ms for e in record.elements] == pytest.approx(sent_ms, abs=250 / carrier)
        assert record.carrier_hz == pytest.approx(carrier + 0.37, abs=0.01)
        assert record.amplitude == pytest.approx(0.3, rel=0.02)
    assert np.median([r.period_ms for r in records]) == pytest.approx(sum(sent_ms), abs=10)


def test_the_joint_estimates_are_those_of_least_squares_at_the_full_rate():
    t = clock(3.2)
    volts = wave(GREEN, t, volts=0.15) + sine(t, 50.3, 0.7, 1) + noise(t, 0.03)
    columns = [keying(GREEN, t) * sine(t, 50, 1, phase) for phase in (0, np.pi / 2)]
    columns += [sine(t, 50.3, 1, phase) for phase in (0, np.pi / 2)]
    solution = np.linalg.lstsq(np.transpose(columns), volts, rcond=None)[0]
    (record,) = decode(volts, receiver="joint")
    assert record.amplitude == pytest.approx(np.hypot(*solution[:2]), rel=0.02)
    assert record.mains_v == pytest.approx(np.hypot(*solution[2:]), rel=0.01)
    assert record.mains_hz == pytest.approx(50.3, abs=0.005)


def test_the_nonlinear_amplitude_is_the_correlation_sum_over_the_energy_sum():
    t = clock(3.2)
    volts = wave(YELLOW, t, volts=LEVEL) + noise(t, 0.15) + crackle(t)
    sigma = 4 * np.quantile(np.median(np.abs(volts).reshape(80, -1), axis=1), 0.8)
    rho = 2 / sigma**2
    v = rho / (1 + rho * volts**2 / 2)
    w = rho * (1 - rho * volts**2 / 2) / (1 + rho * volts**2 / 2) ** 2
    s = wave(YELLOW, t, volts=1)
    (record,) = decode(volts, receiver="nonlinear")
    assert record.amplitude == pytest.approx(np.sum(v * volts * s) / np.sum(w * s**2), rel=0.06)


@pytest.mark.parametrize("rate", [400, 5000, 48_000])
def test_the_noise_is_stated_in_2500_hz(rate):
    t = clock(16, rate)
    records = decode(wave(GREEN, t) + noise(t, 0.12), rate)
    assert np.mean([r.noise_v for r in records]) == pytest.approx(0.12, rel=0.15)
    assert sum(r.mains_hz is not None for r in records) <= 2


@each_pattern
@pytest.mark.parametrize(("carrier", "mains_hz"), [(25, 50.3), (75, 49.7), (50, 60.1), (75, 59.9)])
def test_traction_current_100_times_the_signal_is_measured_and_harmless(pattern, carrier, mains_hz):
    volts = wave(pattern, T, carrier, LEVEL) + traction(T, mains_hz, 10) + noise(T)
    records = decode(volts, carrier=carrier)
    assert {r.code for r in records} == {pattern[1]}
    assert [r.mains_hz for r in records] == pytest.approx([mains_hz] * len(records), abs=0.01)
    assert [r.mains_v for r in records] == pytest.approx([10] * len(records), rel=0.02)


@each_pattern
@pytest.mark.parametrize("mains_v", [0.1, 0.5, 10])
def test_a_power_line_that_drifts_across_the_carrier_is_followed(pattern, mains_v):
    mains = mains_v * np.sin(2 * np.pi * (49.9 * T + 0.0125 * T**2) + 1)
    records = decode(wave(pattern, T, volts=LEVEL) + mains + noise(T))
    assert {r.code for r in records} == {pattern[1]}
    expected_hz = [49.9 + 0.025 * (r.start + r.end) / 2 for r in records]
    assert [r.mains_hz for r in records] == pytest.approx(expected_hz, abs=0.04)


@pytest.mark.parametrize("phase", np.arange(8) * np.pi / 4)
def test_a_power_line_exactly_on_the_carrier_in_any_phase(phase):
    assert codes(wave(YELLOW, T, volts=0.4) + sine(T, 50, 0.5, phase) + noise(T)) == {"yellow"}


@each_pattern
@pytest.mark.parametrize("volts", [1, 10])
def test_bells_are_counted_and_fitted_out(pattern, volts):
    t = clock(3.2)
    bells = bell(t, 1.3, 0.02, 55, volts) + bell(t, 2.95, 0.01, 40, volts, 1)
    (record,) = decode(wave(pattern, t, volts=LEVEL) + bells + noise(t))
    assert record.code == pattern[1]
    assert 2 <= record.impulses <= 4
    assert record.amplitude == pytest.approx(LEVEL, rel=0.1)


@each_pattern
@pytest.mark.parametrize("share", [0.05, 0.3])
def test_crackle_defeats_the_joint_receiver_alone(pattern, share):
    volts = wave(pattern, T, volts=LEVEL) + noise(T) + crackle(T, share)
    assert codes(volts, receiver="joint") == {"none"}
    # In the denser crackle, red-yellow at the level is barely told from a half-wave.
    doubtful = (pattern[1], share) == ("red-yellow", 0.3)
    for receiver in ("nonlinear", "auto"):
        wrong = [r.reason for r in decode(volts, receiver=receiver) if r.code != pattern[1]]
        assert wrong in ([], ["ambiguous"] * doubtful)


def test_a_table_s_only_code_is_read_in_noise():
    timings = {"depot": {"green": [0.35, 0.12, 0.22, 0.12, 0.22, 0.57]}}
    volts = wave(("kptsh5", "green"), T - 0.03, volts=LEVEL) + noise(T)
    assert codes(volts, timings=timings) == {"green"}


@each_pattern
def test_only_auto_reads_under_crackle_and_a_power_line_together(pattern):
    volts = wave(pattern, T, volts=LEVEL) + noise(T) + crackle(T) + sine(T, 50.1, 5)
    assert codes(volts, receiver="joint") == codes(volts, receiver="nonlinear") == {"none"}
    assert codes(volts) == {pattern[1]}


@pytest.mark.parametrize("samples", [1, 10])
def test_spikes_may_last_several_samples_at_a_high_rate(samples):
    t = clock(4, 48_000)
    spikes = np.repeat(crackle(t[::samples]), samples)
    volts = wave(YELLOW, t, volts=LEVEL) + noise(t) + spikes + sine(t, 50.1, 5)
    assert codes(volts, 48_000) == {"yellow"}


def test_auto_is_the_joint_receiver_where_there_is_no_crackle():
    volts = wave(GREEN, T) + noise(T) + sine(T, 50.1, 0.5) + bell(T, 4, 0.02, 60, 1)
    for auto, joint in zip(decode(volts), decode(volts, receiver="joint"), strict=True):
        assert (auto.code, auto.impulses) == (joint.code, joint.impulses)
        assert auto.amplitude == pytest.approx(joint.amplitude, rel=1e-4)


@each_pattern
def test_the_phase_may_jump_between_pulses(pattern):
    phases = np.random.default_rng(3).uniform(0, 2 * np.pi, 100)
    carrier = sine(T, 50, 0.2, phases[element_number(TIMINGS_MS[pattern], T)])
    assert codes(keying(pattern, T) * carrier + sine(T, 50.05, 1) + noise(T)) == {pattern[1]}


@each_pattern
@pytest.mark.parametrize(("stretch", "offset_hz"), [(0.96, 1), (1.04, -1)])
def test_a_transmitter_may_be_off_speed_and_off_frequency(pattern, stretch, offset_hz):
    volts = keying(pattern, T / stretch) * sine(T, 50 + offset_hz, 0.2) + noise(T)
    assert codes(volts) == {pattern[1]}


@each_pattern
def test_edges_may_be_rounded_by_a_filter_and_the_level_may_rise(pattern):
    band = signal.butter(1, [19, 31], "bandpass", fs=RATE, output="sos")
    volts = signal.sosfilt(band, wave(pattern, T, 25, 0.15) * 1.25**T) + noise(T)
    assert codes(volts, carrier=25) == {pattern[1]}


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("rate", [200, 400, 441, 11_025, 48_000, 192_000])
def test_any_sample_rate(rate, receiver):
    t = clock(4.5, rate)
    assert codes(wave(GREEN, t, 75) + noise(t), rate, carrier=75, receiver=receiver) == {"green"}


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("volts", [10, 10_000])
def test_a_signal_far_above_the_level(volts, receiver):
    assert codes(wave(YELLOW, T, volts=volts) + noise(T), receiver=receiver) == {"yellow"}


def test_a_longer_window_reads_in_more_noise():
    t = clock(40)
    volts = wave(("kptsh7", "red-yellow"), t, volts=LEVEL) + noise(t, 0.35)
    short, long = (np.mean([r.code != "none" for r in decode(volts, window=w)]) for w in (3.2, 8))
    assert long > 0.9 > short
