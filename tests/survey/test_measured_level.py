# SPDX-License-Identifier: GPL-3.0-or-later
"""Against a level from the recording, nothing tells a person that a track is clear."""

import base64
import csv
import io
import re

import pytest
from gnuradio import trc
from support import clock, noise
from surveyed import Page, during, keyed, records, run, written

T = clock(14)
# A train stands on the track throughout, and for a while shunts it better still.
SHUNTED = keyed(T, 0.004, 420, 8) * ~during(T, 6, 9) + noise(T, 0.001)
OCCUPANCY = re.compile("clear|occupied", re.IGNORECASE)


@pytest.fixture
def shunted(tmp_path):
    return written(tmp_path / "train.wav", SHUNTED)


@pytest.mark.parametrize("options", ["", "--events", "--system trc --carrier 420 --modulation 8"])
@pytest.mark.parametrize("cab_v", [0, 0.02])
def test_the_table_says_received_or_not(tmp_path, options, cab_v):
    volts = SHUNTED + trc.simulate(14, system="alsn", amplitude=cab_v)
    result = run("decode", written(tmp_path / "train.wav", volts), options)
    assert not OCCUPANCY.search(result.stdout + result.stderr)
    header, *rows = result.stdout.splitlines()
    first = re.search("state|reading", header).start()
    readings = [row[first : first + 14].strip() for row in rows if "trc 420/8" in row]
    assert set(readings) == {"received", "not received"}
    assert (readings[0], readings[-1]) == ("not received", "received")


def test_programs_get_the_fields_and_values_as_ever(shunted):
    rows = list(csv.DictReader(io.StringIO(run("decode", shunted, "--format csv").stdout)))
    for each in (rows, records(run("decode", shunted, "--format jsonl"))):
        assert {(row["state"], row["level_source"]) for row in each} == {
            ("clear", "recording"),
            ("occupied", "recording"),
        }
        assert "reading" not in each[0]


def test_the_circuits_own_level_shows_the_train(shunted, tmp_path):
    definition = tmp_path / "own.yaml"
    definition.write_text("{family: trc, settings: {level: 0.042}}")
    for options in ("--level 0.042", f"--system {definition}"):
        table = run("decode", shunted, options).stdout
        assert set(re.findall("clear|occupied|received", table)) == {"occupied"}


def test_the_report_and_its_figures_say_received_or_not(shunted, tmp_path):
    result = run("report", shunted, "--at 4 -o", tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    images = [a[key] for _, a in page.tags for key in ("src", "srcset") if key in a]
    figures = [base64.b64decode(image.split(",")[1]).decode() for image in images]
    labels = {label for figure in figures for label in re.findall("<!-- (.*?) -->", figure)}

    assert {"received", "not received"} <= labels
    assert not OCCUPANCY.search(" ".join([page.text.replace(str(shunted), ""), *labels]))
    assert not OCCUPANCY.search(result.stderr)
    assert "The signal was received for" in page.text
    assert "does not say whether the track was free" in page.text
    assert not any(attributes.get("class") == "go" for _, attributes in page.tags)
