# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc listen` and `trc simulate --audio`, run as a user runs them."""

import csv
import json
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import soundfile
import zmq
from gnuradio import trc
from scipy.io import wavfile

from gnuradio.trc.systems import FAMILIES

TRC = str(Path(sys.executable).with_name("trc"))
RATE = 8000
CIRCUIT = {"carrier": 420, "modulation": 8}
TRACK = ["--carrier", "420", "--modulation", "8", "--level", "0.05"]
# For each family: a system, what is sent, how it is received, and the fields that are decisions.
SCENES = {
    "trc": ("trc", CIRCUIT, TRACK, ("present", "state")),
    "alsn": (
        "alsn",
        {"carrier": 25, "code": "green"},
        ["--carrier", "25", "--level", "0.05"],
        ("code", "aspect"),
    ),
    "cdma": ("cdma", {"command": 5}, ["--level", "0.05"], ("command", "aspect")),
    "shifted-carrier": (
        "um71",
        {"carrier": 1700},
        ["--carrier", "1700", "--level", "0.05"],
        ("state", "code"),
    ),
    "rate-code": ("atb", {}, ["--level", "0.05"], ("code", "indication")),
    "phase-step": ("als-en", {}, ["--level", "0.05"], ("code", "indication")),
    "tone-code": ("ars", {}, ["--level", "0.05"], ("code", "indication")),
}


def run(*arguments, **options):
    return subprocess.run(
        [TRC, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )


def records(*arguments, status=0, **options):
    result = run(*arguments, "--format", "jsonl", **options)
    assert result.returncode == status, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


@contextmanager
def listening(*arguments):
    command = [TRC, "listen", *map(str, arguments), *TRACK, "--format", "jsonl"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def free_track(duration_s):
    return trc.simulate(duration_s, RATE, amplitude=0.2, noise=0.01, **CIRCUIT)


def radio(bench, volts, **arguments):
    """Options for a directly sampling radio. Each sideband holds half of the voltage."""
    return ["--sdr", bench.sdr(RATE, volts, **arguments), "--scale", "2"]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_file_a_pipe_a_sound_card_and_an_sdr_give_the_same_decisions(bench, family):
    system, sent, settings, decisions = SCENES[family]
    options = ["--system", system, *settings]
    duration_s = 20
    volts = trc.simulate(duration_s + 1, RATE, system, amplitude=0.1, **sent)
    volts[round(9.1 * RATE) : round(14.1 * RATE)] *= 0.05
    volts += trc.simulate(duration_s + 1, RATE, system, amplitude=0, noise=0.02, mains=0.2, **sent)
    path = bench.folder / "passage.wav"
    soundfile.write(path, volts[: duration_s * RATE], RATE, "FLOAT")

    live = ["listen", *options, "--rate", RATE, "--duration", duration_s, "--timeout", 30]
    upconverted = [*radio(bench, volts, mixer=125e6), "--offset", 125e6]
    with (
        path.open("rb") as file,
        subprocess.Popen("cat", stdin=file, stdout=subprocess.PIPE) as cat,
    ):
        piped = records("decode", "-", *options, stdin=cat.stdout)
    others = {
        "pipe": piped,
        "card": records(*live, "--audio", bench.card(RATE, volts / 2, -volts / 2), "--scale", 2),
        "sdr": records(*live, *upconverted),
    }

    def decided(found):
        return [tuple(record[name] for name in decisions) for record in found]

    expected = records("decode", path, *options)
    assert len(set(decided(expected))) > 1
    for way, found in others.items():
        assert decided(found) == decided(expected), way
        ends = [record["end"] for record in found]
        assert ends == pytest.approx([record["end"] for record in expected], abs=0.02), way


@pytest.mark.parametrize(("end", "event"), [("stall", "stalled"), ("error", "lost")])
def test_a_failed_input_drops_a_clear_track(bench, end, event):
    *_, before, last = records("listen", *radio(bench, free_track(8), end=end), *TRACK, status=3)
    assert (before["state"], before["event"]) == ("clear", None)
    assert (last["state"], last["present"], last["event"]) == ("occupied", False, event)
    assert last["reason"] == f"input-{event}"
    assert list(last) == list(before)


@pytest.mark.parametrize("family", FAMILIES)
def test_an_event_before_any_record_has_every_column(bench, family):
    system, _, settings, _ = SCENES[family]
    options = ["--system", system, *settings, "--format", "csv"]
    result = run("listen", *radio(bench, np.zeros(80), end="crash"), "--timeout", 30, *options)
    assert result.returncode == 3
    assert "Input lost: SDR" in result.stderr
    (row,) = csv.DictReader(result.stdout.splitlines())
    assert row["event"] == "lost"
    assert {column.field for column in FAMILIES[family].columns} < set(row)


def test_events_of_several_circuits_include_the_loss_of_the_input(bench):
    neighbour = ["--carrier", 580, "--modulation", 12]
    found = records(
        "listen", *radio(bench, free_track(8)), *TRACK, *neighbour, "--events", status=3
    )
    states = {420: [], 580: []}
    for record in found:
        states[record["carrier"]].append(record["event"] or record["state"])
    assert states == {420: ["occupied", "clear", "stalled"], 580: ["occupied", "stalled"]}


def test_a_gap_reads_occupied_and_the_recording_decodes_alike(bench):
    path = bench.folder / "kept.wav"
    device = radio(bench, free_track(21), overflow=8.5)
    found = records("listen", *device, *TRACK, "--duration", 20, "--record", path, status=3)
    assert [record["state"] for record in found if record["event"] == "gap"] == ["occupied"]
    windows = [record for record in found if not record["event"]]
    assert any(record["state"] == "occupied" for record in windows[5:])
    for record in windows:
        del record["time"], record["event"]
    assert windows == records("decode", path, *TRACK)


def test_records_come_as_they_are_made_with_the_wall_clock_time(bench):
    with listening(*radio(bench, free_track(30), speed=1), "--timeout", 30) as process:
        found = [json.loads(process.stdout.readline()) for _ in range(2)]
        now_s = time.time()
        assert process.poll() is None
    first_s, second_s = (datetime.fromisoformat(record["time"]).timestamp() for record in found)
    assert second_s - first_s == pytest.approx(1, abs=0.3)
    assert now_s - 10 < second_s < now_s


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 0), (signal.SIGKILL, -9)]
)
def test_the_recording_survives_and_the_device_is_let_go(bench, number, status):
    path, volts = bench.folder / "kept.wav", free_track(60)
    with listening(*radio(bench, volts, speed=5), "--record", path, "--timeout", 30) as process:
        process.stdout.readline()
        worker = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().strip()
        process.send_signal(number)
        assert process.wait(30) == status
        assert b"Traceback" not in process.stderr.read()
    rate, kept = wavfile.read(path)
    assert len(kept) >= rate
    assert np.std(kept) == pytest.approx(np.std(volts), rel=0.05)
    for _ in range(300):
        try:
            if not Path(f"/proc/{worker}/cmdline").read_text():
                return
        except OSError:
            return
        time.sleep(0.1)
    pytest.fail("the device's process is still there")


def test_a_closed_pipe_ends_quietly(bench):
    with listening(*radio(bench, free_track(5), end="repeat")) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait(30) == 0
        assert process.stderr.read().decode().count("\n") == 1  # what it listens to


def test_subscribers_get_the_records_and_the_last_event(bench, free_port):
    with zmq.Context() as context, context.socket(zmq.SUB) as subscriber:
        subscriber.rcvtimeo = 30_000
        subscriber.subscribe("")
        subscriber.connect(f"tcp://127.0.0.1:{free_port}")
        printed = records(
            "listen",
            *radio(bench, free_track(3), speed=3),
            *TRACK,
            "--publish",
            free_port,
            status=3,
        )
        received = [subscriber.recv_json()]
        while not received[-1]["event"]:
            received.append(subscriber.recv_json())
    assert len(received) > 1
    assert received == printed[-len(received) :]


def test_clipping_at_the_card_is_known_to_the_receiver(bench):
    card = bench.card(RATE, 10 * trc.simulate(3, RATE, amplitude=0.01, mains=2, **CIRCUIT))
    found = records("listen", "--audio", card, "--rate", RATE, "--duration", 2, *TRACK)
    assert all("clip" in record["reason"] for record in found)


def test_without_settings_the_first_seconds_are_surveyed_as_decode_would(bench):
    volts = trc.simulate(20, RATE, amplitude=0.2, noise=0.01, arrives=13, leaves=99, **CIRCUIT)
    path, device = bench.folder / "all.wav", radio(bench, volts)
    soundfile.write(path, volts[: 10 * RATE], RATE, "FLOAT")
    decoded, live = run("decode", path), run("listen", *device, "--duration", 18)
    assert live.returncode == 0
    assert decoded.stderr in live.stderr  # the same choice, and the same warning
    assert "--carrier 420 --modulation 8 --level 0.16" in live.stderr
    assert "clear" not in live.stdout
    rows = live.stdout.splitlines()[1:]
    assert len(rows) == 18
    assert ["not received" in row for row in rows[3:]] == 10 * [False] + 5 * [True]


@pytest.mark.parametrize(
    ("length_s", "status", "cause"), [(12, 1, "found no signal"), (2, 3, "Input lost")]
)
def test_a_survey_that_finds_nothing_says_why(bench, length_s, status, cause):
    noise = np.random.default_rng(1).normal(0, 0.01, length_s * RATE)
    result = run("listen", *radio(bench, noise, end="crash"), "--timeout", 30)
    assert (result.returncode, result.stdout) == (status, "")
    assert cause in result.stderr


def test_a_kept_file_is_reported_with_the_time_of_day(bench):
    volts = trc.simulate(50, RATE, amplitude=0.2, noise=0.01, arrives=40, leaves=99, **CIRCUIT)
    folder = bench.folder / "faults"
    keeping = ["--keep", folder, "--keep-limit", "10MB", "--duration", 45, "--events"]
    *_, dropped = records("listen", *radio(bench, volts), *TRACK, *keeping)
    (path,) = folder.glob("*_trc-420-8-Hz-occupied.wav")
    with trc.open_recording(path) as recording:
        assert recording.frames / recording.rate == pytest.approx(35)
        began = recording.start
    # This radio runs ahead of the clock, so the time is only that of the run.
    assert 0 < (datetime.fromisoformat(dropped["time"]) - began).total_seconds() < 40
    assert run("report", path, *TRACK, cwd=bench.folder).returncode == 0
    page = (bench.folder / f"{path.stem}.html").read_text()
    assert f"{began:%Y-%m-%d, %H:%M:%S} to " in page


def test_devices_are_listed(bench):
    bench.card(RATE, np.zeros(1))
    listing = run("listen", "--list-devices").stdout
    assert "File-backed test card" in listing
    assert "driver=replay" in listing


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "one of --audio and --sdr"),
        (["--audio", "card", "--channel", "1", "--channel", "2"], "give --channel once"),
        (["--audio", "card", "--gain", "3"], "--gain is for --sdr"),
        (["--audio", "card", "--duration", "nan"], "duration"),
        (["--audio", "card", "--duration", "0.1"], "shorter than one window"),
        (["--audio", "card", "--record", "old.wav"], "--force"),
        (["--audio", "absent", "--record", "old.wav", "--force"], "No such file"),
        (["--audio", "card", "--record", "old.wav", "--force", "--window", "-1"], "window"),
        (["--audio", "card", "--keep", "kept"], "--keep and --keep-limit go together"),
        (["--audio", "card", "--keep", "kept", "--keep-limit", "much"], "such as 500MB"),
        (["--audio", "card", "--keep", "kept", "--keep-limit", "5MiB"], "at least 13.1 MB"),
        (["--audio", "card", "--keep", "old.wav", "--keep-limit", "1GB"], "not a folder"),
        (["--sdr", "driver=absent"], "cannot open SDR 'driver=absent'"),
    ],
)
def test_bad_options_are_named_and_cost_no_file(bench, options, cause):
    bench.card(48_000, np.zeros(1))
    old = bench.folder / "old.wav"
    old.write_text("precious")
    result = run("listen", *TRACK, *options, cwd=bench.folder)
    assert result.returncode in (1, 2)
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
    assert old.read_text() == "precious"


def test_the_commands_of_the_manual_work(bench):
    manual = (Path(__file__).parents[2] / "docs" / "live.md").read_text()
    commands = re.findall(r"^trc (.*)", manual, re.MULTILINE)
    bench.card(48_000, trc.simulate(6, 48_000, amplitude=0.2, noise=0.01), name="default")
    assert commands
    for command in commands:
        result = run(*command.split(), cwd=bench.folder)
        assert result.returncode == 0, result.stderr


def test_the_guide_catches_and_explains_a_dip(bench):
    guide = (Path(__file__).parents[2] / "docs" / "guide-logging.md").read_text()
    script = "".join(re.findall(r"^```console\n(.*?)^```", guide, re.MULTILINE | re.DOTALL))
    volts = trc.simulate(26, 48_000, amplitude=0.2, noise=0.01)
    volts[15 * 48_000 : int(15.5 * 48_000)] *= 0.05
    bench.card(48_000, volts / 2, name="default")
    script = script.replace("--keep ", "--duration 25 --keep ").replace("trc ", f"{TRC} ")
    subprocess.run(["bash", "-ec", script], cwd=bench.folder, check=True, timeout=120)
    (page,) = bench.folder.glob("*.html")
    assert "the signal dipped and came back" in page.read_text()


def test_simulate_plays_what_it_would_write(bench):
    speaker, played = bench.speaker(48_000)
    options = ["--carrier", 420, "--modulation", 8, "--amplitude", 0.5, "--duration", 1]
    assert run("simulate", *options, "--audio", speaker, "--scale", 2).returncode == 0
    expected = trc.simulate(1, 48_000, amplitude=0.5, **CIRCUIT)
    np.testing.assert_allclose(2 * played()[:48_000, 0], expected, atol=1e-6)
