# SPDX-License-Identifier: GPL-3.0-or-later
"""The default receiver never gives a command that was not sent, and says why it gives none."""

import itertools

import numpy as np
import pytest
from cdma_reference import (
    ALL_WORDS,
    WORDS,
    anywhere,
    commands,
    decode,
    quick_changes,
    read_windows,
    signs,
    tone,
    wave,
)
from gnuradio import trc
from scipy.signal import butter, sosfilt
from support import clock, noise

T = clock(0.6)


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def narrow_noise(rng):
    middle_hz = rng.uniform(170, 380)
    sections = butter(2, [middle_hz - 8, middle_hz + 8], "bandpass", fs=5000, output="sos")
    return sosfilt(sections, noise(clock(1), 30, rng))[-T.size :]


NO_COMMAND = {
    "noise": lambda rng: noise(T, 10 ** rng.uniform(-3, 3), rng),
    "narrow noise": narrow_noise,
    "a bare carrier": lambda rng: tone(rng, T, 10 ** rng.uniform(-1, 3), 275),
    "tones on a word's lines": lambda rng: sum(
        tone(rng, T, 1, 275 + 3.75 * line) for line in rng.integers(-32, 32, 4)
    ),
    "a keyed carrier": lambda rng: (
        (rng.choice([7.5, 8, 12, 15]) * T % 1 < 0.5)
        * tone(rng, T, 5, rng.choice([175, 275, 335, 420]))
    ),
    "random chips": lambda rng: (
        rng.choice([-3, 3], 144)[(T * 240).astype(int)] * tone(rng, T, 1, 275)
    ),
    "a sweep": lambda rng: 5 * np.sin(2 * np.pi * (275 + rng.uniform(-200, 200) * (T - 0.6)) * T),
}


@pytest.mark.parametrize("name", NO_COMMAND)
def test_no_signal_means_occupied(rng, name):
    for record in read_windows(NO_COMMAND[name](rng) for _ in range(100)):
        assert (record.command, record.aspect, record.high_speed_kmh) == (None, "red", 0)
        assert record.reason


def test_only_a_command_word_reads_as_that_command(rng):
    records = read_windows(anywhere(rng, word, T) + noise(T, 0.3, rng) for word in ALL_WORDS)
    # Nothing marks a word's first bit, so its bits in rotation are the very same signal.
    expected = [row + 1 if bits in 2 * WORDS[row + 1][1] else None for row, bits in ALL_WORDS]
    assert commands(records) == expected


def test_an_unassigned_word_is_named(rng):
    (record,) = read_windows([anywhere(rng, (5, "0111"), T)])
    assert (record.reason, record.row, record.bits) == ("unassigned-word", 5, "0111")


def test_a_change_at_any_point_gives_one_of_the_two_or_none(rng):
    pairs = list(itertools.product(range(17), repeat=2)) * 4
    records = read_windows(
        np.where(
            rng.uniform(0, 0.6) > T,
            rng.uniform(1, 4) * anywhere(rng, before, T),
            rng.uniform(1, 4) * anywhere(rng, after, T),
        )
        + noise(T, rng.choice([0.01, 1]), rng)
        for before, after in pairs
    )
    assert all(r.command in (None, *pair) for r, pair in zip(records, pairs, strict=True))
    assert sum(r.reason == "changing" for r in records) > len(pairs) / 4


def test_a_command_that_comes_and_goes_makes_no_fourth(rng):
    triples = rng.integers(17, size=(500, 3)).tolist()
    windows = []
    for triple in triples:
        part = np.searchsorted(rng.uniform(0, 0.2) + np.array([0, 0.4]), T)
        windows.append(np.choose(part, [rng.uniform(1, 3) * anywhere(rng, c, T) for c in triple]))
    records = read_windows(window + noise(T, 0.7, rng) for window in windows)
    assert all(r.command in (None, *sent) for r, sent in zip(records, triples, strict=True))


@pytest.mark.parametrize("noise_v", [0.02, 1])
@pytest.mark.parametrize("shared", ["nothing", "carrier", "carrier and chips"])
def test_quick_changes_make_no_command_that_was_not_sent(rng, shared, noise_v):
    windows, sent = zip(
        *(quick_changes(rng, T, 0.05, 0.3, shared) for _ in range(400)), strict=True
    )
    records = read_windows(window + noise(T, noise_v, rng) for window in windows)
    assert all(r.command in (None, *pieces) for r, pieces in zip(records, sent, strict=True))


@pytest.mark.parametrize("command", WORDS)
def test_pieces_that_copy_a_command_but_for_a_few_chips_are_a_change(command):
    # The worst case: pieces of other commands that follow it, with a few chips wrong.
    wanted = np.tile(signs(command), 3)[:144]
    others = np.array(
        [
            sign * np.tile(np.roll(signs(other), shift), 3)[:144]
            for other in WORDS.keys() - {command}
            for shift in range(64)
            for sign in (1, -1)
        ]
    )
    pieces = wanted.copy()
    for first in range(0, 144, 24):
        candidates = others[:, first : first + 24]
        wrong = (candidates != wanted[first : first + 24]).sum(axis=1)
        must_err = first in (24, 72, 96)
        pieces[first : first + 24] = candidates[np.where(wrong < must_err, 99, wrong).argmin()]
    (record,) = read_windows([pieces[(T * 240).astype(int)] * np.sin(2 * np.pi * 275 * T)])
    assert record.command is None


def test_no_command_follows_another_for_more_than_41_chips():
    longest = 0
    for one, other in itertools.combinations(WORDS, 2):
        for shift in range(64):
            alike = signs(one) * np.roll(signs(other), shift)
            edges = np.flatnonzero(alike != np.roll(alike, 1))
            longest = max(longest, np.diff(edges, append=edges[0] + 64).max())
    assert longest == 41


def test_two_commands_at_once_never_make_a_third(rng):
    pairs = list(itertools.product(WORDS, repeat=2))
    records = read_windows(anywhere(rng, a, T) + 0.9 * anywhere(rng, b, T) for a, b in pairs)
    assert all(r.command in (None, *pair) for r, pair in zip(records, pairs, strict=True))


@pytest.mark.parametrize("shift_hz", [-60, -15, -3.75, 1.5, 3.75, 60])
def test_a_command_on_another_carrier_is_none(rng, shift_hz):
    windows = (2 * wave(c, T + rng.random(), 2 * np.pi * shift_hz * T) for c in WORDS)
    assert set(commands(read_windows(windows))) == {None}


@pytest.mark.parametrize("volts", [0.003, 0.1, 0.5])
def test_crosstalk_below_the_level_is_named_but_no_command(rng, volts):
    records = read_windows(volts * anywhere(rng, c, T) for c in WORDS)
    assert {(r.command, r.reason) for r in records} == {(None, "below-level")}
    assert [(r.row, r.bits) for r in records] == list(WORDS.values())


def test_residual_and_margin_move_the_limits(rng):
    volts = 0.5 * anywhere(rng, 5, T) + noise(T, 0.7, rng)
    assert commands(decode(volts, level_fraction=0.3)) == [5]
    assert decode(volts, level_fraction=0.3, margin=50)[0].reason == "ambiguous"


def test_noise_is_told_from_a_quiet_track(rng):
    records = read_windows(noise(T, volts, rng) for volts in (0.5, 20))
    assert [record.reason for record in records] == ["no-signal", "noise"]


@pytest.mark.parametrize("receiver", ["joint", "paper"])
@pytest.mark.parametrize(
    ("value", "seconds", "reason"),
    [
        (np.nan, 0.0002, "not-a-number"),
        (-np.inf, 0.0002, "not-a-number"),
        (1e30, 0.0002, "overload"),
        (0, 1, "silence"),
        (10, 1, "clipping"),
    ],
)
def test_damage_is_named_and_leaves_no_trace(rng, receiver, value, seconds, reason):
    t = clock(4)
    volts = anywhere(rng, 14, t)
    volts[5000:][: round(seconds * 5000)] = value
    records = decode(volts, receiver=receiver, full_scale=10)
    middle_s = 1 + seconds / 2
    hit = min(records, key=lambda record: abs((record.start + record.end) / 2 - middle_s))
    assert (hit.command, hit.reason) == (None, reason)
    assert {r.command for r in records if r.end <= 1 or r.start > 1 + seconds} == {14}


def test_noise_does_not_lift_crosstalk_over_the_threshold():
    # 0.52 levels is about 1.5 standard errors below it.
    volts = trc.simulate(120, 2000, "cdma", command=7, amplitude=0.52, noise=1.2, seed=1)
    assert {record.command for record in trc.decode(volts, 2000, "cdma", level=1)} == {None}
