# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from click.testing import CliRunner

from gnuradio.trc.cli.main import main

SMALL = "evaluate --workers 1 --level 0.02,0.042 --interference none --trials 20 --rate 2000"


def run(text, *arguments):
    return CliRunner().invoke(main, [*text.split(), *map(str, arguments)], catch_exceptions=False)


def test_table_json_and_plot_come_from_one_run(tmp_path):
    done = run(SMALL, "--output", tmp_path / "a.json", "--plot", tmp_path / "a.svg")
    assert done.exit_code == 0
    document = json.loads((tmp_path / "a.json").read_text())
    assert document == json.loads(run(SMALL, "--format", "json").output)
    assert document["settings"]["rate"] == 2000
    for line, row in zip(done.output.splitlines()[1:], document["rows"], strict=False):
        _, _, level, receiver, false_clear, *_ = line.split()
        assert (float(level), receiver) == (row["level"], row["receiver"])
        assert float(false_clear) == row["false_clear"]["events"] / 20
    assert len(document["rows"]) == 6
    assert "fair bound" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    "options",
    [
        "--study relay-times --trials 2",
        "--study relay-failures --trials 1",
        "--study relay-failures --method plain --trials 5 --hop 0.5",
        "--method importance --level 0.05 --interference none --trials 1",
        "--system alsn --level 0.1 --noise 0 --interference none --receiver auto --trials 2",
    ],
)
def test_every_study_prints_and_draws_even_from_almost_nothing(tmp_path, options):
    done = run(
        f"evaluate --workers 1 {options}", "--plot", tmp_path / "a.png", "-o", tmp_path / "a"
    )
    assert done.exit_code == 0
    assert done.output.startswith("interference")
    assert json.loads((tmp_path / "a").read_text())["rows"]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--output kept.png", "--force"),
        ("--plot kept.png", "--force"),
        ("--plot a.txt", ".png"),
        ("--output no/a.json", "does not exist"),
        ("--output a --checkpoint a", "different files"),
        ("--checkpoint .", "ordinary file"),
        ("--level 1,x", "numbers"),
        ("--study relay-times --method importance", "plain"),
        ("--study relay-failures --receiver stock", "--receiver"),
        ("--workers 2 --scheduler unused", "not both"),
    ],
)
def test_bad_options_are_refused_before_a_long_run(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.png").write_text("mine")
    done = run(f"evaluate --trials 1e9 {options}")
    assert done.exit_code != 0
    assert cause in done.output
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_ctrl_c_and_the_same_command_again(tmp_path):
    job = (
        "evaluate --level 0.02 --interference none --receiver correlator --rate 1000 --trials 5000"
    )
    path = tmp_path / "kept"
    command = [sys.executable, "-c", "from gnuradio.trc.cli.main import main; main()"]
    with subprocess.Popen(
        [*command, *job.split(), "--workers", "2", "--checkpoint", path],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 2):
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGINT)
        message = process.communicate()[1]
    assert (process.returncode, message) == (
        130,
        "Interrupted: the same command goes on from here.\n",
    )
    assert run(job, "--workers", 1, "--checkpoint", path).output == run(job, "--workers", 1).output
