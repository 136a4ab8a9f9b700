# SPDX-License-Identifier: GPL-3.0-or-later
"""What a maintainer is told: lost shunts, dips, residuals, tolerances, rms and units."""

import re

import numpy as np
import pytest
from gnuradio import trc
from support import clock, noise
from surveyed import RATE, Page, during, keyed, records, run, tone, written

from gnuradio.trc.reporting import page

T = clock(30)
CIRCUIT = "--system trc --carrier 420 --modulation 8"
GAIN = np.select(
    [during(T, 5, 5.25), during(T, 17, 17.6), during(T, 12, 24)], [0.1, 0.9, 0.05], default=1
)
BACKGROUND = tone(T, 0.3, 50) + noise(T, 0.01)


@pytest.fixture
def faulty(tmp_path):
    return written(tmp_path / "faulty.wav", GAIN * keyed(T, 0.8, 420, 8) + BACKGROUND)


@pytest.fixture
def reported(monkeypatch):
    """The page with its close-ups, and without the slower figures."""
    monkeypatch.setattr(page, "_both_widths", lambda draw: {"wide": "", "narrow": ""})

    def report(path, options=""):
        result = run("report", path, options + " -o", path.with_suffix(".html"))
        assert result.exit_code == 0, result.stderr
        return Page(path.with_suffix(".html"))

    return report


def test_the_survey_lists_brief_events(faulty):
    (signal,) = records(run("survey", faulty, "--format json"))[0]["signals"]
    assert [(e["kind"], e["start"], e["end"]) for e in signal["brief_events"]] == [
        ("dip", pytest.approx(5, abs=0.07), pytest.approx(5.25, abs=0.07)),
        ("return", pytest.approx(17, abs=0.07), pytest.approx(17.6, abs=0.07)),
    ]
    text = " ".join(run("survey", faulty, "--unit A").stdout.split())
    assert re.search(r"return trc 420 Hz, as when a shunt is lost: at 1[67]\.\d\d s", text)
    assert "signal A rms A" in text
    assert " V" not in text


def test_a_lost_shunt_is_found_though_the_train_stands_throughout():
    gain = np.where(during(T, 17, 17.4), 1, 0.05)
    (signal,) = trc.survey(gain * keyed(T, 0.8, 420, 8) + BACKGROUND, RATE, "trc").signals
    assert [(event.kind, round(event.start)) for event in signal.brief_events] == [("return", 17)]


def test_a_lost_shunt_leads_the_report_and_each_event_has_its_close_up(faulty, reported):
    found = reported(faulty, f"{CIRCUIT} --level-rms 0.2 --unit A")
    assert "Summary Possible loss of shunt." in found.text
    assert "3.6 times the threshold" in found.text  # 0.72 over half of 0.4
    assert {"brief-dip", "brief-return"} <= set(found.causes)
    texts = [attributes.get("alt") for _, attributes in found.tags]
    assert texts.count("The signal and its level around the event") == 2
    assert not re.search(r"\d V\b", found.text)

    # 0.04 A is 14 dB below the threshold of 0.2 A.
    row = re.search(
        r"returns .*? s (\S+) (\S+) (\S+) (\S+) A, (\S+) dB (\d) The margin", found.text
    )
    assert [float(cell) for cell in row.groups()] == pytest.approx(
        [0.04, 0.02, 0.04, 0.16, 14, 1], rel=0.1
    )


@pytest.mark.parametrize("options", ["", f"{CIRCUIT} --level 0.4"])
def test_a_generator_out_of_tolerance_is_explained(tmp_path, reported, options):
    path = written(tmp_path / "off.wav", (keyed(T, 0.8, 423.5, 7.7) + BACKGROUND)[: 10 * RATE])
    found = reported(path, options)
    what = "3.50 Hz high (2.1 Hz is allowed), and the keying is at 7.70 Hz, 0.30 Hz low"
    assert "Generator out of tolerance. trc 420/8 Hz" in found.text
    assert what in found.text
    assert what in " ".join(run("survey", path, "--system trc").stdout.split())
    assert what in " ".join(run("decode", path, "--system trc").stderr.split())
    assert found.causes == ["out-of-tolerance"] * bool(options)


@pytest.mark.parametrize(
    ("system", "settings", "in_gaps"),
    [("trc", {"carrier": 420, "modulation": 8}, True), ("alsn", {"carrier": 50}, False)],
)
def test_the_rms_of_a_signal_at_the_level_gives_that_level(system, settings, in_gaps):
    volts = trc.simulate(8, system=system, amplitude=0.3, **settings)
    cycles = volts.reshape(-1, 100).std(axis=1)
    rms = volts.std() if in_gaps else np.quantile(cycles, 0.8)
    decoder = trc.Decoder(RATE, system, level_rms=float(rms), **settings)
    assert decoder.settings["level"] == pytest.approx(0.3, rel=0.01)


def test_decode_takes_rms_and_shows_it_in_the_users_unit(faulty):
    peak, rms = (
        run("decode", faulty, f"{CIRCUIT} {x} --unit mA")
        for x in ("--level 0.4", "--level-rms 0.2")
    )
    assert rms.stdout == peak.stdout
    titles, _, row = rms.stdout.splitlines()[:3]
    assert re.search("signal mA +rms mA", titles)
    assert [float(cell) for cell in row.split()[4:6]] == pytest.approx([0.8, 0.4], rel=0.01)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--level 0.4 --level-rms 0.2", "not both"),
        ("--level-rms -1", "rms level must be a number above 0"),
        ("--level-rms nan", "rms level must be a number above 0"),
        ("--level 0.4 --unit milliamperes", "a unit is 1 to 8 characters"),
    ],
)
def test_a_bad_level_or_unit_is_refused(faulty, options, cause):
    result = run("decode", faulty, f"{CIRCUIT} {options}")
    assert result.exit_code != 0
    assert cause in result.stderr
