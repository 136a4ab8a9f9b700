# SPDX-License-Identifier: GPL-3.0-or-later
"""The CDMA cab signal and its receiver's mathematics, in plain NumPy."""

import numpy as np
from gnuradio import trc
from scipy.linalg import hadamard
from support import clock

from gnuradio.trc.systems import load_system

RATE = 5000
WORD_S = 64 / 240
WORDS = {
    number: (entry["row"], entry["bits"])
    for number, entry in load_system("cdma").data["commands"].items()
}
ALL_WORDS = [(row, f"{bits:04b}") for row in range(16) for bits in range(16)]


def chips(row, bits):
    """The word's 64 chips, as 0 and 1."""
    return np.repeat([int(bit) for bit in bits], 16) ^ np.tile(hadamard(16)[row] < 0, 4)


def signs(word):
    """The carrier's sign in each chip of a command or a (row, bits)."""
    return np.cumprod(1 - 2 * chips(*WORDS.get(word, word)))


def wave(word, t, phase=0.0):
    """A command or a (row, bits) at the times `t`. Command 0 is no signal."""
    if word == 0:
        return np.zeros(t.size)
    chip = np.floor(t * 240 + 1e-7).astype(int) % 64
    return signs(word)[chip] * np.sin(2 * np.pi * 275 * t + phase)


def anywhere(rng, word, t):
    """The same, with a random timing and carrier phase."""
    return wave(word, t + rng.random(), rng.uniform(0, 2 * np.pi))


def quick_changes(rng, t, shortest_s, longest_s, shared):
    """Pieces of random commands, which share "nothing", the "carrier" or "carrier and chips"."""
    volts, sent = np.zeros(t.size), []
    start_s = -rng.uniform(0, shortest_s)
    while start_s < t[-1]:
        end_s = start_s + rng.uniform(shortest_s, longest_s)
        piece = (t >= start_s) & (t < end_s)
        sent.append(int(rng.integers(1, 17)))
        delay_s = (rng.integers(64) + ("chips" not in shared) * rng.random()) / 240
        turns = ("carrier" not in shared) * rng.random() - 275 * delay_s
        volts[piece] = wave(sent[-1], t[piece] + delay_s, 2 * np.pi * turns)
        start_s = end_s
    return volts, sent


def tone(rng, t, volts, hertz):
    return volts * np.sin(2 * np.pi * (hertz * t + rng.random()))


def decode(volts, rate=RATE, level=1, **settings):
    return trc.decode(volts, rate, "cdma", level=level, **settings)


def read_windows(windows, rate=RATE, **settings):
    """One record for each array of 0.6 s."""
    records = decode(np.concatenate(list(windows)), rate, hop=0.6, **settings)
    assert records
    return records


def commands(records):
    return [record.command for record in records]


def least_squares(volts, word, tones_hz):
    """Amplitude and explained energy of a word beside tones, at its best timing, within the band.

    The receiver's fit done the slow way: real samples, a plain FIR filter, a solver per timing.
    """
    t = clock(0.6)
    taps_t = np.arange(-166, 167) / RATE
    taps = np.sinc(270 * taps_t) * np.kaiser(taps_t.size, 7.7) * np.cos(2 * np.pi * 275 * taps_t)

    def filtered(x):
        return np.convolve(x, taps * 2 * 270 / RATE, "valid")

    fixed = [filtered(f(2 * np.pi * hertz * t)) for hertz in tones_hz for f in (np.sin, np.cos)]
    basis = np.linalg.qr(np.transpose(fixed))[0]

    def rest(x):
        return x - basis @ (basis.T @ x)

    target = rest(filtered(volts))
    fits = []
    for delay_s in np.arange(256) / 256 * WORD_S:
        shapes = np.transpose([rest(filtered(wave(word, t + delay_s, p))) for p in (0, np.pi / 2)])
        weights = np.linalg.lstsq(shapes, target, rcond=None)[0]
        fits.append((np.sum((shapes @ weights) ** 2), np.hypot(*weights)))
    explained, amplitude = max(fits)
    return amplitude, explained
