# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files that bend the standard, as recorders write them. The bytes are packed here."""

import struct

import numpy as np
import pytest
from reading import chunk, holes_in, noise, piped, read, read_until_error, refused, riff

WORDS = (noise(6144, 2) * 32768).astype("<i2")
VOLTS = WORDS / 32768


@pytest.fixture(params=["file", "pipe"])
def saved(request, tmp_path):
    def save(content):
        (tmp_path / "a.wav").write_bytes(content)
        return piped(tmp_path / "a.wav") if request.param == "pipe" else tmp_path / "a.wav"

    return save


@pytest.mark.parametrize("size", [2048, 1001])
@pytest.mark.parametrize("between", [b"", chunk(b"note", b"odd")])
def test_every_data_chunk_is_read(saved, size, between):
    data = WORDS.tobytes()
    chunks = [chunk(b"data", data[k : k + size]) + between for k in range(0, len(data), size)]
    result = read(saved(riff(*chunks, channels=2)))
    np.testing.assert_array_equal(result.volts, VOLTS)
    assert result.notes == ""


def kiwi_blocks(kept):
    for k in kept:
        # The first stamp is an old one, and the true rate is a little above the stated one.
        seconds, fraction = divmod(5000 + 512 * k / 12001.1 if k else 17.0, 1)
        yield chunk(b"kiwi", struct.pack("<BBII", 0, 0, int(seconds), int(1e9 * fraction)))
        yield chunk(b"data", WORDS[512 * k : 512 * (k + 1), 0].tobytes())


def test_blocks_that_a_kiwisdr_lost_are_a_hole(saved):
    result = read(saved(riff(*kiwi_blocks([0, 1, 2, 3, 4, 7, 8, 9]), rate=12000)))
    assert holes_in(result.volts) == [(5 * 512, 2 * 512)]
    np.testing.assert_array_equal(result.volts[7 * 512 :, 0], VOLTS[7 * 512 : 10 * 512, 0])
    assert "hole at 0.213333 s" in result.notes


@pytest.mark.parametrize("lost_bytes", [24, 1028, 1032, 1036])
def test_a_cut_among_many_chunks_is_named(saved, lost_bytes):
    whole = riff(*kiwi_blocks(range(6)), rate=12000)
    assert len(read_until_error(saved(whole[:-lost_bytes]), "cut off")) >= 5 * 512


def test_joined_files_are_read_with_a_break_between(saved):
    result = read(saved(2 * riff(chunk(b"data", WORDS.tobytes()), channels=2)))
    assert (holes_in(result.volts), len(result.volts)) == ([(len(WORDS), 1)], 2 * len(WORDS) + 1)


@pytest.mark.parametrize("rest", [riff(chunk(b"data", bytes(400)), rate=100), b"\x81\x92" * 300])
def test_what_is_left_unread_is_mentioned(saved, rest):
    first = riff(chunk(b"data", WORDS.tobytes()), chunk(b"LIST", b"INFO"), channels=2)
    result = read(saved(first + rest))
    assert len(result.volts) == len(WORDS) and "not read" in result.notes


@pytest.mark.parametrize(
    ("channels", "block", "bytes_per_s"),
    [(1, 4, None), (1, 1, None), (2, 2, None), (2, 2, 16000), (2, 3, None), (2, 32, None),
     (1, 4, 32000)],
)  # fmt: skip
def test_the_bits_outvote_a_wrong_block_size(saved, channels, block, bytes_per_s):
    data = chunk(b"data", WORDS[:, :channels].tobytes())
    result = read(saved(riff(data, channels=channels, block=block, bytes_per_s=bytes_per_s)))
    np.testing.assert_array_equal(result.volts, VOLTS[:, :channels])
    assert "block size" in result.notes


@pytest.mark.parametrize(
    "words",
    [WORDS.astype("<i4") << 8, (WORDS.astype("<i4") << 8) & 0xFFFFFF, WORDS.astype("<i4") << 16],
    ids=["low end", "low end without the sign", "high end"],
)
def test_24_bits_are_found_in_words_of_32(saved, words):
    data = chunk(b"data", words.tobytes())
    result = read(saved(riff(data, channels=2, bits=24, block=8, bytes_per_s=64000)))
    np.testing.assert_array_equal(result.volts, VOLTS)
    assert result.recording.full_scale == 1 - 2**-23


def test_a_quiet_start_does_not_misplace_24_bits(tmp_path):
    words = np.concatenate([np.full(300_000, 0x4100), WORDS[:, 0].astype(int) << 16]).astype("<i4")
    content = riff(chunk(b"data", words.tobytes()), bits=24, block=4, bytes_per_s=32000)
    (tmp_path / "a.wav").write_bytes(content)
    np.testing.assert_array_equal(read(tmp_path / "a.wav").volts[:, 0], words / 2**31)


def test_words_that_are_not_24_bits_are_refused(tmp_path):
    data = chunk(b"data", noise(100).astype("<f4").tobytes())
    (tmp_path / "a.wav").write_bytes(riff(data, bits=24, block=4, bytes_per_s=32000))
    refused(tmp_path / "a.wav", "fill all 32")
