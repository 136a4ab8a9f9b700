# SPDX-License-Identifier: GPL-3.0-or-later
"""How alike the CDMA commands are at their worst timing, and how well any choice could do."""

from __future__ import annotations

import numpy as np
from scipy.linalg import hadamard
from scipy.signal import firwin, freqz

from gnuradio.trc.systems import load_system

# Every other pattern is one of these, begun at another bit.
PATTERNS = ["0000", "1111", "0101", "0011", "0001", "0111"]
WORDS = [(row, bits) for row in range(16) for bits in PATTERNS]
LINES = np.arange(-46, 47)


def spectra() -> np.ndarray:
    """Each word's lines behind the receive filter, at unit power."""
    taps = firwin(49, 135, window=("kaiser", 7.7), fs=720)
    gain = np.abs(freqz(taps, worN=LINES * 3.75, fs=720)[1]) * np.sinc(LINES / 64)
    chips = [np.kron([1 - 2 * int(b) for b in bits], hadamard(16)[row]) for row, bits in WORDS]
    lines = np.fft.fft(np.cumprod(chips, axis=1))[:, LINES] * gain
    return lines / np.linalg.norm(lines, axis=1, keepdims=True)


def exists(apart: np.ndarray, allowed: np.ndarray, row: int = 0) -> bool:
    """Whether this row and the later ones each have an allowed word, all of them apart."""
    if not allowed.reshape(16, -1)[row:].any(axis=1).all():
        return False
    own = [index for index in np.flatnonzero(allowed) if WORDS[index][0] == row]
    return row == 15 or any(exists(apart, allowed & apart[index], row + 1) for index in own)


def least_worst(likeness: np.ndarray, allowed: np.ndarray) -> float:
    return next(limit for limit in np.arange(0.5, 1, 0.005) if exists(likeness <= limit, allowed))


def main() -> None:
    lines = spectra()
    likeness = np.array(
        [np.abs(np.fft.fft(own * lines.conj(), 2048)).max(axis=1) for own in lines]
    ) - np.eye(len(WORDS))
    line_share = (np.abs(lines) ** 2).max(axis=1)
    table = load_system("cdma").data["commands"].values()
    chosen = [WORDS.index((word["row"], word["bits"])) for word in table]
    is_unique = likeness.max(axis=1) < 0.999

    print(f"Greatest correlation of two commands: {likeness[np.ix_(chosen, chosen)].max():.2f}")
    print(
        f"  the least possible, with no twin on another row: {least_worst(likeness, is_unique):.2f}"
    )
    print(f"  the least possible, with twins: {least_worst(likeness, line_share < 0.99):.2f}")
    print(f"Greatest share of a command's power in one line: {line_share[chosen].max():.2f}")
    print("Each command's nearest other word:", *(f"{x:.2f}" for x in likeness[chosen].max(axis=1)))


if __name__ == "__main__":
    main()
