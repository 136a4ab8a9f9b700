# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from cdma_reference import ALL_WORDS, RATE, WORD_S, WORDS, commands, decode, wave
from gnuradio import trc
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt
from support import clock

from gnuradio.trc.simulation import Simulator


def simulate(seconds, rate=RATE, **options):
    return trc.simulate(seconds, rate, "cdma", **options)


def test_all_256_words_follow_the_reference():
    for row, bits in ALL_WORDS:
        expected = wave((row, bits), clock(0.6))
        np.testing.assert_allclose(simulate(0.6, row=row, bits=bits), expected, atol=1e-6)


@pytest.mark.parametrize("rate", [1000, 4800, 44100])
def test_commands_send_their_words(rate):
    for command in range(17):
        volts = simulate(0.6, rate, command=command, amplitude=0.25)
        np.testing.assert_allclose(volts, 0.25 * wave(command, clock(0.6, rate)), atol=1e-6)


def test_each_command_has_its_own_row():
    assert [row for row, _ in WORDS.values()] == list(range(16))


def test_no_two_commands_are_alike_at_any_shift():
    t = clock(WORD_S, 4800)
    signs = np.array([wave(command, t, 0) + 1j * wave(command, t, np.pi / 2) for command in WORDS])
    spectra = np.fft.fft(signs * np.exp(2j * np.pi * 275 * t))
    likeness = np.abs(np.fft.ifft(spectra[:, None] * spectra.conj())).max(axis=2) / t.size
    np.testing.assert_allclose(np.diag(likeness), 1)
    assert (likeness - np.eye(16)).max() < 0.77
    assert np.abs(spectra).max() / t.size < 0.52  # and none is like a tone


@pytest.mark.parametrize("rate", [1000, 48000])
def test_band_filter_is_a_butterworth(rate):
    sections = butter(2, [155, 395], "bandpass", fs=rate, output="sos")
    expected = sosfilt(sections, wave(7, clock(1, rate)))
    np.testing.assert_allclose(simulate(1, rate, command=7, band_filter=True), expected, atol=1e-5)


def test_clock_error_moves_chips_and_carrier_together():
    expected = wave(3, clock(5) * 1.00123)
    np.testing.assert_allclose(simulate(5, command=3, clock_error=0.00123), expected, atol=1e-6)


def test_dwell_steps_through_the_commands_and_silence():
    read = commands(decode(simulate(4 * 1.6, command=15, dwell=1.6), hop=0.4))
    assert read[1::4] == [15, 16, None, 1]


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.lists(st.integers(0, 2000), min_size=1, max_size=8))
def test_any_chunking_gives_the_same_samples(sizes):
    options = {"dwell": 0.3, "band_filter": True, "clock_error": -0.001}
    pieces = Simulator(RATE, "cdma", **options)
    np.testing.assert_array_equal(
        np.concatenate([pieces.generate(size) for size in sizes]),
        Simulator(RATE, "cdma", **options).generate(sum(sizes)),
    )


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"command": 17}, "command"),
        ({"command": -1}, "command"),
        ({"amplitude": np.nan}, "amplitude"),
        ({"row": 3}, "row and bits"),
        ({"bits": "1010"}, "row and bits"),
        ({"row": 16, "bits": "1010"}, "row"),
        ({"row": 1, "bits": "102"}, "bits"),
        ({"dwell": -1}, "dwell"),
        ({"clock_error": 1}, "clock_error"),
        ({"rate": 800}, "rate"),
    ],
)
def test_invalid_settings_are_refused_by_name(options, name):
    with pytest.raises(trc.TrcError, match=name):
        simulate(1, **options)
