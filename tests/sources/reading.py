# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers that the tests of the readers share."""

import sys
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


def write_table(path, lines, encoding="utf-8"):
    path.write_bytes(("\n".join(lines) + "\n").encode(encoding))
    return path
