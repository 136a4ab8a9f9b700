# SPDX-License-Identifier: GPL-3.0-or-later
"""The default receiver reads what was sent, and measures it."""

import cdma_reference as ref
import numpy as np
import pytest
from cdma_reference import WORDS, anywhere, commands, read_windows, tone
from gnuradio import trc
from scipy.signal import butter, sosfilt
from support import clock, noise

T = clock(0.6)
SENT = list(WORDS) * 3


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def drifting_mains(rng, hertz):
    turns = hertz * T + 0.05 * T**2
    return 100 * (1 + 0.3 * T) * sum(tone(rng, turns, 1 / n, n) for n in range(1, 10, 2))


def spikes(rng, count, volts):
    wave = np.zeros(T.size)
    wave[rng.integers(T.size, size=count)] = volts * rng.standard_normal(count)
    return wave


INTERFERENCE = {
    "none": lambda rng: 0,
    "the paper's tone": lambda rng: tone(rng, T, 2.51, 300),
    "40 dB": lambda rng: tone(rng, T, 100, 300.4) + noise(T, 0.5, rng),
    "80 dB, anywhere": lambda rng: tone(rng, T, 1e4, rng.uniform(20, 600)),
    "on the carrier": lambda rng: tone(rng, T, rng.uniform(0.3, 3), 275),
    "five tones": lambda rng: sum(tone(rng, T, 30, f) for f in rng.uniform(155, 395, 5)),
    "50 Hz mains": lambda rng: drifting_mains(rng, 49.6) + noise(T, 0.5, rng),
    "60 Hz mains": lambda rng: drifting_mains(rng, 60.2) + noise(T, 0.5, rng),
    "spikes": lambda rng: spikes(rng, 3, 1000) + tone(rng, T, 30, 250),
    "crackle": lambda rng: spikes(rng, 150, 30) + noise(T, 0.3, rng),
    "a pulse": lambda rng: (abs(T - rng.uniform(0, 0.6)) < 0.025) * (9 + tone(rng, T, 20, 230)),
    "a weak pulse": lambda rng: (abs(T - rng.uniform(0, 0.6)) < 0.01) * tone(rng, T, 2, 290),
    "a track circuit": lambda rng: (8 * T % 1 < 0.5) * tone(rng, T, 3, 420),
    "crosstalk": lambda rng: 0.2 * anywhere(rng, 14, T),
    "an offset": lambda rng: 1000,
}


@pytest.mark.parametrize("name", INTERFERENCE)
def test_every_command_is_read(rng, name):
    records = read_windows(anywhere(rng, c, T) + INTERFERENCE[name](rng) for c in SENT)
    assert commands(records) == SENT


@pytest.mark.parametrize("rate", [1000, 1234.5, 8000, 44100, 192000])
@pytest.mark.parametrize("pace", [0.999, 1.001])
def test_any_rate_with_a_wrong_clock(rng, rate, pace):
    t = clock(0.9, rate)
    for command in rng.permutation(16)[:4] + 1:
        volts = anywhere(rng, command, t * pace) + tone(rng, t, 100, 300.4) + noise(t, 0.2, rng)
        record = ref.decode(volts, rate)[0]
        assert record.command == command
        assert record.carrier_hz == pytest.approx(275 * pace, abs=0.06)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_a_band_filter_of_unknown_shape(rng, order):
    sections = butter(order, [155, 395], "bandpass", fs=5000, output="sos")
    windows = (sosfilt(sections, anywhere(rng, c, clock(0.8)))[-T.size :] for c in SENT)
    assert commands(read_windows(windows)) == SENT


@pytest.mark.parametrize(("level", "times"), [(1e-9, 1), (1e9, 1), (0.01, 1e6)])
def test_extreme_scales(rng, level, times):
    records = read_windows((level * times * anywhere(rng, c, T) for c in WORDS), level=level)
    assert commands(records) == list(WORDS)
    assert [r.amplitude for r in records] == pytest.approx([level * times] * 16, rel=0.06)


def test_a_record_describes_signal_and_interference(rng):
    volts = 2 * anywhere(rng, 12, T) + tone(rng, T, 50, 249.3) + tone(rng, T, 8, 351)
    (record,) = read_windows([volts + noise(T, 1, rng)])
    assert (record.start, record.end, record.reason, record.has_impulse) == (0, 0.6, None, False)
    assert (record.command, record.aspect, record.row, record.bits) == (12, "green", 11, "0011")
    assert (record.freight_kmh, record.passenger_kmh, record.high_speed_kmh) == (90, 160, 200)
    assert record.margin_db == pytest.approx(6, abs=0.7)
    assert record.noise_v == pytest.approx(1, rel=0.25)
    assert [t.frequency_hz for t in record.tones] == pytest.approx([249.3, 351], abs=0.05)
    assert [t.amplitude_v for t in record.tones] == pytest.approx([50, 8], rel=0.03)


def test_amplitude_and_margin_follow_plain_least_squares(rng):
    volts = anywhere(rng, 5, T) + tone(rng, T, 20, 300.4) + noise(T, 1.3, rng)
    (record,) = read_windows([volts])
    amplitude, explained = ref.least_squares(volts, 5, [300.4])
    assert record.amplitude == pytest.approx(amplitude, rel=0.03)

    # The nearest word is the same bits on the row that is row 4 shifted. It is no command, which
    # counts 10 nats against it.
    _, rival = ref.least_squares(volts, (6, "0011"), [300.4])
    expected_nats = (explained - rival) / (2 * record.noise_v**2) + 10
    assert record.margin_nats == pytest.approx(expected_nats, abs=6)


def test_amplitude_scatters_no_more_than_noise_demands(rng):
    records = read_windows(anywhere(rng, 10, T) + noise(T, 1, rng) for _ in range(200))
    amplitudes = [record.amplitude for record in records]
    in_band_samples = 0.8 * 5000 * 2 * ref.WORD_S
    assert np.mean(amplitudes) == pytest.approx(1, abs=0.02)
    assert np.std(amplitudes) == pytest.approx(np.sqrt(2 / in_band_samples), rel=0.25)


def test_the_simulated_traction_scene_is_read():
    volts = trc.simulate(12, 5000, "cdma", command=9, interference="traction")
    records = ref.decode(volts)
    assert set(commands(records)) == {9}
    assert any(record.has_impulse for record in records)
