# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands that the default CDMA receiver reads across quick changes, and that were not sent."""

from __future__ import annotations

import argparse

import numpy as np
from gnuradio import trc
from scipy.linalg import hadamard

from gnuradio.trc.systems import load_system

RATE = 2000
WINDOW = 1200
BATCH = 1000
SHARED = ("nothing", "carrier", "carrier and chips")


def carrier_signs() -> np.ndarray:
    """A row of 64 for each command."""
    chips = [
        np.repeat([bit == "1" for bit in word["bits"]], 16)
        ^ np.tile(hadamard(16)[word["row"]] < 0, 4)
        for word in load_system("cdma").data["commands"].values()
    ]
    return np.cumprod(1 - 2 * np.array(chips), axis=1)


def count(rng: np.random.Generator, shared: str, noise_v: float) -> np.ndarray:
    """Of one batch of windows: how many gave a command, and how many a false one."""
    t = np.arange(BATCH * WINDOW) / RATE
    lengths = np.round(rng.uniform(0.05, 0.5, 3 * BATCH) * RATE).astype(int)
    piece = np.repeat(np.arange(lengths.size), lengths)[: t.size]
    sent = rng.integers(16, size=lengths.size)[piece]
    delays = rng.integers(64, size=lengths.size) + ("chips" not in shared) * rng.random(
        lengths.size
    )
    phases = ("carrier" not in shared) * rng.random(lengths.size)
    signs = carrier_signs()[sent, (240 * t + delays[piece]).astype(int) % 64]
    volts = signs * np.sin(2 * np.pi * (275 * t + phases[piece]))
    volts += rng.normal(0, noise_v * np.sqrt(RATE / 5000), t.size)
    records = trc.decode(volts, RATE, "cdma", level=1, hop=0.6)
    read = np.array([record.command or 0 for record in records])
    was_sent = (sent.reshape(BATCH, WINDOW) + 1 == read[:, None]).any(axis=1)
    return np.array([np.sum(read > 0), np.sum((read > 0) & ~was_sent)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=30, help=f"of {BATCH} windows a row")
    parser.add_argument("--seed", type=int, default=100)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    print("| The pieces share | Noise, V | Windows with a command | False |\n" + "|---" * 4 + "|")
    for shared in SHARED:
        for noise_v in (0.05, 1):
            read, false = sum(count(rng, shared, noise_v) for _ in range(options.batches))
            print(f"| {shared} | {noise_v} | {read} | {false} |", flush=True)


if __name__ == "__main__":
    main()
