# SPDX-License-Identifier: GPL-3.0-or-later
"""Processor time and memory of every receiver, beside one made of GNU Radio's stock blocks.

Prints the tables of docs/measurements.md. `--seconds` sets the length of the input.
"""

from __future__ import annotations

import functools
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np
from gnuradio import blocks, fft, gr, trc

from gnuradio.trc import _native
from gnuradio.trc.outputs import write_wav
from gnuradio.trc.systems.track.evaluation import stock_envelope

REPEATS = 3
PIECE_SAMPLES = 2**16
RECEIVING = {
    "trc": {"carrier": 420, "modulation": 8, "level": 0.042},
    "alsn": {"carrier": 50, "level": 0.1},
    "cdma": {"level": 1},
}
SENDING = {
    "trc": {"converter_sweep": 0.3},
    "alsn": {"code": "green:10,yellow:10,red-yellow:10,none:5"},
    "cdma": {"dwell": 2.4},
}
# The kernel's own figure for a child includes the memory of the parent that it was forked from.
REPORTING_TRC = """
import atexit, pathlib, sys
from gnuradio.trc.cli.main import main
atexit.register(lambda: sys.stderr.write(pathlib.Path("/proc/self/status").read_text()))
main()
"""


@dataclass(frozen=True)
class Run:
    system: str
    interference: str
    rate: int = 5000
    receiver: str | None = None

    def cells(self) -> list[str]:
        name = self.system + (f", {self.receiver}" if self.receiver else "")
        return [name, self.interference, str(self.rate)]

    def volts(self, seconds: float) -> np.ndarray:
        scene = (
            {"noise": 0.5} if self.interference == "noise" else {"interference": self.interference}
        )
        return trc.simulate(seconds, self.rate, self.system, **scene, **SENDING[self.system])


WHOLE_COMMANDS = [
    Run(system, interference, rate)
    for system, interference in [("trc", "paper"), ("alsn", "paper"), ("cdma", "tone")]
    for rate in (5000, 48_000)
]
VARIANTS = [
    Run("alsn", "crackle"),
    Run("alsn", "traction"),
    Run("alsn", "paper", receiver="joint"),
    Run("alsn", "crackle", receiver="nonlinear"),
    Run("cdma", "noise"),
    Run("cdma", "traction"),
    Run("cdma", "tone", receiver="paper"),
]


def least_time_s(prepare: Callable[[], list[Callable[[], Any]]]) -> float:
    """The least of several processor times of the calls that `prepare` gives."""
    times_s = []
    for _ in range(REPEATS):
        calls = prepare()
        began_s = time.process_time()
        for call in calls:
            call()
        times_s.append(time.process_time() - began_s)
    return min(times_s)


def pushes(run: Run, volts: np.ndarray) -> list[Callable[[], Any]]:
    """The calls that take `volts` through a new decoder."""
    decoder = trc.Decoder(run.rate, run.system, receiver=run.receiver, **RECEIVING[run.system])
    firsts = range(0, volts.size, PIECE_SAMPLES)
    return [functools.partial(decoder.push, volts[first:][:PIECE_SAMPLES]) for first in firsts]


@functools.cache
def stock_share(rate: int, seconds: float) -> float:
    """Processor seconds for a second of a WAV file: channel filter, envelope and 8 Hz filter."""
    envelope = stock_envelope({"rate": rate, "carrier": 420, "modulation": 8})

    def prepare() -> list[Callable[[], Any]]:
        graph = gr.top_block()
        graph.connect(
            blocks.wavfile_source(str(path)),
            *envelope.blocks(),
            fft.goertzel_fc(round(envelope.rate_hz), round(envelope.rate_hz), 8),
            blocks.null_sink(gr.sizeof_gr_complex),
        )
        return [graph.run]

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.wav")
        write_wav(path, [Run("trc", "noise", rate).volts(seconds)] * 10, rate)
        return least_time_s(prepare) / (10 * seconds)


def command_cost(run: Run, volts: np.ndarray, copies: int) -> tuple[float, float]:
    """Processor seconds and peak MiB of `trc decode` on a WAV file."""
    options = [f"--{name}={value}" for name, value in RECEIVING[run.system].items()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.wav")
        write_wav(path, [volts] * copies, run.rate)
        arguments = ["decode", str(path), "--system", run.system, "--format", "jsonl", *options]
        before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        status = subprocess.run(
            [sys.executable, "-c", REPORTING_TRC, *arguments],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            check=True,
        ).stderr
    used_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s
    return used_s, int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1024


def receiver_row(run: Run, volts: np.ndarray, seconds: float) -> list[str]:
    share = least_time_s(lambda: pushes(run, volts)) / seconds
    stages_s: dict[str, float] = defaultdict(float)
    for push in pushes(run, volts):
        for stage, time_s in _native.time_stages(push).items():
            stages_s[stage] += time_s
    stages = [
        f"{stage} {1e6 * time_s / seconds:.0f}"
        for stage, time_s in sorted(stages_s.items(), key=lambda item: -item[1])
        if 1e6 * time_s / seconds >= 0.5
    ]
    over_stock = share / stock_share(run.rate, seconds)
    # A receiver that marks no stages has all its time under the last one.
    return [
        *run.cells(),
        f"{1 / share:.0f}",
        f"{over_stock:.1f}",
        ", ".join(stages) * (len(stages_s) > 1),
    ]


def command_row(run: Run, volts: np.ndarray, seconds: float) -> list[str]:
    """The difference between two lengths leaves the start of Python out."""
    copies = max(1, 25_000 // run.rate)
    (short_s, short_mib), (long_s, long_mib) = (
        command_cost(run, volts, each) for each in (copies, 10 * copies)
    )
    share = (long_s - short_s) / (9 * copies * seconds)
    over_stock = share / stock_share(run.rate, seconds)
    speed = [f"{1 / share:.0f}", f"{over_stock:.1f}"] if share > 0 else ["-", "-"]
    return [*run.cells(), *speed, f"{copies * seconds:g}", f"{short_mib:.0f}", f"{long_mib:.0f}"]


def print_table(titles: list[str], rows: Iterable[list[str]]) -> None:
    titles = ["Receiver", "Interference", "Rate, Hz", "× real time", "× stock's time", *titles]  # noqa: RUF001
    print("| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
    print()


@click.command(help=__doc__)
@click.option("--seconds", type=click.FloatRange(5, 600), default=120, show_default=True)
def main(seconds: float) -> None:
    volts = functools.cache(lambda run: run.volts(seconds))
    stock = [
        ["stock", "noise", str(rate), f"{1 / stock_share(rate, seconds):.0f}", "1", ""]
        for rate in sorted({run.rate for run in WHOLE_COMMANDS})
    ]
    runs = sorted(WHOLE_COMMANDS + VARIANTS, key=lambda run: list(RECEIVING).index(run.system))
    print_table(
        ["Stages, µs for a second of input"],
        stock + [receiver_row(run, volts(run), seconds) for run in runs],
    )
    print_table(
        ["Length, s", "MiB", "MiB at 10 times that"],
        (command_row(run, volts(run), seconds) for run in WHOLE_COMMANDS),
    )


if __name__ == "__main__":
    main()
