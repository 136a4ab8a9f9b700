# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiment of Honcharov and Rybalka's Fig. 6: word errors under a 300 Hz tone.

Each word has random bits and a tone of random phase. As in the paper, timing and carrier phase
are known, and there is no limiter, filter or noise. The paper does not name its Walsh row, so each
row gets a sixteenth of the words. In brackets: the number of rows that had no error.
"""

from __future__ import annotations

import numpy as np
from gnuradio import trc
from scipy.linalg import hadamard

WORDS_A_ROW = 625
RATE = 4800
CHIP = RATE // 240
WORD = 64 * CHIP
PATTERNS = [f"{bits:04b}" for bits in range(16)]
BARE = {"limiter": False, "band_filter": False, "notches": False, "guard": 0}


def tones(rng: np.random.Generator, words: int, volts: float) -> np.ndarray:
    turns = 300 * np.arange(WORD) / RATE + rng.random((words, 1))
    return volts * np.sin(2 * np.pi * turns).ravel()


def errors_of_fig_2(rng: np.random.Generator, row: int, tone_v: float, demodulator: str) -> int:
    # The carrier's phase at the start of a word repeats every three words.
    waves = np.array(
        [trc.simulate(3 * WORD / RATE, RATE, "cdma", row=row, bits=bits) for bits in PATTERNS]
    ).reshape(16, 3, WORD)
    sent = rng.integers(16, size=WORDS_A_ROW + 2)  # The last two only fill the last window.
    volts = waves[sent, np.arange(sent.size) % 3].ravel() + tones(rng, sent.size, tone_v)
    settings = {"row": row, "demodulator": demodulator, "synchronised": True, **BARE}
    records = trc.decode(volts, RATE, "cdma", level=1, receiver="paper", **settings)
    return sum(r.bits != PATTERNS[bits] for r, bits in zip(records, sent[:-2], strict=True))


def errors_of_plain_psk(rng: np.random.Generator, row: int, tone_v: float) -> int:
    """The same, were each chip the carrier's sign instead of a change of sign."""
    sent = rng.choice([-1, 1], (WORDS_A_ROW, 4, 1))
    code = hadamard(16)[row]
    carrier = np.sin(2 * np.pi * 275 * np.arange(WORDS_A_ROW * WORD) / RATE)
    volts = np.repeat(sent * code, CHIP) * carrier + tones(rng, WORDS_A_ROW, tone_v)
    chips = np.sign((volts * carrier).reshape(WORDS_A_ROW, 4, 16, CHIP).sum(axis=3))
    ones = (chips * code < 0).sum(axis=2) > 8
    return int((ones != (sent[..., 0] < 0)).any(axis=1).sum())


def errors_of_joint(rng: np.random.Generator, command: int, tone_v: float) -> int:
    """Windows of one command, side by side, each with a timing and a tone phase of its own."""
    size = round(0.6 * RATE)
    wave = trc.simulate(2, RATE, "cdma", command=command)
    signal = wave[rng.integers(3 * WORD, size=(WORDS_A_ROW, 1)) + np.arange(size)]
    turns = 300 * np.arange(size) / RATE + rng.random((WORDS_A_ROW, 1))
    volts = (signal + tone_v * np.sin(2 * np.pi * turns)).ravel()
    return sum(r.command != command for r in trc.decode(volts, RATE, "cdma", level=1, hop=0.6))


def main() -> None:
    rng = np.random.default_rng(0)
    print("| Signal over tone, dB | Coherent | Differential | Plain PSK | Default receiver |")
    print("|---" * 5 + "|")
    for ratio_db in (2, 0, -2, -4, -8, -10, -40, -80):
        tone_v = 10 ** (-ratio_db / 20)
        by_row = [
            [errors_of_fig_2(rng, row, tone_v, "coherent") for row in range(16)],
            [errors_of_fig_2(rng, row, tone_v, "differential") for row in range(16)],
            [errors_of_plain_psk(rng, row, tone_v) for row in range(16)],
            [errors_of_joint(rng, row + 1, tone_v) for row in range(16)],
        ]
        cells = [f"{sum(errors)} ({errors.count(0)})" for errors in by_row]
        print(f"| {ratio_db} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
