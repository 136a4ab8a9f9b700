# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal that is there is received and measured."""

import numpy as np
import pytest
from gnuradio import trc
from scipy import signal
from support import RATE, clock, noise
from track_scenes import LEVEL, column, comb, converter, decode, keyed, sine, states

T = clock(6)


@pytest.mark.parametrize(
    ("rate", "carrier", "modulation"),
    [
        (1000, 420, 8),
        (5000, 565, 12),
        (8000, 780, 8),
        (11025.5, 480, 12),
        (44100, 4545, 8),
        (48000, 5000, 12),
        (192000, 5555, 12),
    ],
)
def test_any_carrier_at_any_rate_is_measured(rate, carrier, modulation):
    t = clock(4.001, rate)
    volts = keyed(t, 0.1, carrier + 0.6, modulation * 1.01) + noise(t, 0.02)
    records = decode(volts, rate, carrier=carrier, modulation=modulation)
    assert states(records) == "oCCC"
    assert column(records, "start") == pytest.approx(range(4), abs=1 / rate)
    assert column(records, "amplitude") == pytest.approx(0.1, rel=0.06)
    assert column(records, "carrier_hz") == pytest.approx(carrier + 0.6, abs=0.03)
    assert column(records, "modulation_hz") == pytest.approx(modulation * 1.01, abs=0.03)


@pytest.mark.parametrize(("window", "hop"), [(0.5, 0.5), (1, 0.25), (2, 0.5), (5, 5)])
def test_every_whole_window_has_a_record(window, hop):
    t = clock(15)
    records = decode(keyed(t, 0.15) + noise(t, 0.1), window=window, hop=hop)
    assert column(records, "start") == pytest.approx(np.arange(0, 15 - window + 1e-9, hop))
    assert records[-1].end == 15
    assert all(column(records, "present"))
    assert records[-1].state == "clear"


def test_the_amplitude_is_near_the_cramer_rao_bound_under_the_papers_interference():
    records = decode(trc.simulate(300, amplitude=0.1, interference="paper"))
    bound_v = 2 * 0.19 / np.sqrt(RATE)  # the signal is on for half of the samples
    assert np.sqrt(np.mean((column(records, "amplitude") - 0.1) ** 2)) < 1.2 * bound_v
    assert np.median(column(records, "noise_v")) == pytest.approx(0.19, rel=0.1)


def test_under_one_percent_of_decisions_are_wrong_at_the_papers_point():
    wrong = 0
    for seed, hertz in enumerate(np.linspace(3, 119, 100)):
        for volts in (0, LEVEL):
            scene = {"interference": "paper", "converter_frequency": hertz, "seed": seed}
            records = decode(trc.simulate(5, amplitude=volts, **scene))
            wrong += np.sum(column(records, "present") != bool(volts))
            assert all(r.present == (r.xi_s < r.xi_f) for r in records)
    assert wrong < 10


def test_the_interference_is_named():
    mains = comb(T, 50.2, [0.3, 0, 0.1, 0, 0.06])
    volts = keyed(T, 0.1) + keyed(T, 0.3, 580, 12) + mains + converter(T, 33.3) + noise(T, 0.05)
    volts[6000:6250] += 2
    record = decode(volts)[1]
    assert (record.mains_hz, record.converter_hz) == pytest.approx((50.2, 33.3), abs=0.01)
    assert record.mains_v == pytest.approx(mains.std(), rel=0.05)
    assert (record.adjacent_hz, record.adjacent_modulation_hz) == pytest.approx((580, 12), abs=0.05)
    assert record.adjacent_v == pytest.approx(0.3, rel=0.05)
    assert (record.impulses, record.impulse_v) == (1, pytest.approx(2, rel=0.1))


def test_every_fourth_harmonic_of_a_converter_is_not_taken_for_the_mains():
    # 4 * 37 Hz is the third harmonic of 49.33 Hz.
    records = decode(trc.simulate(5, interference="paper", converter_frequency=37, noise=0.05))
    assert column(records, "mains_hz") == pytest.approx(50, abs=0.05)


def filtered(volts, order, width_hz):
    edges = [420 - width_hz / 2, 420 + width_hz / 2]
    return signal.sosfilt(signal.butter(order, edges, "bandpass", fs=RATE, output="sos"), volts)


@pytest.mark.parametrize("volts", [0.06, 1, 100])
@pytest.mark.parametrize(
    ("duty", "order", "width_hz"), [(0.36, 1, 400), (0.64, 1, 400), (0.55, 1, 40), (0.5, 3, 26)]
)
def test_a_real_generator_is_received_at_any_strength(volts, duty, order, width_hz):
    sent = filtered(keyed(clock(7), volts, 421.2, 7.9, duty=duty), order, width_hz)[RATE:]
    assert states(decode(sent + noise(T, 0.01))).endswith("CCC")


def crackle(t):
    return noise(t, 10, 1) * (np.random.default_rng(2).random(t.size) < 0.05)


HOSTILE = {
    "an adjacent circuit 30 times as strong": keyed(T, 30 * LEVEL, 480, 8),
    "its fifth sideband on the carrier": keyed(T, 30 * LEVEL, 480, 12),
    "100 V of mains": comb(T, 49.9, [100, 0, 30, 0, 20, 0, 14, 0, 11]),
    "60 Hz with a harmonic on the carrier": comb(T, 60, [1, 0, 0.2, 0, 0.1, 0, 0.05, 0, 0.04]),
    "a strong tone beside a sideband": sine(T, 1, 413.5),
    "a harmonic sweeping over the carrier": converter(T, 40.5, sweep=0.5),
    "a converter that starts": converter(T, 39.3) * (T > 3.4),
    "a harmonic midway between two lines": converter(T, 53),
    "a tone where other keying has a sideband": sine(T, 0.3, 432),
    "crackle": crackle(T),
    "an offset": 50 + 5 * T,
}


@pytest.mark.parametrize("name", HOSTILE)
def test_a_free_track_stays_clear(name):
    assert states(decode(keyed(T, 2 * LEVEL) + HOSTILE[name] + noise(T, 0.05)))[2:] == "CCCC"


def test_a_converter_that_starts_within_a_window_rarely_drops_the_track():
    t, rng, drops = clock(6), np.random.default_rng(0), 0
    for seed in range(100):
        train = converter(t, rng.uniform(15, 85), rng.uniform(0, 0.5), seed) * (
            t > rng.uniform(4, 5)
        )
        drops += (
            "o" in states(decode(keyed(t, 2 * LEVEL) + train + noise(t, 0.19, seed), hop=0.25))[13:]
        )
    assert drops <= 2


@pytest.mark.parametrize("volts", [0.005, 0.012, 0.02])
def test_a_residual_is_measured(volts):
    records = decode(keyed(T, volts) + noise(T, 0.003))
    assert set(column(records, "reason")) == {"residual"}
    assert column(records, "amplitude") == pytest.approx(volts, rel=0.05)


def test_the_printed_formula_finds_a_signal_in_noise_but_never_clears():
    records = decode(noise(clock(20), 0.19), formula="printed")
    assert np.mean(column(records, "present")) > 0.9
    assert states(records) == "o" * 20
