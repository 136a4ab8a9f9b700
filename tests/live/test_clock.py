# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio.trc.live.clock import SampleClock

EPOCH_S = 1.8e9


class Computer:
    def __init__(self):
        self.now_s = 0.0
        self.epoch_s = EPOCH_S
        self.clock = SampleClock(lambda: self.now_s, lambda: self.epoch_s + self.now_s)

    def receive(self, position_s, at_s, **options):
        self.now_s = max(self.now_s, at_s)
        self.clock.observe(position_s, **options)

    def stamp_s(self, position_s):
        return self.clock.wall_time_s(position_s) - EPOCH_S


@pytest.mark.parametrize("error_ppm", [-500, 0, 500])
def test_stamps_follow_the_wall_clock_for_a_day_whatever_the_crystal(error_ppm):
    computer = Computer()
    positions_s = np.arange(1, 86_400, 1.0)
    taken_s = positions_s * (1 + error_ppm * 1e-6)
    delays_s = np.random.default_rng(1).exponential(0.01, len(positions_s))
    errors_s = []
    for position_s, true_s, delay_s in zip(positions_s, taken_s, delays_s, strict=True):
        computer.receive(position_s, true_s + delay_s)
        errors_s.append(computer.stamp_s(position_s) - true_s)
        assert not computer.clock.samples_missing
    assert np.abs(errors_s).max() < 0.05  # counting samples would be 43 s out


def test_a_backlog_neither_delays_the_stamps_nor_counts_as_loss():
    computer = Computer()
    computer.receive(1.0, 1.0)
    for position_s in np.arange(1.1, 5, 0.1):
        computer.receive(position_s, position_s + 1, backlog=True)
        assert computer.stamp_s(position_s) == pytest.approx(position_s, abs=0.03)
        assert not computer.clock.samples_missing


def test_samples_dropped_without_a_word_are_noticed():
    computer = Computer()
    computer.receive(1.0, 1.0)
    for position_s in np.arange(1.1, 3, 0.1):
        computer.receive(position_s, position_s + 0.5)
    assert computer.clock.samples_missing
    assert computer.clock.lag_s == pytest.approx(0.5, abs=0.02)


def test_setting_the_wall_clock_moves_the_stamps_and_loses_nothing():
    computer = Computer()
    computer.receive(1.0, 1.0)
    computer.epoch_s += 3600
    computer.receive(2.0, 2.0)
    assert computer.stamp_s(2.0) == pytest.approx(3602)
    assert computer.clock.lag_s == 0


def test_stamps_never_run_backwards_when_input_comes_in_a_burst():
    computer = Computer()
    computer.receive(1.0, 1.0)
    first_s = computer.stamp_s(1.0)
    computer.receive(10.0, 1.1)
    assert first_s <= computer.stamp_s(2.0) <= 1.1
