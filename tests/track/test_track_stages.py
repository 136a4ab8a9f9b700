# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block of Fig. 1 on its own, against what was put in or a NumPy reference."""

import numpy as np
import pytest
from gnuradio import trc
from support import RATE, clock, noise
from track_scenes import CIRCUIT, arc, comb, decode, keyed, run_block, sine, tags_of

T = clock(1)


def run(block, volts, outputs=2):
    sinks = run_block(block, [volts], outputs)
    return tags_of(sinks[0], "estimates")[0], *(np.array(sink.data()) for sink in sinks)


def pulse(first, count, constant, amplitude, hertz, phase):
    """Eq. (5)."""
    k = np.arange(RATE)
    ringing = amplitude * np.sin(2 * np.pi * hertz * k / RATE + phase)
    return (constant + ringing) * ((k >= first) & (k < first + count))


def test_the_impulse_estimator_finds_the_six_parameters_of_each_pulse():
    sent = [(700, 250, 1.5, 0.9, 130.0, 0.4), (3100, 400, -0.9, 0.5, 43.0, -2.0)]
    pulses = sum(pulse(*parameters) for parameters in sent)
    background = sine(T, 5, 50.1) + noise(T, 0.02)
    found, remainder, recovered = run(trc.impulse_estimator(), pulses + background)

    assert len(found["pulses"]) == 2
    for estimate, (first, count, constant, amplitude, hertz, phase) in zip(
        found["pulses"], sent, strict=True
    ):
        assert (estimate["first_sample"], estimate["sample_count"]) == (first, count)
        assert estimate["constant_v"] == pytest.approx(constant, abs=0.03)
        assert estimate["amplitude_v"] == pytest.approx(amplitude, abs=0.06)
        assert estimate["frequency_hz"] == pytest.approx(hertz, abs=0.5)
        middle_s = (first + count / 2) / RATE
        drift = 2 * np.pi * (estimate["frequency_hz"] - hertz) * middle_s
        assert np.cos(estimate["phase_rad"] + drift - phase) > 0.99
    assert np.std(recovered - pulses) < 0.02
    assert remainder + recovered == pytest.approx(pulses + background, abs=1e-5)


@pytest.mark.parametrize(
    "volts", [noise(T, 1), keyed(T, 1), keyed(T, 1, 480, 12) + noise(T, 0.002)]
)
def test_noise_and_keying_are_not_pulses(volts):
    found, _, recovered = run(trc.impulse_estimator(), volts)
    assert not found["pulses"]
    assert not recovered.any()


def test_the_impulse_estimator_finds_damped_ringing():
    sent = [(600, 2.0, 430.0, 0.006), (2500, 3.0, 150.0, 0.003), (4000, 1.0, 1100.0, 0.015)]
    arcs = sum(arc(T, first / RATE, *others) for first, *others in sent)
    found, _, recovered = run(trc.impulse_estimator(), arcs + sine(T, 5, 50.1) + noise(T, 0.01))

    pulses = sorted(found["pulses"], key=lambda each: each["first_sample"])
    for estimate, (first, volts, hertz, decay_s) in zip(pulses, sent, strict=True):
        assert estimate["fits"]
        assert estimate["first_sample"] == pytest.approx(first, abs=1)
        assert estimate["amplitude_v"] == pytest.approx(volts, rel=0.1)
        assert estimate["frequency_hz"] == pytest.approx(hertz, abs=2)
        assert estimate["decay_s"] == pytest.approx(decay_s, rel=0.05)
    assert np.std(recovered - arcs) < 0.005


def test_the_impulse_estimator_blanks_what_fits_no_form_and_keeps_the_lines():
    burst = noise(T, 2, seed=4) * (np.abs(T - 0.4) < 0.02)
    found, remainder, _ = run(trc.impulse_estimator(), burst + sine(T, 5, 50.1) + noise(T, 0.01))
    assert [(each["fits"], each["blanked"]) for each in found["pulses"]] == [(False, True)]
    assert np.std(remainder - sine(T, 5, 50.1)) < 0.015


def test_fourier_parameter_measures_what_has_known_frequencies():
    own = keyed(T, 0.1, 420.4, 8.05, shift=0.04, phase=1.0)
    others = keyed(T, 0.2, 580, 12, shift=0.02, phase=-0.5) + comb(T, 59.7, [0.5, 0, 0.2, 0, 0.1])
    unknown = sine(T, 0.3, 1234.5) + noise(T, 0.01)
    found, with_signal, without_signal = run(
        trc.fourier_parameter(**CIRCUIT), own + others + unknown
    )

    for estimate, (volts, carrier, modulation, shift, phase) in (
        (found["signal"], (0.1, 420.4, 8.05, 0.04, 1.0)),
        (*found["adjacent"], (0.2, 580, 12, 0.02, -0.5)),
    ):
        assert estimate["amplitude_v"] == pytest.approx(volts, rel=0.02)
        assert estimate["carrier_hz"] == pytest.approx(carrier, abs=0.02)
        assert estimate["modulation_hz"] == pytest.approx(modulation, abs=0.02)
        assert estimate["shift_s"] == pytest.approx(shift, abs=0.001)
        assert np.cos(estimate["phase_rad"] - phase - np.pi * carrier) > 0.999  # at the middle
    assert found["mains_hz"] == pytest.approx(59.7, abs=0.005)
    sizes = [line["amplitude_v"] for line in found["mains_lines"][:3]]
    assert sizes == pytest.approx([0.5, 0.2, 0.1], rel=0.02)
    assert np.std(with_signal - unknown) < 0.015
    assert np.std(without_signal - unknown - own) < 0.015


def test_the_harmonic_detector_counts_lines_between_bins_and_finds_their_fundamental():
    sizes = [0, 0, 0.1, 0.3, 0.5, 0.4, 0.2, 0.1]
    lines = comb(T, 41.37, sizes)
    found, remainder, recovered = run(trc.harmonic_detector(), lines + noise(T, 0.05))
    assert found["converter_hz"] == pytest.approx(41.37, abs=0.005)
    hertz = sorted(line["frequency_hz"] for line in found["lines"])
    assert hertz == pytest.approx(41.37 * np.arange(3, 9), abs=0.03)
    assert np.std(recovered - lines) < 0.006
    assert np.std(remainder) == pytest.approx(0.05, rel=0.05)


def test_the_harmonic_detector_parts_close_lines_and_invents_none():
    found, *_ = run(
        trc.harmonic_detector(), sine(T, 1, 300.3) + sine(T, 0.4, 303.1) + noise(T, 0.05)
    )
    assert [line["frequency_hz"] for line in found["lines"]] == pytest.approx(
        [300.3, 303.1], abs=0.01
    )
    assert not run(trc.harmonic_detector(), noise(T, 1))[0]["lines"]


def test_xi_of_plain_streams_is_the_squared_error_less_the_inputs_energy():
    u, model = noise(clock(2), 1), sine(clock(2), 0.3, 50)
    (sink,) = run_block(trc.xi_calculator(), [u, u - model], 1)
    expected = (model**2 - 2 * u * model).reshape(2, -1).sum(axis=1)
    assert sink.data() == pytest.approx(expected, rel=1e-4)


def test_the_printed_xi_is_equation_1_of_the_recovered_components():
    volts = trc.simulate(
        1, amplitude=0.2, interference="paper", adjacent=0.2, converter_frequency=43
    )
    receiver = trc._native.TrackReceiver(**CIRCUIT, formula="printed")
    ((record, (s, c, q, t, p, _)),) = receiver.push_apart(volts)
    own = sum(np.sum(v * v - 2 * volts * v, dtype=float) for v in (p, q, c, s, t))
    cross = 2 * np.sum(p * t + p * q + t * q + t * c + s * t, dtype=float)
    assert all(part.any() for part in (s, c, q, t, p))
    assert record["xi_s"] == pytest.approx(own + cross, rel=1e-4)


def test_the_exact_xi_of_noise_is_one_nat_for_each_band_sample():
    records = decode(noise(clock(200), 0.19))
    assert np.mean([record.xi_f for record in records]) == pytest.approx(128, rel=0.04)


def test_the_min_selector_takes_a_tie_and_not_a_number_for_no_signal():
    xi_s, xi_f = [1, 5, 2, np.nan, -np.inf], [4, 3, 2, 9, 0]
    margin, present = run_block(trc.min_selector(), [xi_s, xi_f], 2)
    assert margin.data() == [3, -2, 0, 0, 0]
    assert present.data() == [1, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("settings", "nats"), [({}, 4), ({}, 1000), ({"hop": 0.25}, 9), ({"failure_rate": 1e-4}, 4)]
)
def test_the_relay_clears_at_its_threshold_and_drops_at_once(settings, nats):
    hop = settings.get("hop", 1)
    threshold = np.log(3600 / hop / settings.get("failure_rate", 1.6e-10))
    needed = int(np.ceil(threshold / (min(nats, threshold / 2) * hop) - 1e-9))
    (sink,) = run_block(trc.track_relay(**settings), [[-1] + [nats] * 30 + [-0.1, nats]], 1)
    assert sink.data() == [0] * needed + [1] * (31 - needed) + [0, 0]
    assert [r["reason"] for r in tags_of(sink, "record")[-3:]] == [None, "no-signal", "confirming"]
