# SPDX-License-Identifier: GPL-3.0-or-later
"""What users have from a release keeps working. Each folder here is one release's, unchanged."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import surface
import yaml
from gnuradio import trc

from gnuradio.trc import evaluation
from gnuradio.trc.cli.grc import SHARE, environment
from gnuradio.trc.systems import load_system
from gnuradio.trc.systems.definition import setting_names

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.mark.parametrize("part", surface.PARTS)
def test_nothing_released_is_gone(release, part):
    frozen = json.loads((release / "surface.json").read_text())[part]
    assert set(frozen) - set(surface.PARTS[part]()) == set()


@pytest.mark.parametrize(
    ("name", "sent", "field", "value"),
    [
        ("trc", {}, "state", "clear"),
        ("alsn", {"code": "yellow"}, "code", "yellow"),
        ("cdma", {"command": 5}, "command", 5),
    ],
)
def test_its_system_files_send_and_receive(release, name, sent, field, value):
    path, settings = release / "systems" / f"{name}.yaml", surface.SIGNALS[name]
    tuning = {key: number for key, number in settings.items() if key != "level"}
    volts = trc.simulate(8, 5000, path, amplitude=0.2, noise=0.01, **tuning, **sent)
    assert getattr(trc.decode(volts, 5000, path, **settings)[-1], field) == value


def test_each_of_its_system_files_receives_its_own_signal(release):
    for path in (release / "systems").glob("*.yaml"):
        system = load_system(path)
        takes_carrier = "carrier" in setting_names(system.family.receiver)
        tuning = {"carrier": system.carriers_hz[0]} if takes_carrier else {}
        tuning |= {"modulation": 8} if "modulation" in system.family.required else {}
        volts = trc.simulate(8, 10000, path, amplitude=0.2, noise=0.01, **tuning)
        assert trc.decode(volts, 10000, path, level=0.1, **tuning)[-1].reason is None, path.name


def test_its_recording_is_read(release):
    with trc.open_recording(release / "recording.wav") as recording:
        decoder = trc.Decoder(recording.rate, **surface.SIGNALS["trc"])
        records = [record for block in recording.blocks() for record in decoder.push(block)]
    assert [record.state == "clear" for record in records] == [False, True, True, False, False]


def test_its_evaluation_result_is_shown_and_written_again(release, tmp_path):
    saved = json.loads((release / "evaluation.json").read_text())
    rows = [
        {k: evaluation.Estimate(**v) if isinstance(v, dict) else v for k, v in row.items()}
        for row in saved["rows"]
    ]
    result = evaluation.Result(**saved | {"rows": rows})
    assert json.loads(result.to_json()).items() >= saved.items()
    assert "0 [0, 0.168]" in result.table()
    result.plot(tmp_path / "errors.svg")

    fresh = evaluation.error_rates(
        level=[0.042], interference=["paper"], receiver=["joint"], trials=2
    )
    fresh = json.loads(fresh.to_json())
    for part in (lambda r: r, lambda r: r["settings"], lambda r: r["rows"][0]):
        assert part(fresh).keys() >= part(saved).keys()


def test_its_flowgraphs_compile(release, tmp_path):
    flowgraphs = sorted((release / "flowgraphs").glob("*.grc"))
    command = [sys.executable, shutil.which("grcc"), "--output", tmp_path, *flowgraphs]
    variables = environment() | {"HOME": str(tmp_path)}
    result = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert len(list(tmp_path.glob("*.py"))) >= len(flowgraphs)


def test_its_flowgraphs_lose_no_parameter(release):
    """GRC drops a parameter that a block no longer has, without a word."""
    own_to_grc = {"affinity", "alias", "comment", "maxoutbuf", "minoutbuf"}
    for path in (release / "flowgraphs").glob("*.grc"):
        for block in yaml.safe_load(path.read_text())["blocks"]:
            if block["id"].startswith("trc_"):
                definition = yaml.safe_load((SHARE / f"grc/{block['id']}.block.yml").read_text())
                known = {each["id"] for each in definition.get("parameters", ())}
                assert set(block.get("parameters", ())) - own_to_grc <= known, path.name
