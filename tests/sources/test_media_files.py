# SPDX-License-Identifier: GPL-3.0-or-later
"""Phone recordings and videos, written by ffmpeg and SoX, against the tones that went in."""

import os
import subprocess

import numpy as np
import pytest
import soundfile
from reading import holes_in, noise, piped, read, read_until_error, refused

RATE, SECONDS = 48000, 2
TONES_HZ = (420, 780)
PICTURE = "-f lavfi -i color=size=16x16:rate=5:duration=3"
RECIPES = {
    "a.m4a": "-movflags +faststart",
    "alac.m4a": "-c:a alac",
    "a.aac": "",
    "a.opus": "",
    "a.webm": "",
    "flac.oga": "-c:a flac",
    "a.wma": "",
    "a.mp3": "",
    "vbr.mp3": "-q:a 4 -write_xing 0 -id3v2_version 0",
    "mp3.wav": "-c:a mp3 -write_xing 0",
    "video.mp4": f"{PICTURE} -c:v mpeg4",
    "video.mkv": f"{PICTURE} -c:v mpeg4 -c:a pcm_s24le",
    "video.ts": f"{PICTURE} -r 25 -c:a ac3",
    "video.flv": PICTURE,
    "video.mpg": f"{PICTURE} -r 25",
    "video.ogv": PICTURE,
    "two.mka": "-filter_complex [0]volume=0.5[half] -map 0 -map [half] -c:a flac",
    "gap.mka": "-af aselect=not(between(t\\,0.5\\,1)) -c:a pcm_s16le",
    "silent.mp4": f"{PICTURE} -an -c:v mpeg4",
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """One run of ffmpeg writes them all."""
    folder = tmp_path_factory.mktemp("media")
    t = np.arange(RATE * SECONDS)[:, None] / RATE
    soundfile.write(folder / "in.wav", 0.4 * np.sin(2 * np.pi * t * TONES_HZ), RATE)
    command = f"ffmpeg -nostdin -v error -i in.wav {PICTURE}"
    for name, recipe in RECIPES.items():
        streams = "" if "-map" in recipe else "-map 1 -map 0" if PICTURE in recipe else "-map 0"
        command += f" {streams} {recipe.replace(PICTURE, '')} {name}"
    subprocess.run(command.split(), cwd=folder, check=True)
    return folder


def amplitudes(volts, rate=RATE):
    """Of each channel's own tone, over one second away from the ends."""
    part = volts[rate // 2 :][:rate]
    return [
        2 * abs(np.fft.rfft(column)[hz]) / rate
        for column, hz in zip(part.T, TONES_HZ, strict=False)
    ]


def copied(tmp_path, content, name="recording"):
    (tmp_path / name).write_bytes(content)
    return tmp_path / name


@pytest.mark.parametrize(
    "name", [name for name in RECIPES if name[:3] not in ("two", "gap", "sil")]
)
def test_the_sound_is_read_whole_whatever_the_file_is_called(made, tmp_path, name):
    result = read(copied(tmp_path, (made / name).read_bytes()))
    assert (result.recording.rate, result.notes) == (RATE, "")
    assert len(result.volts) / RATE == pytest.approx(SECONDS, abs=0.06)
    assert amplitudes(result.volts) == pytest.approx([0.4, 0.4], rel=0.06)


@pytest.mark.parametrize("name", ["a.m4a", "a.aac", "vbr.mp3"])
def test_a_pipe_gives_the_same_sound(made, name, tmp_path):
    pipe = piped(copied(tmp_path, (made / name).read_bytes()))
    np.testing.assert_array_equal(read(pipe).volts, read(made / name).volts)


def test_amr_is_read(made, tmp_path):
    command = ["sox", made / "in.wav", "-r", "8000", "-C", "7", tmp_path / "a.amr-nb", "remix", "1"]
    subprocess.run(command, check=True)
    result = read(tmp_path / "a.amr-nb")
    assert (result.recording.rate, len(result.volts)) == (8000, 8000 * SECONDS)
    assert amplitudes(result.volts, 8000) == pytest.approx([0.4], rel=0.25)


def test_further_sound_tracks_are_mentioned_and_can_be_chosen(made):
    assert "sound track 1 of 2" in read(made / "two.mka").notes
    second = read(made / "two.mka", variable="2")
    assert amplitudes(second.volts) == pytest.approx([0.2, 0.2], rel=1e-3)
    refused(made / "two.mka", "no sound track '3'", variable="3")


def test_a_jump_in_the_stamps_is_a_hole(made):
    result = read(made / "gap.mka")
    ((start, length),) = holes_in(result.volts)
    assert (start / RATE, length / RATE) == pytest.approx((0.5, 0.5), abs=0.09)
    assert len(result.volts) == pytest.approx(RATE * SECONDS, abs=RATE / 1000)


@pytest.mark.parametrize("name", ["a.opus", "a.mp3"])
def test_joined_files_are_read_with_a_break_between(made, tmp_path, name):
    result = read(copied(tmp_path, 2 * (made / name).read_bytes()))
    assert len(result.volts) / RATE == pytest.approx(2 * SECONDS, abs=0.15)
    assert [start / RATE for start, _ in holes_in(result.volts)] == pytest.approx([2], abs=0.1)


@pytest.mark.parametrize("name", ["a.m4a", "a.aac", "vbr.mp3"])
def test_damage_is_not_closed_up(made, tmp_path, name):
    data = bytearray((made / name).read_bytes())
    data[len(data) // 2 : len(data) // 2 + 2000] = bytes(2000)
    result = read(copied(tmp_path, data))
    assert holes_in(result.volts) and "hole at" in result.notes


@pytest.mark.parametrize("name", ["a.m4a", "a.webm", "a.mp3", "flac.oga", "video.mkv"])
def test_a_cut_off_file_yields_what_it_holds_and_then_says_so(made, tmp_path, name):
    path = copied(tmp_path, (made / name).read_bytes())
    os.truncate(path, path.stat().st_size * 2 // 3)
    held = read_until_error(path, "cut off")
    assert len(held) > 0.4 * RATE * SECONDS
    np.testing.assert_array_equal(held, read(made / name).volts[: len(held)])


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
def test_a_damaged_ogg_page_is_a_hole(tmp_path, subtype):
    soundfile.write(tmp_path / "a.ogg", noise(6 * 16000), 16000, subtype)
    assert read(tmp_path / "a.ogg").recording.format == f"OGG {subtype}"
    data = bytearray((tmp_path / "a.ogg").read_bytes())
    data[len(data) // 2] ^= 1
    result = read(copied(tmp_path, data))
    assert len(holes_in(result.volts)) == 1
    assert len(result.volts) / result.recording.rate == pytest.approx(6, abs=0.05)


def test_a_refusal_names_the_cause(made, tmp_path):
    refused(made / "silent.mp4", "no sound track")
    refused(copied(tmp_path, (made / "alac.m4a").read_bytes()[:9000]), "index is missing")
