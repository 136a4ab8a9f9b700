# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated day of live input: memory, and the error of the time stamps.

The samples take the whole real path (ALSA or SoapySDR, the device's process, the decoder, the
recorder, the keeper, the publisher and the JSON writer) as fast as it goes. Only the computer's
clock is simulated: the device's crystal is off against it, and each delivery is late at random.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import sys
import tempfile
import threading
import time
from datetime import datetime
from pathlib import Path
from typing import Any

import click
import numpy as np
from gnuradio import trc

from gnuradio.trc.circuits import Request
from gnuradio.trc.live.archive import Archive
from gnuradio.trc.live.capture import Capture
from gnuradio.trc.live.clock import SampleClock
from gnuradio.trc.live.devices import Sdr, SoundCard
from gnuradio.trc.live.feed import Feed
from gnuradio.trc.live.keeper import Keeper
from gnuradio.trc.live.messages import BLOCK_S
from gnuradio.trc.live.monitor import Monitor
from gnuradio.trc.live.publisher import Publisher
from gnuradio.trc.live.recorder import Recorder
from gnuradio.trc.writers import make_writer, to_json

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "live"))
from rigs import Bench, build_drivers, card_bytes

RATE_HZ = 5000
SCALE_V = 2.0
LOOP_S = 60
EPOCH_S = 1.8e9
MEAN_DELAY_S = 0.005
MOST_GROWTH_MB = 2.0
MOST_ERROR_S = 0.05


class SimulatedClock(SampleClock):
    """The product's clock, on a computer whose time is made from the position in the input."""

    def __init__(self, error_ppm: float) -> None:
        self._now_s = 0.0
        self.pace = 1 + 1e-6 * error_ppm
        self._random = np.random.default_rng(1)
        super().__init__(lambda: self._now_s, lambda: EPOCH_S + self._now_s)

    def observe(
        self, position_s: float, arrived_s: float | None = None, *, backlog: bool = False
    ) -> None:
        arrival_s = position_s * self.pace + self._random.exponential(MEAN_DELAY_S)
        self._now_s = max(self._now_s, arrival_s)
        super().observe(position_s, backlog=backlog)


def endless_card(bench: Bench, samples: np.ndarray) -> SoundCard:
    """A card on a named pipe. Each write is one period, so that no read can come up short."""
    periods = [card_bytes(period) for period in np.split(samples, round(LOOP_S / BLOCK_S))]
    path = bench.folder / "card.fifo"
    os.mkfifo(path)

    def feed() -> None:
        with contextlib.suppress(BrokenPipeError), path.open("wb", buffering=0) as fifo:
            for period in itertools.cycle(periods):
                fifo.write(period)

    threading.Thread(target=feed, daemon=True).start()
    return SoundCard(bench.card_reading(path, RATE_HZ), RATE_HZ)


def resident_mb() -> float:
    """Of this process and the device's."""
    own = os.getpid()
    children = Path(f"/proc/{own}/task/{own}/children").read_text().split()
    pages = sum(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in [own, *children])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def run(device: SoundCard | Sdr, folder: Path, hours: int, error_ppm: float) -> bool:
    with contextlib.ExitStack() as stack:

        def keep(resource: Any) -> Any:
            return stack.enter_context(contextlib.closing(resource))

        capture = keep(Capture(device, scale=SCALE_V, timeout=30))
        clock = capture.clock = SimulatedClock(error_ppm)
        (folder / "discard.wav").symlink_to(os.devnull)
        recorder = keep(Recorder(folder / "discard.wav", capture.rate_hz, force=True))
        publisher = keep(Publisher(f"ipc://{folder}/records"))
        write = make_writer("jsonl", stack.enter_context(open(os.devnull, "w")), ())
        request = Request("trc", {"carrier": 420, "modulation": 8, "level": 0.04})
        circuits, feed = request.circuits({1: None}), Feed(capture, 3600 * hours, recorder)
        archive = keep(Archive(folder / "kept", 10**8))
        keeper = keep(Keeper(archive, circuits, capture.rate_hz, None, feed.time))
        batches = Monitor(feed, circuits).run(keeper=keeper)
        records = (vars(one) for (batch,) in batches for one in batch)

        print("hour  memory MB  worst stamp ms  by counting ms  not clear")
        memory_mb, worst_s, not_clear, count = [], 0.0, 0, 0
        for count, fields in enumerate(records, 1):
            publisher.send(to_json(fields))
            write(fields)
            if fields["event"] or abs(fields["end"] - count) > 1e-6:
                raise click.ClickException(f"record {count} is out of step: {fields}")
            stamp_s = datetime.fromisoformat(fields["time"]).timestamp() - EPOCH_S
            worst_s = max(worst_s, abs(stamp_s - count * clock.pace))
            not_clear += fields["state"] != "clear"
            if count % 3600 == 0:
                memory_mb.append(resident_mb())
                print(
                    f"{count // 3600:4}  {memory_mb[-1]:9.1f}  {1e3 * worst_s:14.1f}"
                    f"  {1e3 * count * (clock.pace - 1):14.1f}  {not_clear:9}",
                    flush=True,
                )
    growth_mb = memory_mb[-1] - memory_mb[0]
    print(f"{count} records; memory grew by {growth_mb:.1f} MB after the first hour")
    return count == 3600 * hours and growth_mb < MOST_GROWTH_MB and worst_s < MOST_ERROR_S


@click.command(help=__doc__)
@click.option("--device", "kind", type=click.Choice(["audio", "sdr"]), default="audio")
@click.option("--hours", type=click.IntRange(2, 240), default=24, show_default=True)
@click.option("--error-ppm", default=100.0, show_default=True, help="Error of the crystal.")
def main(kind: str, hours: int, error_ppm: float) -> None:
    volts = trc.simulate(
        LOOP_S, RATE_HZ, carrier=420, modulation=8, amplitude=0.2, noise=0.02, mains=0.3
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bench = Bench(folder, build_drivers(folder))
        os.environ.update(bench.environment)
        if kind == "audio":
            device: SoundCard | Sdr = endless_card(bench, volts / SCALE_V)
        else:
            device = Sdr(bench.sdr(RATE_HZ, 2 * volts / SCALE_V, end="repeat"))
        holds = run(device, folder, hours, error_ppm)
    print(f"{time.process_time():.0f} s of processor time, without the device's process")
    if not holds:
        raise click.ClickException("memory grew, or the time stamps drifted")


if __name__ == "__main__":
    main()
