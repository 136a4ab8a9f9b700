# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import trc
from scipy import stats

from gnuradio.trc import TrcError
from gnuradio.trc.evaluation import availability, estimates, free_track, stock
from gnuradio.trc.evaluation.scenes import parse_scenes
from gnuradio.trc.systems import load_system


def test_drops_and_clear_time_are_those_of_a_signal_with_known_breaks(tmp_path):
    # The track's own generator is off, and one like it is on for 20 s of every 30 s.
    breaks = "strength=0,foreign=trc amplitude=0.2 stop=20 every=30"
    result = availability(
        level=0.042, noise=0.02, interference=[breaks, "strength=4"], trials=1, rate=1200, workers=1
    )
    for row in result.rows[:2]:
        assert row["hours"] == pytest.approx(300 / 3600, rel=1e-3)
        assert row["drops_per_hour"].value == pytest.approx(120, rel=1e-3)
        assert row["availability"].value == pytest.approx(20 / 30, abs=0.07)
    for row in result.rows[2:]:
        assert [row[n].value for n in ("drops_per_hour", "availability", "shown_clear")] == [
            0,
            1,
            0,
        ]
    assert [row["receiver"] for row in result.rows] == ["joint", "stock"] * 2
    assert "false drops an hour" in result.table()
    result.plot(tmp_path / "a.svg")
    assert "availability" in (tmp_path / "a.svg").read_text()


def test_the_stock_relay_moves_only_after_its_delays():
    steps = round(1 / stock.RELAY_STEP_S)
    is_fed = np.repeat([1, 0, 1, 1, 1, 0, 1, 0, 0, 0], steps).astype(bool)
    edges = np.flatnonzero(np.diff(stock.relay_states(is_fed, 1.5, 1.2))) + 1
    assert edges / steps == pytest.approx([3.5, 8.2])


def test_an_envelope_does_not_depend_on_the_pieces():
    volts, envelope = trc.simulate(3, amplitude=1, noise=0.5), stock.Envelope(5000, 420, 14)
    pieces = np.split(volts, [7, 3001, 3333, 11111])
    assert envelope.of_stream(pieces) == pytest.approx(envelope.of_trials(volts[None])[0], abs=1e-4)


def test_a_converter_moves_unless_the_scene_holds_it():
    texts = ["paper", "paper,converter_sweep=0", "paper,converter_frequency=42", "none"]
    scenes = map(free_track.with_traffic, parse_scenes(load_system("trc"), texts))
    assert ["converter_turn" in scene.ranges for scene in scenes] == [True, False, False, False]


def test_events_in_bursts_widen_the_interval():
    assert estimates.clustered_rate([5] * 8, 2) == estimates.rate(40, 2)
    counts = [0, 0, 31, 0, 2, 0, 7, 0]
    bursts = estimates.clustered_rate(counts, 8)
    assert bursts.high == pytest.approx(stats.t.interval(0.95, 7, 5, stats.sem(counts))[1])
    assert estimates.mean_share([1, 1, 1]) == estimates.proportion(3, 3)


def test_cab_signals_are_refused():
    with pytest.raises(TrcError, match="track circuits"):
        availability("alsn")
