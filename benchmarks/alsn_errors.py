# SPDX-License-Identifier: GPL-3.0-or-later
"""Wrong ALSN readings under each kind of interference, for each receiver.

Runs of 4 to 12 s follow one another, each with a random code and transmitter, a speed within 2 %,
and a random place in its cycle to start from. A reading within one run is wrong unless it is that
run's code. Any reading is too permissive if no run that it touches sent so high a code.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import click
import numpy as np
from gnuradio import trc

RATE = 5000
LEVEL_V = 0.1
CODES = ["none", "red-yellow", "yellow", "green"]
RECEIVERS = ("auto", "joint", "nonlinear")


@dataclass(frozen=True)
class Scene:
    title: str
    carrier_hz: float
    interference: dict[str, Any]
    strongest_v: float = 3 * LEVEL_V


PAPER = {"interference": "paper"}
CRACKLE = {"interference": "crackle"}
SCENES = [
    Scene("`paper`", 25, PAPER),
    Scene("`paper`", 50, PAPER),
    Scene("`paper`", 75, PAPER),
    Scene("`paper`, with a pulse each second", 50, {**PAPER, "impulse_rate": 1}),
    Scene("`crackle`", 50, CRACKLE),
    Scene("`crackle`, on 30 % of the samples", 50, {**CRACKLE, "crackle_share": 0.3}),
    Scene("`paper` and `crackle` together", 50, {**PAPER, "crackle": 8}),
    Scene("`traction`", 25, {"interference": "traction"}),
    Scene("`traction`", 50, {"interference": "traction"}),
    Scene("`traction` at 60 Hz", 75, {"interference": "traction", "mains_frequency": 59.95}),
    Scene("Noise of 0.2 V, signal at the level", 50, {"noise": 0.2}, LEVEL_V),
    Scene("Noise of 0.3 V, signal at the level", 50, {"noise": 0.3}, LEVEL_V),
    Scene("Noise of 0.5 V, signal at the level", 50, {"noise": 0.5}, LEVEL_V),
]


def make_run(random: np.random.Generator, scene: Scene, rank: int) -> np.ndarray:
    skipped = random.integers(2 * RATE)
    return trc.simulate(
        random.uniform(4, 12) + skipped / RATE,
        RATE,
        "alsn",
        code=CODES[rank],
        carrier=scene.carrier_hz + random.uniform(-0.1, 0.1),
        amplitude=random.uniform(LEVEL_V, scene.strongest_v),
        transmitter=str(random.choice(["kptsh5", "kptsh7"])),
        stretch=random.uniform(0.98, 1.02),
    )[skipped:]


def score(records: list[Any], sent: np.ndarray, ends_s: np.ndarray) -> tuple[float, int]:
    """The share of wrong readings, and the number that are too permissive."""
    read = np.array([CODES.index(record.code) for record in records])
    first = np.searchsorted(ends_s, [record.start + 1e-6 for record in records])
    last = np.searchsorted(ends_s, [record.end - 1e-6 for record in records])
    wrong = np.mean((read != sent[first])[first == last])
    return float(wrong), int(np.sum(read > np.maximum(sent[first], sent[last])))


@click.command(help=__doc__)
@click.option("--runs", default=100, show_default=True, help="Runs in each scene.")
@click.option("--seed", default=0, show_default=True)
def main(runs: int, seed: int) -> None:
    print(f"| Interference | Carrier, Hz | {' | '.join(RECEIVERS)} | Too permissive |")
    print("|---" * 6 + "|")
    for number, scene in enumerate(SCENES):
        random = np.random.default_rng([seed, number])
        sent = random.integers(len(CODES), size=runs)
        pieces = [make_run(random, scene, rank) for rank in sent]
        ends_s = np.cumsum([piece.size for piece in pieces]) / RATE
        volts = np.concatenate(pieces)
        volts += trc.simulate(
            ends_s[-1], RATE, "alsn", amplitude=0, seed=seed, **scene.interference
        )
        settings = {"carrier": scene.carrier_hz, "level": LEVEL_V}
        scores = [
            score(trc.decode(volts, RATE, "alsn", receiver=receiver, **settings), sent, ends_s)
            for receiver in RECEIVERS
        ]
        cells = " | ".join(f"{100 * wrong:.1f} %" for wrong, _ in scores)
        permissive = sum(count for _, count in scores)
        print(f"| {scene.title} | {scene.carrier_hz:g} | {cells} | {permissive} |", flush=True)


if __name__ == "__main__":
    main()
