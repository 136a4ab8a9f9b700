# SPDX-License-Identifier: GPL-3.0-or-later
"""Importance sampling against closed forms, and against plain Monte Carlo."""

import numpy as np
import pytest
from scipy import special, stats

from gnuradio.trc import theory
from gnuradio.trc.evaluation import error_rates, proposals
from gnuradio.trc.evaluation.cases import Case
from gnuradio.trc.evaluation.scenes import Scene
from gnuradio.trc.systems.track.evaluation import KeyedBand

SETTINGS = {"rate": 256, "carrier": 64, "modulation": 8, "level": 1}
# The noise of one sample is 1 V.
CASE = Case("trc", SETTINGS, {}, Scene("none", {}, {}), np.sqrt(5000 / 256), ())
TIME_S = np.arange(256) / 256
KEYED_V = np.sin(2 * np.pi * 64 * TIME_S + 1) * (8 * TIME_S % 1 < 0.5)


def assert_near(weights, truth, most_error):
    error = weights.std() / np.sqrt(weights.size)
    assert error < most_error * truth
    assert abs(weights.mean() - truth) < 3.5 * error


def shifted(make_shapes, guide_v, count, only=None):
    band, rng = KeyedBand(CASE, 256), np.random.default_rng(0)
    shapes = make_shapes(band)
    proposal = proposals.Proposal(band, shapes if only is None else [shapes[only]])
    return proposal.shift(rng.normal(size=(count, 256)), np.tile(guide_v, (count, 1)), rng)


@pytest.mark.parametrize("shape", range(5))
def test_weights_undo_every_shift(shape):
    drawn = shifted(KeyedBand.false_signals, 0.3 * KEYED_V, 4000, shape)
    assert_near(drawn.weights, 1, 0.05)
    assert drawn.weights.max() <= 10
    along = drawn.noise @ KEYED_V / np.linalg.norm(KEYED_V)
    assert_near(drawn.weights * (along > 1), stats.norm.sf(1), 0.15)


def test_a_false_sideband_at_1e_14():
    drawn = shifted(KeyedBand.false_signals, 0 * KEYED_V, 30_000, 3)
    envelopes = np.abs(np.fft.rfft(drawn.noise)[:, 72]) / np.sqrt(128)
    assert_near(drawn.weights * (envelopes**2 / 2 > np.log(1e14)), 1e-14, 0.3)


@pytest.mark.parametrize(("make_shapes", "sign"), [("false_signals", 1), ("lost_signals", -1)])
def test_a_matched_filter_at_1e_14(make_shapes, sign):
    drawn = shifted(getattr(KeyedBand, make_shapes), 3 * KEYED_V, 6000, 0)
    along = sign * drawn.noise @ KEYED_V / np.linalg.norm(KEYED_V)
    assert_near(drawn.weights * (along > stats.norm.isf(1e-14)), 1e-14, 0.25)


def test_the_fast_bessel_function_matches_scipy():
    x = np.append(0, np.geomspace(1e-4, 1e9, 5000)).astype(np.float32)
    assert proposals._i0e(x) == pytest.approx(special.i0e(x.astype(float)), rel=2e-4)


def test_the_whole_evaluation_meets_a_closed_form_that_no_plain_run_reaches():
    (row,) = error_rates(
        level=0.085, interference="none", receiver="correlator", method="importance",
        trials=4000, rate=1200, workers=1,
    ).rows  # fmt: skip
    truth = theory.error_probability_unknown_phase(0.085, 0.19)
    assert truth < 1e-14
    assert row["error"].low < truth < row["error"].high < 3 * truth


def test_it_agrees_with_plain_monte_carlo_on_the_shipped_receiver():
    options = {"level": 0.042, "noise": 0.22, "interference": "residual=0.3", "rate": 2000}
    plain, weighted = (
        error_rates(**options, receiver="joint", method=method, trials=1500, workers=1).rows[0]
        for method in ("plain", "importance")
    )
    for error in ("false_clear", "false_occupied"):
        assert plain[error].events > 5
        assert plain[error].low < weighted[error].high
        assert weighted[error].low < plain[error].high
