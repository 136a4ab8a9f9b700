# SPDX-License-Identifier: GPL-3.0-or-later
"""ALS-EN."""

import numpy as np
import pytest
from coded_reference import (
    arc,
    carrier,
    codes,
    codes_across_changes,
    is_high,
    read,
    reasons,
    stepped,
)
from gnuradio import trc
from support import clock

WORDS = bytes.fromhex("011f2c324a5467798698abb5cdd3e0fe")
CODES = [f"{first}/{second}" for first in range(16) for second in range(16)]
T = clock(4)


def quarters(code):
    first, second = (f"{WORDS[int(value)]:08b}" for value in code.split("/"))
    return [["00", "01", "11", "10"].index(a + b) for a, b in zip(first, second, strict=True)]


def send(t, code, turns=0.31, hertz=174.38, baud=10.9):
    return stepped(t, hertz, baud, quarters(code), turns)


@pytest.mark.parametrize(("hertz", "baud"), [(174.38, 10.9), (174.33, 11.0)])
def test_every_code_is_read_and_measured(hertz, baud):
    t = clock(2, 1000)
    volts = np.concatenate([send(t, code, n / 97, hertz, baud) for n, code in enumerate(CODES)])
    records = read(volts, "als-en", 1000, 0.3, hop=2)
    assert [record.code for record in records] == CODES
    assert [record.amplitude for record in records] == pytest.approx([1] * 256, rel=0.05)
    assert [record.carrier_hz for record in records] == pytest.approx([hertz] * 256, abs=0.03)
    assert [record.modulation_hz for record in records] == pytest.approx([baud] * 256, abs=0.1)


def test_the_generator_steps_the_phase_forward():
    volts = trc.simulate(4, system="als-en", code="2/7", amplitude=1)
    mixed = (volts * np.exp(-2j * np.pi * 174.38 * T)).cumsum()
    symbols = np.diff(mixed[np.round(np.arange(10) / 10.9 * 5000).astype(int)])
    steps = np.round(np.angle(symbols[1:] / symbols[:-1]) / (np.pi / 2)) % 4
    assert list(steps) == quarters("2/7")


@pytest.mark.parametrize(
    "interference",
    [
        trc.simulate(4, system="alsn", carrier=25, amplitude=20, mains=100),
        4 * carrier(T, 180),
        arc(T, 1.9, 220, 30),
    ],
)
def test_a_code_is_read_through_interference(interference):
    assert codes(read(send(T, "4/11") + interference, "als-en", noise_v=0.5)) == {"4/11"}


@pytest.mark.parametrize(
    ("volts", "reason"),
    [
        (0 * T, "no-signal"),
        (0.3 * send(T, "4/11"), "below-level"),
        (2 * stepped(T, 174.38, 10.83, [0, 1, 0, 3, 2, 3, 3, 3]), "unassigned"),
        (2 * send(T, "4/11", baud=10.5), "timing"),
        (2 * send(T, "4/11", hertz=175.3), "wrong-carrier"),
        (2 * carrier(T, 174.38), "steady-carrier"),
        (4 * carrier(T, 174.38) * is_high(T, 10.9 / 16), None),  # 0/0, and a line
        (4 * carrier(T, 177.1) * is_high(T, 10.9 / 16), None),  # 0/15, and a line
        (2 * (carrier(T, 174.38 - 0.68) + carrier(T, 174.38 + 0.68)), None),
    ],
)
def test_look_alikes_give_no_code(volts, reason):
    records = read(volts, "als-en")
    assert codes(records) == {None}
    assert reason is None or reasons(records) == {reason}


def test_lines_do_not_turn_one_code_into_another():
    t = clock(12)
    lines = 0.15 * carrier(t, 182.24) + 9 * carrier(t, 179.3) + 0.46 * carrier(t, 174.356, 0.63)
    assert codes(read(1.1 * send(t, "13/12") + lines, "als-en", noise_v=0.5)) <= {None, "13/12"}


def test_no_change_of_code_reads_as_a_third():
    pairs = codes_across_changes(send, CODES, "als-en", 600, 1000)
    assert [(sent, code) for sent, code in pairs if code not in {None, *sent}] == []
    assert sum(code is not None for _, code in pairs) > 30
