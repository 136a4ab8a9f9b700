# SPDX-License-Identifier: GPL-3.0-or-later
"""No reading is more permissive than what was sent, and a "none" says why."""

import itertools
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from alsn_reference import (
    CODES,
    LEVEL,
    PATTERNS,
    RATE,
    TIMINGS_MS,
    bell,
    clock,
    codes,
    decode,
    keying,
    reasons,
    sine,
    wave,
)
from gnuradio import trc
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from support import noise

T = clock(10)
GREEN, YELLOW, RED_YELLOW = ("kptsh5", "green"), ("kptsh7", "yellow"), ("kptsh5", "red-yellow")
LOOKALIKES = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "alsn_lookalikes.py"))
RESTRICTIVE = [pattern for pattern in PATTERNS if pattern[1] != "green"]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    patterns=st.tuples(*[st.sampled_from(RESTRICTIVE)] * 2),
    shifts_s=st.tuples(*[st.floats(0, 1.86)] * 2),
    noise_v=st.sampled_from([0, 0.1, 0.35]),
    receiver=st.sampled_from(["auto", "nonlinear"]),
)
def test_a_change_at_any_point_never_reads_as_a_higher_code(patterns, shifts_s, noise_v, receiver):
    t = clock(6.4, 500)
    before, after = (keying(p, t + shift) for p, shift in zip(patterns, shifts_s, strict=True))
    volts = np.where(t < 3.2, before, after) * sine(t, 50, LEVEL) + noise(t, noise_v)
    highest = max(CODES.index(code) for _, code in patterns)
    assert codes(volts, 500, hop=0.2, receiver=receiver) <= set(CODES[: highest + 1])


def test_yellow_cut_short_by_red_yellow_makes_one_green_cycle_which_is_not_read():
    t = clock(9)
    cut_s = 2 * 1.86 + 0.71
    envelope = np.where(t < cut_s, keying(YELLOW, t), keying(RED_YELLOW, t - cut_s - 0.12))
    cycle = (t > 2 * 1.86) & (t < 2 * 1.86 + 1.6)
    assert np.mean(envelope[cycle] == keying(("kptsh7", "green"), t)[cycle]) > 0.99
    assert codes(envelope * sine(t, 50, 0.2), hop=0.02) == {"yellow", "red-yellow", "none"}


@pytest.mark.parametrize("width_s", [0.02, 0.03])
@pytest.mark.parametrize("volts", [0.2, 0.25, 0.3, 0.4])
def test_a_bell_in_antiphase_does_not_cut_yellow_into_green(width_s, volts):
    dent = -np.exp(-(((T - 2 * 1.86 - 0.77) / width_s) ** 2)) * sine(T, 50, volts)
    assert codes(wave(YELLOW, T) + dent + noise(T), hop=0.1) <= {"yellow", "none"}


def test_a_dropout_does_not_cut_yellow_into_green():
    volts = wave(YELLOW, T) + noise(T)
    volts[np.abs(T - 2 * 1.86 - 0.77) < 0.06] = 0
    assert reasons(volts, hop=0.1) == {None, "silence"}
    assert codes(volts, hop=0.1) == {"yellow", "none"}


def test_the_gaps_of_a_coarse_recording_are_no_dropouts():
    assert codes(np.round((wave(YELLOW, T) + noise(T, 0.006)) / 0.02) * 0.02) == {"yellow"}


def test_the_end_of_green_and_the_start_of_red_yellow_do_not_read_as_yellow():
    pattern = ("kptsh7", "green")
    envelope = np.where(T < 8, keying(pattern, T), keying(("kptsh7", "red-yellow"), T - 8))
    assert "yellow" not in codes(envelope * sine(T, 50, 0.2))


@pytest.mark.parametrize("receiver", ["auto", "nonlinear"])
@pytest.mark.parametrize("hz", [0.3, 0.54, 0.625, 1.075, 1.25, 2.13, 2.9, 4])
def test_pulsating_interference_on_the_carrier_reads_as_none(hz, receiver):
    carrier = sine(T, 50, 0.3)
    swelling = carrier * (1 + np.sin(2 * np.pi * hz * T)) / 2
    beat = carrier + sine(T, 50 + hz, 0.3)
    keyed = [carrier * (T * hz % 1 < duty) for duty in (0.12, 0.5, 0.7)]
    for volts in (swelling, beat, *keyed):
        assert codes(volts + noise(T), receiver=receiver) == {"none"}


@pytest.mark.parametrize("per_minute", [50, 56, 96, 107, 120, 147, 180, 220, 270, 324, 420, 450])
def test_even_keying_of_any_duty_and_depth_reads_as_none(per_minute):
    t = clock(6, 500)
    random = np.random.default_rng(per_minute)
    for duty, low, noise_v in itertools.product((0.2, 0.4, 0.6, 0.8), (0, 0.45), (0.003, 0.3, 0.8)):
        envelope = np.where(t * per_minute / 60 % 1 < duty, 1, low)
        volts = envelope * sine(t, 75, 0.3) + noise(t, noise_v, random)
        assert codes(volts, 500, carrier=75) == {"none"}, (duty, low, noise_v)


def test_a_misfit_is_not_reported_as_noise():
    volts = (T * 220 / 60 % 1 < 0.6) * sine(T, 75, 0.5) + noise(T, 0.1)
    records = decode(volts, carrier=75)
    assert {(r.code, r.nearest_code) for r in records} == {("none", None)}
    assert 0.08 < np.median([r.noise_v for r in records]) < 0.15


@pytest.mark.parametrize("per_minute", [120, 220, 420])
def test_another_railways_code_does_not_keep_the_lamp_lit(per_minute):
    t = clock(20)
    envelope = np.where(t < 6, keying(GREEN, t), t * per_minute / 60 % 1 < 0.6)
    records = decode(envelope * sine(t, 50, 0.3) + noise(t))
    assert {r.aspect for r in records if r.end > 10} == {"white"}


@pytest.mark.parametrize("receiver", ["auto", "nonlinear"])
@pytest.mark.parametrize("period_s", [0.8, 0.93])
@pytest.mark.parametrize("noise_v", [0.2, 0.35, 0.5])
def test_a_half_wave_at_the_rate_of_red_yellow_reads_as_none_in_noise(noise_v, period_s, receiver):
    t = clock(60, 400)
    volts = np.maximum(sine(t, 1 / period_s), 0) * sine(t, 50, 0.14) + noise(t, noise_v)
    assert codes(volts, 400, receiver=receiver) == {"none"}


@pytest.mark.parametrize("pulse_ms", [100, 140, 400, 570])
def test_other_duties_at_the_rate_of_red_yellow_read_as_none_in_noise(pulse_ms):
    t = clock(60, 400)
    assert codes(wave([pulse_ms, 800 - pulse_ms], t) + noise(t, 0.6), 400) == {"none"}


def test_short_pulses_whose_edges_the_converters_hide_are_not_red_yellow():
    assert codes(wave([150, 780], T, volts=2) + noise(T), receiver="nonlinear") == {"none"}


@pytest.mark.parametrize(
    ("kind", "seed", "case"),
    [
        *[
            ("Even keying, 50 to 450 a minute", *case)
            for case in [(1, 88), (2, 260), (3, 198), (3, 425)]
        ],
        *[("Even keying at red-yellow's rate", 2, case) for case in (201, 300, 399, 522)],
        *[("Half-waves, sines and beats", *case) for case in [(0, 301), (1, 8), (1, 142)]],
        *[
            ("The same at red-yellow's rate", *case)
            for case in [(0, 65), (0, 169), (0, 870), (1, 121), (1, 193)]
        ],
        *[("A change between two rate codes", *case) for case in [(1, 116), (2, 314), (3, 433)]],
        *[("Phase steps", *case) for case in [(1, 9), (1, 47), (2, 410)]],
        *[("Noise 1 to 12 Hz wide", 1, case) for case in (75, 124, 179)],
    ],
)
def test_look_alikes_that_a_free_fit_can_mimic_read_as_none(kind, seed, case):
    _, records = LOOKALIKES["decode_case"](kind, seed, case)
    assert {record.code for record in records} == {"none"}


@pytest.mark.parametrize("width_hz", [2, 4, 6, 10, 100])
def test_strong_noise_about_the_carrier_reads_as_none(width_hz):
    t = clock(200, 400)
    band = signal.butter(
        2, [50 - width_hz / 2.5, 50 + width_hz / 2], "bandpass", fs=400, output="sos"
    )
    assert codes(signal.sosfilt(band, noise(t, 10)), 400) == {"none"}


@pytest.mark.parametrize(("own", "other"), [(25, 50), (50, 25), (50, 75), (75, 50), (50, 60)])
def test_a_strong_code_on_another_carrier_reads_as_none(own, other):
    assert codes(wave(GREEN, T, other, 10) + noise(T, 0.01), carrier=own) == {"none"}


@pytest.mark.parametrize("pattern", [RED_YELLOW, ("kptsh5", "yellow")])
def test_weak_green_crosstalk_does_not_raise_a_code(pattern):
    volts = wave(pattern, T) + wave(GREEN, T, 50.07, 0.04) + noise(T, 0.03)
    assert codes(volts) == {pattern[1]}


def test_a_code_below_the_residual_is_named_but_not_read():
    volts = wave(GREEN, T, volts=0.02)
    records = decode(volts)
    assert {(r.code, r.reason, r.nearest_code) for r in records} == {
        ("none", "below-level", "green")
    }
    assert records[0].amplitude == pytest.approx(0.02, rel=0.02)
    assert codes(volts, level_fraction=0.15) == {"green"}


def test_a_code_out_of_tolerance_is_measured_but_not_read():
    volts = wave([310, 490], T)
    for record in decode(volts):
        assert (record.code, record.reason, record.nearest_code) == ("none", "timing", "red-yellow")
        assert [e.length_ms for e in record.elements] == pytest.approx([310, 490], abs=4)
    assert codes(volts, timing_tolerance=0.09) == {"red-yellow"}


@pytest.mark.parametrize(
    ("reason", "volts"),
    [
        ("no-signal", noise(T)),
        ("steady-carrier", sine(T, 50.1, 0.4) + noise(T)),
        ("noise", noise(T, 5)),
        ("wrong-carrier", wave(RED_YELLOW, T, 52.4)),
        ("irregular", wave([900, 300], T)),
        ("pulsating", (1 - keying(RED_YELLOW, T)) * sine(T, 50, 0.3) + noise(T)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_none_has_its_reason(reason, volts):
    found = [record.reason for record in decode(volts)]
    assert None not in found
    assert found.count(reason) > len(found) / 2


def test_margin_and_priors_decide_a_doubtful_window():
    t = clock(3.2)
    volts = wave(GREEN, t, volts=LEVEL) + noise(t, 0.2)
    (plain,) = decode(volts)
    (wary,) = decode(volts, priors=[np.exp(-5), 1, 1, 1])
    assert plain.code == wary.code == "green"
    assert wary.margin_nats == pytest.approx(plain.margin_nats - 5, abs=0.01)
    assert reasons(volts, priors=[np.exp(3 - plain.margin_nats), 1, 1, 1]) == {"ambiguous"}
    assert codes(volts, margin=plain.margin_nats + 1) == {"none"}


@pytest.mark.parametrize("receiver", ["auto", "joint", "nonlinear"])
@pytest.mark.parametrize(
    ("value", "seconds", "reason"),
    [
        (np.nan, 0.001, "not-a-number"),
        (np.inf, 1, "not-a-number"),
        (0, 4, "silence"),
        (1e30, 0.001, "overload"),
    ],
)
def test_damaged_input_puts_the_lamp_out_and_the_receiver_recovers(
    value, seconds, reason, receiver
):
    t = clock(16)
    volts = wave(GREEN, t) + noise(t)
    volts[6 * RATE : round((6 + seconds) * RATE)] = value
    records = decode(volts, receiver=receiver)
    damaged = [r for r in records if r.reason == reason]
    assert damaged
    assert {(r.code, r.aspect) for r in damaged} == {("none", "white")}
    assert {r.code for r in records if r.end <= 6 or r.start > 6 + seconds} == {"green"}
    assert records[-1].aspect == "green"


def test_heavy_clipping_is_named():
    volts = np.clip(wave(GREEN, T, 25) + sine(T, 50.1, 3), -1, 1)
    assert reasons(volts, carrier=25, full_scale=1) == {"clipping"}


def test_a_train_of_bells_at_the_rate_of_red_yellow_reads_as_none():
    bells = sum(bell(T, centre_s, 0.03, 50, 1) for centre_s in np.arange(0.3, 10, 0.8))
    assert codes(bells + noise(T)) == {"none"}


def test_input_shorter_than_a_window_is_refused():
    with pytest.raises(trc.TrcError, match=r"shorter than one window of 3\.2 s"):
        decode(np.ones(3 * RATE))


def test_bells_and_a_power_line_do_not_make_a_higher_code_of_a_change():
    # Simulated at 500 Hz. In the first, yellow turns to red-yellow, and bells hide where that
    # differs from green. In the second, red-yellow starts afresh, and the power line can be bent
    # to half its height, which leaves something like yellow.
    first, second = np.load(Path(__file__).with_name("changes_under_bells.npy"))
    assert codes(first, 500) == codes(second, 500) == {"none"}


@pytest.mark.parametrize("pattern", [GREEN, ("kptsh5", "yellow"), ("kptsh7", "green")])
@pytest.mark.parametrize("volts", [0.15, 2])
def test_a_code_s_slow_lines_without_its_edges_are_no_code(pattern, volts):
    cycles = clock(10 * sum(TIMINGS_MS[pattern]) / 1000)
    lines = np.fft.rfft(keying(pattern, cycles))
    lines[np.fft.rfftfreq(cycles.size, 1 / RATE) > 3.4] = 0
    smooth = np.fft.irfft(lines, cycles.size)[: T.size]
    assert codes(smooth * sine(T, 50, volts) + noise(T, 0.01)) == {"none"}


@pytest.mark.parametrize("seed", range(4))
def test_a_swell_in_every_second_gap_makes_no_green_of_red_yellow(seed):
    # It peaks in the middle of a gap, where green has its second pulse.
    t = clock(60)
    swell = 0.5 + 0.5 * np.cos(2 * np.pi * (t - 0.515) / 1.6)
    volts = wave(RED_YELLOW, t, volts=0.075) + swell * sine(t, 50, 0.065, 0.9)
    assert codes(volts + noise(t, 0.21, seed=seed)) <= {"none", "red-yellow"}


@pytest.mark.parametrize("shift_hz", [-14, -10, 6, 12])
def test_a_carrier_that_shifts_within_the_band_is_not_keyed(shift_hz):
    turns = 50 * T + shift_hz * np.cumsum(1 - keying(RED_YELLOW, T)) / RATE
    assert codes(0.2 * np.sin(2 * np.pi * turns) + noise(T, 0.02)) == {"none"}


FOUND = json.loads(Path(__file__).with_name("found_by_search.json").read_text())


@pytest.mark.parametrize("case", FOUND, ids=lambda case: case["cause"])
def test_what_the_search_once_found_reads_as_no_other_code(case):
    volts = trc.simulate(system="alsn", **case["simulator"])
    records = trc.decode(volts, case["simulator"]["rate"], "alsn", carrier=50, level=0.1)
    assert {record.code for record in records} <= {"none", case["sent"]}
