# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF, and complex baseband against the cosine that it stands for."""

import json
import os

import numpy as np
import pytest
import sigmf
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import holes_in, noise, read, read_until_error, refused

from gnuradio.trc import TrcError
from gnuradio.trc.sources.baseband import RailVoltage

VOLTS = noise(3000, 2)


def phasor(rate, offset_hz, seconds):
    return np.exp(2j * np.pi * offset_hz * np.arange(round(rate * seconds)) / rate + 1j)


def assert_is_cosine(volts, rate, frequency_hz, amplitude=1.0, error=1e-3):
    ideal = amplitude * np.cos(2 * np.pi * frequency_hz * np.arange(len(volts)) / rate + 1)
    middle = slice(len(volts) // 4, -len(volts) // 4)
    np.testing.assert_allclose(volts[middle], ideal[middle], atol=error)


def convert(rate, center, pieces):
    converter = RailVoltage(rate, center)
    volts = np.concatenate([*map(converter.push, pieces), converter.flush()])
    return volts, converter.output_rate


def write_pair(tmp_path, stored, datatype, captures=({},), **facts):
    stored.tofile(tmp_path / "a.sigmf-data")
    facts = {"datatype": datatype, "sample_rate": 1000, "version": "1.0.0", **facts}
    metadata = {
        "global": {f"core:{key}": value for key, value in facts.items() if value is not None},
        "captures": [
            {f"core:{key}": value for key, value in {"sample_start": 0, **capture}.items()}
            for capture in captures
        ],
        "annotations": [],
    }
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(metadata))
    return tmp_path / "a.sigmf-meta"


@pytest.mark.parametrize(
    ("rate", "center", "frequency"),
    [(1000, 400, 420.3), (250_000, 50_001.7, 25), (200, 5000, 5010), (48_000, -3000, 5555)],
)
def test_a_phasor_becomes_its_cosine(rate, center, frequency):
    seconds = 1 if rate > 1000 else 8
    volts, output_rate = convert(rate, center, [phasor(rate, frequency - center, seconds)])
    assert len(volts) == seconds * output_rate
    assert_is_cosine(volts, output_rate, frequency)


@pytest.mark.parametrize("frequency", [-420, 30_000, 48_420])
def test_mirrors_and_higher_frequencies_do_not_reach_the_rail(frequency):
    volts, _ = convert(192_000, 10_000, [phasor(192_000, frequency - 10_000, 1)])
    assert np.abs(volts[12_000:-12_000]).max() < 1e-4


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(0, 3000), max_size=8))
def test_the_voltage_does_not_depend_on_the_split(cuts):
    samples = VOLTS @ [1, 1j]
    whole, _ = convert(1000, 420.1, [samples])
    np.testing.assert_array_equal(convert(1000, 420.1, np.split(samples, sorted(cuts)))[0], whole)


def test_not_a_number_stays_visible_and_local():
    samples = phasor(8000, 20, 3)
    samples[12_000] = np.nan
    volts, rate = convert(8000, 400, [samples])
    lost_s = np.flatnonzero(np.isnan(volts)) / rate
    assert 1.19 < lost_s.min() <= 1.5 <= lost_s.max() < 1.81


@pytest.mark.parametrize(
    ("rate", "center", "cause"),
    [(0, 0, "rate"), (1e3, np.nan, "center"), (2e6, 100e6, "outside the rail"), (1e9, 0, "limit")],
)
def test_an_impossible_band_is_refused(rate, center, cause):
    with pytest.raises(TrcError, match=cause):
        RailVoltage(rate, center)


@pytest.mark.parametrize(
    ("datatype", "stored"),
    [
        ("rf32_le", VOLTS.astype("<f4")),
        ("rf64_be", VOLTS.astype(">f8")),
        ("ri16_be", (VOLTS * 32768).astype(">i2")),
        ("ru16_le", (VOLTS * 32768 + 32768).astype("<u2")),
    ],
)
@pytest.mark.parametrize("suffix", [".sigmf-meta", ".sigmf-data"])
def test_real_sigmf_opens_by_either_name(tmp_path, datatype, stored, suffix):
    result = read(write_pair(tmp_path, stored, datatype, num_channels=2).with_suffix(suffix))
    assert result.recording.rate == 1000
    np.testing.assert_allclose(result.volts, VOLTS, atol=1 / 32768)


@pytest.mark.parametrize("name", ["b.sigmf", "b.sigmf.gz", "b.sigmf.zip"])
def test_an_archive_from_the_sigmf_package_is_read(tmp_path, name):
    meta = write_pair(tmp_path, VOLTS.astype("<f4"), "rf32_le", num_channels=2)
    sigmf.sigmffile.fromfile(str(meta)).archive(str(tmp_path / name))
    np.testing.assert_allclose(read(tmp_path / name).volts, VOLTS, atol=1e-6)
    os.truncate(tmp_path / name, (tmp_path / name).stat().st_size // 2)
    refused(tmp_path / name, "cut off")


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le"])
def test_complex_sigmf_is_moved_to_its_centre_frequency(tmp_path, datatype):
    pairs = (0.5 * phasor(1000, -80, 4)).view("f8")
    stored = pairs.astype("<f4") if datatype == "cf32_le" else (pairs * 32768).astype("<i2")
    path = write_pair(tmp_path, stored, datatype, [{"frequency": 500}])
    for center, frequency in ((None, 420), (860, 780)):
        result = read(path, center=center, scale=4)
        assert len(result.volts) == 4 * result.recording.rate
        assert_is_cosine(result.volts[:, 0], result.recording.rate, frequency, amplitude=2)


def test_unshifted_complex_samples_give_their_real_part(tmp_path):
    VOLTS.astype("<f4").tofile(tmp_path / "a.cfile")
    result = read(tmp_path / "a.cfile", rate=5000, center=0)
    np.testing.assert_allclose(result.volts, VOLTS[:, :1], atol=1e-6)


@pytest.mark.parametrize(
    "captures",
    [
        [{"global_index": 50}, {"sample_start": 1000, "global_index": 1550}],
        [{"datetime": "2024-02-01T12:00:00Z"},
         {"sample_start": 1000, "datetime": "2024-02-01T12:00:01.5Z"}],
    ],
)  # fmt: skip
def test_samples_lost_between_captures_are_a_hole(tmp_path, captures):
    result = read(write_pair(tmp_path, VOLTS[:, 0].astype("<f4"), "rf32_le", captures))
    assert np.flatnonzero(np.isnan(result.volts)).tolist() == list(range(1000, 1500))
    assert "hole at 1 s" in result.notes


def test_foreign_bytes_around_the_samples_are_skipped(tmp_path):
    captures = [{"header_bytes": 4}, {"sample_start": 2, "header_bytes": 8}]
    stored = np.array([9, 1, 2, 9, 9, 3, 9], "<f4")
    path = write_pair(tmp_path, stored, "rf32_le", captures, trailing_bytes=4)
    assert read(path).volts[:, 0].tolist() == [1, 2, 3]


def test_a_wrong_checksum_is_named_after_the_samples(tmp_path):
    path = write_pair(tmp_path, VOLTS[:, 0].astype("<f4"), "rf32_le", sha512="0" * 128)
    assert len(read_until_error(path, "sha512")) == len(VOLTS)


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"datatype": "rf24_le"}, "no SigMF datatype"),
        ({"datatype": None}, "lacks 'core:datatype'"),
        ({"sample_rate": None}, "give --rate"),
        ({"sample_rate": "fast"}, "invalid"),
        ({"num_channels": 0}, "channels"),
        ({"dataset": "other.bin"}, "other.bin"),
        ({"datatype": "cf32_le"}, "give --center"),
        ({"datatype": "cf32_le", "captures": [{"frequency": 1}, {"frequency": 2}]}, "changes"),
    ],
)
def test_wrong_metadata_is_refused_by_cause(tmp_path, facts, cause):
    refused(write_pair(tmp_path, np.zeros(8, "<f4"), **{"datatype": "rf32_le", **facts}), cause)


@pytest.mark.parametrize(("lost", "given"), [("data", "meta"), ("meta", "data")])
def test_the_missing_half_of_a_pair_is_named(tmp_path, lost, given):
    write_pair(tmp_path, np.zeros(8, "<f4"), "rf32_le")
    (tmp_path / f"a.sigmf-{lost}").unlink()
    refused(tmp_path / f"a.sigmf-{given}", f"a.sigmf-{lost}, (is|are) missing")


def at(seconds, zone="Z"):
    return f"2024-02-01T{12 if zone == 'Z' else 14}:00:{seconds:06.3f}{zone}"


@pytest.mark.parametrize(
    ("captures", "holes"),
    [
        ([{"datetime": at(0)}, {"sample_start": 1000},
          {"sample_start": 2000, "datetime": at(2)}], []),
        ([{"datetime": at(0)}, {"sample_start": 1000}, {"sample_start": 2000, "datetime": at(5)}],
         [(1000, 1), (2001, 2999)]),
        ([{"global_index": 70}, {"sample_start": 1000},
          {"sample_start": 2000, "global_index": 2070}], []),
        ([{"datetime": at(0)}, {"sample_start": 1000, "global_index": 1500},
          {"sample_start": 2000, "datetime": at(2.5)}], [(1000, 500)]),
        ([{"datetime": at(0)}, {"sample_start": 1000, "datetime": at(3, "+02:00")}],
         [(1000, 2000)]),
        ([{"datetime": at(9)}, {"sample_start": 1000, "datetime": at(0)}], [(1000, 1)]),
    ],
)  # fmt: skip
def test_captures_are_placed_by_whichever_of_them_say_when(tmp_path, captures, holes):
    result = read(write_pair(tmp_path, VOLTS[:, 0].astype("<f4"), "rf32_le", captures))
    assert holes_in(result.volts) == holes


@pytest.mark.parametrize("first", [9000, 0], ids=["counted in the stream", "counted in the file"])
def test_a_file_that_continues_another_is_whole(tmp_path, first):
    captures = [{"sample_start": first, "datetime": at(9)}]
    captures += [{"sample_start": first + 1000, "datetime": at(11)}]
    result = read(write_pair(tmp_path, VOLTS[:, 0].astype("<f4"), "rf32_le", captures, offset=9000))
    assert (len(result.volts), holes_in(result.volts)) == (4000, [(1000, 1000)])
    assert result.recording.start.second == 9
