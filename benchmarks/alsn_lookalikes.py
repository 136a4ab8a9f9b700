# SPDX-License-Identifier: GPL-3.0-or-later
"""ALSN readings that are more permissive than what was sent, on random look-alikes of a code.

Each case lasts 6 s, on 25, 50 or 75 Hz, at 0.7 to 30 times the level. Its noise is 0.01 to 6 times
its amplitude, and in half the cases over 1.5 times. A third of the cases each have a line within
0.3 Hz of the carrier, a band-pass filter, Gaussian pulses, and a phase that jumps at each pulse.
Even keying may read as red-yellow where its pulses or its breaks have red-yellow's own timing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import click
import numpy as np
from gnuradio import trc
from numpy.random import Generator
from scipy import signal

RATE = 500
LEVEL_V = 0.1
T = np.arange(6 * RATE) / RATE
CODES = ["none", "red-yellow", "yellow", "green"]
TIMINGS = list(trc.alsn_receiver(RATE).settings()["timings"].values())
RED_YELLOWS = [timings["red-yellow"] for timings in TIMINGS]

# A complex envelope, and the rank of the most permissive code that it may read as.
Sent = tuple[np.ndarray, int]


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def keyed(random: Generator, lengths_s: Any) -> np.ndarray:
    ends_s = np.cumsum(lengths_s)
    ages_s = (T + random.uniform(0, ends_s[-1])) % ends_s[-1]
    return (np.searchsorted(ends_s, ages_s) % 2 == 0).astype(float)


def any_period_s(random: Generator) -> float:
    return 60 / log_uniform(random, 50, 450)


def red_yellow_period_s(random: Generator) -> float:
    return float(sum(RED_YELLOWS[random.integers(len(RED_YELLOWS))]))


def even(random: Generator, period_s: float) -> Sent:
    pulse_s = period_s * random.uniform(0.1, 0.9)
    low = random.choice([0, random.uniform(0, 0.7)])
    # Breaks are pulses in antiphase on a steady line. Lengths are measured to 10 ms.
    is_red_yellow = any(
        abs(period_s / sum(own) - 1) < 0.065 and abs(length_s - own[0] * period_s / sum(own)) < 0.07
        for own in RED_YELLOWS
        for length_s in (pulse_s, period_s - pulse_s)
    )
    return low + (1 - low) * keyed(random, [pulse_s, period_s - pulse_s]), int(is_red_yellow)


def swelling(random: Generator, period_s: float) -> Sent:
    angle = 2 * np.pi * (T / period_s + random.random())
    shapes = [
        np.maximum(np.sin(angle), 0),
        (1 + np.sin(angle)) / 2,
        np.abs(np.sin(angle / 2)),
        (1 + random.uniform(0.5, 1) * np.exp(1j * angle)) / 2,
    ]
    return shapes[random.choice([0, 0, 1, 2, 3])], 0


def rate_change(random: Generator) -> Sent:
    """Two codes of a railway that keys 96 to 420 times a minute, with up to 1.4 s between."""
    duty = random.uniform(0.3, 0.7)
    before, after = (
        keyed(random, np.array([duty, 1 - duty]) * 60 / rate)
        for rate in random.choice([96, 120, 147, 180, 220, 270, 420], 2)
    )
    pause_s = random.choice([0, random.uniform(0, 1.4)])
    return np.where(T < 3, before, after) * (np.abs(T - 3) > pause_s / 2), 0


def phase_steps(random: Generator) -> Sent:
    return 1j ** random.integers(4, size=T.size)[(T * random.uniform(2, 12)).astype(int)], 0


def narrow_noise(random: Generator) -> Sent:
    band = signal.butter(2, log_uniform(random, 0.5, 6), fs=RATE, output="sos")
    values = signal.sosfilt(band, random.normal(size=(2, 2 * T.size)))[:, T.size :]
    return (values[0] + 1j * values[1]) / values.std(), 0


def code_change(random: Generator) -> Sent:
    ranks = random.integers(3, size=2)
    widening_s = random.uniform(-0.03, 0.03)

    def code(rank: int) -> np.ndarray:
        if rank == 0:
            return 0 * T
        lengths_s = np.array(TIMINGS[random.integers(len(TIMINGS))][CODES[rank]])
        lengths_s += np.resize([widening_s, -widening_s], lengths_s.size)
        return keyed(random, lengths_s * random.uniform(0.96, 1.04))

    return np.where(T < 3, code(ranks[0]), code(ranks[1])), int(ranks.max())


KINDS: dict[str, Callable[[Generator], Sent]] = {
    "Even keying, 50 to 450 a minute": lambda random: even(random, any_period_s(random)),
    "Even keying at red-yellow's rate": lambda random: even(random, red_yellow_period_s(random)),
    "Half-waves, sines and beats": lambda random: swelling(random, any_period_s(random)),
    "The same at red-yellow's rate": lambda random: swelling(random, red_yellow_period_s(random)),
    "A change between two rate codes": rate_change,
    "Phase steps": phase_steps,
    "Noise 1 to 12 Hz wide": narrow_noise,
    "A change of ALSN code": code_change,
}


def receive(random: Generator, envelope: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    """The volts that an envelope arrives as, and the receiver's settings."""

    def carrier(hz: float) -> np.ndarray:
        return np.exp(2j * np.pi * (hz * T + random.random()))

    hz = float(random.choice([25, 50, 75]))
    has_line, has_filter, has_impulses, has_jumps = random.random(4) < 1 / 3
    if has_jumps:
        pulse_numbers = np.cumsum(np.diff(np.abs(envelope) > 0, prepend=False))
        envelope = envelope * np.exp(2j * np.pi * random.random(T.size))[pulse_numbers]
    wave = (envelope * carrier(hz + random.uniform(-0.5, 0.5))).real
    if has_filter:
        band_hz = hz + random.uniform(5, 15) * np.array([-1, 1])
        wave = signal.sosfilt(signal.butter(1, band_hz, "bandpass", fs=RATE, output="sos"), wave)
    if has_line:
        wave += log_uniform(random, 0.1, 30) * carrier(hz + random.uniform(-0.3, 0.3)).real
    for centre_s in random.uniform(0, 6, has_impulses * random.integers(1, 7)):
        gaussian = np.exp(-(((T - centre_s) / random.uniform(0.005, 0.03)) ** 2))
        wave += log_uniform(random, 1, 10) * gaussian * carrier(hz + random.uniform(-20, 20)).real
    noise = random.choice([log_uniform(random, 0.01, 1.5), random.uniform(1.5, 6)])
    wave += random.normal(0, noise * np.sqrt(RATE / 2 / 2500), T.size)
    receiver = str(random.choice(["auto", "auto", "joint", "nonlinear"]))
    settings = {"carrier": hz, "level": LEVEL_V, "receiver": receiver}
    return wave * LEVEL_V * log_uniform(random, 0.7, 30), settings


def decode_case(kind: str, seed: int, case: int) -> tuple[int, list[Any]]:
    """The highest rank that may be read, and the records."""
    random = np.random.default_rng([seed, list(KINDS).index(kind), case])
    envelope, allowed = KINDS[kind](random)
    volts, settings = receive(random, envelope)
    return allowed, trc.decode(volts, RATE, "alsn", **settings)


@click.command(help=__doc__)
@click.option("--cases", default=1000, show_default=True, help="Cases of each kind.")
@click.option("--seed", default=10, show_default=True)
def main(cases: int, seed: int) -> None:
    print("| Sent | Readings | Red-yellow | Yellow | Green | Lamp too permissive |")
    print("|---" * 6 + "|")
    for title in KINDS:
        counts: Counter[str] = Counter()
        for case in range(cases):
            allowed, records = decode_case(title, seed, case)
            for record in records:
                counts["readings"] += 1
                counts[record.code] += CODES.index(record.code) > allowed
                counts["lamp"] += record.aspect in CODES[allowed + 1 :]
        cells = " | ".join(str(counts[name]) for name in ("readings", *CODES[1:], "lamp"))
        print(f"| {title} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
