# SPDX-License-Identifier: GPL-3.0-or-later
"""Carriers measured with no table, against what was sent and against NumPy's rms of it."""

import numpy as np
import pytest
from gnuradio import trc
from support import clock, noise
from surveyed import comb, during, tone

from gnuradio.trc.surveying import Search
from gnuradio.trc.surveying.surveyor import Surveyor

RATE = 8000
T = clock(10, RATE)
HUM = comb(T, 49.93, {1: 0.4, 3: 0.1, 5: 0.05, 9: 0.03, 11: 0.02}) + noise(T, 0.01)


def pulses(hertz, duty, t=T):
    return (hertz * t + 0.37) % 1 < duty


def shifted(carrier, shift, hertz):
    turns = np.cumsum(carrier + np.where(pulses(hertz, 0.5), shift, -shift)) / RATE
    return 0.4 * np.cos(2 * np.pi * turns)


def stepped(carrier, baud, phases, word):
    steps = np.resize(np.random.default_rng(1).integers(phases, size=word), 1000)
    return 0.4 * np.cos(
        2 * np.pi * (carrier * T + np.cumsum(steps)[(baud * T).astype(int)] / phases)
    )


def restarted(carrier, hertz):
    place = hertz * T % 1
    return 0.4 * (place < 0.5) * np.sin(2 * np.pi * carrier * place / hertz)


SENT = {
    "keyed": (tone(T, 0.4, 423.5) * pulses(7.7, 0.35), "keyed", 423.5, 7.7, 0.35, {"depth": 1}),
    "slow and shallow": (
        tone(T, 0.4, 75.4) * (0.4 + 0.6 * pulses(2.45, 0.7)),
        *("keyed", 75.4, 2.45, 0.7, {"depth": 0.6}),
    ),
    "sine": (
        tone(T, 0.3, 1433.3) * (1 + 0.5 * np.sin(2 * np.pi * 14.2 * T)),
        *("keyed", 1433.3, 14.2, 0.5, {"depth": 1 / 1.5, "amplitude_v": 0.45}),
    ),
    "restarted": (restarted(563, 9.3), "keyed", 563, 9.3, 0.5, {}),
    "small shift": (shifted(3111.1, 11, 27.3), "fsk", 3111.1, 27.3, 0.5, {"shift_hz": 11}),
    "wide shift": (shifted(1222.2, 40, 5.1), "fsk", 1222.2, 5.1, 0.5, {"shift_hz": 40}),
    "word": (stepped(1066.6, 10.9, 4, 16), "psk", 1066.6, 10.9, 1, {"phases": 4}),
    "data": (stepped(2277.7, 63.1, 2, 1000), "psk", 2277.7, 63.1, 1, {"phases": 2}),
}


def surveyed(volts, rate=RATE):
    return trc.survey(volts, rate, "trc")


@pytest.mark.parametrize("name", SENT)
def test_a_carrier_is_measured_and_its_sidebands_are_nothing_else(name):
    wave, kind, carrier_hz, modulation_hz, duty, more = SENT[name]
    found = surveyed(wave + HUM)
    (carrier,) = found.carriers
    assert carrier.kind == kind
    assert carrier.carrier_hz == pytest.approx(carrier_hz, abs=0.05)
    assert carrier.modulation_hz == pytest.approx(modulation_hz, abs=0.01)
    assert carrier.duty == pytest.approx(duty, abs=0.02)
    assert carrier.rms_v == pytest.approx(wave.std(), rel=0.01)
    assert {key: getattr(carrier, key) for key in more} == pytest.approx(more, rel=0.03)
    assert (found.signals, found.converter, found.tones) == ([], None, [])
    assert found.mains_hz == pytest.approx(49.93, abs=0.01)


def test_a_carrier_far_above_the_tables_is_found():
    t = clock(4, 48000)
    found = surveyed(tone(t, 0.2, 16500.4) * pulses(9, 0.5, t) + noise(t, 0.01), 48000)
    assert [(round(c.carrier_hz, 1), c.system) for c in found.carriers] == [(16500.4, None)]


def test_a_generator_out_of_tolerance_is_named_and_a_sound_one_is_not_blamed():
    sound, far = (tone(T, 0.3, hz) * pulses(12.05, 0.5) for hz in (720.6, 565))
    off, unknown, good = surveyed(SENT["keyed"][0] + sound + far + HUM).carriers
    assert (off.system, off.nominal_carrier_hz, off.nominal_modulation_hz) == ("trc", 420, 8)
    assert {d.quantity: (d.offset_hz, d.tolerance_hz) for d in off.out_of_tolerance} == {
        "carrier": pytest.approx((3.5, 2.1), abs=0.01),
        "modulation": pytest.approx((-0.3, 0.24), abs=0.01),
    }
    assert (good.nominal_carrier_hz, good.is_received, good.out_of_tolerance) == (720, True, [])
    assert (unknown.system, off.is_received) == (None, False)


def test_a_carrier_keeps_its_level_and_its_times_when_a_train_passes():
    t = clock(40, RATE)
    wave = tone(t, 0.4, 423.5) * pulses(7.7, 0.5, t)
    found = surveyed(wave * np.where(during(t, 14, 26), 0.03, 1) + noise(t, 0.01))
    (carrier,) = found.carriers
    assert carrier.rms_v == pytest.approx(wave.std(), rel=0.01)
    times_s = [time_s for span in carrier.spans for time_s in (span.start, span.end)]
    assert times_s == pytest.approx([0, 14, 26, 40], abs=1)
    assert (found.converter, found.tones, found.mains_hz) == (None, [], None)


@pytest.mark.parametrize(
    "lure",
    [
        tone(T, 0.3, 700) + tone(T, 0.3, 709),
        tone(T, 0.3, 700) + tone(T, 0.1, 709),
        comb(T, 23.3, {k: 0.2 / np.hypot(1, k - 12) for k in range(1, 30)}),
        comb(T, 61.7 + 0.3 * T, {k: 0.2 / np.hypot(1, k - 8) for k in range(1, 20)}),
        10 * HUM * np.random.default_rng(2).random(30)[(2.3 * T).astype(int)],
    ],
    ids=["two equal tones", "two tones", "converter", "sweep", "changing load"],
)
def test_lines_that_only_beat_are_no_carrier(lure):
    assert surveyed(lure + HUM).carriers == []


@pytest.mark.parametrize(("system", "kind"), [("alsn", "keyed"), ("cdma", "psk")])
def test_a_cab_signal_is_one_of_the_carriers(system, kind):
    volts = trc.simulate(10, system=system, amplitude=0.2, noise=0.01)
    (carrier,) = trc.survey(volts, 5000, system).carriers
    assert (carrier.kind, carrier.system, carrier.is_received) == (kind, system, True)
    assert carrier.amplitude_v == pytest.approx(0.2, rel=0.05)


def test_far_sidebands_are_no_code():
    volts = 2 * shifted(2300 + 15 * 12.5, 15, 12.5) + noise(T, 0.02)
    found = trc.survey(volts, RATE, "um71")
    assert (found.signals, len(found.carriers)) == ([], 1)


def test_any_number_of_threads_gives_the_same_survey():
    volts = trc.simulate(50, amplitude=0.1, interference="paper", arrives=20, leaves=30)
    volts[170_000:172_000] = np.nan

    def result(threads):
        surveyor = Surveyor(5000, Search.of("trc"), threads=threads)
        moments = surveyor.push(volts) + surveyor.finish()
        return moments, surveyor.result()

    assert result(1) == result(2) == result(7)


def test_the_third_sidebands_of_a_code_that_starts_are_no_faster_keying():
    volts = trc.simulate(20, 5000, "atb", code="none:12,147:8", interference="traction")
    measured_hz = [carrier.modulation_hz for carrier in trc.survey(volts, 5000).carriers]
    assert measured_hz in ([], [pytest.approx(147 / 60, abs=0.01)])
