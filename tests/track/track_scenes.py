# SPDX-License-Identifier: GPL-3.0-or-later
"""Waveforms made with NumPy alone, and ways to run blocks, for the track circuit tests."""

import numpy as np
import pmt
from gnuradio import blocks, gr, trc
from support import RATE

LEVEL = 0.042
CIRCUIT = {"carrier": 420, "modulation": 8, "level": LEVEL}


def sine(t, volts, hertz, phase=0.7):
    return volts * np.cos(2 * np.pi * hertz * t + phase)


def keyed(t, volts, carrier=420, modulation=8, shift=0.03, duty=0.5, phase=0.7):
    return sine(t, volts, carrier, phase) * (((t - shift) * modulation) % 1 < duty)


def comb(t, hertz, volts, sweep=0.0, seed=0):
    """Harmonics 1, 2, ... of the given sizes."""
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(volts))
    angle = 2 * np.pi * (hertz + sweep * t / 2) * t
    return sum(v * np.cos((k + 1) * angle + phases[k]) for k, v in enumerate(volts))


def converter(t, hertz, sweep=0.0, seed=0):
    return comb(t, hertz, 0.15 / np.hypot(1, (np.arange(1, 25) - 10) / 3), sweep, seed)


def decode(volts, rate=RATE, **settings):
    return trc.decode(volts, rate, **(CIRCUIT | settings))


def column(records, name):
    return np.array([getattr(record, name) for record in records])


def states(records):
    """One letter a record: C for clear, o for occupied."""
    return "".join("C" if record.state == "clear" else "o" for record in records)


def tags_of(sink, key):
    return [pmt.to_python(tag.value) for tag in sink.tags() if str(tag.key) == key]


def run_block(block, inputs, outputs, most_items=8192):
    """Feeds a block its inputs, and returns a sink for each output."""
    graph = gr.top_block()
    for port, values in enumerate(inputs):
        graph.connect(blocks.vector_source_f(np.float32(values).tolist()), (block, port))
    sinks = [blocks.vector_sink_f() for _ in range(outputs)]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run(most_items)
    return sinks


def run_fig1(volts, rate=RATE, most_items=8192, formula="exact", between=None, **framing):
    """The records of the stages in a row. `between` goes behind the impulse estimator."""
    graph = gr.top_block()
    windows = trc.windower(rate=rate, **CIRCUIT, **framing)
    impulses, fourier = trc.impulse_estimator(), trc.fourier_parameter(**CIRCUIT)
    selector, sink = trc.min_selector(), blocks.vector_sink_f()
    source = blocks.vector_source_f(np.float32(volts).tolist())
    graph.connect(source, windows, impulses, *([between] if between else []), fourier)
    for branch in (0, 1):
        xi = trc.xi_calculator(formula=formula)
        graph.connect(windows, (xi, 0))
        graph.connect((fourier, branch), trc.harmonic_detector(), (xi, 1))
        graph.connect(xi, (selector, branch))
    graph.connect(selector, trc.track_relay(), sink)
    graph.run(most_items)
    return tags_of(sink, "record")
