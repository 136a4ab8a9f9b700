# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of several systems share. It uses nothing of the package under test."""

import time

import numpy as np
import pmt
from click.testing import CliRunner
from gnuradio import blocks, gr

RATE = 5000


def clock(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def noise(t, volts=0.1, seed=0):
    """`volts` rms in 2500 Hz, at any rate. `seed` may be a generator."""
    return np.random.default_rng(seed).normal(0, volts / np.sqrt(2 * 2500 * t[1]), t.size)


def invoke(command, arguments):
    """Runs a Click command, with its standard output and error apart."""
    runner = CliRunner()
    runner.mix_stderr = False  # For Click 8.1; from 8.2 the streams are always apart.
    return runner.invoke(command, list(map(str, arguments)), catch_exceptions=False)


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def run_receiver(receiver, volts, outputs, most_items=4096):
    """The receiver's streams, and its records from the first stream's tags and from its port."""
    graph = gr.top_block()
    source, store = blocks.vector_source_f(volts), blocks.message_debug()
    sinks = [blocks.vector_sink_f() for _ in range(outputs)]
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "records", store, "store")
    for port, sink in enumerate(sinks):
        graph.connect((receiver, port), sink)
    graph.run(most_items)
    tagged = [pmt.to_python(tag.value) for tag in sinks[0].tags()]
    sent = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    return [sink.data() for sink in sinks], tagged, sent
