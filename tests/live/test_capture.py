# SPDX-License-Identifier: GPL-3.0-or-later
"""The device layer, through the real ALSA and SoapySDR."""

import time
from contextlib import closing
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import trc

from gnuradio.trc.errors import TrcError
from gnuradio.trc.live.capture import Capture
from gnuradio.trc.live.card import resampled_with_clipping
from gnuradio.trc.live.devices import Sdr, SoundCard
from gnuradio.trc.live.playback import play

RATE = 48_000


def tone(frequency_hz, duration_s=1.0, rate=RATE):
    return 0.2 * np.cos(2 * np.pi * frequency_hz * np.arange(round(duration_s * rate)) / rate)


def take(device, duration_s=np.inf, **options):
    """The volts up to a duration or a final fault, their rate, and the faults."""
    blocks, faults = [], []
    with closing(Capture(device, **options)) as capture:
        capture.start()
        while sum(map(len, blocks)) < duration_s * capture.rate_hz:
            volts, fault = capture.read()
            blocks.append(volts)
            faults += [fault] if fault else []
            if fault and fault.final:
                break
    return np.concatenate(blocks), capture.rate_hz, faults


def amplitude(volts, rate_hz, frequency_hz):
    middle = volts[round(0.3 * rate_hz) : round(0.7 * rate_hz)]
    return 2 * abs(
        np.mean(middle * np.exp(-2j * np.pi * frequency_hz / rate_hz * np.arange(len(middle))))
    )


@pytest.mark.parametrize("channel", [1, 2])
def test_a_card_gives_one_channel_unmixed_and_in_volts(bench, channel):
    channels = tone(420), tone(480)
    volts, _, faults = take(SoundCard(bench.card(RATE, *channels), RATE, channel), 1, scale=10)
    np.testing.assert_allclose(volts[:RATE], 10 * channels[channel - 1], atol=1e-6)
    assert faults == []


def test_an_upconverted_signal_keeps_its_frequencies_and_levels(bench):
    """The mixer's phase, its mirror image and a coarse tuner must all come to nothing."""
    rate = 250_000
    name = bench.sdr(rate, tone(25, rate=rate) + tone(5555, rate=rate), mixer=125e6, step=700)
    volts, rate_hz, _ = take(Sdr(name, offset=125e6, gain=20), 0.7)
    for frequency_hz in (25, 5555):
        # Each sideband holds half, and the gain is tenfold.
        assert amplitude(volts, rate_hz, frequency_hz) == pytest.approx(1.0, rel=0.02)


@pytest.mark.parametrize(
    ("end", "event", "cause"),
    [
        ("stall", "stalled", "no samples for"),
        ("hang", "stalled", "no samples for"),
        ("error", "lost", "STREAM_ERROR"),
        ("crash", "lost", "driver stopped"),
    ],
)
def test_each_way_for_a_radio_to_fail_is_reported_after_its_last_sample(bench, end, event, cause):
    radio = Sdr(bench.sdr(RATE, tone(420), end=end))
    volts, rate_hz, faults = take(radio, timeout=30 if end == "crash" else 1)
    assert [fault.event for fault in faults] == [event]
    assert cause in faults[0].message
    assert len(volts) == rate_hz


def test_an_overflow_is_reported_to_a_reader_that_never_catches_up(bench):
    with closing(Capture(Sdr(bench.sdr(RATE, tone(420), overflow=2, end="repeat")))) as capture:
        capture.start()
        for _ in range(60):  # 10 s of input
            time.sleep(0.01)
            if fault := capture.read()[1]:
                break
    assert fault.event == "gap"


def test_an_overflow_becomes_a_gap_of_its_own_length(bench):
    volts, rate_hz, faults = take(Sdr(bench.sdr(RATE, tone(420, 1.5), overflow=0.5, speed=1)))
    assert [fault.event for fault in faults] == ["gap", "stalled"]
    assert np.isnan(volts[round(0.6 * rate_hz)])
    assert np.isfinite(volts[-1])
    assert len(volts) / rate_hz == pytest.approx(1.5, abs=0.2)  # 1.25 if it were closed up


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rate": 96_000}, "sample rate of 96000 is outside its range of 48000 Hz"),
        ({"gain": 90}, "gain of 90 is outside its range of 0 to 40"),
        ({"offset": 5e9}, "tuning of .* outside its range"),
        ({"tune": 1e6}, "outside the rail's"),
        ({"channel": 2}, "number of channels"),
        ({"antenna": "LNAW"}, "LNAW"),
    ],
)
def test_what_a_radio_cannot_do_is_refused(bench, settings, cause):
    with pytest.raises(TrcError, match=cause):
        Capture(Sdr(bench.sdr(RATE, tone(420)), **settings))


def test_a_missing_card_is_named(bench):
    with pytest.raises(TrcError, match="cannot open sound card 'absent': No such file"):
        Capture(SoundCard("absent"))


@pytest.mark.parametrize(("own_hz", "rate_hz"), [(48_000, 8000), (44_100, 8000), (16_000, 48_000)])
def test_nothing_folds_when_a_card_behind_plug_lacks_the_rate(bench, own_hz, rate_hz):
    """ALSA's own resampling would put 7580 Hz on 420 Hz, and make an image at 15,420 Hz."""
    card = bench.card(own_hz, tone(580, 2, own_hz) + tone(7580, 2, own_hz) * (rate_hz < own_hz))
    volts, found_hz, _ = take(SoundCard(card, rate_hz), 1)
    assert found_hz == rate_hz
    middle = slice(rate_hz // 10, rate_hz)
    np.testing.assert_allclose(volts[middle], tone(580, 1, rate_hz)[middle], atol=1e-4)


def test_a_card_runs_at_its_own_rate_unless_told(bench):
    with closing(Capture(SoundCard(bench.card(44_100, np.zeros(1))))) as capture:
        assert capture.rate_hz == 44_100


@pytest.mark.parametrize("rate_hz", [8000, 11_025, 96_000])
def test_clipping_stays_visible_after_resampling(rate_hz):
    volts = np.clip(10 * tone(9000, 2) + tone(420, 2), -1, 1).astype(np.float32)
    volts[RATE:] /= 2
    blocks = resampled_with_clipping(np.array_split(volts, 77), Fraction(rate_hz, RATE))
    settings = {"carrier": 420, "modulation": 8, "level": 0.05, "full_scale": 1}
    clipped, fine = trc.decode(np.concatenate(list(blocks)), rate_hz, **settings)
    assert clipped.reason == "clipping" != fine.reason


def test_a_resampler_in_the_configuration_is_refused(bench):
    card = bench.card(RATE, np.zeros(1))
    bench.define(f"pcm.slowed {{ type rate; slave {{ pcm {card}; rate {RATE} }} }}\n")
    with pytest.raises(TrcError, match="configuration resamples"):
        Capture(SoundCard("slowed", 8000))


def test_a_card_has_only_its_own_channels(bench):
    for card in (bench.faulty_card(), bench.card(RATE, np.zeros(1))):
        with pytest.raises(TrcError, match="there is no channel 3"):
            Capture(SoundCard(card, channel=3))


def test_a_card_that_overruns_and_is_unplugged(bench):
    volts, _, faults = take(SoundCard(bench.faulty_card(), 8000))
    assert [fault.event for fault in faults] == ["gap", "lost"]
    assert "No such device" in faults[1].message
    assert np.flatnonzero(np.isnan(volts))[0] == pytest.approx(4000, abs=2000)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: SoundCard("card", 44_100.5), "rate"),
        (lambda: SoundCard("card", float("nan")), "rate"),
        (lambda: SoundCard("card", channel=0), "channel"),
        (lambda: Sdr("radio", rate=1e9), "rate"),
        (lambda: Sdr("radio", offset=float("inf")), "offset"),
        (lambda: Capture(SoundCard("card"), timeout=0), "timeout"),
        (lambda: Capture(SoundCard("card"), scale=float("nan")), "scale"),
    ],
)
def test_invalid_settings_are_refused_by_name(make, name):
    with pytest.raises(TrcError, match=name):
        make()


def test_playing_reaches_both_channels_to_the_last_sample(bench):
    name, played = bench.speaker(RATE)
    volts = tone(420, 0.123)
    play(np.array_split(volts, 3), SoundCard(name), scale=0.2)
    for channel in played().T:
        np.testing.assert_allclose(channel[: len(volts)], volts / 0.2, atol=1e-6)


def test_playing_at_a_rate_that_the_card_lacks_makes_no_images(bench):
    name, played = bench.speaker(RATE)
    play([tone(2580, 1, 8000)], SoundCard(name, 8000))
    middle = slice(RATE // 10, RATE // 2)
    np.testing.assert_allclose(played()[middle, 0], tone(2580)[middle], atol=1e-4)


def test_a_signal_that_would_clip_is_not_played(bench):
    with pytest.raises(TrcError, match=r"reaches 0\.2 V.*--scale"):
        play([tone(420)], SoundCard(bench.speaker(RATE)[0]), scale=0.1)


def test_a_card_unplugged_while_playing_is_reported(bench):
    with pytest.raises(TrcError, match=r"stopped playing.*No such device"):
        play([tone(420, 2, 8000)], SoundCard(bench.faulty_card(), 8000))
