# SPDX-License-Identifier: GPL-3.0-or-later
"""Long files are read, and files past a limit refused, with little memory to spare."""

import json
import os
import struct
import subprocess
import sys
import tempfile
import zlib

import h5py
import nptdms
import numpy as np
import pytest
import soundfile
from reading import noise, read, refused, write_table

from gnuradio.trc.sources import limits

SPARE_MIB = 96
LONG_FRAMES = 40_000_000  # 153 MiB as float32
# The cap is set once the libraries are loaded, so it bounds what a file can make them take.
CAPPED_READER = f"""
import json, resource, sys
import av, comtrade, h5py, nptdms, sigmf, soundfile
from gnuradio import trc
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + ({SPARE_MIB} << 20),) * 2)
for line in sys.stdin:
    path, settings = json.loads(line)
    try:
        with trc.open_recording(path, **settings) as recording:
            print(sum(map(len, recording.blocks())), flush=True)
    except (trc.TrcError, MemoryError) as error:
        print(repr(error), flush=True)
"""


@pytest.fixture(scope="module")
def capped():
    with subprocess.Popen(
        [sys.executable, "-c", CAPPED_READER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    ) as reader:

        def outcome(path, **settings):
            print(json.dumps([str(path), settings]), file=reader.stdin, flush=True)
            return reader.stdout.readline().strip()

        yield outcome


def sparse(path, head, size):
    path.write_bytes(head)
    os.truncate(path, size)
    return path


def wav_header(channels=1, rate=5000):
    form = struct.pack("<IHHIIHH", 16, 3, channels, rate, 0, 4 * channels % 65536, 32)
    return b"RIFF\0\0\0\0WAVEfmt " + form + b"data\0\0\0\0"


def test_a_long_wav_is_read(tmp_path, capped):
    path = sparse(tmp_path / "a.wav", wav_header(), 44 + 4 * LONG_FRAMES)
    assert capped(path) == str(LONG_FRAMES)


def test_a_long_array_is_read(tmp_path, capped):
    np.lib.format.open_memmap(tmp_path / "a.npy", "w+", "f4", (2, LONG_FRAMES // 2))
    assert capped(tmp_path / "a.npy", rate=5000) == str(LONG_FRAMES // 2)


def test_a_long_compressed_matlab_file_is_read(tmp_path, capped):
    size = 4 * LONG_FRAMES
    tags = struct.pack("<12I", 14, size + 48, 6, 8, 7, 0, 5, 8, LONG_FRAMES, 1, 0x10001, ord("u"))
    packer = zlib.compressobj(1)
    pieces = [tags, struct.pack("<II", 7, size), *[bytes(size // 100)] * 100]
    packed = b"".join([*map(packer.compress, pieces), packer.flush()])
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed))
    (tmp_path / "a.mat").write_bytes(header + packed)
    assert capped(tmp_path / "a.mat", rate=5000) == str(LONG_FRAMES)


def test_a_long_hdf5_file_is_read(tmp_path, capped):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file.create_dataset("u", (1, LONG_FRAMES), "f4", chunks=(1, 8192))
    assert capped(tmp_path / "a.mat", rate=5000) == str(LONG_FRAMES)


def test_a_long_tdms_file_of_one_chunk_is_read(tmp_path, capped):
    with nptdms.TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([nptdms.ChannelObject("Run", "u", np.zeros(LONG_FRAMES, "f4"))])
    assert capped(tmp_path / "a.tdms", rate=5000) == str(LONG_FRAMES)


def test_a_long_comtrade_file_is_read(tmp_path, capped):
    rows = 200_000  # of 808 bytes
    analog = [f"{k},u,,,V,1,0,0,-1,1" for k in range(1, 201)]
    lines = ["a,b", "200,200A,0D", *analog, "50", "1", f"5000,{rows}", ",", ",", "FLOAT32"]
    sparse(tmp_path / "a.dat", b"", 808 * rows)
    assert capped(write_table(tmp_path / "a.cfg", lines)) == str(rows)


def test_a_long_table_with_a_long_hole_is_read(tmp_path, capped):
    ticks = [*range(1_000_000), LONG_FRAMES - 1]
    path = write_table(tmp_path / "a.csv", ["t (ms),u", *(f"{tick},0.5" for tick in ticks)])
    assert capped(path) == str(LONG_FRAMES)


def test_the_most_channels_are_read(tmp_path, capped):
    soundfile.write(tmp_path / "a.wav", noise(5000, limits.MAX_CHANNELS), 5000)
    np.savetxt(tmp_path / "a.csv", noise(50, limits.MAX_CHANNELS), "%.4f")
    assert (capped(tmp_path / "a.wav"), capped(tmp_path / "a.csv", rate=1)) == ("5000", "50")


PAST_A_LIMIT = {
    "channels.wav": (wav_header(channels=65535), 1 << 30, "limit of 1 to 256"),
    "rate.wav": (wav_header(rate=0), 1000, "limit of 0.001"),
    "header.wav": (b"RIFF\0\0\0\0WAVELIST\0\0\0\x70", 1 << 31, "limit of 16 MiB"),
    "columns.csv": ((b"0.5," * 16_000 + b"\n") * 100, None, "limit of 1 to 256"),
    "line.csv": (b"0.5," * 100_000, 1 << 30, "line 1 is over the limit of 65,536 characters"),
    "size.csv": (b"0.5\n" * 2000, 17 << 30, "limit of 16 GiB"),
    "rate.csv": (b"t (s),u\n0,1\n1e-15,2\n2e-15,3\n", None, "limit of 0.001 to 1e+12 Hz"),
    "hole.csv": (b"t (s),u\n0,1\n1e-3,2\n2e-3,3\n3e-3,4\n1e9,5\n", None, "limit of 250,000,000"),
    "metadata.sigmf-meta": (b"{", 1 << 30, "limit of 16 MiB"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused(tmp_path, capped, name):
    head, size, cause = PAST_A_LIMIT[name]
    outcome = capped(sparse(tmp_path / name, head, size or len(head)))
    assert outcome.startswith("TrcError") and cause in outcome


def test_settings_past_a_limit_are_refused(tmp_path, capped):
    path = sparse(tmp_path / "a.cfile", b"", 1 << 20)
    assert "limit of 2.5e+07" in capped(path, rate=1e9, center=1000)
    assert "limit of 1 to 256" in capped(path, rate=1000, raw_channels=10**9)


def test_a_full_temporary_folder_is_named(tmp_path, monkeypatch):
    path = write_table(tmp_path / "a.csv", ["0.5"] * 200_000)
    assert len(read(path, rate=1).volts) == 200_000
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: open("/dev/full", "w+b"))  # noqa: SIM115
    refused(path, "No space left on device; set TMPDIR", rate=1)
