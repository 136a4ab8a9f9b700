# SPDX-License-Identifier: GPL-3.0-or-later
"""The search, on receivers with known faults, and its limits against their definitions."""

import dataclasses
import json
import shlex

import numpy as np
import pytest
from gnuradio import trc
from support import invoke

from gnuradio.trc import TrcError
from gnuradio.trc.cli.main import main
from gnuradio.trc.evaluation import search, worst_cases
from gnuradio.trc.evaluation.families import evaluation_of
from gnuradio.trc.evaluation.hunts import am_lines, two_phase_lines
from gnuradio.trc.evaluation.probes import DIMENSIONS, Probe, Sent, Target, wave_text
from gnuradio.trc.systems import FAMILIES, built_in_systems, load_system


def case_of(name, hunt="line"):
    system = load_system(name)
    usual = evaluation_of(system.family.name)
    given = {
        "rate": system.settings.get("rate", 5000),
        "level": usual.level_v,
        **usual.tuning_of(system),
    }
    return search.SearchCase(
        system.family.name, system.settings, system.data, given, hunt, (0.001, 0.01)
    )


class Gullible:
    """Clears on a line at 428 Hz of 2.2 levels within 2 %, which is too rare to hit by chance."""

    def push(self, volts):
        lines = np.abs(np.fft.rfft(volts[:25000])) * 2 / 25000 / 0.042
        miss = abs(np.log(lines[5 * 428 - 1 : 5 * 428 + 2].max() / 2.2))
        state = "clear" if miss < 0.02 else "occupied"
        record = {"start": 0, "end": 1, "reason": None, "evidence_nats": 0, "margin_nats": -miss}
        return [record | {"state": state}]


def test_it_climbs_to_a_narrow_fault_and_counts_it_again(monkeypatch):
    monkeypatch.setattr(Target, "receiver", lambda _: Gullible())
    result = worst_cases(interference="line", trials=300, noise=0.002, workers=1)
    (row,) = result.rows
    assert (row["reading"], row["failed_records"], row["trials"]) == ("clear", 1, 300)
    assert row["repeated"].low > 0.5
    assert "line, level 0.042 V: FAILS" in result.table()
    volts = trc.simulate(**row["simulator"])
    assert Gullible().push(volts)[0]["state"] == "clear"


@pytest.mark.parametrize(
    ("system", "options"),
    [
        ("trc", "--interference after-train,restarting --carrier 580 --modulation 12 --hop 0.5"),
        ("alsn", "--interference changes --carrier 25 --rate 1000"),
        ("cdma", "--interference changes,other-systems --level 0.3"),
    ],
)
def test_the_printed_commands_give_the_same_records(system, options, tmp_path, monkeypatch):
    def run(command):
        done = invoke(main, shlex.split(command)[1:])
        assert done.exit_code == 0, done.stderr
        return done.stdout

    monkeypatch.chdir(tmp_path)
    job = f"trc evaluate --study search --system {system} {options} --trials 5 --workers 1"
    printed = run(f"{job} -o found.json --plot found.svg")
    for row in json.loads((tmp_path / "found.json").read_text())["rows"]:
        assert f"  {row['simulate']}\n  {row['decode']}\n" in printed
        run(row["simulate"])
        records = map(json.loads, run(f"{row['decode']} --format jsonl").splitlines())
        (record,) = (each for each in records if each["end"] == row["reading_s"])
        assert record[FAMILIES[system].code_field] == row["reading"]
        assert (record["margin_nats"], record["reason"]) == (row["margin_nats"], row["reason"])


def test_the_seed_decides_and_the_workers_do_not(tmp_path):
    job = {"interference": "line,comb", "trials": 8, "rate": 2000}
    alone = worst_cases(**job, workers=1, checkpoint=tmp_path / "kept").to_json()
    assert worst_cases(**job, workers=2).to_json() == alone
    assert worst_cases(**job, workers=1, checkpoint=tmp_path / "kept").to_json() == alone
    assert worst_cases(**job, workers=1, seed=1).rows != worst_cases(**job, workers=1).rows


@pytest.mark.parametrize("family", FAMILIES)
def test_every_hunt_makes_inputs_that_the_simulator_takes(family):
    points = np.random.default_rng(0).random((12, DIMENSIONS))
    points[:2] = [[0], [1]]
    system = next(each for each in built_in_systems() if each.family.name == family)
    for hunt in evaluation_of(family).hunts:
        bench = search._Bench(case_of(system.name, hunt))
        for probe in map(bench.probe, points):
            # Some of the other systems' carriers need a higher rate.
            settings = probe.simulator_settings() | {"rate": 12000}
            assert np.isfinite(bench.target.simulate(0.01, settings)).all()


@pytest.mark.parametrize("kind", ["keyed", "sine", "half-wave"])
def test_the_lines_of_a_wave_are_those_of_its_spectrum(kind):
    wave = {"amplitude": 2, "carrier": 5000, "modulation": 8, "depth": 0.7}
    wave |= {"duty": 0.3} if kind != "sine" else {}
    volts = trc.simulate(1, 48000, amplitude=0, foreign=wave_text(kind, wave))
    for hertz, expected_v in am_lines(kind, **wave):
        assert abs(np.fft.rfft(volts)[hertz]) / 24000 == pytest.approx(expected_v, rel=0.01)


@pytest.mark.parametrize("steps", [(270, 90, 270, 90), (0, 90, 0, 270), (180, 180, 0, 0)])
def test_steps_between_two_phases_have_the_lines_of_keying_and_a_tone(steps):
    wave = {"amplitude": 2, "carrier": 5000, "modulation": 16, "steps": "/".join(map(str, steps))}
    volts = trc.simulate(1, 48000, amplitude=0, foreign=wave_text("stepped", wave))
    lines = two_phase_lines(steps, 2, 5000, 16)
    measured_v = [abs(np.fft.rfft(volts)[round(hertz)]) / 24000 for hertz, _ in lines]
    assert len(lines) == 3
    assert measured_v == pytest.approx([expected_v for _, expected_v in lines], rel=0.01)
    assert not two_phase_lines((90, 90, 180, 0), 2, 5000, 16)


RESIDUAL = am_lines("keyed", 0.02, 420, 8, depth=1)


@pytest.mark.parametrize(
    ("lines", "is_look_alike"),
    [
        (am_lines("keyed", 0.022, 421.5, 8.2, depth=1), True),
        ((*RESIDUAL, (412, 0.005), (428.5, 0.005)), True),
        (RESIDUAL, False),
        ((*RESIDUAL, (420, 1)), False),
        ((*RESIDUAL, (420, 1), (412, 1)), False),
        (((412, 1), (428, 1)), False),
        (am_lines("keyed", 1, 424, 8, depth=1), False),
        (am_lines("keyed", 1, 420, 12, depth=1), False),
        (am_lines("keyed", 1, 420, 8, depth=0.02), False),
        ((), False),
    ],
)
def test_only_both_sidebands_and_a_carrier_excuse_a_clear_track(lines, is_look_alike):
    target = case_of("trc").target()
    assert evaluation_of("trc").is_look_alike(target, Probe(lines=lines), {}, None) is is_look_alike


def is_excused(settings, waves, end_s):
    target = case_of("trc").target()
    probe = Probe(settings={"duty": 0.5, "phase": 0, "timing": 0} | settings, waves=waves)
    clean = target.simulate(end_s, probe.simulator_settings() | {"noise": 0})[-5000:]
    record = {"state": "clear", "end": end_s}
    return evaluation_of("trc").is_look_alike(target, probe, record, lambda: clean)


@pytest.mark.parametrize(
    ("wave", "noise_v", "is_look_alike"),
    [
        ("comb amplitude=0.02 carrier=412 spacing=8 count=3 phase=0", 0.002, True),
        ("comb amplitude=0.02 carrier=404 spacing=8 count=5 phase=0", 0.002, True),  # a short duty
        ("comb amplitude=0.02 carrier=404 spacing=8 count=5 phase=90/0/0/0/90", 0.05, False),
        ("comb amplitude=0.02 carrier=388 spacing=8 count=9 phase=0", 0.05, False),
        ("comb amplitude=0.02 carrier=412 spacing=4 count=5 phase=0", 0.05, False),
        ("comb amplitude=0.02 carrier=412 spacing=8 count=3 phase=0/90/0", 0.05, False),
        ("comb amplitude=0.006 carrier=412 spacing=8 count=3 phase=0", 0.2, False),
        ("shifted amplitude=0.1 carrier=420 modulation=8 shift=6", 0.1, False),
    ],
)
def test_a_comb_is_excused_only_if_a_generator_could_send_it(wave, noise_v, is_look_alike):
    assert is_excused({"amplitude": 0, "noise": noise_v}, (wave,), 1) is is_look_alike


@pytest.mark.parametrize(
    ("levels", "noise_v", "has_line", "windows"),
    [(4, 0.02, True, 0), (4, 0.12, True, 1), (1.6, 0.15, False, 1), (1.6, 0.15, True, 4)],
)
def test_a_late_release_is_excused_only_while_noise_hides_it(levels, noise_v, has_line, windows):
    # In the last, one sideband falls by z = 5.35 standard errors, and z^2 / (1 / n + 1 / 5) < 64
    # up to n = 4.
    train = {"amplitude": levels * 0.042, "arrives": 5, "residual": 0.4 / levels, "noise": noise_v}
    waves = ("tone amplitude=0.03 carrier=428",) * has_line
    excused = [is_excused(train, waves, 5 + count) for count in range(1, 7)]
    assert excused == [count < windows for count in range(6)]


@pytest.mark.parametrize(
    ("system", "read", "foreign", "is_look_alike"),
    [
        ("alsn", "red-yellow", "keyed amplitude=1 carrier=50 modulation=1.25 duty=0.3", True),
        ("alsn", "yellow", "keyed amplitude=1 carrier=50 modulation=1.25 duty=0.3", False),
        ("alsn", "red-yellow", "keyed amplitude=1 carrier=54 modulation=1.25 duty=0.3", False),
        ("alsn", "red-yellow", "keyed amplitude=1 carrier=50 modulation=1.25 duty=0.7", False),
        ("alsn", "red-yellow", "own code=red-yellow; tone amplitude=1 carrier=50 phase=180", True),
        ("alsn", "red-yellow", "half-wave amplitude=1 carrier=50 modulation=1.25", False),
        (
            "alsn",
            "red-yellow",
            "shifted amplitude=1 carrier=60 shift=10 modulation=1.25 duty=0.7",
            True,
        ),
        (
            "alsn",
            "red-yellow",
            "shifted amplitude=1 carrier=52 shift=2 modulation=1.25 duty=0.5",
            False,
        ),
        ("alsn", "yellow", "keyed amplitude=1 carrier=50 modulation=3.667 duty=0.6", False),
        ("alsn", "green", "own code=green transmitter=kptsh7 advance=0.7", True),
        ("alsn", "green", "own code=green amplitude=0.03; tone amplitude=1 carrier=50", False),
        ("cdma", 4, "own row=3 bits=0110 advance=0.1", True),
        ("cdma", 4, "own command=4 amplitude=0.3", False),
        ("cdma", 4, "own command=5", False),
    ],
)
def test_only_a_code_s_own_signal_excuses_reading_it(system, read, foreign, is_look_alike):
    target = case_of(system).target()
    volts = target.simulate(target.window_s, {"amplitude": 0, "foreign": foreign})
    record = {FAMILIES[system].code_field: read, "end": target.window_s}
    assert (
        evaluation_of(system).is_look_alike(target, Probe(), record, lambda: volts) is is_look_alike
    )


@pytest.mark.parametrize(
    ("system", "claimed", "sent", "fails"),
    [
        ("alsn", "yellow", {"code": "green"}, True),
        ("alsn", "green", {"code": "yellow"}, False),
        ("cdma", 9, {"command": 2}, True),
        ("cdma", 2, {"command": 2}, False),
    ],
)
def test_a_reading_fails_by_what_was_sent(system, claimed, sent, fails, monkeypatch):
    monkeypatch.setattr(evaluation_of(system), "is_look_alike", lambda *_: False)
    probe = Probe(settings=sent | {"noise": 0.01}, sent=(Sent(claimed),))
    outcome = search._Bench(case_of(system)).run(probe, seed=0)
    assert outcome.failed == (outcome.judged if fails else 0)
    assert outcome.judged > 0


def test_a_code_counts_only_in_the_windows_that_it_touches():
    once = Sent("green", 1, 2)
    spans = [(0, 1), (0.5, 1.1), (1.9, 3), (2, 5.9), (5.5, 6.5), (7, 10)]
    assert [once.is_within(*span) for span in spans] == [0, 1, 1, 0, 0, 0]
    repeated = dataclasses.replace(once, every_s=5)
    assert [repeated.is_within(*span) for span in spans] == [0, 1, 1, 0, 1, 0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"interference": "paper"}, "among line, two-lines"),
        ({"level": 0}, "level"),
        ({"noise": -1}, "noise"),
        ({"carrier": 3000}, "carrier"),
        ({"carriers": [420]}, "system file"),
        ({"formula": "printed"}, "formula"),
    ],
)
def test_bad_settings_are_refused_by_name_before_any_work(options, cause):
    with pytest.raises(TrcError, match=cause):
        worst_cases(**options, progress=pytest.fail)
