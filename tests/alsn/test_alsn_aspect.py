# SPDX-License-Identifier: GPL-3.0-or-later
"""The lamp in the cab."""

import itertools

import numpy as np
import pytest
from alsn_reference import CODES, decode
from gnuradio import trc

RATE = 500


def run(sequence, seconds, transmitter="kptsh5", **settings):
    volts = trc.simulate(seconds, RATE, "alsn", code=sequence, transmitter=transmitter, noise=0.1)
    return decode(volts, RATE, **settings)


def aspects(records):
    return [aspect for aspect, _ in itertools.groupby(record.aspect for record in records)]


@pytest.mark.parametrize("transmitter", ["kptsh5", "kptsh7"])
@pytest.mark.parametrize(("old", "new"), itertools.permutations(CODES, 2))
def test_a_change_at_any_point_shows_within_four_seconds(old, new, transmitter):
    expected = new if new != "none" else "red" if old == "red-yellow" else "white"
    for change_s in np.arange(5, 6.9, 0.17):
        records = run(f"{old}:{change_s},{new}:20", 12.5, transmitter)
        assert {r.aspect for r in records if r.end >= change_s + 4} == {expected}
        assert [r.aspect for r in records if r.end <= change_s][-1] == old.replace("none", "red")
        if "none" not in (old, new):
            assert not {"red", "white"} & {r.aspect for r in records[1:]}


def test_the_lamp_starts_red_and_waits_for_a_second_reading():
    records = run("green", 5)
    assert [(r.code, r.aspect) for r in records[:2]] == [("green", "red"), ("green", "green")]


def test_a_longer_confirmation_delays_only_the_more_permissive_aspect():
    records = run("red-yellow:8,green:10,red-yellow:8", 26, confirm=2)

    def first_s(field, value, after_s):
        return next(r.end for r in records if r.end > after_s and getattr(r, field) == value)

    assert first_s("aspect", "green", 8) == pytest.approx(first_s("code", "green", 8) + 2)
    assert first_s("aspect", "red-yellow", 18) <= first_s("code", "red-yellow", 18)


def test_a_break_at_an_insulated_joint_is_bridged_by_a_longer_hold():
    sequence = "green:7,none:2,green:10"
    assert aspects(run(sequence, 18)) == ["red", "green", "white", "green"]
    assert aspects(run(sequence, 18, hold=5)) == ["red", "green"]


def test_one_cycle_of_green_never_shows():
    assert "green" not in aspects(run("yellow:8,green:1.6,yellow:10", 18))
