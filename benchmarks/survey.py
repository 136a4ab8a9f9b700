# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the survey misses or invents something, and what it and a report of an hour cost.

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


def _background(random: np.random.Generator, duration_s: float, **more: float) -> np.ndarray:
    return trc.simulate(
        duration_s,
        amplitude=0,
        mains=0.5,
        mains_frequency=random.uniform(49.8, 50.2),
        seed=int(random.integers(2**31)),
        **{"noise": 0.02} | more,
    )


def _keyed(times_s: np.ndarray, carrier_hz: float, keying_hz: float, duty: float) -> np.ndarray:
    return np.cos(2 * np.pi * carrier_hz * times_s) * (keying_hz * times_s % 1 < duty)


def carriers(kind: str) -> None:
    """Ten seconds of a random carrier of 0.3 V, or of a converter alone, under the mains."""
    times_s = np.arange(10 * RATE) / RATE
    missed, invented, errors = 0, 0, [[0.0] * 4]
    for seed in range(RECORDINGS):
        random = np.random.default_rng([3, seed])
        carrier_hz, keying_hz = random.uniform(300, 2000), random.uniform(5, 25)
        duty = {"keyed": random.uniform(0.25, 0.75), "fsk": 0.5}.get(kind, 1)
        turns = carrier_hz * times_s
        if kind == "fsk":
            shift_hz = random.uniform(8, 25)
            turns += shift_hz / keying_hz * abs(keying_hz * times_s % 1 - 0.5)
        elif kind == "psk":
            turns += random.integers(4, size=300)[(keying_hz * times_s).astype(int)] / 4
        sent = np.cos(2 * np.pi * turns) * (
            keying_hz * times_s % 1 < duty if kind == "keyed" else 1
        )
        sent *= 0.3 * (kind != "none")
        converter = {"converter": 0.8, "converter_frequency": random.uniform(2, 120)}
        volts = sent + _background(random, 10, **(converter if kind == "none" else {}))
        found = trc.survey(volts, RATE, "trc").carriers
        own = [c for c in found if c.kind == kind and abs(c.carrier_hz - carrier_hz) < 3][:1]
        missed += kind != "none" and not own
        invented += len(found) - len(own)
        for c in own:
            measured = (c.carrier_hz, c.modulation_hz or 0, c.duty or 0, c.rms_v / sent.std())
            errors.append(abs(np.subtract(measured, (carrier_hz, keying_hz, duty, 1))))
    print(
        f"{kind}: {missed} missed and {invented} invented in {RECORDINGS}; worst errors of"
        f" carrier, keying, duty and rms {np.max(errors, axis=0).round(4)}"
    )


def brief_events(noise_v: float) -> None:
    """Half a minute of 0.3 V with a dip and a return, under the mains and an impulse a second."""
    times_s = np.arange(30 * RATE) / RATE
    missed = invented = 0
    for seed in range(RECORDINGS):
        random = np.random.default_rng([4, seed])
        starts_s = {"dip": random.uniform(3, 7), "return": random.uniform(17, 21)}
        gain = np.where((times_s > 13) & (times_s < 27), random.uniform(0, 0.15), 1)
        for kind, start_s in starts_s.items():
            within = (times_s > start_s) & (times_s < start_s + random.uniform(0.25, 1))
            gain[within] = random.uniform(0, 0.2) if kind == "dip" else random.uniform(0.7, 1)
        circuit = (random.choice([420, 480, 580, 720, 780]), random.choice([8, 12]))
        volts = 0.3 * gain * _keyed(times_s, *circuit, 0.5)
        volts += _background(random, 30, noise=noise_v, impulse=1.5)
        events = [e for s in trc.survey(volts, RATE, "trc").signals for e in s.brief_events]
        hits = sum(abs(event.start - starts_s[event.kind]) < 0.125 for event in events)
        missed += len(starts_s) - hits
        invented += len(events) - hits
    print(f"noise {noise_v} V: {missed} missed and {invented} invented of {2 * RECORDINGS}")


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
    for name in ("keyed", "fsk", "psk", "none"):
        carriers(name)
    for volts in (0.02, 0.19, 0.4):
        brief_events(volts)
    long_recordings()
