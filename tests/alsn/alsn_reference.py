# SPDX-License-Identifier: GPL-3.0-or-later
"""ALSN signals in plain NumPy, and shorthands for the tests."""

import numpy as np
from gnuradio import trc

RATE = 2000
LEVEL = 0.1
CODES = ["none", "red-yellow", "yellow", "green"]
TIMINGS_MS = {
    ("kptsh5", "green"): [350, 120, 220, 120, 220, 570],
    ("kptsh5", "yellow"): [380, 120, 380, 720],
    ("kptsh5", "red-yellow"): [230, 570],
    ("kptsh7", "green"): [350, 120, 240, 120, 240, 790],
    ("kptsh7", "yellow"): [350, 120, 600, 790],
    ("kptsh7", "red-yellow"): [300, 630],
}
PATTERNS = list(TIMINGS_MS)


def clock(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def element_number(lengths_ms, t):
    """Counts pulses and gaps from time 0; the pulses are even."""
    cycle, age_ms = np.divmod(1000 * t + 1e-6, np.sum(lengths_ms))
    within = np.searchsorted(np.cumsum(lengths_ms), age_ms, side="right")
    return cycle.astype(int) * len(lengths_ms) + within


def keying(pattern, t):
    """f(t) of the papers, for a key of TIMINGS_MS or a list of milliseconds."""
    lengths_ms = TIMINGS_MS[pattern] if isinstance(pattern, tuple) else pattern
    return (element_number(lengths_ms, t) % 2 == 0).astype(float)


def sine(t, hz, volts=1.0, phase=0.0):
    return volts * np.sin(2 * np.pi * hz * t + phase)


def wave(pattern, t, carrier=50, volts=0.2):
    return keying(pattern, t) * sine(t, carrier, volts)


def crackle(t, share=0.05, seed=1):
    random = np.random.default_rng(seed)
    return random.normal(0, 10, t.size) * (random.random(t.size) < share)


def bell(t, centre_s, width_s, hz, volts, phase=0.0):
    return np.exp(-(((t - centre_s) / width_s) ** 2)) * sine(t - centre_s, hz, volts, phase)


def traction(t, hz, volts):
    return sum(sine(t, n * hz, volts / n, n * n) for n in range(1, 14, 2) if n * hz < 0.5 / t[1])


def decode(volts, rate=RATE, **settings):
    return trc.decode(volts, rate, "alsn", **{"carrier": 50, "level": LEVEL, **settings})


def codes(volts, rate=RATE, **settings):
    return {record.code for record in decode(volts, rate, **settings)}


def reasons(volts, **settings):
    return {record.reason for record in decode(volts, **settings)}
