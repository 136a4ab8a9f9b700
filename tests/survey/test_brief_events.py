# SPDX-License-Identifier: GPL-3.0-or-later
"""Dips and returns of a track signal, against the times at which they were put in."""

import itertools

import numpy as np
import pytest
from gnuradio import trc
from support import clock, noise
from surveyed import RATE, comb, during, keyed, tone

from gnuradio.trc import _native
from gnuradio.trc.surveying.following import LevelFollower
from gnuradio.trc.systems import load_system

T = clock(24)
HUM = comb(T, 50.05, {1: 2, 3: 0.5, 8: 0.1, 9: 0.2}) + noise(T, 0.02)


def follower(carrier=420, modulation=8):
    settings = {"carrier": carrier, "modulation": modulation, "level": 0.3}
    return LevelFollower(RATE, load_system("trc"), settings)


def events_of(volts, **circuit):
    following = follower(**circuit)
    return [traced.event for traced in following.push(volts) + following.finish()]


def gain(dip=(0, 0), back=(0, 0)):
    """A train from 10 s to 20 s."""
    under_train = np.where(during(T, *back), 0.8, 0.04)
    return np.where(during(T, 10, 20), under_train, np.where(during(T, *dip), 0.15, 1))


def arcs(seed, volts=4, count=50):
    random = np.random.default_rng(seed)
    age_s = T[:400]
    wave = np.zeros(T.size + age_s.size)
    for first in random.integers(T.size, size=count):
        ring = tone(age_s, volts, random.uniform(300, 600), random.uniform(0, 7))
        wave[first : first + age_s.size] += ring * np.exp(-age_s / random.uniform(0.001, 0.008))
    return wave[: T.size]


@pytest.mark.parametrize("length_s", [0.25, 0.6, 2.5])
@pytest.mark.parametrize(("carrier", "modulation"), [(420, 8), (780, 12)])
def test_events_have_their_times_and_levels(carrier, modulation, length_s):
    dip, back = (3.53, 3.53 + length_s), (13.71, 13.71 + length_s)
    signal = gain(dip, back) * keyed(T, 0.5, carrier + 1.2, 1.01 * modulation)
    found = events_of(signal + HUM + arcs(1), carrier=carrier, modulation=modulation)
    assert [event.kind for event in found] == ["dip", "return"]
    for event, times_s, levels_v in zip(
        found, (dip, back), ((0.075, 0.5), (0.4, 0.02)), strict=True
    ):
        assert (event.start, event.end) == pytest.approx(times_s, abs=0.6 / modulation)
        assert (event.amplitude_v, event.around_v) == pytest.approx(levels_v, abs=0.05)


@pytest.mark.parametrize(
    "stray",
    [
        arcs(2, count=100),
        tone(T, 0.4, 420.3),
        tone(T, 0.3, 428) * during(T, 14, 14.5),
        tone(T, 0.3, 420) * during(T, 14, 14.5),
        comb(T, 40 + 2 * T, dict.fromkeys(range(5, 11), 0.15)),
        keyed(T, 1, 480, 12) * during(T, 14, 14.6),
    ],
    ids=["arcs", "hum", "sideband", "carrier", "converter", "neighbour"],
)
def test_a_train_and_interference_make_no_event(stray):
    assert events_of(gain() * keyed(T, 0.5, 420, 8) + HUM + stray) == []


def test_a_shunt_that_is_lost_soon_after_the_train_arrives_is_a_return_and_no_dip():
    found = events_of(gain(back=(11.5, 12.1)) * keyed(T, 0.5, 420, 8) + HUM)
    assert [(event.kind, round(event.start, 1)) for event in found] == [("return", 11.5)]


@pytest.mark.parametrize(("residual", "seed"), [(0.0245, 2088373970), (0.0695, 1273606101)])
def test_an_impulse_beside_a_trains_arrival_makes_no_event(residual, seed):
    t = clock(30)
    volts = 0.3 * np.cos(2 * np.pi * 480 * t) * (12 * t % 1 < 0.5) * np.where(t > 13, residual, 1)
    volts += trc.simulate(30, amplitude=0, mains=0.5, noise=0.02, impulse=1.5, seed=seed)
    assert events_of(volts, carrier=480, modulation=12) == []


def test_a_shunt_that_chatters_gives_each_return():
    starts_s = [13, 13.9, 14.8, 15.7]
    chatter = gain() + sum(0.8 * during(T, at, at + 0.3) for at in starts_s)
    found = events_of(chatter * keyed(T, 0.5, 420, 8) + HUM)
    assert {event.kind for event in found} == {"return"}
    assert [event.start for event in found] == pytest.approx(starts_s, abs=0.07)


@pytest.mark.parametrize("lost", [0, np.nan])
def test_lost_input_is_no_dip_and_hides_no_later_event(lost):
    volts = gain(back=(14, 14.4)) * keyed(T, 0.5, 420, 8) + HUM
    volts[during(T, 4, 4.5)] = lost
    assert [event.kind for event in events_of(volts)] == ["return"]


def test_noise_that_would_hide_events_is_counted_and_makes_none():
    for volts, share in ((0.02, 0), (1.5, 1)):
        following = follower()
        assert following.push(keyed(T, 0.5, 420, 8) + noise(T, volts)) + following.finish() == []
        assert following.noisy_s / 24 == pytest.approx(share, abs=0.1)


def test_a_shifted_carrier_is_followed_by_its_power():
    turns = np.cumsum(1700 + 11 * np.sign(np.sin(2 * np.pi * 16.9 * T))) / RATE
    volts = gain((4, 4.25), (14, 14.25)) * 0.5 * np.cos(2 * np.pi * turns) + HUM + arcs(3)
    found = _native.LevelFollower(carrier=1700, modulation=0, half_band=40, threshold=0.15).push(
        volts
    )
    assert [(e["kind"], e["start"], e["end"], e["around_v"]) for e in found] == [
        ("dip", *(pytest.approx(x, abs=0.04) for x in (4, 4.25, 0.5))),
        ("return", *(pytest.approx(x, abs=0.04) for x in (14, 14.25, 0.02))),
    ]


@pytest.mark.parametrize("piece", [61, 4999])
def test_any_cutting_gives_the_same_events_within_the_stated_delay(piece):
    volts = gain((4, 4.3), (14, 15)) * keyed(T, 0.5, 420, 8) + HUM + arcs(4)
    following, found = follower(), []
    for first, end in itertools.pairwise(range(0, T.size + piece, piece)):
        for traced in following.push(volts[first:end]):
            assert first / RATE <= traced.event.end + following.delay_s
            found.append(traced.event)
    assert found == events_of(volts) != []
