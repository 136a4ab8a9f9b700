# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing but the signal clears the track."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import trc
from scipy import signal
from support import RATE, clock, noise
from track_scenes import LEVEL, column, comb, decode, keyed, sine, states

T = clock(12)


def hump(width_hz):
    edges = [420 - width_hz / 2, 420 + width_hz / 2]
    sos = signal.butter(4, edges, "bandpass", fs=RATE, output="sos")
    volts = signal.sosfilt(sos, noise(T, 1, seed=5))
    return volts / volts.std()


LOOK_ALIKES = {
    "a tone on the carrier": sine(T, 1, 420.1),
    "the carrier and one sideband": sine(T, 0.5, 420) + sine(T, 0.32, 428),
    "both sidebands alone": sine(T, 1, 412) + sine(T, 1, 428),
    "frequency modulation": np.cos(2 * np.pi * 420 * T + 1.1 * np.sin(2 * np.pi * 8 * T)),
    **{f"keying at {hz:.3g} Hz": keyed(T, 1, 420, hz) for hz in (8 / 3, 4, 7, 12, 16)},
    **{f"a carrier of {hz} Hz": keyed(T, 1, hz) for hz in (404, 412, 425, 436)},
    "keying midway between two lines": keyed(T, 1, 416, 4),
    "a comb of the keying's spacing": comb(T, 420 / 52, [0.2] * 80),
    "clicks at the keying's rate": 30.0 * (np.arange(T.size) % 625 == 0),
    "keyed noise": noise(T, 3, seed=3) * (8 * T % 1 < 0.5),
    "ringing on the carrier": sine(T, 5, 420) * (T % 1 < 0.05),
    **{f"noise {hz} Hz wide": hump(hz) for hz in (10, 25, 80)},
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_no_look_alike_clears_the_track(name):
    for volts in (0.03, 0.1, 0.3, 1):
        for noise_v in (0.002, 0.19):
            records = decode(volts * LOOK_ALIKES[name] + noise(T, noise_v))
            assert "C" not in states(records), (volts, noise_v)
            assert all(column(records, "reason"))


@pytest.mark.parametrize(
    ("volts", "reason"),
    [
        (noise(T, 0.01), "no-signal"),
        (keyed(T, 0.1, 420, 12) + noise(T, 0.01), "wrong-modulation"),
        (keyed(T, 0.1, 424.5) + noise(T, 0.01), "wrong-carrier"),
        (sine(T, 0.1, 420) + noise(T, 0.01), "interference"),
        (keyed(T, LEVEL) + noise(T, 5), "noise"),
    ],
)
def test_an_occupied_track_has_its_reason(volts, reason):
    assert set(column(decode(volts), "reason")) == {reason}


@pytest.mark.parametrize("fraction", [0.2, 0.5, 0.8])
@pytest.mark.parametrize("noise_v", [0, 0.003])
def test_the_threshold_is_the_level_fraction(fraction, noise_v):
    def received(share):
        return decode(keyed(T, share * LEVEL) + noise(T, noise_v), level_fraction=fraction)

    assert not any(column(received(fraction - 0.02), "present"))
    assert states(received(fraction + 0.1)).endswith("C")


def test_a_residual_just_below_the_threshold_does_not_clear_in_noise():
    t = clock(600)
    records = decode(keyed(t, 0.49 * LEVEL) + noise(t, 0.19))
    assert np.mean(column(records, "present")) > 0.2  # single windows cannot tell
    assert "C" not in states(records)


@pytest.mark.parametrize("volts", [2 * LEVEL, 50 * LEVEL])
@pytest.mark.parametrize("arrives", [5.05, 5.3, 5.55])
@pytest.mark.parametrize("hop", [0.25, 1])
def test_a_train_drops_the_track_within_a_window(volts, arrives, hop):
    shunted = (arrives < T) & (T < 8)
    records = decode(keyed(T, volts) * np.where(shunted, 0.005, 1) + noise(T, 0.1), hop=hop)
    clear_s = column(records, "end")[column(records, "state") == "clear"]
    assert arrives - hop < clear_s[clear_s <= 8].max() < arrives + 0.75
    assert 9.5 <= clear_s[clear_s > 8].min() <= 11.5


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda x: np.full_like(x, np.nan), "not-a-number"),
        (lambda x: np.where(np.arange(x.size) == 77, np.inf, x), "not-a-number"),
        (lambda x: 0 * x, "silence"),
        (lambda x: 0 * x + 3, "silence"),
        (lambda x: np.clip(x + sine(clock(1), 9, 50), -2, 2), "clipping"),
        (lambda x: x * 1e30, "overload"),
    ],
)
def test_damage_reads_occupied_and_the_receiver_recovers(damage, reason):
    volts = (keyed(T, 0.1) + noise(T, 0.05))[: 8 * RATE]
    volts[3 * RATE : 4 * RATE] = damage(volts[3 * RATE : 4 * RATE])
    records = decode(volts)
    assert states(records) == "oCCooCCC"
    assert (records[3].reason, records[3].present) == (reason, False)


def test_volts_above_one_clip_only_at_a_known_full_scale():
    volts = keyed(T, 5) + noise(T, 0.05)
    assert states(decode(volts)).endswith("C")
    assert set(column(decode(volts, full_scale=4), "reason")) == {"clipping"}


@pytest.mark.parametrize("orders", [(0,), (1,), (-1,), (3,), (0, 1), (0, -1), (0, 2)], ids=str)
@pytest.mark.parametrize("noise_v", [0.001, 0.03, 0.19])
def test_no_lines_short_of_both_sidebands_make_a_residual_clear(orders, noise_v):
    rng = np.random.default_rng([len(orders), orders[-1] + 1])
    for _ in range(12):
        volts = keyed(
            T, rng.uniform(0.2, 0.49) * LEVEL, duty=rng.uniform(0.25, 0.75), shift=-1 / 32
        )
        for order in orders:
            # Mostly in phase with the residual's own line, where it helps the most.
            volts += sine(
                T, LEVEL * 10 ** rng.uniform(-1, 0.3), 420 + 8 * order, rng.normal(0.7, 0.5)
            )
        assert "C" not in states(decode(volts + noise(T, noise_v, rng.integers(1000))))


def test_a_line_that_fills_in_a_residuals_carrier_is_no_signal():
    records = decode(keyed(T, 0.3 * LEVEL) + sine(T, 0.25 * LEVEL, 420) + noise(T, 0.003))
    assert not any(column(records, "present"))


@pytest.mark.parametrize("noise_v", [0.002, 0.05])
@pytest.mark.parametrize("divisor", [1, 2, 3, 4, 5])
def test_no_other_periodic_modulation_clears_the_track(divisor, noise_v):
    rng, hertz = np.random.default_rng(divisor), 8 / divisor
    for _ in range(10):
        centre = 420 + hertz * rng.integers(-divisor - 1, divisor + 2)
        square = (hertz * T + rng.random()) % 1 < rng.uniform(0.15, 0.85)
        turns = centre * T + np.cumsum(square - square.mean()) / RATE * rng.uniform(4, 30)
        rivals = [np.cos(2 * np.pi * turns), sine(T, 1, centre) * (2 * square - 1) * (divisor > 1)]
        if (divisor, centre) != (1, 420):
            rivals.append(sine(T, 1, centre) * (square + rng.uniform(0, 0.5)))
        for rival in rivals:
            volts = LEVEL * 10 ** rng.uniform(0, 1.5) * rival + noise(T, noise_v)
            assert "C" not in states(decode(volts))


@pytest.mark.parametrize("shift_hz", [2, 5, 7.3, 11, 17])
@pytest.mark.parametrize("levels", [1.5, 30])
def test_a_carrier_shifted_at_the_keying_frequency_does_not_clear(shift_hz, levels):
    turns = 420 * T + np.cumsum(np.where(8 * T % 1 < 0.5, shift_hz, -shift_hz)) / RATE
    assert "C" not in states(decode(levels * LEVEL * np.cos(2 * np.pi * turns) + noise(T, 0.002)))


@pytest.mark.parametrize(("divisor", "curve_rad"), [(1, 0.35), (1, -0.2), (2, 0), (3, 0)])
def test_a_comb_that_one_window_cannot_show_does_not_clear(divisor, curve_rad):
    # Its lines on the carrier and the first sidebands lift a residual to the level.
    t = clock(40)
    teeth = sum(
        sine(t, 0.27 * LEVEL, 420 + 8 * k / divisor, 0.7 + curve_rad * k * k) for k in range(-4, 5)
    )
    volts = keyed(t, 0.45 * LEVEL, shift=-1 / 32) + teeth
    for seed in range(3):
        records = decode(volts + noise(t, 0.21, seed))
        assert any(column(records, "present"))
        assert "C" not in states(records)


@pytest.mark.parametrize("hop", [1, 0.5])
@pytest.mark.parametrize("side", [-1, 1])
def test_one_sideband_drops_the_track_when_lines_keep_up_the_other_two(side, hop):
    # It falls by 6.6 standard errors, which two windows show beyond doubt.
    lines = sine(T, 0.6 * LEVEL, 420) + sine(T, 0.37 * LEVEL, 420 + 8 * side)
    own = keyed(T, LEVEL, shift=-1 / 32)
    for seed in range(6):
        volts = np.where(T < 6, 1.6 * own, 0.43 * own + lines) + noise(T, 0.12, seed)
        clear_s = [record.end for record in decode(volts, hop=hop) if record.state == "clear"]
        assert 6 <= max(clear_s) < 8


FOUND = json.loads(Path(__file__).with_name("found_by_search.json").read_text())


@pytest.mark.parametrize("case", FOUND, ids=lambda case: case["cause"])
def test_what_the_search_once_found_reads_occupied(case):
    sent = case["simulator"]
    for seed in (sent["seed"], 1, 2):
        records = decode(trc.simulate(**sent | {"seed": seed}))
        assert "C" not in states(r for r in records if r.start >= sent.get("arrives", 0))
