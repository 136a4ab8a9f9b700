# SPDX-License-Identifier: GPL-3.0-or-later
"""Rounded, jittery and broken time columns, and damaged rows."""

import numpy as np
import pytest
from reading import noise, read, read_until_error, refused, write_table


def timed_table(tmp_path, times, form=".6f", header="Time (s),CH1"):
    volts = noise(len(times))[:, 0]
    lines = [f"{t:{form}},{v:.4f}" for t, v in zip(times, volts, strict=True)]
    return write_table(tmp_path / "table.csv", [header, *lines]), volts


@pytest.mark.parametrize(
    ("rate", "frames", "form"),
    [
        (44100, 5000, ".6f"),
        (44100, 5000, ".5f"),
        (48000, 20000, ".3f"),
        (8000, 9000, ".4f"),
        (900, 3000, ".3f"),
        (1024, 3000, ".3f"),
        (1500, 3000, ".3f"),
        (5000, 20000, ".0f"),
        (7000, 80000, ".4e"),
        (9000, 80000, ".5g"),
        (12800, 30000, ".3e"),
    ],
)
def test_rounded_times_give_the_true_rate_and_no_holes(tmp_path, rate, frames, form):
    path, volts = timed_table(tmp_path, np.arange(frames) / rate, form)
    result = read(path)
    assert result.recording.rate == pytest.approx(rate, rel=2e-5)
    assert result.notes == ""
    np.testing.assert_allclose(result.volts[:, 0], volts, atol=1e-6)


@pytest.mark.parametrize("rate", [1000, 5000, 44100])
@pytest.mark.parametrize(
    "lost", [[1], [700], [2998], [5, 9, 1500], range(1000, 1400), [*range(10, 90), 91]], ids=str
)
def test_a_hole_keeps_its_place_and_length(tmp_path, rate, lost):
    kept = np.delete(np.arange(3000), list(lost))
    path, volts = timed_table(tmp_path, kept / rate, ".3f" if rate == 1000 else ".6f")
    result = read(path)
    assert result.recording.rate == rate
    assert np.flatnonzero(np.isnan(result.volts)).tolist() == list(lost)
    np.testing.assert_allclose(result.volts[kept, 0], volts, atol=1e-6)
    assert f"hole at {lost[0] / rate:.6g} s" in result.notes


def test_holes_are_found_where_blocks_meet(tmp_path):
    lost = [65535, 65537, 65538]
    path, _ = timed_table(tmp_path, np.delete(np.arange(66000), lost) / 5000)
    assert np.flatnonzero(np.isnan(read(path).volts)).tolist() == lost


def test_a_hole_in_coarse_times_is_right_to_one_tick(tmp_path):
    path, _ = timed_table(tmp_path, np.delete(np.arange(9000), range(4003, 4500)) / 8000, ".3f")
    result = read(path)
    assert result.recording.rate == 8000
    assert np.isnan(result.volts).sum() == pytest.approx(497, abs=8)


def test_regular_losses_are_holes_when_the_rate_is_stated(tmp_path):
    times = np.delete(np.arange(3000), range(50, 3000, 100)) / 1000
    path, _ = timed_table(tmp_path, times, ".3f", "Sample rate,1000\nTime (s),CH1")
    result = read(path)
    assert np.isnan(result.volts).sum() == 30
    assert "30 holes in all" in result.notes


def test_a_hole_in_an_index_is_a_hole(tmp_path):
    path, _ = timed_table(tmp_path, np.delete(np.arange(200), [70, 71]), "d", "Sample,CH1")
    assert np.flatnonzero(np.isnan(read(path, rate=100).volts)).tolist() == [70, 71]


@pytest.mark.parametrize("lost", [[], range(3000, 3030)], ids=str)
def test_a_computers_late_stamps_are_no_holes(tmp_path, lost):
    rng = np.random.default_rng(3)
    late = rng.uniform(0, 0.3e-3, 5000) + 4e-3 * (rng.random(5000) < 0.005)
    times = np.maximum.accumulate(np.arange(5000) / 1000 + late)
    result = read(timed_table(tmp_path, np.delete(times, list(lost)))[0])
    assert result.recording.rate == 1000
    assert np.flatnonzero(np.isnan(result.volts)).tolist() == list(lost)


def test_uneven_steps_are_interpolated_only_on_request(tmp_path):
    times = np.cumsum(np.random.default_rng(4).uniform(1e-6, 40e-6, 8000))
    times = times[(times < 0.05) | (times > 0.06)] - times[0]
    lines = [f"{t:.15e}\t{np.sin(2 * np.pi * 420 * t):.6e}" for t in times]
    path = write_table(tmp_path / "spice.txt", ["time\tV(out)", *lines])
    refused(path, "uneven.*give --rate")
    result = read(path, rate=10_000)
    volts = result.volts[:, 0]
    ideal = np.sin(2 * np.pi * 420 * np.arange(len(volts)) / 10_000)
    assert len(volts) == int(times[-1] * 10_000) + 1
    assert np.isnan(volts).sum() == pytest.approx(100, abs=1)
    assert np.nanmax(np.abs(volts - ideal)) < (2 * np.pi * 420 * 40e-6) ** 2 / 8
    assert "interpolated" in result.notes and "hole at 0.05" in result.notes


def test_the_times_outrank_the_header_and_the_user_outranks_both(tmp_path):
    path, _ = timed_table(tmp_path, np.arange(100) / 500, header="Sample rate,1e6\nTime (s),CH1")
    assert read(path).recording.rate == 500
    assert "header states 1000000 Hz" in read(path).notes
    assert read(path, rate=400).recording.rate == 400
    assert "the file states 500 Hz" in read(path, rate=400).notes


def test_a_clock_that_hardly_ticks_gives_no_rate(tmp_path):
    lines = [f"12:00:0{n // 70},0.5" for n in range(100)]
    refused(write_table(tmp_path / "log.csv", lines), "give --rate")


def test_a_day_without_rows_is_a_hole(tmp_path):
    days = ("31.01.2024", "02.02.2024")
    lines = [f"{day} 12:00:{second:02};0,5" for day in days for second in range(30)]
    assert np.isnan(read(write_table(tmp_path / "log.csv", lines)).volts).sum() == 2 * 86400 - 30


@pytest.mark.parametrize(
    "row", ["0.050,", "0.050,Overload", "0.050,-∞", "0.050,9.9E+37", "0.050,0.x3", "0.050,0,25"]
)
def test_a_damaged_value_is_not_a_number_and_is_reported(tmp_path, row):
    path, _ = timed_table(tmp_path, np.arange(100) / 1000)
    lines = path.read_text().splitlines()
    lines[51] = row
    result = read(write_table(path, lines))
    assert np.flatnonzero(np.isnan(result.volts)).tolist() == [50]
    assert "line 52" in result.notes


@pytest.mark.parametrize("line", [3, 60])
def test_text_within_a_table_without_times_breaks_the_signal(tmp_path, line):
    lines = [f"{value:.4f}" for value in noise(100)[:, 0]]
    lines.insert(line, "buffer overrun")
    result = read(write_table(tmp_path / "log.txt", ["volts", *lines]), rate=100)
    assert np.flatnonzero(np.isnan(result.volts)).tolist() == [line]
    assert f"line {line + 2}" in result.notes


@pytest.mark.parametrize("lost_bytes", [2, 4, 7, 9, 12])
def test_a_cut_off_table_yields_its_whole_rows(tmp_path, lost_bytes):
    path, volts = timed_table(tmp_path, np.arange(100) / 1000)
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    held = read_until_error(path, "cut off: it ends within line 101")
    np.testing.assert_allclose(held[:, 0], volts[:99], atol=1e-6)


def test_fewer_rows_than_stated_are_mentioned(tmp_path):
    path, _ = timed_table(tmp_path, np.arange(100) / 1000, header="Record Length,2.5e+03\nTime,CH1")
    assert "100 of the 2500 rows" in read(path).notes


@pytest.mark.parametrize("rows", [40, 400])
@pytest.mark.parametrize("spread", ["exponential", "uniform", "pairs"])
def test_irregular_times_have_no_rate(tmp_path, rows, spread):
    rng = np.random.default_rng(rows)
    steps = {
        "exponential": rng.exponential(1, rows),
        "uniform": rng.uniform(0.2, 1.8, rows),
        "pairs": np.resize([0.3, 1.0], rows),
    }
    refused(timed_table(tmp_path, np.cumsum(steps[spread]))[0], "uneven.*give --rate")


def test_a_few_readings_at_odd_moments_have_no_rate(tmp_path):
    refused(timed_table(tmp_path, [0, 0.4, 1.5, 1.8, 2.9, 4.0, 4.3, 9.6])[0], "uneven")


def test_a_stopped_clock_is_no_channel(tmp_path):
    path, volts = timed_table(tmp_path, np.zeros(50))
    assert "--time-column" not in refused(path, "does not advance.*give --rate")
    np.testing.assert_allclose(read(path, rate=100).volts, volts[:, None], atol=1e-6)
