# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks, and the properties that every receiver must have."""

import dataclasses
import json

import numpy as np
import pytest
from alsn_reference import CODES, LEVEL, RATE, decode
from gnuradio import blocks, gr, trc
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run_receiver, wait_for

ASPECTS = ["red", "red-yellow", "white", "yellow", "green"]
RECEIVERS = st.sampled_from(["auto", "joint", "nonlinear"])
VOLTS = trc.simulate(
    20, RATE, "alsn", code="green:5,yellow:10,red-yellow:5", interference="crackle", bell=1
)
VOLTS[10 * RATE] = np.nan


@pytest.mark.parametrize("most_items", [3, 4096])
def test_the_receiver_block_gives_the_records_of_decode(most_items):
    receiver = trc.alsn_receiver(RATE, carrier=50, level=LEVEL)
    streams, tagged, sent = run_receiver(receiver, VOLTS, 3, most_items)

    records = decode(VOLTS)
    assert {record.code for record in records} == set(CODES)
    assert streams[0] == [ASPECTS.index(record.aspect) for record in records]
    assert streams[1] == [CODES.index(record.code) for record in records]
    assert streams[2] == pytest.approx([record.amplitude or 0 for record in records])
    assert sent == tagged
    assert set(sent[0]) == set(vars(records[0]))
    assert [len(r["elements"]) for r in sent] == [len(record.elements) for record in records]


def test_the_source_block_gives_the_samples_of_simulate():
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    source = trc.alsn_source(RATE, code="yellow:1,green:2", carrier=25)
    graph.connect(source, blocks.head(gr.sizeof_float, 4 * RATE), sink)
    graph.run(333)
    assert sink.data() == list(trc.simulate(4, RATE, "alsn", code="yellow:1,green:2", carrier=25))


@settings(derandomize=True, max_examples=15, deadline=None)
@given(
    st.lists(st.integers(0, VOLTS.size), max_size=30),
    RECEIVERS,
    st.sampled_from([0.4, 0.3337, 3.2]),
)
def test_any_chunking_gives_the_same_records(cuts, receiver, hop):
    decoder = trc.Decoder(RATE, "alsn", carrier=50, level=LEVEL, receiver=receiver, hop=hop)
    records = [r for piece in np.split(VOLTS, sorted(cuts)) for r in decoder.push(piece)]
    assert records == decode(VOLTS, receiver=receiver, hop=hop)


@settings(derandomize=True, max_examples=12, deadline=None)
@given(st.integers(-35, 40), RECEIVERS)
def test_the_unit_of_the_volts_does_not_matter(exponent, receiver):
    scale = 2.0**exponent
    scaled = decode(VOLTS * np.float32(scale), level=LEVEL * scale, receiver=receiver)
    for record, plain in zip(scaled, decode(VOLTS, receiver=receiver), strict=True):
        assert (record.code, record.aspect, record.reason) == (
            plain.code,
            plain.aspect,
            plain.reason,
        )
        assert (record.amplitude or 0) / scale == pytest.approx(plain.amplitude or 0, rel=1e-4)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    values=st.lists(st.floats(width=32) | st.floats(-1, 1, width=32), min_size=1, max_size=6),
    exponent=st.integers(-12, 12),
    stride=st.integers(1, 600),
    rate=st.sampled_from([150, 400, 9000]),
    receiver=RECEIVERS,
)
def test_wild_samples_give_finite_records_and_no_code(values, exponent, stride, rate, receiver):
    volts = np.zeros(4 * rate, np.float32)
    volts[::stride] = np.resize(values, volts[::stride].size)
    for record in decode(volts, rate, level=10.0**exponent, receiver=receiver):
        assert (record.code, record.aspect) == ("none", "red")
        json.dumps(dataclasses.asdict(record), allow_nan=False)


def test_settings_change_while_running():
    graph, aspect = gr.top_block(), blocks.probe_signal_f()
    source, receiver = trc.alsn_source(RATE), trc.alsn_receiver(RATE, carrier=50, level=LEVEL)
    graph.connect(source, receiver, aspect)

    def wait_for_aspect(name):
        wait_for(lambda: aspect.level() == ASPECTS.index(name))

    graph.start()
    try:
        wait_for_aspect("green")
        source.configure(code="yellow", transmitter="kptsh7")
        receiver.set_receiver("nonlinear")
        wait_for_aspect("yellow")
        receiver.set_level(5)
        wait_for_aspect("white")
        source.configure(rate=3000, amplitude=5, carrier=25, code="red-yellow")
        receiver.configure(rate=3000, carrier=25, window=4, hop=1, receiver="auto")
        wait_for_aspect("red-yellow")
    finally:
        graph.stop()
        graph.wait()


@pytest.mark.parametrize(
    ("block", "name", "value"),
    [
        *[
            (trc.alsn_receiver, *setting)
            for setting in [
                ("rate", 120),
                ("carrier", 5),
                ("level", np.nan),
                ("receiver", "linear"),
                ("window", 1),
                ("hop", 4),
                ("level_fraction", 0),
                ("timing_tolerance", 60),
                ("margin", -1),
                ("priors", [1, 1]),
                ("priors", [1, 0, 1, 1]),
                ("confirm", -1),
                ("hold", np.inf),
                ("full_scale", -1),
                ("timings", {}),
            ]
        ],
        *[
            (trc.alsn_source, *setting)
            for setting in [
                ("rate", np.nan),
                ("carrier", 990),
                ("amplitude", -1),
                ("code", "blue"),
                ("code", ""),
                ("code", "green,yellow"),
                ("code", "green:5,yellow:x"),
                ("code", "green:0,none:1"),
                ("transmitter", "kptsh9"),
                ("stretch", 0),
            ]
        ],
    ],
)
def test_invalid_settings_are_refused_by_name(block, name, value):
    with pytest.raises(trc.TrcError, match=name):
        block(**{"rate": RATE, name: value})
    made = block(RATE)
    before = made.settings()
    with pytest.raises(trc.TrcError, match=name):
        made.configure(**{name: value})
    assert made.settings() == before
