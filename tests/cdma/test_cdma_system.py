# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of commands, users' own tables, and the command line."""

import csv
import json

import numpy as np
import pytest
from cdma_reference import decode, read_windows, wave
from click.testing import CliRunner
from gnuradio import trc
from support import clock

from gnuradio.trc.cli.decode import decode as decode_command
from gnuradio.trc.cli.simulate import simulate as simulate_command


def test_commands_carry_table_1():
    records = read_windows(wave(command, clock(0.6)) for command in range(17))
    assert [r.aspect for r in records] == (
        ["red", "red-yellow"] + 7 * ["yellow"] + 6 * ["green"] + 2 * ["reserve"]
    )
    assert [r.freight_kmh for r in records] == [0, 0, 25, 50, 50, 80, 80, *8 * [90], None, None]
    shared = [0, 0, 25, 50, 80, 80, 120, 120, 140, 140, 160]
    assert [r.passenger_kmh for r in records] == [*shared, 160, 160, 160, 160, None, None]
    assert [r.high_speed_kmh for r in records] == [*shared, 180, 200, 220, 250, None, None]


def definition(tmp_path, commands):
    path = tmp_path / "own.yaml"
    path.write_text(f"family: cdma\ndata:\n  commands: {{{commands}}}\n")
    return path


def test_a_table_of_ones_own(tmp_path):
    path = definition(
        tmp_path,
        '1: {row: 3, bits: "1101", aspect: stop}, '
        '2: {row: 9, bits: "1010", aspect: go, speeds_kmh: [1, 2, 3]}',
    )
    volts = trc.simulate(1, 5000, path, command=2)
    np.testing.assert_allclose(volts, wave((9, "1010"), clock(1)), atol=1e-6)
    for receiver in ("joint", "paper"):
        record = trc.decode(volts, 5000, path, level=1, receiver=receiver)[-1]
        assert (record.command, record.aspect, record.passenger_kmh) == (2, "go", 2)
    assert decode(volts)[0].command is None


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        ("", "at least one"),
        ('2: {row: 1, bits: "0011", aspect: a}', "numbered from 1"),
        ("1: 5", "must have row"),
        ("1: {row: 1, bits: 0011, aspect: a}", "in quotes"),
        ('1: {row: 1, bits: "011", aspect: a}', "four of 0 and 1"),
        ('1: {row: 16, bits: "0011", aspect: a}', "0 to 15"),
        ('1: {row: 1, bits: "0011", aspect: a, speeds_kmh: [1]}', "three whole numbers"),
        ('1: {row: 0, bits: "0000", aspect: a}', "bare carrier"),
        (
            '1: {row: 2, bits: "0101", aspect: a}, 2: {row: 10, bits: "1010", aspect: b}',
            "command 2 is that of command 1",
        ),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, commands, cause):
    with pytest.raises(trc.TrcError, match=cause):
        trc.Decoder(5000, definition(tmp_path, commands), level=1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "level"),
        ({"level": 1, "receiver": "nonlinear"}, "joint or paper"),
        ({"level": 1, "notches": False}, "notches is no setting of the joint"),
        ({"level": 1, "receiver": "paper", "hop": 0.1}, "hop is no setting of the paper"),
    ],
)
def test_a_setting_that_would_do_nothing_is_refused(settings, cause):
    with pytest.raises(trc.TrcError, match=cause):
        trc.Decoder(5000, "cdma", **settings)


def test_simulate_then_decode(tmp_path):
    def run(command, line):
        result = CliRunner().invoke(command, ["--system", "cdma", *line.split()])
        assert result.exit_code == 0, result.output
        return result.output.splitlines()

    path = tmp_path / "cab.wav"
    run(simulate_command, f"--command 11 --duration 3 --interference paper -o {path}")
    lines = run(decode_command, f"{path} --level 1 --format jsonl")
    assert [json.loads(line)["command"] for line in lines] == [11] * 9
    rows = csv.DictReader(run(decode_command, f"{path} --level 1 --receiver paper --format csv"))
    assert list(rows)[-1]["high_speed_kmh"] == "180"
    table = run(decode_command, f"{path} --level 1")
    assert table[1].split()[2:7] == ["11", "green", "90", "160", "180"]
