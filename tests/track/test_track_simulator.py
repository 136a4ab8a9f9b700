# SPDX-License-Identifier: GPL-3.0-or-later
"""Each part of the simulator alone, against its definition."""

import numpy as np
import pytest
from gnuradio import blocks, gr, trc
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


def phasors_v(volts):
    """For each hertz of one second, the complex amplitude of its sine."""
    return 1j * np.fft.rfft(volts) * 2 / volts.size


def test_depth_takes_from_the_sidebands_and_gives_to_the_carrier():
    lines = lines_v(alone(1, 48000, amplitude=1, depth=0.6))
    assert lines[[420, 428]] == pytest.approx([0.7, 0.6 / np.pi], abs=0.005)


def test_the_filter_halves_the_power_at_the_edges_of_its_band():
    plain, filtered = (
        lines_v(alone(2, 48000, amplitude=1, bandwidth=hertz)[48000:])[[412, 420, 428, 444]]
        for hertz in (0, 16)
    )
    third = 1 / (1 + 9 * (np.sqrt(2) - 1))
    assert filtered / plain == pytest.approx([0.5**0.5, 1, 0.5**0.5, third], abs=0.015)


@pytest.mark.parametrize(("restart", "sign"), [(True, 1), (False, -1)])
def test_a_restarting_generator_repeats_its_pulse(restart, sign):
    # 420 / 8 is 52.5 cycles, so a carrier that runs on is turned over from pulse to pulse.
    pulses = alone(1, 48000, amplitude=1, restart=restart).reshape(8, -1)
    assert pulses.std() == pytest.approx(0.5, abs=0.01)
    assert pulses[1:] == pytest.approx(sign * pulses[:-1], abs=1e-5)


def test_lines_have_their_phases_against_the_signal_s_carrier():
    tones = "tone amplitude=0.5 carrier=420 phase=210; tone amplitude=0.2 carrier=701 phase=90"
    found = phasors_v(alone(1, 48000, amplitude=1, phase=30, timing=0.25, foreign=tones))
    assert found[[420, 701]] == pytest.approx([0, 0.2j], abs=0.006)
    assert found[428] == pytest.approx(np.exp(1j * np.pi / 6) / np.pi, abs=0.006)


@pytest.mark.parametrize(
    ("wave", "expected"),
    [
        ("keyed modulation=10 duty=0.25", [0.25, np.sin(np.pi / 4) / np.pi, 0.5 / np.pi]),
        ("sine modulation=10 depth=0.8", [0.6, 0.2, 0]),
        ("half-wave modulation=10", [1 / np.pi, 0.25, 1 / (3 * np.pi)]),
        # Square shifting with index 1 has 2 / pi, 1 / 2 and 2 / (3 pi).
        ("shifted modulation=10 shift=10", [2 / np.pi, 0.5, 2 / (3 * np.pi)]),
        ("stepped modulation=20 steps=180", [0, 2 / np.pi, 0]),
        ("comb spacing=10 count=2", [1, 1, 0]),
    ],
)
def test_foreign_waves_have_the_lines_of_their_fourier_series(wave, expected):
    lines = lines_v(alone(1, 48000, foreign=f"{wave} amplitude=1 carrier=5000"))
    assert lines[[5000, 5010, 5020]] == pytest.approx(expected, abs=0.005)


def test_other_systems_signals_are_those_of_their_generators_while_they_are_on():
    others = "alsn code=yellow carrier=75 advance=1 stop=1; cdma command=5 start=1.5 every=2"
    volts = alone(4, foreign=f"{others}; tone amplitude=1 carrier=9 start=3.1 stop=3.2")
    alsn = trc.simulate(2, RATE, "alsn", code="yellow", carrier=75)
    cdma = trc.simulate(4, RATE, "cdma", command=5)
    assert np.array_equal(volts[:RATE], alsn[RATE:])
    for start_s in (1.5, 3.5):
        is_on = np.s_[int(start_s * RATE) : int((start_s + 0.5) * RATE)]
        assert np.array_equal(volts[is_on], cdma[is_on])
    assert np.count_nonzero(volts) == pytest.approx(np.count_nonzero(alsn[RATE:]) + 5500, abs=60)


def test_arcs_come_at_poisson_times_and_die_away():
    volts = alone(2000, 1000, arc=2, arc_rate=0.2)
    is_on = volts != 0
    starts = np.flatnonzero(is_on[1:] & ~is_on[:-1]) + 1
    ends = np.flatnonzero(is_on[:-1] & ~is_on[1:])
    waits_s = np.diff(starts) / 1000
    assert waits_s.mean() == pytest.approx(5, rel=0.15)
    assert waits_s.std() == pytest.approx(waits_s.mean(), rel=0.15)
    assert 1.7 < np.abs(volts).max() < 2.5
    assert np.abs(volts[ends]).max() < 1e-3


def test_a_converter_speeds_up_and_slows_down():
    sweep = {"converter_frequency": 30, "converter_turn": 40, "converter_sweep": 2}
    volts = alone(16, converter=1, **sweep)
    for time_s, hertz in [(2.5, 35), (5, 40), (7.5, 35), (10, 30), (15, 40)]:
        piece = volts[int((time_s - 0.05) * RATE) :][: RATE // 10]
        lags = np.arange(110, 190)
        period = lags[np.argmax([piece[lag:] @ piece[:-lag] / (500 - lag) for lag in lags])]
        assert RATE / period == pytest.approx(hertz, abs=0.5)


def test_the_source_blocks_give_the_same_samples_in_any_pieces():
    signal = {"depth": 0.7, "bandwidth": 30, "restart": True, "seed": 3}
    rest = {
        "arc": 1,
        "foreign": "stepped amplitude=1 carrier=174 modulation=11 steps=90/0",
        "seed": 3,
    }
    graph, add, sink = gr.top_block(), blocks.add_ff(), blocks.vector_sink_f()
    graph.connect(trc.track_source(**signal), add, blocks.head(4, 2 * RATE), sink)
    graph.connect(trc.interference_source(**rest), (add, 1))
    graph.run(333)
    assert np.array_equal(sink.data(), trc.simulate(2, **signal | rest))


@pytest.mark.parametrize(
    ("foreign", "cause"),
    [
        ("square amplitude=1 carrier=50", "a wave is tone, comb"),
        ("tone carrier=50", "amplitude needs one number"),
        ("tone amplitude=1 carrier=50 duty=0.5", "no 'duty' here"),
        ("tone amplitude=1 amplitude=2 carrier=50", "twice"),
        ("tone amplitude=nan carrier=50", "amplitude must be a number"),
        ("tone amplitude=-1 carrier=50", "amplitude must be from"),
        ("tone amplitude=1V carrier=50", "not '1V'"),
        ("tone 50", "NAME=VALUE"),
        ("comb amplitude=1 carrier=2400 spacing=50 count=4", "half the sample rate"),
        ("stepped amplitude=1 carrier=50 modulation=3", "steps needs"),
        ("alsn colour=green", "foreign 'alsn': there is no 'colour'"),
        ("alsn code=blue", "foreign 'alsn': code"),
        ("cdma command=1.5", "whole number"),
        ("cdma start=2 stop=1", "later than start"),
        ("missing.yaml", "definition file"),
    ],
)
def test_a_bad_foreign_wave_is_refused_with_its_cause(foreign, cause):
    with pytest.raises(trc.TrcError, match=cause):
        alone(foreign=foreign)
