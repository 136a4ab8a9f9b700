# SPDX-License-Identifier: GPL-3.0-or-later
"""The page itself: what it holds, its times of day, and what it refuses."""

import base64
import json
import struct
from datetime import UTC, datetime, time

import numpy as np
import pytest
from gnuradio import trc
from support import clock, noise
from surveyed import CIRCUIT, RATE, Page, during, keyed, run, tone, written

from gnuradio.trc.live.recorder import wav_header
from gnuradio.trc.reporting import summary
from gnuradio.trc.reporting.clock import Clock, moment_from
from gnuradio.trc.reporting.traces import Spectrogram

T = clock(16)
TRAIN = keyed(T, 0.1, 420, 8) * ~during(T, 5, 11) + tone(T, 0.2, 50) + noise(T, 0.02)
NAME = "<img src=x onerror=alert(1)>&{{7*7}}$_$\x1b.wav"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With one whole report, from no settings, of a file that says when it began."""
    folder = tmp_path_factory.mktemp("report")
    samples = TRAIN.astype("<f4").tobytes()
    (folder / NAME).write_bytes(wav_header(RATE, T.size, "2025-03-14T23:59:50") + samples)
    options = ["-o", folder / "page.html", "--plot", folder / "plot.png"]
    assert run("report", folder / NAME, "--at 23:59:57", *options).exit_code == 0
    return folder


def test_the_page_needs_nothing_else(folder):
    page = Page(folder / "page.html")
    addresses = [a[key] for _, a in page.tags for key in ("src", "srcset", "href") if key in a]
    assert all(address.startswith(("data:image/svg+xml;base64,", "#")) for address in addresses)
    assert not {tag for tag, _ in page.tags} & {"script", "link", "iframe"}
    anchors = {"#" + a["id"] for _, a in page.tags if "id" in a}
    assert {address for address in addresses if address.startswith("#")} <= anchors
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_figures_show_what_they_should(folder):
    images = [a["src"].split(",")[1] for tag, a in Page(folder / "page.html").tags if tag == "img"]
    timeline, close_up, *_, overview = (base64.b64decode(image).decode() for image in images)
    for figure, labels in (
        (timeline, ["not received", "threshold", "level, from the recording", "00:00:00"]),
        (close_up, ["input", "signal", "adjacent circuit", "mains", "converter", "remainder"]),
        (overview, ["signal", "mains", "time of day"]),
    ):
        assert all(f"<!-- {label} -->" in figure for label in labels)


def test_the_words_tell_the_story_in_times_of_day(folder):
    text = Page(folder / "page.html").text
    assert "2025-03-14, 23:59:50 to 00:00:06" in text
    assert "At 23:59:57. From 23:59:56, not received for 7 s: signal fell to a residual" in text
    assert text.count("From 23:59:56") == 1
    assert "cannot tell a weak signal from a shunted one" in text
    assert "level 0.08 V peak (0.04 V rms) taken from the recording" in text
    assert f"gr-trc {trc.__version__}" in text


def test_a_files_name_stays_text(folder):
    page = Page(folder / "page.html")
    assert NAME.replace("\x1b", "\N{REPLACEMENT CHARACTER}") in page.text
    assert not any("onerror" in attributes for _, attributes in page.tags)


def test_a_recording_with_no_signal_or_no_end_still_gets_its_page(tmp_path):
    path = written(tmp_path / "hum.wav", tone(T, 1, 60) + noise(T, 0.01))
    path.write_bytes(path.read_bytes()[:-40_000])
    result = run("report", path, "-o", tmp_path / "hum.html")
    assert (result.exit_code, "cut off" in result.stderr) == (1, True)
    text = Page(tmp_path / "hum.html").text
    assert all(words in text for words in ("No signal was found", "mains at 60.00", "cut off"))


def test_a_flood_of_events_is_cut_down_to_the_rare_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(summary, "MAX_EVENT_ROWS", 4)
    t = clock(60)
    volts = keyed(t, 0.1, 420, 8) * (t % 8 < 5) + noise(t, 0.02)
    path = written(tmp_path / "a.wav", np.where(during(t, 58.1, 58.2), np.nan, volts))
    run("report", path, CIRCUIT + " -o", tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    assert len(page.causes) == 4
    assert "These are 4 of" in page.text
    assert "input lost" in page.text


def test_a_long_recording_has_no_more_columns_than_a_short_one():
    spectrogram = Spectrogram(1000, 3600, 400, columns=900)
    t = clock(100, 1000)
    for block in range(36):
        spectrogram.push(tone(t, 2 if block == 18 else 1, 100).astype(np.float32))
    powers = spectrogram.powers_v2()
    assert powers.shape[1] == 900
    np.testing.assert_allclose(powers[100, [449, 450, 474, 475]], [1, 4, 4, 1], rtol=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--start noon", "start must be like"),
        ("--at 14:32", "give --start"),
        ("--at nan", "at must be"),
        ("--start 14:00 --at 14:32", "outside the recording"),
        ("--carrier 4000 --modulation 8 --level 1", "half the sample rate"),
        (" ".join(f"--channel {n}" for n in range(1, 6)), "at most 4 channels"),
    ],
)
def test_refusals_name_their_cause_and_write_nothing(tmp_path, options, cause):
    result = run("report", written(tmp_path / "a.wav", TRAIN), options, "-o", tmp_path / "a.html")
    assert (result.exit_code, cause in result.stderr) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["a.wav"]


def test_nothing_is_replaced_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = written(tmp_path / "a.wav", TRAIN)
    (tmp_path / "a.html").write_text("mine")
    assert "a.html exists" in run("report", path).stderr
    assert "itself" in run("report", path, "--force -o", path).stderr
    assert "same file" in run("report", path, "-o b.html --plot b.html").stderr
    assert (tmp_path / "a.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "start", "span"),
    [
        ("14:32", time(14, 30, 10), (110, 170)),
        ("14:30", time(14, 30, 10), (-10, 50)),
        ("0:00:05", datetime(2025, 3, 14, 23, 59), (65, 66)),
        ("12.5", None, (12.5, 13.5)),
    ],
)
def test_the_moment_of_a_complaint(text, start, span):
    moment = moment_from(text, start)
    assert (moment.start, moment.end) == span


def test_ticks_fall_on_round_times_of_day():
    assert Clock(time(14, 3, 20), 3600).ticks(4) == {
        700: "14:15",
        1600: "14:30",
        2500: "14:45",
        3400: "15:00",
    }
    assert Clock(None, 4000).label(3725.54, 1) == "1:02:05.5"


def start_of(path):
    with trc.open_recording(path) as recording:
        return recording.start


def test_the_start_of_a_broadcast_wav(tmp_path):
    path = written(tmp_path / "a.wav", TRAIN)
    assert start_of(path) is None
    body = path.read_bytes()[12:]
    chunk = (
        b"bext" + struct.pack("<I", 602) + (bytes(320) + b"2025:03:1414-31-07").ljust(602, b"\0")
    )
    path.write_bytes(b"RIFF" + struct.pack("<I", 4 + len(chunk + body)) + b"WAVE" + chunk + body)
    assert start_of(path) == datetime(2025, 3, 14, 14, 31, 7)


def test_the_start_of_a_sigmf_recording(tmp_path):
    metadata = {
        "global": {"core:datatype": "rf32_le", "core:sample_rate": RATE, "core:version": "1.0.0"},
        "captures": [{"core:sample_start": 0, "core:datetime": "2025-03-14T12:31:07.5Z"}],
    }
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(metadata))
    TRAIN.astype("<f4").tofile(tmp_path / "a.sigmf-data")
    assert start_of(tmp_path / "a.sigmf-meta") == datetime(2025, 3, 14, 12, 31, 7, 500_000, UTC)


@pytest.mark.parametrize(
    ("day", "start"),
    [
        ("2025-03-14 ", datetime(2025, 3, 14, 9, 31, 7, 100_000)),
        ("03/04/25 ", time(9, 31, 7, 100_000)),
        ("", time(9, 31, 7, 100_000)),
    ],
)
def test_the_start_of_a_stamped_table(tmp_path, day, start):
    rows = (f"{day}9:31:07.{100 + n},{n % 7 / 10}" for n in range(200))
    (tmp_path / "a.csv").write_text("time,volts\n" + "\n".join(rows) + "\n")
    assert start_of(tmp_path / "a.csv") == start
