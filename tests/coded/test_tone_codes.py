# SPDX-License-Identifier: GPL-3.0-or-later
"""ALS-ARS."""

import itertools

import numpy as np
import pytest
from coded_reference import (
    arc,
    carrier,
    codes,
    codes_across_changes,
    is_high,
    pulsed,
    read,
    reasons,
)
from gnuradio import trc
from support import clock

TONES = [75, 125, 175, 225, 275, 325]
CODES = [*map(str, TONES[:-1]), *(f"{a}+{b}" for a, b in itertools.combinations(TONES, 2))]
T = clock(3)


def send(t, code, turns=0.31):
    return sum(carrier(t, int(hertz) + 0.4, turns * int(hertz)) for hertz in code.split("+"))


@pytest.mark.parametrize("code", CODES)
def test_each_code_is_read_beside_the_traction_current(code):
    traction = 100 * carrier(T, 300.1) + 5 * carrier(T, 50) + carrier(T, 150) + arc(T, 1.4, 420, 20)
    records = read(send(T, code) + traction, "ars", noise_v=0.5)
    assert codes(records) == {code}
    measured = [(tone.frequency_hz, tone.amplitude_v) for tone in records[-1].tones]
    np.testing.assert_allclose(measured, [(int(f) + 0.4, 1) for f in code.split("+")], atol=0.06)


def test_the_lower_tone_is_the_present_limit():
    last = read(send(T, "125+225"), "ars")[-1]
    assert (last.meaning, last.indication) == ("70 km/h then 40", "125+225")


@pytest.mark.parametrize(
    ("volts", "reason"),
    [
        (0.3 * send(T, "75"), "no-signal"),
        (send(T, "325"), "unassigned"),
        (send(T, "75+125+175"), "unassigned"),
        (carrier(T, 78), "wrong-carrier"),
        (carrier(T, 120) + carrier(T, 180), None),
        (0.45 * send(T, "75") + send(T, "225"), "below-level"),
        (8 * carrier(T, 75) * (1 + np.sin(2 * np.pi * 1.1 * T)), None),
        *(
            (volts * pulsed(T, 75, rate, duty), None)
            for volts, rate, duty in [(3, 75, 0.75), (76, 147, 0.5), (3, 220, 0.3)]
        ),
    ],
)
def test_look_alikes_give_no_code(volts, reason):
    records = read(volts, "ars")
    assert codes(records) == {None}
    assert reason is None or reasons(records) == {reason}


def test_no_change_of_code_reads_as_a_third():
    pairs = codes_across_changes(send, CODES, "ars", 600, 1000)
    assert [(sent, code) for sent, code in pairs if code not in {None, *sent}] == []
    assert sum(code is not None for _, code in pairs) > 30


@pytest.mark.parametrize(("on_s", "off_s"), [(1, 1), (1.6, 1.6), (1, 1.6)])
def test_a_keyed_275_hz_is_an_absolute_stop_until_it_turns_steady(on_s, off_s):
    t = clock(18)
    is_on = is_high(t, 1 / (on_s + off_s), on_s / (on_s + off_s)) | (t > 11)
    records = read(2 * carrier(t, 275) * is_on, "ars")
    keyed = {(r.indication, r.meaning, r.aspect) for r in records if 6 < r.end < 11}
    assert keyed == {("275-keyed", "absolute stop", "red")}
    assert codes(records) == {None, "275"}
    assert (records[-1].indication, records[-1].meaning) == ("275", "0 km/h")


def test_the_generator_sends_the_absolute_stop():
    volts = trc.simulate(8, system="ars", code="275-keyed", amplitude=2)
    assert read(volts, "ars")[-1].indication == "275-keyed"


def test_the_survey_finds_tones_without_any_noise():
    (signal,) = trc.survey(trc.simulate(10, 8000, "ars"), 8000).signals
    assert (signal.system, signal.messages) == ("ars", ["75+325"])


def test_the_survey_takes_no_converter_for_tones():
    t = clock(8)
    converter = sum(carrier(t, 43.75 * k, k * k / 7) / (1 + abs(k - 4)) ** 2 for k in range(1, 12))
    assert trc.survey(converter + trc.simulate(8, amplitude=0, noise=0.01), 5000).signals == []
