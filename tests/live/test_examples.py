# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example is compiled with grcc and run; `trc grc` opens and runs them."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import soundfile
from gnuradio import trc

from gnuradio.trc.cli.grc import environment

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.grc"))
TRC = str(Path(sys.executable).with_name("trc"))
RATE = 48_000
# What a receiver says when it has found its signal.
RECEIVED = {"state": {"clear"}, "code": {"green", "yellow", "red-yellow"}, "command": range(1, 17)}


@pytest.fixture(scope="module")
def desktop(tmp_path_factory, display):
    """The variables of a desktop whose home holds GRC's cache and the windows' settings."""
    home = str(tmp_path_factory.mktemp("home"))
    return {"DISPLAY": display, "HOME": home, "XDG_RUNTIME_DIR": home, "NO_AT_BRIDGE": "1"}


@pytest.fixture(scope="module")
def scripts(tmp_path_factory, desktop):
    folder = tmp_path_factory.mktemp("scripts")
    command = [sys.executable, shutil.which("grcc"), "--output", folder, *EXAMPLES]
    result = subprocess.run(command, env=environment() | desktop, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return folder


@pytest.fixture(scope="module")
def volts():
    return trc.simulate(12, RATE, carrier=420, modulation=8, amplitude=0.2, noise=0.01)


def run_script(script, folder, variables, *options):
    """The records of all its receivers."""
    runner, found = Path(__file__).with_name("run_example.py"), folder / "records.json"
    result = subprocess.run(
        [sys.executable, runner, script, found, *options],
        env=os.environ | variables,
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr
    assert not re.search(r"(?<!import_wisdom) :error:", result.stdout + result.stderr)
    return [record for block in json.loads(found.read_text()).values() for record in block]


@pytest.mark.parametrize("example", [path.stem for path in EXAMPLES])
def test_an_example_runs_and_receives_its_signal(example, scripts, desktop, bench, drivers, volts):
    soundfile.write(bench.folder / "recording.wav", volts, RATE, "FLOAT")
    bench.card(RATE, volts, name="default")
    options = []
    if example == "from_sdr":
        radio = bench.sdr(RATE, volts, mixer=125e6).removeprefix("driver=")
        options = ["--driver", radio, "--sdr-rate", str(RATE), "--offset", "125e6"]

    # So it must also end without touching a widget that Qt has deleted.
    variables = desktop | {"LD_PRELOAD": str(drivers / "libzeroing.so")}
    records = run_script(scripts / f"{example}.py", bench.folder, variables, *options)
    assert any(record.get(field) in good for record in records for field, good in RECEIVED.items())


@pytest.mark.parametrize(
    ("system", "field", "sent"), [("trc", "state", "clear"), ("cdma", "command", 1)]
)
def test_one_example_takes_any_system(scripts, desktop, tmp_path, system, field, sent):
    records = run_script(scripts / "any_system.py", tmp_path, desktop, "--system", system)
    assert sent in [record[field] for record in records]


def test_the_dashboard_follows_its_controls(scripts, desktop, tmp_path):
    changes = {"train": True, "mains": 1.0, "mains_frequency": 60, "converter": 0, "impulse": 0}
    variables = desktop | {"THEN_SET": json.dumps(changes)}
    records = run_script(scripts / "dashboard.py", tmp_path, variables)
    assert "clear" in [record["state"] for record in records]
    assert records[-1]["state"] == "occupied"
    assert records[-1]["mains_hz"] == pytest.approx(60, abs=0.1)


def test_grc_runs_the_manuals_example_and_passes_on_its_exit_status(tmp_path, desktop):
    def run(command):
        options = {"env": os.environ | desktop, "cwd": tmp_path, "text": True}
        return subprocess.run([TRC, *command.split()], capture_output=True, **options)

    manual = (Path(__file__).parents[2] / "docs" / "flowgraphs.md").read_text()
    listing, _, decoded = map(run, re.findall(r"^trc (.*)", manual, re.MULTILINE))
    assert all(path.stem in listing.stdout for path in EXAMPLES)
    assert decoded.returncode == 0
    assert "clear" in decoded.stdout.splitlines()[-1]
    assert run("grc --run from_file --path absent.wav").returncode != 0


def test_grc_opens_a_copy_of_an_example_with_all_its_blocks(tmp_path, desktop):
    variables = {**os.environ, **desktop, "GRC_BLOCKS_PATH": "", "PYTHONUNBUFFERED": "1"}
    log = tmp_path / "log"
    command = [TRC, "grc", "from_file"]
    with (
        log.open("w") as stream,
        subprocess.Popen(command, env=variables, cwd=tmp_path, stdout=stream, stderr=stream) as grc,
    ):
        try:
            for _ in range(300):
                if ">>> Done" in log.read_text() or grc.poll() is not None:
                    break
                time.sleep(0.2)
        finally:
            grc.kill()
    assert f'Loading: "{tmp_path}/from_file.grc"\n>>> Done' in log.read_text()
    assert "not found" not in log.read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--run", "absent"], "nor one of the examples: .*dashboard"),
        (["--run", __file__], "not a flowgraph"),
        (["dashboard"], "no display"),
    ],
)
def test_grc_names_what_is_wrong(tmp_path, arguments, cause):
    result = subprocess.run(
        [TRC, "grc", *arguments], env={}, cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 1
    assert re.search(cause, result.stderr)
