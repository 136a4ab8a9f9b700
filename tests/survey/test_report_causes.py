# SPDX-License-Identifier: GPL-3.0-or-later
"""On a simulated fault of each kind, the report names the true cause."""

import numpy as np
import pytest
from gnuradio import trc
from support import clock, noise
from surveyed import CIRCUIT, RATE, Page, comb, during, keyed, run, tone, written

from gnuradio.trc.reporting import page

T = clock(20)
SIGNAL = keyed(T, 0.06, 420, 8)
CLEAR = SIGNAL + tone(T, 0.1, 50) + noise(T, 0.05)
FAULT = during(T, 8.3, 14.3)


@pytest.fixture
def reported(tmp_path, monkeypatch):
    """The page without its figures, which take most of the time."""
    monkeypatch.setattr(page, "_both_widths", lambda draw: {"wide": "", "narrow": ""})
    monkeypatch.setattr(page, "close_up_figure", lambda *what: None)
    monkeypatch.setattr(page, "as_address", lambda figure: "")

    def report(volts, options=CIRCUIT):
        path, output = written(tmp_path / "fault.wav", volts), tmp_path / "fault.html"
        result = run("report", path, options + " -o", output)
        assert result.exit_code == 0, result.stderr
        return Page(output)

    return report


TRACK_FAULTS = {
    "train": (CLEAR - 0.95 * SIGNAL * FAULT, "signal-fell", "as under a train"),
    "measurable residual": (
        keyed(T, 0.1, 420, 8) * np.where(FAULT, 0.12, 1) + noise(T, 0.003),
        "signal-fell",
        "About 0.012 V was left",
    ),
    "train with a converter on the carrier": (
        1.4 * SIGNAL * ~FAULT + comb(T, 42, dict.fromkeys(range(6, 14), 0.15)) + noise(T, 0.19),
        "signal-fell",
        "as under a train",
    ),
    "weak signal": (
        CLEAR - 0.58 * SIGNAL * FAULT + noise(T, 0.1, 1),
        "weak-signal",
        "Wet ballast",
    ),
    "ringing": (
        CLEAR + tone(T, 20, 415) * np.exp(-8 * (T % 1)) * (T % 1 < 0.4) * during(T, 9, 14),
        "impulse",
        "Up to",
    ),
    "noise": (CLEAR + noise(T, 1, 1) * FAULT, "noise", "rms near the carrier hid"),
    "clipping": (np.clip(CLEAR + tone(T, 8, 50) * FAULT, -2, 2), "clipping", "overdriven"),
    "missing samples": (np.where(FAULT, np.nan, CLEAR), "input-lost", "Samples are missing"),
    "dead input": (np.where(FAULT, 0, CLEAR), "input-lost", "stood at one value"),
    "dropout within a window": (
        np.where(during(T, 9.2, 9.95), 0, CLEAR),
        "input-lost",
        "one value",
    ),
    "other keying": (
        CLEAR + (keyed(T, 0.1, 420, 12) - SIGNAL) * FAULT,
        "wrong-modulation",
        "keyed at 12.0 Hz",
    ),
}


@pytest.mark.parametrize("fault", TRACK_FAULTS)
def test_a_track_circuits_fault(reported, fault):
    volts, kind, words = TRACK_FAULTS[fault]
    found = reported(volts)
    assert found.causes == [kind]
    assert words in found.text


@pytest.mark.parametrize("seed", range(4))
def test_an_accelerating_train_is_not_blamed_on_its_converter(reported, seed):
    volts = trc.simulate(
        24,
        amplitude=0.084,
        interference="paper",
        arrives=8.4,
        leaves=18,
        converter_frequency=20 + 9 * seed,
        converter_sweep=0.15,
        seed=seed,
    )
    assert reported(volts).causes == ["signal-fell"]


def until_it_drops(reported, background, line, carrier=420):
    """The receiver rides out most lines. So find a noise that it bears without this one only."""

    def states(volts):
        # A lenient relay is up before the line comes.
        records = trc.decode(
            volts, RATE, carrier=carrier, modulation=8, level=0.042, failure_rate=0.01
        )
        return {record.state for record in records[7:]}

    for seed in range(60):
        volts = keyed(T, 0.042, carrier, 8) + noise(T, 0.19 + 0.002 * seed, seed) + background
        if states(volts) == {"clear"} and "occupied" in states(volts + line):
            return reported(
                volts + line, CIRCUIT.replace("420", str(carrier)) + " --failure-rate 0.01"
            )
    raise AssertionError("the line never made the receiver drop")


def test_a_converter_harmonic_is_named_by_its_order(reported):
    converter = comb(T, 420 / 9 + 0.25 * (T - 11), dict.fromkeys(range(6, 13), 0.2))
    found = until_it_drops(reported, 0, converter)
    assert found.causes[0] == "converter"
    assert "converter harmonic 9 crossed the carrier" in found.text


def test_a_mains_harmonic_is_named_by_its_order(reported):
    hum = comb(T, 712 / 12, {1: 2, 3: 0.5, 5: 0.3})
    found = until_it_drops(reported, hum, tone(T, 0.3, 712) * (T >= 8), carrier=720)
    assert found.causes[0] == "mains"
    assert "mains harmonic 12 lay on the lower sideband" in found.text


def test_a_tone_is_named_by_its_place(reported):
    found = until_it_drops(reported, 0, tone(T, 0.3, 428) * (T >= 8))
    assert found.causes[0] == "tone"
    assert "a tone lay on the upper sideband" in found.text


def test_a_line_that_was_ridden_out_is_named_at_the_time_of_the_complaint(reported):
    converter = comb(T, 420 / 9 + 0.25 * (T - 11), dict.fromkeys(range(6, 13), 0.2))
    found = reported(CLEAR + 2 * SIGNAL + converter, CIRCUIT + " --start 14:31:50 --at 14:32:01")
    assert "At 14:32:01. It read clear. It held through converter harmonic 9 of" in found.text
    assert "a tone" not in found.text


def test_two_causes_in_one_occupied_stretch_are_told_apart(reported):
    volts = np.where(during(T, 12, 16), np.nan, CLEAR - SIGNAL * during(T, 5, 16))
    assert reported(volts).causes == ["signal-fell", "input-lost"]


def test_a_sound_circuit_has_no_cause(reported):
    found = reported(CLEAR)
    assert found.causes == []
    assert "never lost" in found.text


def alsn(code="green", **settings):
    return trc.simulate(20, system="alsn", carrier=25, code=code, noise=0.05, mains=1, **settings)


def cdma(command=5, **settings):
    return trc.simulate(20, system="cdma", command=command, noise=0.2, mains=3, **settings)


ALSN = "--system alsn --carrier 25 --level 0.1"
CDMA = "--system cdma --level 1"
CAB_FAULTS = {
    "code changes": (ALSN, lambda: alsn("green:10,yellow:10"), "code-change"),
    "code ends": (ALSN, lambda: alsn("green:8,none:12"), "signal-fell"),
    "relay sticks": (
        ALSN,
        lambda: alsn("green:8,none:12") + tone(T, 0.2, 25) * (T > 8),
        "steady-carrier",
    ),
    "transmitter slows": (ALSN, lambda: np.where(T < 8, alsn(), alsn(stretch=1.15)), "timing"),
    "alsn in noise": (ALSN, lambda: alsn() + noise(T, 3) * during(T, 8, 16), "noise"),
    "alsn input lost": (ALSN, lambda: np.where(during(T, 9, 10), np.nan, alsn()), "input-lost"),
    "command weakens": (CDMA, lambda: np.where(FAULT, cdma(amplitude=0.4), cdma()), "signal-fell"),
    "foreign word": (
        CDMA,
        lambda: np.where(FAULT, cdma(row=3, bits="1110"), cdma()),
        "unknown-word",
    ),
    "cdma in noise": (CDMA, lambda: cdma() + noise(T, 30) * FAULT, "noise"),
}


@pytest.mark.parametrize("fault", CAB_FAULTS)
def test_a_cab_signals_fault(reported, fault):
    options, make_volts, kind = CAB_FAULTS[fault]
    assert reported(make_volts(), options).causes == [kind]


def test_alsn_lengths_stand_against_nominal(reported):
    text = reported(alsn("yellow", stretch=1.04), ALSN).text
    nominal, measured, off = text.split("gap 2 ")[1].split()[:3]
    assert (int(nominal), int(measured), int(off)) == pytest.approx((720, 749, 29), abs=4)
    assert "out of tolerance" not in text
