# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the survey misses or invents a signal, and what it and a report of an hour cost.

.venv/bin/python benchmarks/survey.py
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import trc

RATE = 5000
RECORDINGS = 100
TRC = Path(sys.executable).with_name("trc")


def detection(amplitude_v: float) -> None:
    """Ten seconds of a random TRC-3 circuit under the paper's interference."""
    missed = invented = 0
    mains_errors_hz = []
    for seed in range(RECORDINGS):
        random = np.random.default_rng(seed)
        sent = (random.choice([420, 480, 580, 720, 780]), random.choice([8, 12]))
        mains_hz = random.uniform(49.6, 50.4)
        volts = trc.simulate(
            10,
            interference="paper",
            carrier=sent[0],
            modulation=sent[1],
            amplitude=amplitude_v,
            adjacent=0,
            mains_frequency=mains_hz,
            converter_frequency=random.uniform(2, 120),
            seed=seed,
        )
        survey = trc.survey(volts, RATE)
        found = [(s.nominal_carrier_hz, s.nominal_modulation_hz) for s in survey.signals]
        missed += amplitude_v > 0 and sent not in found
        invented += sum(circuit != sent or amplitude_v == 0 for circuit in found)
        mains_errors_hz.append(abs((survey.mains_hz or 0) - mains_hz))
    print(
        f"{amplitude_v:.3f} V: {missed} missed and {invented} invented in {RECORDINGS};"
        f" mains off by over 0.02 Hz in {np.sum(np.array(mains_errors_hz) > 0.02)}"
    )


def cost(*arguments: object) -> str:
    child = subprocess.Popen([TRC, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"trc {arguments[0]} failed")
    return f"{usage.ru_utime + usage.ru_stime:.1f} s of processor, {usage.ru_maxrss / 1024:.0f} MiB"


def long_recordings() -> None:
    with tempfile.TemporaryDirectory() as folder:
        recording, page = Path(folder, "long.wav"), Path(folder, "long.html")
        for duration_s in (360, 3600):
            scene = "--interference paper --amplitude 0.06 --arrives 100 --leaves 200"
            cost("simulate", "-o", recording, "--duration", duration_s, *scene.split())
            print(f"survey of {duration_s} s:", cost("survey", recording))
        print("report of 3600 s:", cost("report", recording, "-o", page), end=", ")
        print(f"a page of {page.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    for volts in (0.042, 0.03, 0.02, 0):
        detection(volts)
    long_recordings()
