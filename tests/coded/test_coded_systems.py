# SPDX-License-Identifier: GPL-3.0-or-later
"""Each system with a table of codes works wherever a system does."""

import json

import numpy as np
import pytest
import soundfile
from gnuradio import trc
from support import invoke

from gnuradio.trc import evaluation
from gnuradio.trc.cli.main import main
from gnuradio.trc.systems import built_in_systems, load_system

RATE = 8000
SYSTEMS = [system for system in built_in_systems() if not system.family.is_implied]
each_system = pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system.name)
each_family = pytest.mark.parametrize(
    "system", {each.family.name: each for each in SYSTEMS}.values(), ids=lambda each: each.name
)


def run(*arguments):
    return invoke(main, arguments)


def tuning(system):
    return {"carrier": system.carriers_hz[0]} if "carrier" in system.family.required else {}


@each_system
def test_its_codes_come_through_its_own_interference(system):
    system.family.check(system.receiver_keywords())
    window_s = system.receiver_keywords()["window"]
    for seed, code in enumerate(system.codes[1 :: 1 + len(system.codes) // 6]):
        volts = trc.simulate(
            1.5 * window_s, RATE, system, interference="traction", code=code, seed=seed
        )
        last = trc.decode(volts, RATE, system, level=0.1, **tuning(system))[-1]
        assert (last.code, last.indication) == (code, code)


@each_system
def test_the_survey_lists_it_once_with_no_tones_of_its_own(system):
    found = trc.survey(trc.simulate(12, RATE, system, noise=0.01, mains=1), RATE)
    (signal,) = found.signals
    assert system.name in (signal.system, *signal.also_fits)
    assert signal.messages == [system.codes[-1]]
    assert signal.amplitude == pytest.approx(0.2, rel=0.05)
    assert (found.converter, found.tones) == (None, [])


@pytest.mark.parametrize(
    ("sent", "listed"),
    [
        ({"system": "um71", "carrier": 2001.4, "code": "13.6"}, ("zpw2000", ["um71"])),
        ({"system": "um71", "carrier": 2000, "code": "13.6"}, ("um71", [])),
        ({"system": "alsn", "carrier": 75, "code": "red-yellow"}, ("alsn", ["atb"])),
        ({"system": "caws", "carrier": 50, "code": "120"}, ("bacc", ["caws"])),
    ],
)
def test_a_signal_that_fits_several_systems_names_the_others(sent, listed):
    (signal,) = trc.survey(trc.simulate(12, RATE, noise=0.01, **sent), RATE).signals
    assert (signal.system, signal.also_fits) == listed


@each_family
def test_decode_and_report_need_no_settings(system, tmp_path):
    path, code = tmp_path / "rails.wav", system.codes[-1]
    run(
        "simulate",
        "--system",
        system.name,
        "--code",
        f"{code}:12,none:10",
        "--noise",
        0.01,
        "--duration",
        22,
        "-o",
        path,
    )
    lines = run("decode", path, "--format", "jsonl").stdout.splitlines()
    records = list(map(json.loads, lines))
    assert {(record["system"], record["code"]) for record in records} == {
        (system.name, code),
        (system.name, None),
    }
    assert (records[-1]["indication"], records[-1]["reason"]) == (None, "no-signal")
    assert run("report", path, "-o", path.with_suffix(".html")).exit_code == 0
    assert 'data-cause="signal-fell"' in path.with_suffix(".html").read_text()


@each_family
def test_records_do_not_depend_on_how_the_stream_is_cut(system):
    volts = trc.simulate(9, RATE, system, interference="traction")
    decoder = trc.Decoder(RATE, system, level=0.1, **tuning(system))
    pieces = np.split(volts, np.sort(np.random.default_rng(1).integers(volts.size, size=40)))
    records = [record for piece in pieces for record in decoder.push(piece)]
    assert records == trc.decode(volts, RATE, system, level=0.1, **tuning(system))


@each_family
def test_a_window_is_measured_the_same_whatever_came_before(system):
    window_s = system.receiver_keywords()["window"]
    line = f"tone amplitude=1 carrier={system.carriers_hz[0] + 9}"
    last = trc.simulate(window_s, RATE, system, foreign=line, noise=0.1)
    measured = []
    for noise_v in (1e-4, 100):
        volts = np.append(trc.simulate(window_s, RATE, system, noise=noise_v, foreign=line), last)
        record = trc.decode(volts, RATE, system, level=0.1, hop=window_s, **tuning(system))[-1]
        measured.append((record.code, record.amplitude, record.margin_nats))
    assert measured[0] == measured[1]
    assert measured[0][0] == system.codes[-1]


@each_family
def test_damage_takes_the_indication_at_once(system):
    volts = trc.simulate(9, RATE, system, noise=0.01)
    volts[-1] = np.nan
    *_, before, last = trc.decode(volts, RATE, system, level=0.1, **tuning(system))
    assert before.indication == system.codes[-1]
    assert last.reason == "not-a-number"
    assert system.family.restrictive.items() <= vars(last).items()


@each_family
def test_evaluate_counts_errors_and_searches(system):
    rows = evaluation.error_rates(
        system, level=[0.004, 0.1], interference="none", trials=20, workers=1
    ).rows
    assert [row["false_occupied"].value for row in rows] == [1, 0]
    assert [row["false_clear"].value for row in rows] == [0, 0]
    found = evaluation.worst_cases(system, interference="changes,keyed", trials=8, workers=1).rows
    assert [(row["trials"], row["failed_trials"]) for row in found] == [(8, 0)] * 2


def test_the_survey_gives_no_modulation_between_two_codes():
    volts = trc.simulate(24, RATE, "us-pulse", code="180:12,75:12", noise=0.01)
    (signal,) = trc.survey(volts, RATE).signals
    assert signal.modulation in (pytest.approx(3, abs=0.01), pytest.approx(1.25, abs=0.01))


def test_events_are_the_changes_of_a_track_circuits_state_and_of_its_code(tmp_path):
    path, system = tmp_path / "rails.wav", ("--system", "zpw2000", "--carrier", 2000)
    run("simulate", *system, "--code", "11.4:5,26.8:5", "--noise", 0.01, "-o", path)
    lines = run("decode", path, *system, "--level", 0.1, "--events", "--format", "jsonl").stdout
    shown = [(r["state"], r["indication"]) for r in map(json.loads, lines.splitlines())]
    assert shown == [("occupied", None), ("occupied", "11.4"), ("clear", "11.4"), ("clear", "26.8")]


def test_systems_lists_carriers_codes_and_unconfirmed_facts():
    listed = {
        each["name"]: each
        for each in json.loads(run("systems", "--format", "json").stdout)["systems"]
    }
    assert list(listed) == [system.name for system in built_in_systems()]
    assert listed["trc"]["needs"] == ["carrier", "modulation", "level"]
    assert "17 Hz" in listed["ti21"]["unconfirmed"][0]
    assert "code 11.4    L: 3 blocks clear" in run("systems", "zpw2000").stdout
    assert "ti21" in run("systems", "absent").stderr


def test_an_option_that_chose_a_system_in_the_first_release_still_does(tmp_path):
    soundfile.write(tmp_path / "empty.wav", trc.simulate(4, amplitude=0, noise=0.01), 5000)
    result = run("decode", tmp_path / "empty.wav", "--carrier", 50, "--level", 1, "--hold", 2)
    assert result.exit_code == 0
    assert "transmitter" in result.stdout


FILE = """family: shifted-carrier
# Рельсовая цепь
settings:
  shift: 11
data:
  carriers: [1700]
  codes:
    - {code: 11.4, meaning: свободно}
    - {code: 18}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize(
    ("right", "wrong", "line", "cause"),
    [
        ("shift: 11", "shift: 500", 4, "shift must be from 2 to 100"),
        ("shift: 11", "shift: wide", 4, "shift must be a number"),
        ("shift: 11", "shfit: 11", 4, "no setting 'shfit'"),
        ("shift: 11", "shift: 11\n  shift: 12", 5, "stands twice"),
        ("[1700]", "1700", 6, "carriers must be a list"),
        ("code: 18", "code: fast", 9, "keying in Hz"),
        ("code: 18", "code: 11.4", 9, "stands twice"),
        ("code: 18", "code: 18, meaning: a, b", 9, "needs quotes"),
        ("code: 18", "meaning: 18", 9, "lacks its code"),
        ("code: 18", "code: 18, carrier: 2000", 9, "not among the carriers"),
        ("  codes:", "\tcodes:", 7, "cannot start any token"),
        ("shifted-carrier", "fsk", 1, "family must be one of"),
    ],
)
def test_a_bad_definition_gets_its_line_and_cause(tmp_path, encoding, right, wrong, line, cause):
    path = tmp_path / "own.yaml"
    path.write_bytes(FILE.replace(right, wrong).replace("\n", "\r\n").encode(encoding))
    with pytest.raises(trc.TrcError, match=f"own.yaml .*: line {line}: .*{cause}"):
        load_system(path)


@pytest.mark.parametrize(("page", "meaning"), [(1251, "свободно"), (1252, "Fahrt, höchstens")])
def test_a_definition_in_a_windows_code_page_is_read_and_says_so(tmp_path, caplog, page, meaning):
    path = tmp_path / "own.yaml"
    text = FILE.replace("Рельсовая цепь", "").replace("свободно", f'"{meaning}"')
    path.write_bytes(text.encode(f"cp{page}"))
    volts = trc.simulate(1, RATE, path, code="11.4")
    assert trc.decode(volts, RATE, path, carrier=1700, level=0.1)[0].meaning == meaning
    assert load_system(path).codes == (None, "11.4", "18.0")
    assert f"line 8: this is not UTF-8, and is read as Windows-{page}" in caplog.text
