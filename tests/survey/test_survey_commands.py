# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc survey`, and what `trc decode` takes from it."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from gnuradio import trc
from support import clock, noise
from surveyed import CIRCUIT, RATE, comb, during, keyed, records, run, tone, written

T = clock(16)
TRAIN = keyed(T, 0.1, 420, 8) * np.where(during(T, 5, 11), 0.1, 1) + noise(T, 0.02)
OTHER = keyed(T, 0.2, 580, 12)


@pytest.fixture
def train(tmp_path):
    return written(tmp_path / "train.wav", TRAIN)


@pytest.fixture
def stereo(tmp_path):
    return written(tmp_path / "stereo.wav", np.column_stack([TRAIN, OTHER + noise(T, 0.02, 1)]))


def test_survey_as_json_and_as_text(tmp_path):
    path = written(tmp_path / "a.wav", TRAIN + tone(T, 0.3, 50.1))
    (found,) = records(run("survey", path, "--format json"))
    (signal,) = found["signals"]
    assert signal["system"] == "trc"
    assert [signal[name] for name in ("carrier", "modulation", "amplitude")] == pytest.approx(
        [420, 8, 0.1], rel=0.02
    )
    assert found["mains_hz"] == pytest.approx(50.1, abs=0.01)
    text = run("survey", path).stdout
    assert "0 s to 5 s, 11 s to 16 s" in text
    assert "50.100 Hz; harmonics 1: 0.3 V" in text


def test_survey_reads_every_channel(stereo):
    (found,) = records(run("survey", stereo, "--format json"))
    assert [(s["channel"], round(s["carrier"])) for s in found["signals"]] == [(1, 420), (2, 580)]
    assert [other["channel"] for other in found["other_channels"]] == [2]


@pytest.mark.parametrize("command", ["survey", "decode"])
def test_a_file_that_is_cut_off_gives_what_it_holds_and_fails(train, command):
    train.write_bytes(train.read_bytes()[:-40_001])
    result = run(command, train)
    assert result.exit_code == 1
    assert "cut off" in result.stderr
    assert "trc " in result.stdout


def test_decode_says_what_it_chose_and_those_options_give_the_same_records(train):
    result = run("decode", train, "--format jsonl")
    options = result.stderr.split(": ")[1].split(" (")[0]
    assert options == "--system trc --carrier 420 --modulation 8 --level 0.08"
    given = records(run("decode", train, options + " --format jsonl"))
    assert [{name: r[name] for name in given[0]} for r in records(result)] == given
    assert {r["state"] for r in given[5:11]} == {"occupied"}
    assert given[4]["state"] == given[-1]["state"] == "clear"


def test_a_level_from_the_recording_is_marked_in_every_format(train):
    table = run("decode", train)
    assert "cannot tell a weak signal from a shunted one" in table.stderr
    assert all("recording" in line for line in table.stdout.splitlines()[1:])
    rows = list(csv.DictReader(io.StringIO(run("decode", train, "--format csv").stdout)))
    for marked in (rows, records(run("decode", train, "--format jsonl"))):
        assert [row["level_source"] for row in marked] == ["recording"] * 16


def test_a_given_level_is_kept_and_not_marked(train):
    result = run("decode", train, "--level 0.3 --format jsonl")
    assert {(r["level"], r["level_source"], r["state"]) for r in records(result)} == {
        (0.3, "given", "occupied")
    }
    assert "from the recording" not in result.stderr


def test_an_explicit_command_runs_no_survey_and_adds_no_field(train, monkeypatch):
    monkeypatch.delattr(trc._native, "Surveyor")
    result = run("decode", train, CIRCUIT + " --format jsonl")
    expected = trc.decode(TRAIN, RATE, carrier=420, modulation=8, level=0.042)
    assert (records(result), result.stderr) == ([vars(record) for record in expected], "")


def test_a_carrier_of_no_table_is_surveyed_when_it_is_named(tmp_path):
    path = written(tmp_path / "a.wav", keyed(T, 0.1, 565, 12) + noise(T, 0.02))
    last = records(run("decode", path, "--carrier 565 --format jsonl"))[-1]
    assert (last["carrier"], last["modulation"], last["state"]) == (565, 12, "clear")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--carrier 720", "no signal on 720 Hz"),
        ("--carrier 420 --modulation 12", "keyed at 12 Hz"),
        ("--system cdma", "no cdma signal"),
        ("--carrier 420 --carrier 480 --carrier 580 --level 1 --level 2", "--level is given 2"),
        ("--channel 1 --channel 1", "same channel twice"),
        ("--channel 2", "no channel 2"),
        ("--modulation 8 --limit 1", "limit"),
        ("--carrier nan", "carrier"),
    ],
)
def test_decode_refuses_by_cause(train, options, cause):
    result = run("decode", train, options)
    assert (result.exit_code, result.stdout) == (1, "")
    assert cause in result.stderr


def test_several_circuits_in_one_pass_equal_each_alone(tmp_path):
    path = written(tmp_path / "two.wav", TRAIN + OTHER)
    options = "--carrier 420 --modulation 8 --level 0.05 --carrier 580 --modulation 12 --level 0.1"
    both = records(run("decode", path, options + " --format jsonl"))
    assert [r["end"] for r in both] == sorted(r["end"] for r in both)
    for carrier, modulation, level in ((420, 8, 0.05), (580, 12, 0.1)):
        alone = trc.decode(TRAIN + OTHER, RATE, carrier=carrier, modulation=modulation, level=level)
        assert [r["margin_nats"] for r in both if r["carrier"] == carrier] == [
            r.margin_nats for r in alone
        ]


def test_each_channel_gets_its_own_circuit_and_its_own_events(stereo):
    events = records(run("decode", stereo, "--channel 2 --channel 1 --events --format jsonl"))
    by_channel = {
        n: [(r["carrier"], r["end"], r["state"]) for r in events if r["channel"] == n]
        for n in (1, 2)
    }
    assert by_channel[2] == [(580, 1, "occupied"), (580, 2, "clear")]
    assert [(end, state) for _, end, state in by_channel[1]] == [
        (1, "occupied"),
        (2, "clear"),
        (6, "occupied"),
        (13, "clear"),
    ]


def test_two_families_share_one_table_and_one_csv(tmp_path):
    path = written(tmp_path / "a.wav", TRAIN + trc.simulate(16, system="alsn", code="yellow"))
    rows = list(csv.DictReader(io.StringIO(run("decode", path, "--format csv").stdout)))
    assert {(row["system"], row["state"], row["code"]) for row in rows} == {
        ("alsn", "", "yellow"),
        ("trc", "clear", ""),
        ("trc", "occupied", ""),
    }
    assert {"yellow", "received"} <= set(run("decode", path, "--events").stdout.split())


def test_standard_input_gives_what_the_file_gives(train):
    command = [sys.executable, "-c", "from gnuradio.trc.cli.main import main; main()"]
    piped = subprocess.run(
        [*command, "decode", "-", "--format", "jsonl"],
        input=train.read_bytes(),
        capture_output=True,
        check=True,
    )
    expected = records(run("decode", train, "--format jsonl"))
    assert list(map(json.loads, piped.stdout.splitlines())) == expected


@pytest.mark.parametrize(("rate", "hop"), [(5000, 1), (48000, 0.3)])
def test_components_are_what_was_put_in_and_add_up_to_the_input(tmp_path, rate, hop):
    t = clock(4.5, rate)
    parts = [
        keyed(t, 0.2, 420, 8),
        keyed(t, 0.15, 580, 12),
        comb(t, 50, {1: 0.5, 3: 0.2, 5: 0.1}),
        comb(t, 37, dict.fromkeys(range(6, 10), 0.2)),
        3.0 * during(t, 1.43, 1.48),
    ]
    volts = sum(parts) + noise(t, 0.01)
    path, output = written(tmp_path / "a.wav", volts, rate), tmp_path / "parts.wav"
    result = run("decode", path, f"{CIRCUIT} --hop {hop} --components", output)
    assert result.stdout == run("decode", path, f"{CIRCUIT} --hop {hop}").stdout
    assert "1 signal, 2 adjacent circuit, 3 mains, 4 converter, 5 impulses" in result.stderr
    waves, output_rate = soundfile.read(output)
    assert output_rate == rate
    np.testing.assert_allclose(waves.sum(axis=1), volts, atol=1e-5)
    for wave, part in zip(waves.T, parts, strict=False):
        assert np.std((wave - part)[t < 4]) < 0.25 * np.std(part)


def test_components_of_missing_samples_are_silence(tmp_path):
    path = written(tmp_path / "a.wav", np.where(during(T, 2, 3), np.nan, TRAIN))
    run("decode", path, CIRCUIT + " --components", tmp_path / "parts.wav")
    waves, _ = soundfile.read(tmp_path / "parts.wav")
    assert np.isfinite(waves).all()
    assert not waves[during(T, 2, 3)].any()


def test_components_of_a_file_that_is_cut_off_are_kept(train, tmp_path):
    train.write_bytes(train.read_bytes()[: -4 * RATE])
    assert run("decode", train, CIRCUIT + " --components", tmp_path / "parts.wav").exit_code == 1
    assert soundfile.info(tmp_path / "parts.wav").duration == 15


def test_components_replace_nothing_unasked_and_never_the_recording(train, tmp_path):
    output, before = tmp_path / "parts.wav", train.read_bytes()
    output.write_text("mine")
    assert "--force" in run("decode", train, CIRCUIT + " --components", output).stderr
    assert "itself" in run("decode", train, CIRCUIT + " --force --components", train).stderr
    cab = run("decode", train, "--system cdma --level 1 --force --components", output)
    assert "for track circuits" in cab.stderr
    assert (output.read_text(), train.read_bytes()) == ("mine", before)
