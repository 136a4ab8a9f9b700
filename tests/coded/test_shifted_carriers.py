# SPDX-License-Identifier: GPL-3.0-or-later
"""ZPW-2000, UM71 and TI21."""

import numpy as np
import pytest
from coded_reference import carrier, codes, codes_across_changes, is_high, reasons, shifted
from coded_reference import read as read_any
from gnuradio import trc
from scipy.special import jv
from support import clock

RATE = 8000
KEYINGS = [f"{10.3 + 1.1 * n:.1f}" for n in range(18)]
T = clock(4, RATE)


def read(volts, system="zpw2000", carrier=2001.4, **settings):
    return read_any(volts, system, RATE, carrier=carrier, **settings)


@pytest.mark.parametrize("code", KEYINGS)
def test_each_code_is_read_and_measured(code):
    records = read(1.5 * shifted(T, 2001.5, float(code) + 0.02))
    assert codes(records) == {code}
    last = records[-1]
    assert (last.state, last.indication, last.reason) == ("clear", code, None)
    assert last.amplitude == pytest.approx(1.5, rel=0.02)
    assert last.carrier_hz == pytest.approx(2001.5, abs=0.01)
    assert last.modulation_hz == pytest.approx(float(code) + 0.02, abs=0.01)
    assert last.duty == pytest.approx(0.5, abs=0.01)
    assert (records[0].state, records[0].reason) == ("occupied", "confirming")


def test_the_generator_has_the_lines_of_a_shifted_carrier():
    volts = trc.simulate(10, RATE, "ti21", carrier=2146, amplitude=1)
    t, index = clock(10, RATE), 17 / 4.8
    for k in range(-5, 6):
        line = 2 * abs(np.mean(volts * np.exp(-2j * np.pi * (2146 + 4.8 * k) * t)))
        expected = 2 * index * np.sin((index - k) * np.pi / 2) / (np.pi * (index**2 - k**2))
        assert line == pytest.approx(abs(expected), abs=0.005)


@pytest.mark.parametrize(
    ("tuned_hz", "taken_hz"),
    [(2001.4, {2001.4}), (1998.7, {1998.7}), (2000, {2001.4, 1998.7})],
)
def test_an_exact_carrier_refuses_the_other_type_and_a_nominal_one_takes_both(tuned_hz, taken_hz):
    for sent_hz in (2001.4, 1998.7, 2005):
        last = read(2 * shifted(T, sent_hz, 13.6), carrier=tuned_hz)[-1]
        expected = ("13.6", None) if sent_hz in taken_hz else (None, "wrong-carrier")
        assert (last.code, last.reason) == expected


@pytest.mark.parametrize("offset_hz", [0, 0.2, -0.7, 1.4])
@pytest.mark.parametrize("code", ["10.3", "22.4", "29.0"])
def test_harmonics_of_the_mains_on_and_beside_the_carrier_are_fitted(code, offset_hz):
    mains = sum(3 * carrier(T, 2001.4 + offset_hz + side, 0.4) for side in (-50, 0, 50))
    records = read(shifted(T, 2001.4, float(code)) + mains, noise_v=0.2)
    assert codes(records) == {code}
    assert records[-1].amplitude == pytest.approx(1, rel=0.1)


def test_the_mains_may_lie_on_a_first_sideband_of_ti21():
    volts = shifted(T, 1996, 4.8, 17) + 2 * carrier(T, 2000.8)
    assert read(volts, "ti21", 1996)[-1].state == "clear"


@pytest.mark.parametrize("code", KEYINGS[::4])
def test_a_strong_signal_is_read_from_a_quarter_second(code):
    assert codes(read(10 * shifted(T, 2001.4, float(code)), window=0.25)) == {code}


BESSEL = sum(jv(k, 0.4) * carrier(T, 2001.4 + 28.45 * k, k / 4) for k in (-1, 0, 1))


@pytest.mark.parametrize(
    ("volts", "reason"),
    [
        (3 * carrier(T, 2001.4), "steady-carrier"),
        (0.4 * shifted(T, 2001.4, 11.4), "below-level"),
        (3 * shifted(T, 2001.4, 11.95), "unassigned"),
        (3 * BESSEL, None),
        (3 * carrier(T, 2001.4) * (1 + np.sin(2 * np.pi * 29 * T)), "wrong-modulation"),
        (3 * carrier(T, 2001.4) * is_high(T, 26.8), None),
        (0.4 * shifted(T, 2001.4, 29) + carrier(T, 2001.4), "below-level"),
        (0.4 * shifted(T, 2001.4, 29) + 0.5 * carrier(T, 2030.4), None),
        (3 * shifted(T, 2001.4, 4.8, 17), None),
    ],
)
def test_look_alikes_give_no_code_and_no_clear_track(volts, reason):
    records = read(volts)
    assert {(record.code, record.state) for record in records} == {(None, "occupied")}
    assert reason is None or reasons(records) == {reason}


@pytest.mark.parametrize(
    ("sent", "foreign"),
    [
        (
            {"code": "20.2", "amplitude": 0.86, "noise": 1.1},
            "tone amplitude=0.385 carrier=1718.009; tone amplitude=5.6 carrier=1700.073",
        ),
        (
            {"code": "18.0", "amplitude": 1.84, "noise": 0.4},
            "half-wave amplitude=3.35 carrier=1708.203 modulation=12.025 depth=0.91 duty=0.754",
        ),
    ],
)
def test_a_line_beside_a_sideband_makes_no_neighbouring_code(sent, foreign):
    volts = trc.simulate(200, RATE, "um71", bandwidth=90, foreign=foreign, **sent)
    assert codes(trc.decode(volts, RATE, "um71", carrier=1700, level=1)) <= {None, sent["code"]}


@pytest.mark.parametrize("window_s", [0.25, 1])
def test_no_change_of_code_reads_as_a_third(window_s):
    def send(t, code, turns):
        return shifted(t, 2001.4, float(code), turns=turns)

    pairs = codes_across_changes(
        send, KEYINGS, "zpw2000", 500, RATE, carrier=2001.4, window=window_s
    )
    assert [(sent, code) for sent, code in pairs if code not in {None, *sent}] == []
    assert sum(code is not None for _, code in pairs) > 25


@pytest.mark.parametrize("change_s", 3 + np.arange(5) / 10)
def test_a_change_of_code_keeps_the_track_clear_and_a_train_drops_it(change_s):
    t = clock(9, RATE)
    volts = np.where(t < change_s, shifted(t, 2001.4, 11.4), shifted(t, 2001.4, 26.8, turns=0.8))
    arrives_s = change_s + 3
    # The line keeps the band as full as it was.
    records = read(np.where(t < arrives_s, 2 * volts, 0.4 * volts + 2 * carrier(t, 2001.4)))
    assert {record.state for record in records if 2.5 <= record.end <= arrives_s} == {"clear"}
    assert {record.state for record in records if record.end > arrives_s + 0.6} == {"occupied"}
    shown = [record.indication for record in records]
    assert list(dict.fromkeys(shown)) == [None, "11.4", "26.8"]
    assert shown[-1] is None


@pytest.mark.parametrize(
    ("system", "hertz", "keying_hz", "shift_hz"),
    [("ti21", 1549, 4.8, 17), ("um71", 2600, 22.4, 11)],
)
def test_the_other_systems_clear_beside_a_stronger_neighbour(system, hertz, keying_hz, shift_hz):
    neighbour = 10 * shifted(T, hertz + 150, keying_hz, shift_hz)
    last = read(shifted(T, hertz + 1, keying_hz, shift_hz) + neighbour, system, hertz)[-1]
    assert (last.state, last.code) == ("clear", str(keying_hz))
    assert read(neighbour, system, hertz)[-1].state == "occupied"
