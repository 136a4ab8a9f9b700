# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc decode` and `trc simulate` as a user runs them, and Fig. 1 as GRC generates it."""

import csv
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import trc
from support import RATE
from track_scenes import decode

from gnuradio.trc.cli.grc import environment

TRC = str(Path(sys.executable).with_name("trc"))
OPTIONS = "--system trc --carrier 420 --modulation 8 --level 0.042"
PASSAGE = "--interference paper --amplitude 0.084 --arrives 8 --leaves 14 --duration 20"


def run(arguments, folder, **options):
    command = [TRC, *arguments.split()]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert "Traceback" not in result.stderr
    return result


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("passage")
    assert run(f"simulate {PASSAGE} -o passage.wav", folder).returncode == 0
    return folder


def test_the_three_formats_hold_the_records_of_the_numpy_call(folder):
    records = [vars(record) for record in decode(soundfile.read(folder / "passage.wav")[0])]
    lines = {
        form: run(f"decode passage.wav {OPTIONS} --format {form}", folder).stdout.splitlines()
        for form in ("jsonl", "csv", "table")
    }
    assert [json.loads(line) for line in lines["jsonl"]] == records
    rows = list(csv.DictReader(lines["csv"]))
    assert [float(row["xi_s"]) for row in rows] == [record["xi_s"] for record in records]
    assert [line.split()[2] for line in lines["table"][1:]] == [r["state"] for r in records]
    assert {record["state"] for record in records[8:14]} == {"occupied"}
    assert records[7]["state"] == records[19]["state"] == "clear"


def test_the_fig1_flowgraph_prints_what_decode_prints(folder):
    example = Path(__file__).parents[2] / "examples" / "fig1_receiver.grc"
    compiler = [sys.executable, shutil.which("grcc"), "--output", folder, example]
    subprocess.run(
        compiler, env=environment() | {"HOME": str(folder)}, check=True, capture_output=True
    )
    script = [sys.executable, folder / "fig1_receiver.py", "--form", "jsonl", "--hop", "0.5"]
    printed = subprocess.run(script, check=True, capture_output=True, text=True, timeout=120).stdout
    assert printed == run(f"decode passage.wav {OPTIONS} --hop 0.5 --format jsonl", folder).stdout
    assert len(printed.splitlines()) == 39


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (f"decode absent.wav {OPTIONS}", "absent.wav"),
        (
            "decode passage.wav --system trc --carrier 4545 --modulation 8 --level 1",
            "half the sample rate",
        ),
        (f"decode passage.wav {OPTIONS} --hop 2", "hop"),
        (f"decode passage.wav {OPTIONS} --priors 1", "priors"),
        ("decode passage.wav --system tvm", "tvm"),
        ("simulate -o a.wav --carrier 3000", "half the sample rate"),
        ("simulate -o a.wav --duration nan", "duration"),
        ("simulate -o a.wav --interference storm", "storm"),
        ("simulate -o nowhere/a.wav", "nowhere"),
    ],
)
def test_bad_input_is_named(folder, arguments, cause):
    result = run(arguments, folder)
    assert result.returncode != 0
    assert cause in result.stderr
    assert not result.stdout
    assert not (folder / "a.wav").exists()


def test_a_short_or_cut_off_file_is_named(folder, tmp_path):
    soundfile.write(tmp_path / "short.wav", np.ones(RATE // 2), RATE, "FLOAT")
    (tmp_path / "cut.wav").write_bytes((folder / "passage.wav").read_bytes()[: 4 * RATE * 4])
    short, cut = (
        run(f"decode {name}.wav {OPTIONS} --format jsonl", tmp_path) for name in ("short", "cut")
    )
    assert short.returncode == cut.returncode == 1
    assert "shorter than one window" in short.stderr
    assert "cut off" in cut.stderr
    assert len(cut.stdout.splitlines()) == 3


def test_simulate_replaces_its_own_file_and_keeps_any_other(tmp_path):
    (tmp_path / "a.wav").write_text("field notes")
    assert "a.old1.wav" in run("simulate -o a.wav", tmp_path).stderr
    first = (tmp_path / "a.wav").read_bytes()
    assert not run("simulate -o a.wav", tmp_path).stderr
    assert (tmp_path / "a.wav").read_bytes() == first
    assert (tmp_path / "a.old1.wav").read_text() == "field notes"
    assert sorted(os.listdir(tmp_path)) == ["a.old1.wav", "a.wav"]
    assert np.array_equal(soundfile.read(tmp_path / "a.wav", dtype="float32")[0], trc.simulate(10))


def test_a_full_disk_loses_nothing(tmp_path):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    (tmp_path / "a.wav").write_text("field notes")
    result = run("simulate -o a.wav --force", tmp_path, preexec_fn=limit_files)
    assert result.returncode == 1
    assert "cannot write a.wav" in result.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.wav": "field notes"}


def test_a_window_past_the_limit_is_refused_under_a_memory_cap(tmp_path):
    soundfile.write(tmp_path / "fast.wav", np.zeros(100), 10_000_000, "FLOAT")
    result = run(
        f"decode fast.wav {OPTIONS} --window 10",
        tmp_path,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**28, 2**28)),
    )
    assert "window must be" in result.stderr
