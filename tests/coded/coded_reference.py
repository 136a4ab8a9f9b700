# SPDX-License-Identifier: GPL-3.0-or-later
"""The coded signals, written from their descriptions and apart from the generators."""

import numpy as np
from gnuradio import trc
from support import clock, noise


def carrier(t, hertz, turns=0.17):
    return np.cos(2 * np.pi * (hertz * t + turns))


def is_high(t, hertz, duty=0.5, turns=0.31):
    return (hertz * t + turns) % 1 < duty


def pulsed(t, hertz, per_minute, duty=0.5, low=0.0, turns=0.31):
    return np.where(is_high(t, per_minute / 60, duty, turns), 1, low) * carrier(t, hertz, 3 * turns)


def shifted(t, hertz, keying_hz, shift_hz=11, turns=0.31):
    """Its phase is a triangle wave."""
    triangle = np.abs((keying_hz * t + turns) % 1 - 0.5)
    return carrier(t, hertz, 3 * turns + shift_hz / keying_hz * triangle)


def stepped(t, hertz, baud, quarters, turns=0.31):
    symbols = np.floor(baud * t + len(quarters) * turns).astype(int)
    words, places = np.divmod(symbols, len(quarters))
    return carrier(t, hertz, turns + (words * sum(quarters) + np.cumsum(quarters)[places]) / 4)


def arc(t, start_s, ringing_hz, volts):
    age_s = np.maximum(t - start_s, 0)
    return volts * np.exp(-age_s / 0.006) * np.sin(2 * np.pi * ringing_hz * age_s)


def read(volts, system, rate=5000, noise_v=0.05, seed=0, level=1, **settings):
    hiss = noise(clock(volts.size / rate, rate), noise_v, seed)
    return trc.decode(volts + hiss, rate, system, level=level, **settings)


def codes(records):
    return {record.code for record in records}


def reasons(records):
    return {record.reason for record in records}


def codes_across_changes(send, choices, system, count, rate=5000, **settings):
    """(what was sent, what was read) for windows with one change each, at any place in them.

    `send(t, code, turns)` makes a code. Half of the changes keep the level and the phases.
    """
    rng = np.random.default_rng(5)
    window_s = (
        settings.get("window") or trc.Decoder(rate, system, level=1, **settings).settings["window"]
    )
    t, pairs, windows = clock(window_s, rate), [], []
    for _ in range(count):
        first = rng.integers(len(choices))
        second = (first + rng.choice([-2, -1, 0, 1, 2, rng.integers(len(choices))])) % len(choices)
        pairs.append({choices[first], choices[second]})
        time_s = t - rng.uniform(0, window_s)
        turns, levels = rng.random(2), np.exp(rng.uniform(0, 3, 2))
        if rng.random() < 0.5:
            turns[1], levels[1] = turns[0], levels[0]
        before = levels[0] * send(time_s, choices[first], turns[0])
        windows.append(
            np.where(time_s < 0, before, levels[1] * send(time_s, choices[second], turns[1]))
        )
    records = read(np.concatenate(windows), system, rate, 0.3, hop=window_s, **settings)
    return [(sent, record.code) for sent, record in zip(pairs, records, strict=True)]
