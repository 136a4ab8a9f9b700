# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors against the level, changes of code, and speed, for the systems with a table of codes.

Prints the tables of each family's page in docs/. Name systems to measure only those.
"""

from __future__ import annotations

import time
from typing import Any

import click
import numpy as np
from gnuradio import trc

from gnuradio.trc import evaluation
from gnuradio.trc.systems import System, built_in_systems, load_system

LEVELS_V = (0.02, 0.03, 0.05, 0.1, 0.2)
SPEED_S = 120


def tuning(system: System) -> dict[str, Any]:
    return {"carrier": system.carriers_hz[0]} if "carrier" in system.family.required else {}


def rate_hz(system: System) -> float:
    return float(system.settings.get("rate", 5000))


def errors(system: System, trials: int, seed: int) -> tuple[list[str], int]:
    """The share of windows with no code at each level, and all codes that were not sent."""
    rows = evaluation.error_rates(
        system, level=LEVELS_V, interference="traction", trials=trials, seed=seed, workers=1
    ).rows
    wrong = sum(
        row[n].events for row in rows for n in ("false_clear", "too_permissive") if n in row
    )
    return [f"{100 * row['false_occupied'].value:.1f} %" for row in rows], wrong


def changes(system: System, trials: int, rng: np.random.Generator) -> int:
    """Codes that were not sent, in windows that each join two transmitters at a random moment."""
    rate, window_s = rate_hz(system), system.receiver_keywords()["window"]
    decoder = trc.Decoder(rate, system, level=0.1, hop=window_s, **tuning(system))
    size, wrong = round(window_s * rate), 0
    volts = {code: trc.simulate(3 * window_s, rate, system, code=code) for code in system.codes[1:]}
    for _ in range(trials):
        sent = [system.codes[n] for n in rng.integers(1, len(system.codes), 2)]
        old, new = (
            10 ** rng.uniform(-0.3, 1) * volts[code][rng.integers(2 * size) :][:size]
            for code in sent
        )
        noise = rng.normal(0, 10 ** rng.uniform(-3, -1), size)
        (record,) = decoder.push(np.where(np.arange(size) < rng.integers(size), old, new) + noise)
        # A rate code may lack its second carrier.
        firsts = [code.partition("+")[0] for code in sent if hasattr(record, "second_reason")]
        wrong += record.code not in (None, *sent, *firsts)
    return wrong


def speed(system: System) -> float:
    """Times real time, in processor time, with a new code every five windows."""
    rate, window_s = rate_hz(system), system.receiver_keywords()["window"]
    sequence = ",".join(f"{code}:{5 * window_s}" for code in (*system.codes[1:20], "none"))
    volts = trc.simulate(SPEED_S, rate, system, interference="traction", code=sequence)
    times_s = []
    for _ in range(3):
        decoder = trc.Decoder(rate, system, level=0.1, **tuning(system))
        began_s = time.process_time()
        decoder.push(volts)
        times_s.append(time.process_time() - began_s)
    return SPEED_S / min(times_s)


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--trials", default=1000, show_default=True, help="Windows for each cell.")
@click.option("--seed", default=0, show_default=True)
def main(names: tuple[str, ...], trials: int, seed: int) -> None:
    coded = [system for system in built_in_systems() if not system.family.is_implied]
    titles = ["System", *(f"{v:g} V" for v in LEVELS_V), "Wrong codes", "Across changes", "Speed"]
    print("| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")
    for system in list(map(load_system, names)) or coded:
        missed, wrong = errors(system, trials, seed)
        invented = changes(system, 5 * trials, np.random.default_rng(seed))
        cells = [f"`{system.name}`", *missed, str(wrong), str(invented), f"{speed(system):.0f}"]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
