# SPDX-License-Identifier: GPL-3.0-or-later
"""I and Q as SDR programs save them. Each holds a carrier of 580 Hz, below a centre of 1000 Hz.

Read as a real signal, that is 420 Hz: another circuit's carrier.
"""

import struct
from datetime import UTC, datetime

import numpy as np
import pytest
import soundfile
from reading import chunk, read, refused, riff

PHASOR = 0.5 * np.exp(-2j * np.pi * 420 * np.arange(4000) / 4000)
PAIRS = PHASOR.view("f8").reshape(-1, 2)
DATA = chunk(b"data", np.round(PAIRS * 32768).astype("<i2").tobytes())
XML = (
    '<?xml version="1.0"?><SDR-XML-Root xml:lang="EN"><Definition SoftwareName="SDR Console"'
    ' RadioCenterFreq="1000" SampleRate="4000" UTCSeconds="1577959200"/></SDR-XML-Root>'
)
START = datetime(2020, 1, 2, 10, tzinfo=UTC)


def auxi(center_hz):
    moment = struct.pack("<8H", 2020, 1, 4, 2, 10, 0, 0, 0)
    return chunk(b"auxi", (2 * moment + struct.pack("<II", center_hz, 4000)).ljust(164, b"\0"))


def saved(path, *chunks):
    path.write_bytes(riff(*(chunks or [DATA]), channels=2, rate=4000))
    return path


def assert_is_580_hz(path, **settings):
    result = read(path, **settings)
    assert result.recording.channels == 1
    ideal = 0.5 * np.cos(2 * np.pi * 580 * np.arange(len(result.volts)) / result.recording.rate)
    middle = slice(len(ideal) // 4, -len(ideal) // 4)
    np.testing.assert_allclose(result.volts[middle, 0], ideal[middle], atol=1e-3)
    return result.recording


@pytest.mark.parametrize(
    "chunks",
    [
        [auxi(1000), DATA],
        [DATA, auxi(1000)],
        [chunk(b"auxi", XML.encode("utf-16-le")), DATA],
        [chunk(b"auxi", XML.encode()), DATA],
    ],
)
def test_the_centre_and_start_come_from_an_auxi_chunk(tmp_path, chunks):
    recording = assert_is_580_hz(saved(tmp_path / "HDSDR_20200102_100000Z_7kHz_RF.wav", *chunks))
    assert recording.start.replace(tzinfo=UTC) == START


@pytest.mark.parametrize(
    "name",
    [
        "SDRSharp_20200102_100000Z_1000Hz_IQ",
        "SDRconnect_IQ_20200102_100000_1000HZ",
        "baseband_1000Hz_10-00-00_02-01-2020",
        "20200102T100000Z_1000_iq",
        "20200102T100000Z_1000_depot_iq",
        "kiwi.local_2020-01-02T10_00_00Z_1.00_iq",
    ],
)
def test_the_centre_comes_from_a_programs_name(tmp_path, name):
    assert_is_580_hz(saved(tmp_path / f"{name}.wav"))
    assert_is_580_hz(saved(tmp_path / f"{name}.wav", auxi(0), DATA))


@pytest.mark.parametrize(
    ("name", "chunks"),
    [
        ("HDSDR_20200102_100000Z_1kHz_RF", []),
        ("SDRuno_20200102_100000Z_1kHz", []),
        ("02-Jan-2020 100000.000 0.001MHz", []),
        ("depot_IQ", []),
        ("a", [chunk(b"kiwi", bytes(10)), DATA]),
    ],
)
def test_a_rounded_or_unknown_centre_must_be_given(tmp_path, name, chunks):
    path = saved(tmp_path / f"{name}.wav", *chunks)
    refused(path, "give --center")
    assert_is_580_hz(path, center=1000)


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.npy"])
def test_a_given_centre_makes_two_channels_i_and_q(tmp_path, name):
    path = tmp_path / name
    np.save(path, PAIRS) if name == "a.npy" else soundfile.write(path, PAIRS, 4000)
    assert read(path, rate=4000).recording.channels == 2
    assert_is_580_hz(path, center=1000, rate=4000)


@pytest.mark.parametrize(
    "name", ["gqrx_20200102_100000_1000_4000_fc.raw", "2020-01-02_10-00-00_4000SPS_1000Hz.cf32"]
)
def test_raw_samples_take_rate_and_centre_from_their_name(tmp_path, name):
    PHASOR.astype("<c8").tofile(tmp_path / name)
    assert_is_580_hz(tmp_path / name)


def test_an_upconverters_offset_is_given_with_the_centre(tmp_path):
    path = saved(tmp_path / "a.wav", auxi(125_001_000), DATA)
    refused(path, "upconverter")
    assert_is_580_hz(path, center=1000)


@pytest.mark.parametrize("name", ["HDSDR_20200102_100000Z_1kHz_AF", "gqrx_20200102_100000_1000"])
def test_demodulated_sound_stays_real_and_is_called_so(tmp_path, name):
    result = read(saved(tmp_path / f"{name}.wav", auxi(1000), DATA))
    assert result.recording.channels == 2 and "demodulated" in result.notes
