# SPDX-License-Identifier: GPL-3.0-or-later
"""A free track stays clear, on any generator, and still drops in time."""

import numpy as np
import pytest
from support import clock, noise
from track_scenes import LEVEL, arc, column, converter, decode, keyed, restarting, sine, states

T = clock(10)


@pytest.mark.parametrize("modulation", [7.93, 7.96, 7.98, 8, 8.03, 8.07])
@pytest.mark.parametrize(
    ("levels", "duty", "noise_v"),
    [(1, 0.5, 0.003), (3, 0.35, 0.03), (4, 0.5, 0.19)],
)
def test_a_generator_that_restarts_its_carrier_is_received(modulation, levels, duty, noise_v):
    records = decode(restarting(T, levels * LEVEL, modulation, duty) + noise(T, noise_v))
    assert states(records)[4:] == "C" * 6
    assert np.median(column(records, "amplitude")) == pytest.approx(levels * LEVEL, rel=0.1)


@pytest.mark.parametrize("duty", [0.25, 0.5])
def test_a_restarting_generator_is_measured_at_its_oscillator(duty):
    records = decode(restarting(T, 0.1, 8, duty) + noise(T, 0.003))
    assert column(records, "carrier_hz") == pytest.approx(420, abs=0.3)
    assert set(column(records, "converter_hz")) == set(column(records, "adjacent_hz")) == {None}


@pytest.mark.parametrize("duty", [0.2, 0.25, 0.3, 0.7, 0.8])
@pytest.mark.parametrize("levels", [1.2, 30])
def test_any_duty_is_received(duty, levels):
    records = decode(keyed(T, levels * LEVEL, duty=duty) + noise(T, 0.003))
    assert states(records)[2:] == "C" * 8
    assert column(records, "amplitude") == pytest.approx(levels * LEVEL, rel=0.05)


@pytest.mark.parametrize("noise_v", [0.003, 0.1])
def test_arcs_neither_drop_nor_clear_a_track(noise_v):
    rng, t = np.random.default_rng(3), clock(40)
    drawn = rng.uniform([0, 0.5, 300, 0.001], [40, 5, 600, 0.015], (150, 4))
    arcs = sum(arc(t, *each) for each in drawn) + noise(t, noise_v)
    assert states(decode(keyed(t, 2 * LEVEL) + arcs))[3:] == "C" * 37
    assert not any(column(decode(arcs), "present"))


@pytest.mark.parametrize("hop", [1, 0.25])
@pytest.mark.parametrize("moment", [5, 5.2, 5.5, 5.8])
@pytest.mark.parametrize(("turn", "delay"), [(np.pi, 0), (np.pi / 2, 0), (2, 0.05)])
@pytest.mark.parametrize(("levels", "noise_v"), [(2, 0.19), (10, 0.003)])
def test_the_relay_holds_through_a_jump_of_phase(hop, moment, turn, delay, levels, noise_v):
    after = keyed(T, levels * LEVEL, phase=0.7 + turn, shift=0.03 + delay)
    volts = np.where(moment > T, keyed(T, levels * LEVEL), after) + noise(T, noise_v)
    assert {record.state for record in decode(volts, hop=hop) if record.end >= 5} == {"clear"}


def test_memory_holds_a_signal_at_the_level_and_leaves_each_decision_alone():
    t, rng = clock(30), np.random.default_rng(8)
    trains = [converter(t, rng.uniform(20, 90), rng.uniform(-0.2, 0.4), n) for n in range(20)]
    whole = clock(600)
    volts = keyed(whole, LEVEL, 419.6, 7.97) + np.concatenate(trains) + noise(whole, 0.19)
    records = decode(volts)
    held = [record for record in records if record.state == "clear" and not record.present]
    assert len(held) >= 3
    assert states(records).count("Co") <= 1
    for record in held:
        (alone,) = decode(volts[round(record.start) * 5000 :][:5000])
        assert (alone.present, alone.xi_s, alone.xi_f) == (False, record.xi_s, record.xi_f)


@pytest.mark.parametrize("hop", [1, 0.25])
@pytest.mark.parametrize("noise_v", [0.003, 0.1])
@pytest.mark.parametrize(
    "left",
    [
        0 * T,
        keyed(T, 0.2 * LEVEL),
        sine(T, 0.75 * LEVEL, 420),
        keyed(T, 0.2 * LEVEL) + sine(T, 0.65 * LEVEL, 420),
        keyed(T, 1.5 * LEVEL, 420, 12),
    ],
    ids=["nothing", "a residual", "its carrier", "both", "other keying"],
)
def test_memory_does_not_hold_what_a_train_leaves(left, noise_v, hop):
    for arrives in (6.1, 6.6):
        volts = np.where(arrives > T, keyed(T, 1.5 * LEVEL), left) + noise(T, noise_v)
        last_clear_s = max(r.end for r in decode(volts, hop=hop) if r.state == "clear")
        assert arrives - hop <= last_clear_s < arrives + 1


def test_damage_ends_the_memory():
    volts = keyed(T, 3 * LEVEL) * np.where(T < 4.5, 1, -1) + noise(T, 0.05)
    assert states(decode(volts))[:6] == "oCCCCC"
    volts[17000] = np.nan
    assert states(decode(volts))[:7] == "oCCoooC"


def test_a_relay_that_cannot_pick_up_names_what_is_missing():
    t = clock(60)
    records = decode(keyed(t, 0.56 * LEVEL) + noise(t, 0.05))
    runs = "".join("c" if record.reason == "confirming" else " " for record in records).split()
    assert max(map(len, runs)) < 40
    assert {"weak-keying", "weak-carrier"} & set(column(records, "reason"))

    sine_keyed = sine(t, 0.1, 420) * (1 + np.cos(2 * np.pi * 8 * t)) / 2
    records = decode(sine_keyed + sine(t, 0.2, 420, phase=2) + noise(t, 0.01))
    assert {record.reason for record in records[4:]} == {"covered-line"}


def test_a_generator_that_never_keeps_its_phase_only_takes_longer():
    second = clock(1)
    volts = np.concatenate([keyed(second, 3 * LEVEL, phase=2.0 * n) for n in range(10)])
    assert states(decode(volts + noise(T, 0.05))) == "ooooooCCCC"


@pytest.mark.parametrize("hertz", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("hop", [1, 0.1])
def test_a_signal_that_swells_and_fades_above_the_level_stays_clear(hertz, hop):
    t = clock(40)
    volts = keyed(t, LEVEL) * (2.5 + 1.3 * np.sin(2 * np.pi * hertz * t)) + noise(t, 0.1)
    assert {record.state for record in decode(volts, hop=hop) if record.end > 3} == {"clear"}


@pytest.mark.parametrize("moment", [5, 5.2, 5.4, 5.8])
def test_a_step_down_to_above_the_level_stays_clear(moment):
    volts = keyed(T, LEVEL) * np.where(moment > T, 4, 1.2) + noise(T, 0.003)
    assert states(decode(volts))[1:] == "C" * 9
