# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import trc
from scipy import stats

from gnuradio.trc import TrcError, _native
from gnuradio.trc.evaluation import relay_failures, relay_times
from gnuradio.trc.evaluation.splitting import play_runs

TRACK = {"carrier": 420, "modulation": 8, "level": 0.042}


class CountingRelay:
    """Clears after `needed` windows in a row above a limit."""

    def __init__(self, is_above, needed):
        self.is_above, self.needed = is_above, needed

    def restart(self):
        self.counts = np.zeros(1)

    def advance(self, parents, windows):
        self.counts = (self.counts[parents] + 1) * self.is_above[windows]
        return np.column_stack([5 * self.counts] * 2), self.counts >= self.needed


@pytest.mark.parametrize(("limit", "needed"), [(-1, 3), (3, 5)])
def test_runs_of_rare_windows_meet_the_closed_form(limit, needed):
    draws = stats.norm.ppf((np.arange(4000) + 0.5) / 4000, scale=3)
    weights = stats.norm.pdf(draws) / stats.norm.pdf(draws, scale=3)
    runs = play_runs(CountingRelay(draws > limit, needed), weights, 4000, np.random.default_rng(0))
    p = stats.norm.sf(limit)
    # One over the mean wait for so many successes in a row.
    expected = (1 - p) * p**needed / (1 - p**needed)
    assert runs.clears_per_window == pytest.approx(expected, rel=0.05, abs=0)
    assert runs.clearing_windows == pytest.approx(needed)
    assert not runs.credits[draws <= limit].any()


def test_replaying_windows_in_another_order_is_receiving_them_in_that_order():
    """The relay's figures rest on this: nothing but the relay remembers earlier windows."""
    windows = trc.simulate(40, interference="paper", amplitude=0.06, arrives=37).reshape(40, -1)
    order = np.random.default_rng(0).permutation(40)
    replay = _native.RelayReplay(**TRACK)
    replay.push(windows.ravel())
    replayed = [replay.advance([0], [window]) for window in order]
    records = trc.decode(windows[order].ravel(), 5000, **TRACK)
    assert {record.state for record in records} == {"clear", "occupied"}
    for record, (sums_nats, is_clear) in zip(records, replayed, strict=True):
        assert is_clear[0] == (record.state == "clear")
        assert is_clear[0] or record.evidence_nats == pytest.approx(sums_nats.min(), abs=1e-4)


def test_importance_sampling_agrees_with_counting_where_clears_are_common():
    options = {"interference": "residual=0.88", "rate": 2000, "workers": 1}
    counted = relay_failures(**options, method="plain", trials=4000).rows[0]["failures_per_hour"]
    weighed = relay_failures(**options, trials=2000).rows[0]["failures_per_hour"]
    assert counted.events > 15
    assert counted.low / 2 < weighed.value < 2 * counted.high


@pytest.mark.parametrize(
    ("scene", "noise"),
    [("residual=0.5", 0.07), ("residual=0.15,tone=0.026,tone_frequency=420", 0.19)],
)
def test_the_default_relay_meets_its_target_under_a_residual_or_a_tone(scene, noise):
    (row,) = relay_failures(interference=scene, noise=noise, trials=4000, workers=1).rows
    assert row["target_per_hour"] == 1.6e-10
    assert 0 < row["failures_per_hour"].value < 1.6e-10


def test_two_steady_lines_earn_no_evidence_for_the_third():
    """The relay's threshold holds only if e^evidence has a mean of at most 1 without a signal."""
    time_s = np.arange(1000 * 5000) / 5000
    volts = trc.simulate(1000, amplitude=0, noise=0.1)
    volts += 0.021 * np.sin(2 * np.pi * 420 * time_s) + 0.0134 * np.sin(2 * np.pi * 428 * time_s)
    replay = _native.RelayReplay(**TRACK)
    replay.push(volts)
    sums_nats, _ = replay.advance(np.zeros(1000, int), np.arange(1000))
    assert 0 < np.mean(np.exp(sums_nats) * (sums_nats > 0), axis=0).min() < 1


@pytest.mark.parametrize(("amplitude", "state"), [(0.0225, "occupied"), (0.042, "clear")])
def test_short_pulses_count_by_their_power_and_not_by_their_peak(amplitude, state):
    volts = trc.simulate(8, amplitude=amplitude, duty=0.4, noise=0.005)
    last = trc.decode(volts, 5000, **TRACK)[-1]
    assert (last.present, last.state) == (True, state)


def test_times_run_from_the_moment_of_the_change():
    strong, absent = relay_times(
        interference=["strength=4", "strength=0"], trials=12, hop=0.25, workers=1
    ).rows
    assert 1 < strong["pick_up_median_s"].value <= strong["pick_up_longest_s"] < 3
    assert 0 < strong["release_median_s"].value <= strong["release_longest_s"] <= 1.25
    assert (strong["never_clear"].events, absent["never_clear"].events) == (0, 12)
    assert absent["pick_up_median_s"] is absent["release_median_s"] is None


def test_what_the_method_cannot_do_is_refused():
    with pytest.raises(TrcError, match="overlap"):
        relay_failures(hop=0.25)
    with pytest.raises(TrcError, match="track circuits"):
        relay_times("cdma")
