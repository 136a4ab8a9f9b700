# SPDX-License-Identifier: GPL-3.0-or-later
"""ATB, BACC, LS, CAWS and the US pulse code."""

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
    stepped,
)
from gnuradio import trc
from support import clock

T = clock(7)
ATB = [75, 96, 120, 147, 180, 220, 270]


@pytest.mark.parametrize("rate", ATB)
@pytest.mark.parametrize(("hertz", "off", "duty"), [(72, 3, 0.2), (78, -3, 0.8), (73.4, 0, 0.5)])
def test_atb_is_read_at_the_limits_of_its_regulation(rate, hertz, off, duty):
    """In amperes rms, with the interference that it must withstand."""
    traction = 250 * carrier(T, 50.1) + sum(5 * carrier(T, f) for f in (66.67, 100, 300, 400))
    volts = 6.5 * pulsed(T, hertz, rate + off, duty, low=3 / 6.5) + traction
    records = read(volts, "atb", level=6.5)
    assert codes(records) == {str(rate)}
    last = records[-1]
    assert (last.amplitude, last.low_v) == pytest.approx((6.5, 3), rel=0.03)
    assert last.carrier_hz == pytest.approx(hertz, abs=0.01)
    assert last.pulses_per_min == pytest.approx(rate + off, abs=0.2)
    assert last.duty == pytest.approx(duty, abs=0.01)


@pytest.mark.parametrize(
    ("volts", "reason"),
    [
        (3.5 / 6.5 * pulsed(T, 75, 120), "below-level"),
        (2 * pulsed(T, 75, 108), "unassigned"),
        (6 * pulsed(T, 75, 40), "unassigned"),  # Its third harmonic is 120.
        (2 * pulsed(T, 75, 120, duty=0.14), "duty"),
        (2 * pulsed(T, 80, 120), "wrong-carrier"),
        (4 * pulsed(T, 75, 120, low=0.4), "shallow"),
        (12 * pulsed(T, 75, 120, low=0.85), "shallow"),
        (2 * pulsed(T, 75, 120, low=-1), None),
        (2 * carrier(T, 75) * (1 + np.sin(2 * np.pi * 2 * T)), None),
        (2 * carrier(T, 75), "steady-carrier"),
        (2 * carrier(T, 75) + 0.6 * carrier(T, 77), None),
        (2 * pulsed(T, 75, 96) + 2 * pulsed(T, 75, 220), None),
        (0 * T, "no-signal"),
    ],
)
def test_look_alikes_give_no_code(volts, reason):
    records = read(volts, "atb")
    assert codes(records) == {None}
    assert reason is None or reasons(records) == {reason}


@pytest.mark.parametrize(
    ("system", "hertz", "sent", "foreign"),
    [
        # The first sidebands of 324 are the third ones of 108.
        (
            "ls",
            50,
            {"code": "324", "amplitude": 0.74, "stretch": 0.995, "depth": 0.72, "noise": 0.3},
            "tone amplitude=0.29 carrier=51.973 phase=218;"
            " tone amplitude=1.13 carrier=48.2 phase=309",
        ),
        (
            "caws",
            83.3,
            {"code": "50", "amplitude": 0.21, "duty": 0.41, "noise": 2.06},
            "tone amplitude=0.25 carrier=83.3 phase=317;"
            " tone amplitude=0.3 carrier=81.687 phase=86",
        ),
    ],
)
def test_lines_make_no_code_of_a_weak_signal(system, hertz, sent, foreign):
    volts = trc.simulate(400, 1000, system, carrier=hertz, foreign=foreign, **sent)
    assert codes(trc.decode(volts, 1000, system, carrier=hertz, level=1)) <= {None, "324"}


def test_half_the_lines_of_a_slower_modulation_are_no_code():
    assert codes(read(8 * stepped(T, 100, 2.416, [0, 3, 2, 3]), "us-pulse", noise_v=0.7)) == {None}


@pytest.mark.parametrize(("system", "hertz", "rate"), [("us-pulse", 100, 180), ("bacc", 50, 270)])
def test_a_comb_s_last_line_is_not_put_down_to_chance(system, hertz, rate):
    volts = sum(0.1 * carrier(T, hertz + order * rate / 60) for order in range(-3, 3))
    assert codes(read(volts, system)) == {None}


@pytest.mark.parametrize(
    ("system", "wave"),
    [
        ("ls", "amplitude=0.17 carrier=75.07 shift=5.8 modulation=3.74"),
        ("atb", "amplitude=0.11 carrier=75 shift=3.98 modulation=2.48"),
    ],
)
def test_a_carrier_that_is_shifted_at_a_code_s_rate_is_no_code(system, wave):
    for duty in np.arange(0.1, 0.95, 0.05):
        foreign = f"shifted {wave} duty={duty:.2f}"
        volts = trc.simulate(4, 1000, system, amplitude=0, noise=0.05, foreign=foreign)
        assert codes(trc.decode(volts, 1000, system, carrier=75, level=0.1)) == {None}, duty


@pytest.mark.parametrize("order", [-4, -3, 2])
def test_a_code_is_read_with_a_foreign_line_on_a_further_sideband(order):
    volts = 2 * pulsed(T, 75, 120) + 0.7 * carrier(T, 75 + 2 * order)
    assert codes(read(volts, "atb")) == {"120"}


def test_some_of_the_lines_of_slow_phase_steps_are_no_code():
    steps = "stepped amplitude=10.78 carrier=50.005 modulation=1.636 steps=270/0/180/90"
    volts = trc.simulate(200, 1000, "caws", amplitude=0, noise=0.1, foreign=steps)
    assert codes(trc.decode(volts, 1000, "caws", carrier=50, level=1)) == {None}


def test_green_and_yellow_of_alsn_are_none_of_bacc():
    for code in ("green", "yellow"):
        assert codes(read(trc.simulate(9, system="alsn", code=code, amplitude=3), "bacc")) == {None}


@pytest.mark.parametrize("offset_hz", [0, 0.05, -0.2, 0.3])
@pytest.mark.parametrize("mains_v", [2, 100])
def test_the_mains_may_lie_on_the_carrier(offset_hz, mains_v):
    volts = pulsed(T, 50, 108) + mains_v * carrier(T, 50 + offset_hz, 0.25)
    records = read(volts, "ls", carrier=50, noise_v=0.3)
    assert codes(records) == {"108"}
    assert (records[-1].meaning, records[-1].aspect) == ("yellow annulus", "yellow")


def test_the_mains_may_lie_half_way_to_a_slow_sideband():
    volts = pulsed(T, 49.8, 75) + 4 * carrier(T, 50.425)
    assert codes(read(volts, "bacc", noise_v=0.3)) == {"75"}


def test_the_mains_does_not_lift_crosstalk_to_a_code():
    volts = 0.3 * pulsed(T, 50, 324) + 0.3 * carrier(T, 50, 0.93)
    assert reasons(read(volts, "ls", carrier=50)) == {"below-level"}


@pytest.mark.parametrize(
    ("second", "code"),
    [
        (pulsed(T, 178, 75), "120+75"),
        (pulsed(T, 178, 120), "120+120"),
        (0 * T, "120"),
        (0.3 * pulsed(T, 178, 75), "120"),
        (pulsed(T, 178, 98), "120"),
        (pulsed(T, 178, 270), None),
    ],
)
def test_the_second_carrier_counts_only_when_it_is_sure(second, code):
    arcs = arc(T, 2.1, 170, 20) + arc(T, 4.4, 300, 20)
    assert codes(read(pulsed(T, 50, 120) + second + arcs, "bacc", noise_v=0.5)) == {code}


def test_a_doubtful_second_carrier_gives_no_code_where_it_could_restrict(tmp_path):
    path = tmp_path / "own.yaml"
    path.write_text(
        "{family: rate-code, settings: {carrier: 100, second_carrier: 250},"
        " data: {codes: [120+75, 120]}}"
    )
    assert codes(read(pulsed(T, 100, 120), path)) == {"120"}
    assert reasons(read(pulsed(T, 100, 120) + pulsed(T, 250, 98), path)) == {"second-carrier"}


@pytest.mark.parametrize(
    ("hertz", "rate", "meaning"),
    [
        (50, 120, "double yellow"),
        (83.3, 120, "yellow"),
        (83.3, 420, "green"),
        (83.3, 50, "yellow"),
        (50, 75, None),
    ],
)
def test_caws_has_its_own_codes_on_each_carrier(hertz, rate, meaning):
    assert {r.meaning for r in read(pulsed(T, hertz, rate), "caws", carrier=hertz)} == {meaning}


def test_no_change_of_code_reads_as_a_third():
    def send(t, code, turns):
        return pulsed(t, 75, int(code), turns=turns)

    pairs = codes_across_changes(send, list(map(str, ATB)), "atb", 400, 1000)
    assert [(sent, code) for sent, code in pairs if code not in {None, *sent}] == []
    assert sum(code is not None for _, code in pairs) > 20


def test_the_indication_outlasts_a_section_boundary_but_not_the_code():
    t = clock(32)
    volts = pulsed(t, 75, 96) * (t < 8.3) - pulsed(t, 75, 220) * ((t > 9.7) & (t < 20))
    shown = {record.end: record.indication for record in read(1.5 * volts, "atb")}
    assert {shown[end] for end in range(5, 13)} == {"96"}
    assert {shown[end] for end in range(14, 21)} == {"220"}
    assert None not in {shown[end] for end in range(5, 21)}
    assert {shown[end] for end in range(26, 33)} == {None}


def test_the_generator_keys_both_carriers():
    volts = trc.simulate(7, system="us-pulse", code="180+180", amplitude=1, duty=0.4, depth=0.7)
    envelope = np.where(is_high(T, 3, 0.4, 1e-9), 1, 0.3)
    expected = envelope * (np.sin(2 * np.pi * 100 * T) + np.sin(2 * np.pi * 250 * T))
    assert np.mean(np.abs(volts - expected) > 1e-4) < 1e-3
