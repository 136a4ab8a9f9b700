# SPDX-License-Identifier: GPL-3.0-or-later
"""The generator, the definition and the command line."""

import json

import numpy as np
import pytest
import yaml
from alsn_reference import PATTERNS, RATE, clock, codes, keying, sine, wave
from click.testing import CliRunner
from gnuradio import trc

from gnuradio.trc import _native
from gnuradio.trc.cli.main import main
from gnuradio.trc.simulation import Simulator
from gnuradio.trc.systems import load_system


def simulate(seconds, system="alsn", **settings):
    return trc.simulate(seconds, RATE, system, **settings)


def write_system(folder, timings):
    path = folder / "own.yaml"
    path.write_text(yaml.safe_dump({"family": "alsn", "data": {"timings": timings}}))
    return path


@pytest.mark.parametrize("pattern", PATTERNS, ids="-".join)
@pytest.mark.parametrize("carrier", [25, 50, 75])
def test_the_generator_keys_a_sine(pattern, carrier):
    volts = simulate(4, transmitter=pattern[0], code=pattern[1], carrier=carrier, amplitude=0.7)
    np.testing.assert_allclose(volts, wave(pattern, clock(4), carrier, 0.7), atol=1e-6)


def test_a_sequence_repeats_and_each_code_starts_with_its_first_pulse():
    t = clock(12)
    age_s = (t + 1e-9) % 5.5
    green, yellow = ("kptsh5", "green"), ("kptsh5", "yellow")
    envelope = np.select(
        [age_s < 2, age_s < 3], [keying(green, age_s / 1.25), 0], keying(yellow, (age_s - 3) / 1.25)
    )
    volts = simulate(12, code="green:2, none:1, yellow:2.5", stretch=1.25)
    np.testing.assert_allclose(volts, envelope * sine(t, 50, 0.2), atol=1e-6)


def test_the_generator_gives_the_same_in_any_pieces():
    simulator = Simulator(RATE, "alsn", code="green:0.7,red-yellow:1")
    pieces = [simulator.generate(count) for count in (1, 0, 1398, 2, 6599)]
    np.testing.assert_array_equal(
        np.concatenate(pieces), simulate(4, code="green:0.7,red-yellow:1")
    )


def test_the_definition_has_the_timings_that_cpp_programs_get():
    assert load_system("alsn").data["timings"] == _native.AlsnReceiver().settings()["timings"]


def test_own_timings_replace_the_built_in_ones(tmp_path):
    own = {"bench": {"green": [0.2, 0.2, 0.2, 0.2, 0.2, 0.5], "red-yellow": [0.5, 0.25] * 2}}
    path = write_system(tmp_path, own)
    for code in own["bench"]:
        volts = simulate(6, path, transmitter="bench", code=code)
        records = trc.decode(volts, RATE, path, carrier=50, level=0.1)
        assert {(r.transmitter, r.code) for r in records} == {("bench", code)}
        assert codes(volts) == {"none"}


@pytest.mark.parametrize(
    ("timings", "cause"),
    [
        ([1, 2], "map each transmitter"),
        ({}, "1 to 8 transmitters"),
        ({"a": {}}, "name no code"),
        ({"a": {"blue": [0.3, 0.3]}}, "not 'blue'"),
        ({"a": {"none": [0.3, 0.3]}}, "none has no pulses"),
        ({"a": {"green": "long"}}, "list of seconds"),
        ({"a": {"green": [0.3, 0.3, 0.3]}}, "pairs of a pulse and a gap"),
        ({"a": {"green": [350, 120]}}, "timings of a green must be from 0.08 to 4 s"),
        ({"a": {"green": [3, 3]}}, "add up to at most 4 s"),
        ({"a": {"green": [2, 1.5]}}, "window must be from 3.64"),
    ],
)
def test_bad_timings_are_refused_with_their_cause(tmp_path, timings, cause):
    with pytest.raises(trc.TrcError, match=cause):
        trc.Decoder(RATE, write_system(tmp_path, timings), carrier=50, level=0.1)


@pytest.mark.parametrize("scene", load_system("alsn").interference)
def test_the_command_line_reads_what_it_simulates(tmp_path, scene):
    def run(*arguments):
        result = CliRunner().invoke(main, [*arguments, "--system", "alsn", "--carrier", "25"])
        assert result.exit_code == 0, result.output
        return result.output.splitlines()

    path = str(tmp_path / "cab.wav")
    run("simulate", "-o", path, "--code", "yellow", "--interference", scene)
    records = [
        json.loads(line) for line in run("decode", path, "--level", "0.1", "--format", "jsonl")
    ]
    assert {record["code"] for record in records} == {"yellow"}
    assert records[0]["elements"][1] == {
        "kind": "gap",
        "length_ms": pytest.approx(120, abs=15),
        "nominal_ms": 120,
    }
    assert run("decode", path, "--level", "0.1")[-1].split()[2:5] == ["yellow", "yellow", "kptsh5"]
    assert len(run("decode", path, "--level", "0.1", "--format", "csv")) == len(records) + 1
