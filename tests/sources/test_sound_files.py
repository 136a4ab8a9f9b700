# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV, libsndfile's other formats and raw samples, against soundfile and plain arithmetic."""

import os
import struct

import numpy as np
import pytest
import soundfile
from reading import noise, piped, read, read_until_error, refused

from gnuradio.trc import TrcError, open_recording

VOLTS = noise(70_000, 2)
WAV_SUBTYPES = ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"]
FORMS = [
    *((form, subtype, "FILE") for form in ("WAV", "WAVEX", "RF64") for subtype in WAV_SUBTYPES),
    *(("WAV", subtype, "BIG") for subtype in ("PCM_16", "PCM_24", "FLOAT")),
    *((form, "PCM_16", "FILE") for form in ("FLAC", "AIFF", "AU", "CAF", "W64", "NIST", "VOC")),
    ("WAV", "IMA_ADPCM", "FILE"),
    ("AIFF", "FLOAT", "FILE"),
    ("OGG", "VORBIS", "FILE"),
]


def sound_file(tmp_path, form="WAV", subtype="PCM_16", endian="FILE", volts=VOLTS):
    path = tmp_path / "recording"
    soundfile.write(path, volts, 8000, subtype, endian, form)
    return path, soundfile.read(path, dtype="float32", always_2d=True)[0]


def state_length(path, data_bytes):
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, 4, min(data_bytes + 36, 0xFFFFFFFF))
    struct.pack_into("<I", data, 40, data_bytes)
    path.write_bytes(data)


@pytest.mark.parametrize(("form", "subtype", "endian"), FORMS)
def test_a_sound_file_gives_what_libsndfile_reads(tmp_path, form, subtype, endian):
    path, expected = sound_file(tmp_path, form, subtype, endian)
    result = read(path)
    assert result.recording.rate == 8000
    assert result.notes == ""
    np.testing.assert_allclose(result.volts, expected, atol=1e-6)


def test_an_mp3_agrees_with_libsndfiles_decoder(tmp_path):
    path, expected = sound_file(tmp_path, "MP3", "MPEG_LAYER_III")
    result = read(path)
    assert (result.recording.rate, result.notes) == (8000, "")
    np.testing.assert_allclose(result.volts, expected, atol=2**-16)  # half a step of 16 bits


@pytest.mark.parametrize("form", ["AIFF", "AU", "W64", "CAF"])
def test_bytes_past_the_stated_length_are_read_or_mentioned(tmp_path, form):
    path, expected = sound_file(tmp_path, form)
    path.write_bytes(2 * path.read_bytes())
    result = read(path)
    assert len(result.volts) >= 2 * len(expected) or "not read" in result.notes


@pytest.mark.parametrize(
    ("form", "subtype"), [("WAV", "PCM_24"), ("WAV", "FLOAT"), ("FLAC", "PCM_16"), ("AU", "ULAW")]
)
def test_a_pipe_gives_the_same_samples(tmp_path, form, subtype):
    path, expected = sound_file(tmp_path, form, subtype)
    np.testing.assert_array_equal(read(piped(path)).volts, expected)


@pytest.mark.parametrize("subtype", WAV_SUBTYPES)
def test_full_scale_is_where_the_format_clips(tmp_path, subtype):
    path, _ = sound_file(tmp_path, subtype=subtype, volts=np.array([1.0, 0.5]))
    result = read(path, scale=20)
    assert result.volts[1, 0] == pytest.approx(10, rel=0.04)
    if subtype in ("FLOAT", "DOUBLE"):
        assert result.recording.full_scale is None
    else:
        assert result.recording.full_scale == pytest.approx(result.volts[0, 0], rel=1e-6)


@pytest.mark.parametrize("through_pipe", [False, True])
@pytest.mark.parametrize("stated", [0, 4000, 0x7FFFF000, 0x80000000, 0xFFFFFFFF])
def test_a_wav_whose_length_was_never_finished_is_read_whole(tmp_path, stated, through_pipe):
    path, expected = sound_file(tmp_path)
    state_length(path, stated)
    with path.open("ab") as file:
        file.write(b"\x01")
    np.testing.assert_array_equal(read(piped(path) if through_pipe else path).volts, expected)


@pytest.mark.parametrize("through_pipe", [False, True])
@pytest.mark.parametrize("tail", [b"LIST\x04\0\0\0INFO", b"TAG" + b"title".ljust(125)])
def test_tags_after_the_samples_are_not_samples(tmp_path, tail, through_pipe):
    path, expected = sound_file(tmp_path)
    path.write_bytes(path.read_bytes() + tail)
    np.testing.assert_array_equal(read(piped(path) if through_pipe else path).volts, expected)


def test_a_flac_of_unknown_length_is_read_whole(tmp_path):
    path, expected = sound_file(tmp_path, "FLAC")
    data = bytearray(path.read_bytes())
    data[22:26] = bytes(4)
    path.write_bytes(data)
    result = read(path)
    assert result.recording.frames is None
    np.testing.assert_array_equal(result.volts, expected)


@pytest.mark.parametrize("form", ["WAV", "RF64", "W64", "AIFF", "AU", "FLAC", "OGG"])
def test_a_cut_off_file_yields_what_it_holds_and_then_says_so(tmp_path, form):
    path, expected = sound_file(tmp_path, form, soundfile.default_subtype(form))
    os.truncate(path, path.stat().st_size * 2 // 3)
    held = read_until_error(path, "cut off")
    assert len(held) > 0.5 * len(expected)
    np.testing.assert_array_equal(held, expected[: len(held)])


@pytest.mark.parametrize("form", ["WAV", "FLAC", "AIFF"])
@pytest.mark.parametrize("size", [4, 11, 30])
def test_a_file_cut_within_its_header_says_so(tmp_path, form, size):
    path, _ = sound_file(tmp_path, form)
    os.truncate(path, size)
    refused(path, "cut off")


@pytest.mark.parametrize(
    ("raw", "stored", "expected"),
    [
        ("float32", np.array([0.5, -7], "<f4"), [0.5, -7]),
        ("float64", np.array([0.5, -7], "<f8"), [0.5, -7]),
        ("int8", np.array([64, -128], "i1"), [0.5, -1]),
        ("uint8", np.array([192, 0], "u1"), [0.5, -1]),
        ("int16", np.array([1 << 14, -(1 << 15)], "<i2"), [0.5, -1]),
        ("int32", np.array([1 << 30, -(1 << 31)], "<i4"), [0.5, -1]),
    ],
)
def test_raw_integers_are_scaled_to_one(tmp_path, raw, stored, expected):
    stored.tofile(tmp_path / "raw")
    assert read(tmp_path / "raw", raw=raw, raw_channels=2, rate=10).volts.tolist() == [expected]


@pytest.mark.parametrize(
    "start",
    [b"", b"\xff\xfb\x90\x3e", b"\xff\xfe\x10\x3e", bytes(8000)],
    ids=["plain", "mp3", "utf16", "silence"],
)
def test_a_file_sinks_floats_need_only_a_rate(tmp_path, start):
    path = tmp_path / "sink.dat"
    path.write_bytes(start + VOLTS[:, 0].astype("<f4").tobytes())
    refused(path, "give --rate")
    result = read(path, rate=5000)
    np.testing.assert_array_equal(result.volts[:, 0], np.fromfile(path, "<f4"))
    assert "raw float32" in result.notes


@pytest.mark.parametrize(
    "stored", [(VOLTS * 30000).astype("<i2"), (VOLTS * 99).astype("<i2"), VOLTS]
)
def test_other_raw_samples_are_not_taken_for_floats(tmp_path, stored):
    stored.tofile(tmp_path / "sink.dat")
    refused(tmp_path / "sink.dat", "--raw", rate=5000)


def test_raw_samples_cut_within_a_frame_say_so(tmp_path):
    (tmp_path / "cut.f32").write_bytes(bytes(42))
    assert len(read_until_error(tmp_path / "cut.f32", "cut off", rate=5000)) == 10


@pytest.mark.parametrize(
    ("name", "value"),
    [("rate", 0), ("rate", np.nan), ("rate", 1e13), ("scale", 0), ("scale", np.inf),
     ("center", np.nan), ("center", 420), ("raw", "int12"), ("raw", "int16"), ("raw_channels", 3),
     ("variable", "u"), ("time_column", -1), ("time_column", 1)],
)  # fmt: skip
def test_a_wrong_setting_is_refused_by_name(tmp_path, name, value):
    path, _ = sound_file(tmp_path, volts=VOLTS[:10, 0])
    assert name in refused(path, None, **{name: value}).replace("-", "_").replace(str(path), "")


def test_a_recording_is_read_once(tmp_path):
    with open_recording(sound_file(tmp_path)[0]) as recording:
        next(recording.blocks())
        with pytest.raises(TrcError, match="open it again"):
            next(recording.blocks())
