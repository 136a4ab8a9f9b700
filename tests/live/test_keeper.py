# SPDX-License-Identifier: GPL-3.0-or-later
"""What `--keep` writes and deletes, on an input whose samples and times are known."""

import os
import shutil
import struct
from contextlib import closing
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import trc

from gnuradio.trc.circuits import Request
from gnuradio.trc.errors import TrcError
from gnuradio.trc.live.archive import Archive
from gnuradio.trc.live.capture import Fault
from gnuradio.trc.live.feed import Feed
from gnuradio.trc.live.keeper import Keeper
from gnuradio.trc.live.monitor import Monitor
from gnuradio.trc.live.recorder import Recorder

RATE = 2000
START = datetime(2026, 3, 14, 23, 58, tzinfo=UTC)
TRACK = ("trc", {"carrier": 420, "modulation": 8, "level": 0.1})
MINUTE_BYTES = 60 * 4 * RATE


class Tape:
    """Stands in for a Capture, and is lost at its end. `watch` is called before each block."""

    rate_hz, full_scale, device = RATE, None, SimpleNamespace(channel=1)

    def __init__(self, volts, watch):
        self._blocks = np.array_split(volts, len(volts) // 777)
        self._watch = watch
        end_s = len(volts) / RATE
        self.clock = SimpleNamespace(
            wall_time_s=lambda at_s: START.timestamp() + (end_s if at_s is None else at_s)
        )

    def start(self):
        pass

    def read(self):
        self._watch()
        return self._blocks.pop(0), None if self._blocks else Fault("lost", "the tape ended")


def signal(duration_s, *changes, system="trc", **sent):
    """Each change is (start, end, gain)."""
    volts = trc.simulate(duration_s + 1, RATE, system, amplitude=0.2, **sent)
    for start_s, end_s, gain in changes:
        volts[round(start_s * RATE) : round(end_s * RATE)] *= gain
    return (volts + np.random.default_rng(1).normal(0, 0.005, len(volts))).astype(np.float32)


def keep(folder, volts, limit_bytes=10**9, circuit=TRACK, watch=lambda: None, is_lost=False):
    """The incidents, each as (what, its end in seconds, its file)."""
    told = []
    feed = Feed(Tape(volts, watch), None if is_lost else len(volts) / RATE - 1)
    circuits = Request(*circuit).circuits({1: None})

    def tell(incident, time, path):
        told.append((incident.what, (time - START).total_seconds(), path))

    with (
        closing(Archive(folder, limit_bytes)) as archive,
        closing(Keeper(archive, circuits, RATE, None, feed.time, tell)) as keeper,
    ):
        for _ in Monitor(feed, circuits).run(keeper=keeper):
            pass
    return told


def span_s(path, volts):
    """Where the file says that it lies in the input; its samples must be those."""
    with trc.open_recording(path) as recording:
        start_s = (recording.start - START).total_seconds()
        kept = np.concatenate(list(recording.blocks()))[:, 0]
    first = round(start_s * RATE)
    assert any(np.array_equal(kept, volts[at : at + len(kept)]) for at in range(first, first + 3))
    return start_s, start_s + len(kept) / RATE


def test_only_the_half_minutes_around_incidents_are_kept(tmp_path):
    volts = signal(620, (100.3, 100.6, 0.1), (200, 400, 0.03), (300.2, 300.8, 30), (458, 462, 0))
    told = keep(tmp_path, volts)
    briefs = [(what, end_s) for what, end_s, _ in told if what.startswith("brief")]
    assert briefs == [
        ("brief dip", pytest.approx(100.6, abs=0.1)),
        ("brief return", pytest.approx(300.8, abs=0.1)),
    ]
    spans_s = [span_s(path, volts) for path in sorted(tmp_path.glob("*.wav"))]
    wanted_s = [(70.3, 130.6), (170, 230), (270.2, 330.8), (370, 492)]
    assert len(spans_s) == len(wanted_s)
    for (start_s, end_s), (first_s, last_s) in zip(spans_s, wanted_s, strict=True):
        # A relay takes a few windows to pick up.
        assert first_s - 1 < start_s < first_s + 2
        assert last_s - 0.1 < end_s < last_s + 4


def test_a_quiet_run_keeps_nothing_but_the_loss_of_its_input(tmp_path):
    volts = signal(100)
    assert keep(tmp_path, volts) == []
    ((what, _, path),) = keep(tmp_path, volts, is_lost=True)
    assert what == "input lost"
    assert span_s(path, volts) == pytest.approx((71, 101), abs=0.01)


def test_a_loss_of_code_is_kept_although_the_aspect_holds(tmp_path):
    volts = signal(100, (50, 50.3, 0), system="alsn", carrier=50, code="green")
    records = trc.decode(volts, RATE, "alsn", carrier=50, level=0.1)
    assert {record.aspect for record in records if record.end > 20} == {"green"}
    ((what, end_s, path),) = keep(tmp_path, volts, circuit=("alsn", {"carrier": 50, "level": 0.1}))
    assert (what, end_s) == ("code lost", pytest.approx(50.5, abs=0.5))
    start_s, end_s = span_s(path, volts)
    assert start_s < 20 and end_s > 80


@pytest.mark.parametrize("minutes", [1.2, 6])
def test_a_flickering_track_never_exceeds_the_limit(tmp_path, minutes):
    volts = signal(500, *((at_s, at_s + 5, 0) for at_s in range(20, 480, 25)))
    sizes = []

    def watch():
        sizes.append(sum(path.stat().st_size for path in tmp_path.glob("*.wav")))

    *_, (_, last_s, path) = keep(tmp_path, volts, round(minutes * MINUTE_BYTES), watch=watch)
    assert 0.75 * minutes * MINUTE_BYTES < max(sizes) <= minutes * MINUTE_BYTES
    start_s, end_s = span_s(path, volts)
    assert start_s <= last_s - 30 and end_s == pytest.approx(500, abs=0.01)


def test_only_its_own_files_are_deleted_and_the_oldest_first(tmp_path):
    folder, trains = tmp_path / "kept", [(at_s, at_s + 5, 0) for at_s in range(40, 700, 100)]
    keep(folder, signal(700, *trains))
    oldest, renamed, locked, edited, replaced, linked, newest = sorted(folder.glob("*.wav"))
    for age, path in enumerate([newest, oldest], 1):
        os.utime(path, (0, START.timestamp() - 1e8 * age))
    shutil.copy(renamed, folder / "copy.wav")
    renamed.rename(folder / "the fault.wav")
    locked.chmod(0o444)
    tagged = edited.read_bytes()[8:] + b"note" + struct.pack("<I", 4) + b"mine"
    edited.write_bytes(b"RIFF" + struct.pack("<I", len(tagged)) + tagged)
    with closing(Recorder(replaced, RATE, force=True)) as recorder:
        recorder.write(np.zeros(RATE))
    linked.symlink_to(linked.rename(tmp_path / linked.name))
    brought = keep(tmp_path / "other", signal(100, (55, 60, 0)))[0][2]
    brought.rename(folder / brought.name)
    (folder / "notes.wav").write_text("precious")
    others = {path: path.read_bytes() for path in set(folder.iterdir()) - {oldest, newest}}

    added = keep(folder, signal(100, (45, 50, 0)), round(2.5 * MINUTE_BYTES))[0][2]
    assert set(folder.iterdir()) == {*others, newest, added}
    with closing(Archive(folder, 1)) as archive:
        assert archive.reserve(1, [])
    assert {path: path.read_bytes() for path in folder.iterdir()} == others


def test_an_earlier_file_of_the_same_name_is_not_replaced(tmp_path):
    volts = signal(60, (45, 50, 0))
    first, second = (keep(tmp_path, volts)[0][2] for _ in range(2))
    assert first != second
    assert span_s(first, volts) == span_s(second, volts)
    named = datetime.strptime(first.name[:19], "%Y-%m-%d_%H-%M-%S").astimezone()
    assert named == START + timedelta(seconds=46)


def test_two_runs_cannot_share_a_folder(tmp_path):
    with closing(Archive(tmp_path, 10**9)), pytest.raises(TrcError, match="another run"):
        Archive(tmp_path, 10**9)
