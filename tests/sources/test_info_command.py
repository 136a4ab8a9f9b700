# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc info` and the input options, run as a user runs them."""

import json
import os
import pty
import re
import subprocess
import sys
import time

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from reading import TRC, noise, piped, write_table

from gnuradio.trc import TrcError
from gnuradio.trc.cli import progress
from gnuradio.trc.cli.inputs import Source, chosen_blocks
from gnuradio.trc.cli.main import main
from gnuradio.trc.sources.samples import Settings

VOLTS = noise(5000, 2).astype(np.float32)


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "a.wav", VOLTS, 8000, "FLOAT")
    return tmp_path / "a.wav"


def info(*arguments):
    return CliRunner().invoke(main, ["info", *map(str, arguments)])


def facts_of(result):
    return json.loads(next(line for line in result.output.splitlines() if line.startswith("{")))


def test_json_has_the_rate_length_and_levels(wav):
    facts = facts_of(info(wav, "--format", "json", "--scale", 10))
    assert (facts["rate"], facts["channels"], facts["frames"]) == (8000, 2, 5000)
    assert facts["peak"] == pytest.approx(10 * np.abs(VOLTS).max(axis=0))
    assert facts["rms_v"] == pytest.approx(10 * np.sqrt(np.mean(VOLTS.astype(float) ** 2, axis=0)))


def test_a_hole_is_reported_and_left_out_of_the_levels(tmp_path):
    lines = ["t (ms),Rail (mV)", *(f"{n},-250" for n in range(50) if n != 20)]
    output = info(write_table(tmp_path / "a.csv", lines)).output
    assert "hole at 0.02 s" in output
    assert output.splitlines()[-1].split() == ["1", "0.25", "0.25", "1", "Rail"]


def test_complex_samples_are_described_as_stored(tmp_path):
    np.full(100, 3 + 4j, "<c8").tofile(tmp_path / "a.cfile")
    facts = facts_of(info(tmp_path / "a.cfile", "--rate", 2e6, "--format", "json"))
    assert (facts["rate"], facts["frames"], facts["peak"], facts["complex"]) == (
        2e6,
        100,
        [5],
        True,
    )


def test_a_cut_off_file_is_described_and_then_fails(wav):
    os.truncate(wav, wav.stat().st_size - 8000)
    result = info(wav, "--format", "json")
    assert (result.exit_code, facts_of(result)["frames"]) == (1, 4000)
    assert "cut off: it holds 4000 of the 5000 frames" in result.output


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "empty"),
        (b"PK\x03\x04\x14\0\0\0", "save the sheet as CSV"),
        (b"%PDF-1.4\n1 0 obj\n", "a PDF document"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF\0", "a picture"),
        (b"#9000001350WAVEDESC" + bytes(400), "LeCroy"),
        (b":WFMPRE:BYT_NR 2;BIT_NR 16;", "Tektronix"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "bad").write_bytes(content)
    result = info(tmp_path / "bad")
    assert result.exit_code == 1
    assert f"{tmp_path / 'bad'}: " in result.output and cause in result.output


@pytest.mark.parametrize("kind", ["wav", "raw", "text"])
def test_standard_input_is_read(wav, kind):
    whole = wav.read_bytes()
    length_at = whole.index(b"data") + 4
    data, options = {
        "wav": (whole[:length_at] + b"\0\0\0\x80" + whole[length_at + 4 :], []),
        "raw": (VOLTS.tobytes(), ["--raw-channels", "2", "--rate", "8000"]),
        "text": ("".join(f"{a},{b}\n" for a, b in VOLTS).encode(), ["--rate", "8000"]),
    }[kind]
    command = [TRC, "info", "-", "--format", "json", *options]
    facts = json.loads(subprocess.run(command, input=data, capture_output=True, check=True).stdout)
    assert (facts["rate"], facts["frames"]) == (8000, 5000)
    assert facts["peak"] == pytest.approx(np.abs(VOLTS).max(axis=0))


@pytest.mark.parametrize(
    ("module", "content"),
    [("av", b"#!AMR\n\x3c"), ("nptdms", b"TDSm\x0e\0\0\0"), ("comtrade", b"a,b\n1,1A,0D\n")],
)
def test_a_missing_library_is_named_with_its_cure(tmp_path, monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "a.cfg").write_bytes(content)
    (tmp_path / "a.dat").touch()
    result = info(tmp_path / "a.cfg")
    assert result.exit_code == 1
    assert re.search(rf"needs the Python package {module}\. .* install .*{module}", result.output)


def test_a_note_that_comes_with_the_last_bytes_is_told(wav):
    wav.write_bytes(wav.read_bytes() + b"LIST\4\0\0\0INFO" + b"\x81" * 99)
    assert "not read" in info(piped(wav)).output


@pytest.mark.parametrize(("seconds", "said"), [(2.9, "the last 0.9 s, from 2 s on"), (2, None)])
def test_decode_tells_of_the_seconds_after_the_last_window(tmp_path, seconds, said):
    soundfile.write(tmp_path / "a.wav", noise(round(2000 * seconds)), 2000, "FLOAT")
    options = ["--carrier", "420", "--modulation", "8", "--level", "0.1", "--events"]
    result = CliRunner().invoke(main, ["decode", str(tmp_path / "a.wav"), *options])
    assert result.exit_code == 0
    assert said in result.output if said else "not decoded" not in result.output


def test_decode_names_the_clipping_that_left_it_nothing_to_find(tmp_path):
    mains = np.clip(3 * np.sin(2 * np.pi * 50 * np.arange(4000) / 1000), -1, 1)
    soundfile.write(tmp_path / "a.wav", mains, 1000)
    result = CliRunner().invoke(main, ["decode", str(tmp_path / "a.wav")])
    assert result.exit_code == 1 and "4 s could not be surveyed: clipping" in result.output


def test_a_closed_pipe_ends_quietly(wav):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([TRC, "info", wav], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert result.stderr == b""


def test_a_wav_needs_no_heavy_package(wav):
    code = (
        "import sys; from gnuradio import trc;"
        f"list(trc.open_recording({str(wav)!r}).blocks());"
        "print({'scipy', 'h5py', 'sigmf', 'rich', 'av', 'nptdms'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(("channels", "columns"), [((), [0]), ((2,), [1]), ((2, 1), [1, 0])])
def test_channels_come_as_chosen_and_a_default_is_mentioned(wav, capsys, channels, columns):
    source = Source(str(wav), channels, Settings())
    with source.open() as recording:
        volts = np.concatenate(list(chosen_blocks(source, recording)))
    np.testing.assert_array_equal(volts, VOLTS[:, columns])
    assert ("reading channel 1 of 2" in capsys.readouterr().err) == (not channels)


def test_a_channel_that_is_not_there_is_refused(wav):
    source = Source(str(wav), (3,), Settings())
    with source.open() as recording, pytest.raises(TrcError, match="no channel 3"):
        chosen_blocks(source, recording)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_bar_shows_on_a_terminal_and_makes_way_for_output(monkeypatch, is_terminal):
    reader, writer = pty.openpty() if is_terminal else os.pipe()
    monkeypatch.setenv("TERM", "xterm")
    with open(writer, "w", buffering=1, encoding="utf-8") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        patch.setattr(sys, "stderr", stream)
        with progress.progress_bar() as bar:
            bar.update("Reading", 0.1)
            later_s = time.monotonic() + 1
            patch.setattr(time, "monotonic", lambda: later_s)
            bar.update("Reading", 0.4)
            print("a record")
        print("end")
        shown = b""
        while b"end" not in shown:
            shown += os.read(reader, 4096)
    os.close(reader)
    if is_terminal:
        assert b"40%" in shown and b"10%" not in shown
        assert shown.endswith(b"\r\x1b[Ka record\r\nend\r\n")
    else:
        assert shown == b"a record\nend\n"
