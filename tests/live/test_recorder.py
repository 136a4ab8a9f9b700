# SPDX-License-Identifier: GPL-3.0-or-later
import resource
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from gnuradio.trc.errors import TrcError
from gnuradio.trc.live.recorder import Recorder, wav_header

VOLTS = np.array([0.5, -30.0, np.nan, 1e-9], np.float32)


def test_the_file_is_valid_after_every_write(tmp_path):
    path = tmp_path / "run.wav"
    with closing(Recorder(path, 8000)) as recorder:
        recorder.set_start(datetime(2026, 3, 1, 14, 32, tzinfo=UTC))
        for count in range(1, 4):
            recorder.write(VOLTS)
            rate, samples = wavfile.read(path)  # unlike libsndfile, it trusts the header
            assert rate == 8000
            np.testing.assert_array_equal(samples, np.tile(VOLTS, count))
    with soundfile.SoundFile(path) as file:
        assert file.date == "2026-03-01T14:32:00.000+00:00"


def test_a_day_is_rf64_with_the_samples_in_the_same_place(tmp_path):
    frames = 48_000 * 86_400
    header = wav_header(48_000, frames, "")
    assert len(header) == len(wav_header(48_000, 0, ""))
    path = tmp_path / "sparse.wav"
    with path.open("wb") as file:
        file.write(header)
        file.seek(4 * (frames - len(VOLTS)), 1)
        file.write(VOLTS.tobytes())
    with soundfile.SoundFile(path) as file:
        assert (file.format, file.frames) == ("RF64", frames)
        file.seek(frames - len(VOLTS))
        np.testing.assert_array_equal(file.read(dtype="float32"), VOLTS)
    path.unlink()


def test_a_full_disk_is_named_and_leaves_a_valid_file(tmp_path):
    path = tmp_path / "run.wav"
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(Recorder(path, 1000)) as recorder:
        recorder.write(np.ones(1000))
        resource.setrlimit(resource.RLIMIT_FSIZE, (5001, limits[1]))
        try:
            with pytest.raises(TrcError, match=r"too large; it holds the first 1\.0 s"):
                recorder.write(np.ones(1000))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == wav_header(1000, 1000, "") + np.ones(1000, "<f4").tobytes()


def test_a_file_is_overwritten_only_when_forced(tmp_path):
    path = tmp_path / "run.wav"
    path.write_text("precious" * 100)
    with pytest.raises(TrcError, match="--force"):
        Recorder(path, 8000)
    assert path.read_text() == "precious" * 100
    Recorder(path, 8000, force=True).close()
    assert soundfile.info(path).frames == 0


@pytest.mark.parametrize(("name", "cause"), [("run.flac", "WAV"), ("no/run.wav", "does not exist")])
def test_bad_targets_are_refused(tmp_path, name, cause):
    with pytest.raises(TrcError, match=cause):
        Recorder(tmp_path / name, 8000)
