# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers that the tests of the readers share."""

import os
import struct
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from gnuradio.trc import Recording, TrcError, open_recording

TRC = str(Path(sys.executable).with_name("trc"))


@dataclass
class Read:
    recording: Recording
    volts: np.ndarray

    @property
    def notes(self):
        return "\n".join(self.recording.notes)


def read(path, **settings):
    """Read a recording whole, and check what every recording promises."""
    with open_recording(path, **settings) as recording:
        blocks = [np.empty((0, recording.channels), np.float32), *recording.blocks()]
    assert {block.dtype for block in blocks} == {np.dtype(np.float32)}
    volts = np.concatenate(blocks)
    assert recording.frames in (None, len(volts))
    return Read(recording, volts)


def read_until_error(path, match, **settings):
    """The samples that a damaged recording yields before it names the cause."""
    blocks = []
    with open_recording(path, **settings) as recording, pytest.raises(TrcError, match=match):
        for block in recording.blocks():
            blocks.append(block)
    return np.concatenate(blocks)


def refused(path, match, **settings):
    with pytest.raises(TrcError, match=match) as caught:
        read(path, **settings)
    return str(caught.value)


def noise(frames, channels=1, seed=1):
    """Values that four decimals hold exactly."""
    return np.random.default_rng(seed).integers(-9000, 9000, (frames, channels)) / 10_000


def holes_in(volts):
    """Each run of missing samples in the first channel, as its first frame and its length."""
    edges = np.flatnonzero(np.diff(np.isnan(volts[:, 0]), prepend=False, append=False))
    return [(start, stop - start) for start, stop in edges.reshape(-1, 2).tolist()]


def piped(path):
    """A named pipe that carries the file in pieces which split its frames."""
    pipe = path.with_name("pipe")
    os.mkfifo(pipe)

    def feed():
        data = path.read_bytes()
        with open(pipe, "wb", buffering=0) as file:
            for start in range(0, len(data), 4001):
                file.write(data[start : start + 4001])

    threading.Thread(target=feed, daemon=True).start()
    return pipe


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def riff(*chunks, channels=1, rate=8000, bits=16, block=None, bytes_per_s=None, tag=1):
    """A WAV file's bytes. The fields that follow from the others can be given wrong values."""
    right = channels * bits // 8
    fields = (tag, channels, rate, bytes_per_s or rate * right, block or right, bits)
    form = chunk(b"fmt ", struct.pack("<HHIIHH", *fields))
    return chunk(b"RIFF", b"".join([b"WAVE", form, *chunks]))


def write_table(path, lines, encoding="utf-8"):
    path.write_bytes(("\n".join(lines) + "\n").encode(encoding))
    return path
