# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands missed, and commands read that were not sent, by both CDMA receivers."""

from __future__ import annotations

import argparse
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gnuradio import trc

from gnuradio.trc.systems import load_system

WORD_S = 64 / 240
UNASSIGNED = [
    {"row": word["row"], "bits": f"{bits:04b}"}
    for word in load_system("cdma").data["commands"].values()
    for bits in range(16)
    if f"{bits:04b}" not in 2 * word["bits"]
]


@dataclass(frozen=True)
class Scene:
    """Runs of random commands or silence, each cut at a random place, at the level of 1 V."""

    interference: dict[str, Any]
    source: dict[str, Any] = field(default_factory=dict)
    rate: int = 5000
    run_s: float = 2.4
    unassigned: bool = False  # Send only words that are no command.
    drifting_mains_v: float = 0


SCENES = {
    "300 Hz, 2.51 V": Scene({"tone": 2.51, "tone_frequency": 300}),
    "300.4 Hz, 100 V; noise 0.5 V": Scene({"interference": "tone"}),
    "The same at 1 kHz": Scene({"interference": "tone"}, rate=1000),
    "Bare carrier, 1 V; noise 0.5 V": Scene({"tone": 1, "tone_frequency": 275, "noise": 0.5}),
    "Noise 1 V": Scene({"noise": 1}),
    "Noise 2 V": Scene({"noise": 2}),
    "Noise 3 V": Scene({"noise": 3}),
    "Mains 100 V; noise 1.5 V": Scene({"mains": 100, "mains_frequency": 49.9, "noise": 1.5}),
    "Drifting 60 Hz mains, 100 V; noise 0.5 V": Scene({"noise": 0.5}, drifting_mains_v=100),
    "Converter 30 V; noise 0.5 V": Scene({"converter": 30, "noise": 0.5}),
    "Mains 100 V, a 20 V pulse a second; noise 1 V": Scene({"interference": "traction"}),
    "Crackle 10 V; noise 0.5 V": Scene({"crackle": 10, "noise": 0.5}),
    "Band filter, clock 0.1 % fast; noise 0.5 V": Scene(
        {"noise": 0.5}, {"band_filter": True, "clock_error": 0.001}
    ),
    "A change every 0.7 s; noise 1 V": Scene({"noise": 1}, run_s=0.7),
    "Unassigned words; noise 0.1 V": Scene({"noise": 0.1}, unassigned=True),
    "Unassigned words; noise 2 V": Scene({"noise": 2}, unassigned=True),
    "Unassigned words; noise 3 V": Scene({"noise": 3}, unassigned=True),
}


def drifting_mains(rng: np.random.Generator, t: np.ndarray, volts: float) -> np.ndarray:
    """60 +- 0.3 Hz every 10 s, +- 30 % every 3 s, odd harmonics falling as 1 / n."""
    turns = 60 * t + 0.3 * 10 / (2 * np.pi) * np.sin(2 * np.pi * t / 10)
    wave = sum(np.sin(2 * np.pi * (n * turns + rng.random())) / n for n in (1, 3, 5, 7, 9))
    return volts * (1 + 0.3 * np.sin(2 * np.pi * t / 3)) * wave


def play(scene: Scene, duration_s: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The volts, and the command of each run, 0 for none."""
    rng = np.random.default_rng(seed)
    size = round(scene.run_s * scene.rate)
    sent = rng.integers(1 if scene.unassigned else 17, size=round(duration_s / scene.run_s))
    runs = []
    for command in sent:
        word = rng.choice(np.array(UNASSIGNED)) if scene.unassigned else {"command": int(command)}
        length_s = scene.run_s + rng.uniform(0.1, 0.1 + 3 * WORD_S)
        runs.append(trc.simulate(length_s, scene.rate, "cdma", **word, **scene.source)[-size:])
    volts = np.concatenate(runs)
    volts += trc.simulate(
        volts.size / scene.rate, scene.rate, "cdma", command=0, seed=seed, **scene.interference
    )
    if scene.drifting_mains_v:
        volts += drifting_mains(rng, np.arange(volts.size) / scene.rate, scene.drifting_mains_v)
    return volts, sent


def score(records: list[Any], sent: np.ndarray, run_s: float) -> str:
    missed = due = false = 0
    for record in records:
        within = sent[int(record.start / run_s + 1e-6) : int(record.end / run_s - 1e-6) + 1]
        false += record.command is not None and record.command not in within
        if within.size == 1 and within[0]:
            due += 1
            missed += record.command != within[0]
    return (f"{100 * missed / due:.2f}" if due else "-") + f" | {false}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=1200, help="of each scene, s")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print("| Scene | Missed, % | False | Paper: missed, % | Paper: false |\n" + "|---" * 5 + "|")
    for name, scene in SCENES.items():
        volts, sent = play(scene, options.duration, options.seed)
        cells = [
            score(trc.decode(volts, scene.rate, "cdma", level=1, receiver=kind), sent, scene.run_s)
            for kind in ("joint", "paper")
        ]
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
