# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from scipy import special, stats

from gnuradio.trc import TrcError, theory

BOUNDS = [
    theory.error_probability,
    theory.error_probability_unknown_phase,
    theory.error_probability_unknown_phase_and_timing,
]
# Table 1 of Panchenko et al., where 0 stands for "below the accuracy of the calculation".
AMPLITUDES_V = [0.001, 0.005, 0.01, 0.02, 0.03, 0.04, 0.06, 0.08, 0.1]
TABLE_1 = {
    0.1: [0.430, 0.188, 3.86e-2, 2.04e-4, 5.69e-8, 7.69e-13, 0, 0, 0],
    0.19: [0.463, 0.321, 0.176, 3.14e-2, 2.63e-3, 9.90e-5, 1.19e-8, 4.91e-14, 0],
    0.5: [0.486, 0.430, 0.362, 0.240, 0.144, 7.87e-2, 1.70e-2, 2.34e-3, 2.04e-4],
}


def amplitude_at(distance):
    """For a sigma of 1 V."""
    return distance / np.sqrt(1250)


@pytest.mark.parametrize("sigma", TABLE_1)
def test_equation_12_gives_table_1(sigma):
    for amplitude, printed in zip(AMPLITUDES_V, TABLE_1[sigma], strict=True):
        value = theory.error_probability(amplitude, sigma)
        if printed:
            assert value == pytest.approx(printed, rel=0.01, abs=0)
        else:
            assert 0 < value < np.finfo(float).eps


@pytest.mark.parametrize("distance", [0.5, 3, 8, 15])
def test_unknown_phase_is_the_best_threshold_on_an_envelope(distance):
    squares = np.linspace(0, distance + 2, 4000) ** 2
    best = np.min(stats.chi2.sf(squares, 2) + stats.ncx2.cdf(squares, 2, distance**2)) / 2
    value = theory.error_probability_unknown_phase(amplitude_at(distance), 1)
    assert value == pytest.approx(best, rel=1e-3, abs=0)


@pytest.mark.parametrize("distance", [2, 4])
def test_fair_bound_is_the_error_of_the_best_receiver(distance):
    rng = np.random.default_rng(1)
    count, slots = 20_000, 64
    keyings = np.array([np.roll(np.arange(slots) < slots // 2, k) for k in range(slots)])
    keyings = keyings / np.sqrt(slots / 2)
    is_sent = np.arange(count) % 2 == 1
    signals = keyings[rng.integers(slots, size=count)] * np.exp(2j * np.pi * rng.random((count, 1)))
    noise = rng.normal(size=(count, slots)) + 1j * rng.normal(size=(count, slots))
    envelopes = np.abs((distance * is_sent[:, None] * signals + noise) @ keyings.T)
    is_found = special.i0(distance * envelopes).mean(axis=1) > np.exp(distance**2 / 2)

    bound = theory.error_probability_unknown_phase_and_timing(amplitude_at(distance), 1)
    assert np.mean(is_found != is_sent) == pytest.approx(bound, abs=3.5 * np.sqrt(bound / count))


def test_knowing_less_costs_more_but_no_more_than_trying_every_timing():
    known, phase, timing = (bound(amplitude_at(np.array([1, 5, 15, 40])), 1) for bound in BOUNDS)
    assert np.all((known > 0) & (known < phase) & (phase < timing) & (timing < 64 * phase))


@pytest.mark.parametrize("bound", BOUNDS)
def test_only_the_energy_over_the_noise_counts(bound):
    assert bound(0.02, 0.19, window=4) == pytest.approx(bound(4e-8, 0.19e-6))
    assert bound([[0], [1e300]], [1e-300, 1]).tolist() == [[0.5, 0.5], [0, 0]]


@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((-1, 1), "amplitude"),
        (("1", 1), "amplitude"),
        ((1, 0), "sigma"),
        ((1, 1, np.nan), "window"),
    ],
)
def test_bad_arguments_are_refused_by_name(bound, arguments, name):
    with pytest.raises(TrcError, match=name):
        bound(*arguments)
