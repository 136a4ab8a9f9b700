# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from scipy import stats

from gnuradio.trc.evaluation import estimates


@pytest.mark.parametrize(("events", "trials"), [(0, 50), (1, 1), (3, 1000), (50, 50)])
def test_proportions_have_the_exact_interval(events, trials):
    found = estimates.proportion(events, trials)
    expected = stats.binomtest(events, trials).proportion_ci()
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=1e-9)


def test_rates_have_the_poisson_interval():
    assert estimates.rate(0, 2).high == pytest.approx(math.log(40) / 2)
    found = estimates.rate(7, 1)
    assert stats.poisson.sf(6, found.low) == pytest.approx(0.025)
    assert stats.poisson.cdf(7, found.high) == pytest.approx(0.025)


def weighted(rng):
    draws = rng.normal(4, 1, 400)
    weights = np.exp(8 - 4 * draws)[draws > 4]
    return estimates.weighted_proportion(weights.size, weights.sum(), weights @ weights, 400)


@pytest.mark.parametrize(
    ("estimate", "truth"),
    [
        (weighted, stats.norm.sf(4)),
        (lambda rng: estimates.batch_mean(rng.normal(5, 1, 4), [9] * 4, 1, 1), 5),
        (lambda rng: estimates.quantile(rng.random(500), 0.5), 0.5),
        (lambda rng: estimates.quantile(rng.random(500), 0.95), 0.95),
    ],
)
def test_intervals_hold_the_truth_19_times_in_20(estimate, truth):
    rng = np.random.default_rng(0)
    found = [estimate(rng) for _ in range(600)]
    assert 0.925 < np.mean([each.low <= truth <= each.high for each in found]) < 0.98


def test_what_the_trials_cannot_limit_has_no_limit():
    unseen = estimates.weighted_proportion(0, 0, 0, 1000)
    assert (unseen.value, unseen.high, unseen.is_rough) == (0, None, True)
    assert estimates.batch_mean([1e-9], [4000], 5, 5).high is None
    assert estimates.quantile([1, 2, 3], 0.95).high is None
    assert estimates.quantile([1, math.inf, math.inf], 0.5) is None


def test_a_mean_is_rough_while_one_of_its_parts_is_unseen():
    seen = estimates.weighted_proportion(100, 1e-3, 1e-8, 1000)
    assert not estimates.mean_error([seen, seen]).is_rough
    assert estimates.mean_error([seen, estimates.weighted_proportion(0, 0, 0, 1000)]).is_rough
