# SPDX-License-Identifier: GPL-3.0-or-later
"""The survey finds the signals that are there, and no others."""

import numpy as np
import pytest
from gnuradio import trc
from hypothesis import given, settings
from hypothesis import strategies as st
from support import clock, noise
from surveyed import RATE, comb, during, keyed, tone

from gnuradio.trc.surveying import Search, survey_channels
from gnuradio.trc.surveying.surveyor import Surveyor


def circuits(found):
    return [(s.nominal_carrier_hz, s.nominal_modulation_hz) for s in found.signals]


@pytest.mark.parametrize("modulation", [8, 12])
@pytest.mark.parametrize("carrier", [420, 480, 580, 720, 780, 4545, 5000, 5555])
def test_every_circuit_is_found_and_measured(carrier, modulation):
    rate = 44100 if carrier > 1000 else RATE
    t = clock(4, rate)
    volts = keyed(t, 0.1, carrier + 0.7, modulation * 1.01) + noise(t, 0.03)
    found = trc.survey(volts, rate, "trc")
    assert circuits(found) == [(carrier, modulation)]
    assert found.signals[0].carrier == pytest.approx(carrier + 0.7, abs=0.05)
    assert found.signals[0].modulation == pytest.approx(modulation * 1.01, abs=0.03)
    assert found.signals[0].amplitude == pytest.approx(0.1, rel=0.04)


@pytest.mark.parametrize("seed", range(8))
def test_the_papers_signal_is_found_under_its_interference_in_ten_seconds(seed):
    volts = trc.simulate(10, interference="paper", seed=seed, converter_frequency=11 + 13 * seed)
    found = trc.survey(volts, RATE)
    assert circuits(found) == [(420, 8)]
    assert found.signals[0].amplitude == pytest.approx(0.042, abs=0.01)


def test_a_signal_is_found_while_the_converter_sweeps_over_it():
    volts = trc.simulate(12, interference="paper", converter_sweep=0.5)
    assert circuits(trc.survey(volts, RATE)) == [(420, 8)]


def test_a_signal_is_found_beside_a_neighbour_whose_sideband_cancels_its_carrier():
    t = clock(10)
    neighbour = keyed(t, 0.2, 720, 12)
    fifth = 2 * np.mean(neighbour * np.exp(-2j * np.pi * 780 * t))
    own = tone(t, 0.06, 780, np.angle(-fifth)) * ((8 * t) % 1 < 0.5)
    assert circuits(trc.survey(neighbour + own + noise(t, 0.19), RATE)) == [(720, 12), (780, 8)]


@pytest.mark.parametrize("seed", range(6))
def test_a_weak_signal_is_found_on_the_grid_of_a_strong_neighbours_sidebands(seed):
    volts = trc.simulate(10, modulation=12, amplitude=0.045, adjacent=0.2, noise=0.19, seed=seed)
    assert circuits(trc.survey(volts, RATE, "trc")) == [(420, 12), (480, 12)]


@pytest.mark.parametrize("duty", [0.4, 0.45, 0.55])
def test_the_sidebands_of_uneven_keying_are_no_further_signal(duty):
    volts = trc.simulate(10, modulation=12, amplitude=1, duty=duty, noise=0.01)
    assert circuits(trc.survey(volts, RATE, "trc")) == [(420, 12)]


@pytest.mark.parametrize("noise_v", [0.19, 0.001])
@pytest.mark.parametrize(
    "lure",
    [
        lambda t: 0 * t,
        lambda t: tone(t, 0.3, 420),
        lambda t: tone(t, 0.2, 420) + tone(t, 0.13, 428),
        lambda t: comb(t, 60, {k: 1 / k for k in range(1, 16)}),
        lambda t: comb(t, 12, dict.fromkeys(range(25, 45), 0.05)),
        lambda t: comb(t, 4, dict.fromkeys(range(95, 125), 0.05)),
        lambda t: comb(t, 30 + t, dict.fromkeys(range(5, 20), 0.1)),
        lambda t: tone(t, 1, 50) * (1 + 0.3 * np.sin(2 * np.pi * t / 1.6)),
    ],
    ids=["nothing", "tone", "two tones", "hum", "comb", "close comb", "sweep", "swelling mains"],
)
def test_a_look_alike_is_no_signal(lure, noise_v):
    t = clock(10)
    assert trc.survey(lure(t) + noise(t, noise_v), RATE).signals == []


def shifted(t, carrier, shift, modulation):
    hertz = carrier + np.where(modulation * t % 1 < 0.5, shift, -shift)
    return np.cos(2 * np.pi * np.cumsum(hertz) * t[1])


def stepped(t, carrier, baud):
    quarters = np.cumsum([1, 3, 2, 0, 1, 1, 2, 2])[(baud * t).astype(int) % 8]
    return np.cos(2 * np.pi * (carrier * t + quarters / 4))


@pytest.mark.parametrize("rate", [5000, 8000])
@pytest.mark.parametrize(
    "carrier",
    [
        lambda t: shifted(t, 580, 11, 12),
        lambda t: shifted(t, 580, 11, 8),
        lambda t: shifted(t, 648, 30, 12),
        lambda t: stepped(t, 996, 12),
        lambda t: stepped(t, 640, 16),
        lambda t: shifted(t, 470, 9, 23.5),
        lambda t: stepped(t, 1177.9, 4.9),
        lambda t: keyed(t, 1, 1104, 12),
        lambda t: tone(t, 1, 528) * (12 * t % 1 < 0.25),
        lambda t: tone(t, 1, 860) * (8 * t % 1 < 0.75),
        lambda t: keyed(t, 1, 1700.3, 7.3),
    ],
)
def test_the_sidebands_and_aliases_of_any_carrier_are_no_circuit_and_no_converter(carrier, rate):
    t = clock(6, rate)
    found = trc.survey(carrier(t) + noise(t, 0.002), rate, "trc")
    assert (found.signals, found.converter, found.mains_hz) == ([], None, None)


def test_a_circuit_and_the_mains_are_found_beside_a_carrier_of_no_known_system():
    t = clock(10)
    volts = shifted(t, 650, 11, 12) + keyed(t, 0.1, 480, 12) + tone(t, 0.5, 50.1)
    found = trc.survey(volts + noise(t, 0.01), RATE, "trc")
    assert (circuits(found), found.converter) == ([(480, 12)], None)
    assert found.mains_hz == pytest.approx(50.1, abs=0.01)
    assert [(c.kind, round(c.carrier_hz)) for c in found.carriers] == [("keyed", 480), ("fsk", 650)]
    assert found.tones == []


def test_a_weaker_neighbour_on_its_far_sidebands_does_not_hide_a_circuit():
    t = clock(10)
    for phase in np.arange(6):
        neighbour = np.cos(2 * np.pi * 780 * t + phase) * (8 * t % 1 < 0.5)
        volts = keyed(t, 0.14, 720, 12) + 0.1 * neighbour + tone(t, 0.12, 792) + noise(t, 0.1)
        assert sorted(circuits(trc.survey(volts, RATE, "trc"))) == [(720, 12), (780, 8)]


def test_the_edges_of_a_strong_signal_are_no_further_signals_and_no_interference():
    t = clock(10)
    found = trc.survey(keyed(t, 1.2, 420, 12) + noise(t, 0.002), RATE)
    assert circuits(found) == [(420, 12)]
    assert (found.mains_hz, found.converter, found.tones, found.impulses) == (None, None, [], 0)


@pytest.mark.parametrize("start", [0, 57, 61.5, 112])
def test_a_signal_in_part_of_a_long_recording_is_found_with_its_times(start):
    t = clock(120)
    volts = keyed(t, 0.06, 580, 12) * during(t, start, start + 8) + noise(t, 0.15)
    (signal,) = trc.survey(volts, RATE, "trc").signals
    (span,) = signal.spans
    assert (span.start, span.end) == pytest.approx((start, start + 8), abs=1)


def test_a_residual_does_not_pass_for_the_signal_however_long_the_train_stands():
    volts = trc.simulate(60, amplitude=0.1, noise=0.005, arrives=5, leaves=55)
    (signal,) = trc.survey(volts, RATE, "trc").signals
    assert (signal.amplitude, signal.weakest_v) == pytest.approx((0.1, 0.005), rel=0.1)
    assert [(span.start, span.end) for span in signal.spans] == [(0, 5), (55, 60)]


@pytest.mark.parametrize(
    ("carrier", "code", "interference"),
    [(25, "green", "traction"), (50, "yellow", "paper"), (75, "red-yellow", "crackle")],
)
def test_alsn_is_found(carrier, code, interference):
    volts = trc.simulate(
        10, system="alsn", carrier=carrier, code=code, amplitude=0.1, interference=interference
    )
    (signal,) = trc.survey(volts, RATE).signals
    assert (signal.system, signal.messages) == ("alsn", [code])
    assert (signal.carrier, signal.amplitude) == pytest.approx((carrier, 0.1), rel=0.08)


def test_an_alsn_transmitter_out_of_tolerance_is_found():
    volts = trc.simulate(10, system="alsn", stretch=1.15, noise=0.02)
    assert [signal.messages for signal in trc.survey(volts, RATE).signals] == [["mistimed"]]


@pytest.mark.parametrize("interference", [None, "tone", "traction"])
def test_cdma_is_found(interference):
    volts = trc.simulate(5, system="cdma", command=7, interference=interference)
    (signal,) = trc.survey(volts, RATE).signals
    assert (signal.system, signal.messages) == ("cdma", ["7"])
    assert (signal.carrier, signal.amplitude) == pytest.approx((275, 1), rel=0.05)


def test_all_three_systems_at_once():
    volts = (
        trc.simulate(10, system="alsn", carrier=25)
        + trc.simulate(10, system="cdma", amplitude=0.3)
        + trc.simulate(10, amplitude=0.1, interference="paper")
    )
    assert [signal.system for signal in trc.survey(volts, RATE).signals] == ["alsn", "cdma", "trc"]


def test_a_definition_brings_its_own_carriers(tmp_path):
    definition = tmp_path / "metro.yaml"
    definition.write_text("family: trc\ndata: {carriers: [565], modulations: [10]}")
    t = clock(4)
    volts = keyed(t, 0.1, 565, 10) + noise(t, 0.03)
    assert trc.survey(volts, RATE).signals == []
    found = trc.survey(volts, RATE, definition)
    assert (circuits(found), found.signals[0].system) == ([(565, 10)], "metro")


def test_a_code_longer_than_the_usual_window_is_surveyed(tmp_path):
    definition = tmp_path / "slow.yaml"
    definition.write_text(
        "family: alsn\ndata:\n  timings:\n    slow:\n      green: [0.7, 0.3, 0.5, 0.3, 0.5, 1.2]\n"
    )
    volts = trc.simulate(
        16, RATE, definition, carrier=75, code="green", transmitter="slow", noise=0.01
    )
    assert [signal.messages for signal in trc.survey(volts, RATE, definition).signals] == [
        ["green"]
    ]


@pytest.mark.parametrize("scale", [1e-18, 1e15])
def test_no_scale_is_special(scale):
    volts = trc.simulate(6, amplitude=0.1, interference="paper")
    usual, scaled = trc.survey(volts, RATE, "trc"), trc.survey(volts * scale, RATE, "trc")
    assert scaled.signals[0].amplitude / scale == pytest.approx(usual.signals[0].amplitude, 0.02)
    assert scaled.noise_v / scale == pytest.approx(usual.noise_v, 0.02)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 14 * RATE), max_size=8))
def test_any_chunking_gives_the_same_survey(cuts):
    volts = trc.simulate(14, amplitude=0.1, interference="paper")
    surveyor = Surveyor(RATE, Search.of("trc"))
    for piece in np.split(volts, sorted(cuts)):
        surveyor.push(piece)
    surveyor.finish()
    assert (
        surveyor.result() == survey_channels([volts[:, None]], [1], RATE, Search.of("trc"), None)[1]
    )


def test_damage_is_listed_and_the_rest_is_surveyed():
    t = clock(20)
    volts = keyed(t, 0.1, 420, 8) + noise(t, 0.05)
    volts[during(t, 4.2, 5.5)] = np.nan
    volts[during(t, 10, 13)] = 0
    volts[during(t, 16, 17)] = np.clip(tone(clock(1), 9, 50), -1, 1)
    found = trc.survey(volts, RATE, "trc")
    damage = {d.reason: [(span.start, span.end) for span in d.spans] for d in found.damage}
    assert damage == {"not-a-number": [(4, 6)], "silence": [(10, 13)], "clipping": [(16, 17)]}
    assert circuits(found) == [(420, 8)]


def test_what_cannot_be_looked_for_is_said():
    found = trc.survey(tone(clock(0.5, 400), 1, 50), 400)
    assert found.mains_hz == pytest.approx(50, abs=0.05)
    assert "too low to look for 420, 480" in found.notes[0]
    assert "too short to look for trc" in found.notes[1]


@pytest.mark.parametrize(
    ("samples", "rate", "cause"),
    [
        (np.zeros(10), RATE, "a survey needs 0.05 s"),
        (np.zeros((RATE, 2)), RATE, "one channel"),
        (np.zeros(RATE), float("nan"), "rate"),
        (np.zeros(RATE), 1e9, "rate"),
    ],
)
def test_bad_input_is_refused_by_its_cause(samples, rate, cause):
    with pytest.raises(trc.TrcError, match=cause):
        trc.survey(samples, rate)
