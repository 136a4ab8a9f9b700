# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from cdma_reference import WORDS, anywhere, chips, commands, decode, tone, wave
from support import clock, noise

T = clock(2)
AS_PRINTED = {
    "synchronised": True,
    "guard": 0,
    "limiter": False,
    "band_filter": False,
    "notches": False,
}


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def paper(volts, rate=5000, **settings):
    return decode(volts, rate, receiver="paper", **settings)


@pytest.mark.parametrize("demodulator", ["coherent", "differential"])
@pytest.mark.parametrize("synchronised", [False, True])
def test_every_command_is_read(rng, demodulator, synchronised):
    for command in WORDS:
        volts = wave(command, T) if synchronised else anywhere(rng, command, T)
        records = paper(volts, demodulator=demodulator, synchronised=synchronised)
        assert set(commands(records[1:])) == {command}


def test_the_integrator_ramps_as_in_fig_3():
    for record in paper(wave((5, "1010"), T), row=5, **AS_PRINTED):
        ramp, flat = list(range(1, 17)), [0] * 16
        assert record.integrator_chips == ramp + flat + ramp + flat
        assert (record.bits, record.margin_chips, record.reason) == ("1010", 8, "unassigned-word")


def test_the_integrator_starts_with_the_word_at_any_timing(rng):
    for _ in range(8):
        record = paper(anywhere(rng, 10, T), band_filter=False, notches=False)[0]
        assert record.integrator_chips[15::16] == [0, 0, 0, 16]


@pytest.mark.parametrize("demodulator", ["coherent", "differential"])
def test_the_integrator_follows_the_reference_under_a_tone(rng, demodulator):
    t = clock(0.6, 48000)
    volts = wave((9, "1100"), t) + tone(rng, t, 2, 300)
    phasors = (volts * 1j * np.exp(-2j * np.pi * 275 * t))[:12800].reshape(64, -1).sum(axis=1)
    phasors = phasors.real if demodulator == "coherent" else phasors
    despread = ((phasors * np.roll(phasors, 1).conj()).real < 0) ^ chips(9, "0000")
    (record,) = paper(volts, 48000, row=9, demodulator=demodulator, **AS_PRINTED)
    assert record.integrator_chips == despread.reshape(4, 16).cumsum(axis=1).ravel().tolist()
    assert record.margin_chips < 8


def share_read(volts, **settings):
    return np.mean([record.command == 12 for record in paper(volts, **settings)[3:]])


@pytest.mark.parametrize("hertz", [200, 250, 300, 350])
def test_notches_take_out_their_harmonics(rng, hertz):
    volts = wave(12, T) + tone(rng, T, 10, hertz)
    assert (share_read(volts, limiter=False), share_read(volts, limiter=False, notches=False)) == (
        1,
        0,
    )


def test_the_band_filter_takes_out_the_mains(rng):
    volts = wave(12, T) + tone(rng, T, 15, 50)
    assert share_read(volts, limiter=False) == 1
    assert share_read(volts, limiter=False, band_filter=False) == 0


def test_the_limiter_takes_out_spikes():
    volts = wave(12, T)
    volts[::401] = 3000
    assert [share_read(volts, **s) for s in ({}, {"limiter": False}, {"limit": 5000})] == [1, 0, 0]


def test_without_the_despreader_the_chips_are_summed_as_they_come():
    record = paper(wave(12, T), despreader=False, **AS_PRINTED)[0]
    assert (
        record.integrator_chips == chips(*WORDS[12]).reshape(4, 16).cumsum(axis=1).ravel().tolist()
    )


def test_the_integrator_is_what_withstands_noise(rng):
    t = clock(40)
    volts = wave(12, t) + noise(t, 1.8, rng)
    with_it, without = (
        share_read(volts, row=11, integrator=on, **AS_PRINTED) for on in (True, False)
    )
    assert with_it > 0.98
    assert without < 0.85


def test_a_bit_is_one_only_above_the_threshold():
    bits = [paper(wave(12, T), threshold=h, **AS_PRINTED)[0].bits for h in (0, 15.5, 16)]
    assert bits == ["0011", "0011", "0000"]


def test_noise_and_a_weak_signal_give_no_command(rng):
    assert set(commands(paper(noise(clock(60), 5, rng)))) == {None}
    assert {record.reason for record in paper(0.3 * wave(12, T))} == {"below-level"}
