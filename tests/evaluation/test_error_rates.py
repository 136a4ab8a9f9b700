# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import trc
from scipy import signal

from gnuradio.trc import TrcError, theory
from gnuradio.trc.evaluation import error_rates
from gnuradio.trc.evaluation.scenes import parse_scenes
from gnuradio.trc.systems import load_system
from gnuradio.trc.systems.track.evaluation import keying_amplitudes_v


def rows(system="trc", **options):
    options = {"interference": "none", "workers": 1, **options}
    return error_rates(system, **options).rows


@pytest.mark.parametrize(("rate", "window"), [(2000, 1), (8000, 0.5)])
def test_a_receiver_with_a_closed_form_meets_it(rate, window):
    (row,) = rows(level=0.015, receiver="correlator", trials=1000, rate=rate, window=window)
    expected = theory.error_probability_unknown_phase(0.015, 0.19, window)
    assert row["error"].value == pytest.approx(expected, abs=3 * np.sqrt(expected / 1000))
    assert row["bound"] == pytest.approx(theory.error_probability(0.015, 0.19, window), rel=0.01)


def test_the_track_receivers_rank_as_they_should():
    joint, printed, conventional = rows(level=0.042, interference="paper", trials=150)
    assert joint["fair_bound"] < joint["error"].high < conventional["error"].low
    assert printed["false_clear"].low > 0.5
    assert conventional["error"].value < 0.35


def test_the_two_errors_are_kept_apart():
    scenes = ["residual=3,strength=3", "residual=0,strength=0"]
    never_shunted, never_fed = rows(
        level=0.042, noise=0.05, interference=scenes, receiver="joint", trials=20
    )
    assert (never_shunted["false_clear"].events, never_shunted["false_occupied"].events) == (20, 0)
    assert (never_fed["false_clear"].events, never_fed["false_occupied"].events) == (0, 20)


@pytest.mark.parametrize(("system", "level", "count"), [("alsn", 0.1, 4), ("cdma", 1, 2)])
def test_every_cab_receiver_reads_every_clean_code_and_no_buried_one(system, level, count):
    found = rows(system, level=level, noise=[level / 20, 100 * level], trials=16)
    assert len(found) == 2 * count
    assert [row["error"].events for row in found[:count]] == [0] * count
    assert found[count]["false_occupied"].events == 16


def test_a_wrong_code_is_told_from_a_missing_one(tmp_path):
    # The pulse counter takes no notice of timings, so it reads this red-yellow as green.
    path = tmp_path / "swapped.yaml"
    path.write_text(
        "family: alsn\ndata:\n  timings:\n    kptsh5:\n"
        "      red-yellow: [0.2, 0.12, 0.2, 0.12, 0.2, 0.4]\n"
        "      yellow: [0.38, 0.12, 0.38, 0.5]\n      green: [0.3, 0.6]\n"
    )
    (row,) = rows(
        path, level=0.1, noise=0.01, receiver="stock", interference="strength=5", trials=9
    )
    assert (row["too_permissive"].events + row["false_occupied"].events) == 6
    assert row["too_permissive"].events == 3


def test_the_stock_receiver_matches_a_plain_reference():
    volts = trc.simulate(3, amplitude=1, noise=1).reshape(3, -1)
    taps = signal.firwin(753, 14, fs=5000)
    mixed = volts * np.exp(-2j * np.pi * 420 / 5000 * np.arange(5000))
    envelopes = 2 * np.abs(signal.fftconvolve(mixed, taps[None], "same", axes=1))
    expected = np.pi * np.abs(np.fft.rfft(envelopes)[:, 8]) / 5000
    found = keying_amplitudes_v(volts, {"rate": 5000, "carrier": 420, "modulation": 8})
    assert found == pytest.approx(expected, rel=0.02)


def test_a_point_does_not_depend_on_the_rest_of_the_grid():
    alone = rows(level=0.02, receiver="joint", trials=60)
    among = rows(level=[0.01, 0.02], receiver="correlator,joint", trials=60)
    assert among[-1:] == alone
    assert rows(level=0.02, receiver="joint", trials=60, seed=1) != alone


def test_scenes_draw_their_ranges_and_keep_their_values():
    plain, changed = parse_scenes(load_system("trc"), "none,paper,tone=1..2,converter-frequency=42")
    assert not plain.ranges
    draws = [changed.draw(np.random.default_rng(seed)) for seed in range(50)]
    assert {draw["converter_frequency"] for draw in draws} == {42}
    assert 1 <= min(draw["tone"] for draw in draws) < 1.2 < 1.8 < max(d["tone"] for d in draws) <= 2
    assert len({draw["mains_frequency"] for draw in draws}) == 50


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level": []}, "level"),
        ({"level": 0}, "level"),
        ({"level": "0.1"}, "level"),
        ({"noise": float("nan")}, "noise"),
        ({"noise": range(101), "level": range(1, 101)}, "at most 10000"),
        ({"trials": 0}, "trials"),
        ({"trials": 2.5}, "trials"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"method": "magic"}, "method"),
        ({"receiver": "paper"}, "receiver"),
        ({"interference": "rain"}, "rain"),
        ({"interference": "tone=loud"}, "tone"),
        ({"interference": "tone=2..1"}, "tone"),
        ({"interference": "tone=1,tone_frequency=100..9000"}, "tone_frequency"),
        ({"interference": "colour=1"}, "colour"),
        ({"interference": "amplitude=1"}, "amplitude"),
        ({"interference": "residual=-1"}, "residual"),
        ({"carrier": 3000}, "carrier"),
        ({"colour": 1}, "colour"),
        ({"hop": 0.5}, "hop"),
        ({"method": "importance", "noise": 0}, "noise"),
        ({"method": "importance", "receiver": "stock"}, "stock"),
        ({"method": "importance", "system": "alsn"}, "track circuits"),
    ],
)
def test_bad_settings_are_refused_by_name_before_any_work(options, cause):
    with pytest.raises(TrcError, match=cause):
        rows(**options, progress=pytest.fail)
