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


def restarting(t, volts, modulation, duty=0.5, carrier=420):
    """A generator whose carrier starts anew with each pulse."""
    turns = (t * modulation + 0.3) % 1
    return volts * np.sin(2 * np.pi * carrier * turns / modulation) * (turns < duty)


def arc(t, start, volts, hertz, decay_s):
    age = np.maximum(t - start, 0)
    return volts * np.exp(-age / decay_s) * np.sin(2 * np.pi * hertz * age)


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


def run_block(block, inputs, outputs, max_items=8192):
    """Feeds a block its inputs, and returns a sink for each output."""
    graph = gr.top_block()
    for port, values in enumerate(inputs):
        graph.connect(blocks.vector_source_f(np.float32(values).tolist()), (block, port))
    sinks = [blocks.vector_sink_f() for _ in range(outputs)]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run(max_items)
    return sinks


def run_fig1(volts, rate=RATE, max_items=8192, formula="exact", swap=None, on=None, **framing):
    """The records of the stages in a row.

    `swap` maps a stage's name to what makes its stand-in. `on` maps the name of a stage, or
    "window", to what makes a block for the wires that leave it.
    """
    graph, made, sink = gr.top_block(), [], blocks.vector_sink_f()

    def stage(name, *arguments, **settings):
        made.append(
            swap[name]() if name in (swap or {}) else getattr(trc, name)(*arguments, **settings)
        )
        return made[-1]

    def wire(name, source, target):
        between = [on[name]()] if name in (on or {}) else []
        made.extend(between)
        graph.connect(source, *between, target)

    windows = stage("windower", rate=rate, **CIRCUIT, **framing)
    impulses, fourier = stage("impulse_estimator"), stage("fourier_parameter", **CIRCUIT)
    selector, relay = stage("min_selector"), stage("track_relay")
    graph.connect(blocks.vector_source_f(np.float32(volts).tolist()), windows)
    wire("windower", windows, impulses)
    wire("impulse_estimator", impulses, fourier)
    for branch in (0, 1):
        lines, xi = stage("harmonic_detector"), stage("xi_calculator", formula=formula)
        wire("window", windows, (xi, 0))
        wire("fourier_parameter", (fourier, branch), lines)
        wire("harmonic_detector", lines, (xi, 1))
        wire("xi_calculator", xi, (selector, branch))
    wire("min_selector", selector, relay)
    graph.connect(relay, sink)
    graph.run(max_items)
    return tags_of(sink, "record")
