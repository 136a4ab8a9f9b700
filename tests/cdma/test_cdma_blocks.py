# SPDX-License-Identifier: GPL-3.0-or-later
import dataclasses

import numpy as np
import pmt
import pytest
from cdma_reference import RATE, WORD_S, decode, wave
from gnuradio import blocks, gr, trc
from hypothesis import given, settings
from hypothesis import strategies as st
from support import clock, run_receiver, wait_for

VOLTS = trc.simulate(4, RATE, "cdma", command=8, dwell=1.3, tone=2, tone_frequency=300, noise=0.1)
VOLTS[9000] = np.nan
RECEIVERS = {"joint": trc.cdma_receiver, "paper": trc.cdma_paper_receiver}


@pytest.mark.parametrize("most_items", [7, 4096])
def test_the_receiver_block_gives_the_records_of_decode(most_items):
    records = decode(VOLTS)
    streams, tagged, sent = run_receiver(trc.cdma_receiver(RATE, level=1), VOLTS, 3, most_items)
    assert streams[0] == [record.command or 0 for record in records]
    assert set(streams[0]) == {0, 8, 9, 10}
    assert streams[1] == pytest.approx([record.amplitude for record in records])
    assert streams[2] == pytest.approx([record.margin_nats or 0 for record in records])
    assert tagged == sent
    assert set(sent[0]) == set(dataclasses.asdict(records[0]))
    assert [(r["aspect"], r["reason"]) for r in sent] == [(r.aspect, r.reason) for r in records]


def test_the_paper_block_streams_its_integrator():
    records = decode(VOLTS, receiver="paper")
    streams, _, _ = run_receiver(trc.cdma_paper_receiver(RATE, level=1), VOLTS, 2, 50)
    assert streams[0] == [record.command or 0 for record in records]
    assert streams[1] == [chips for record in records for chips in record.integrator_chips]
    assert len(streams[1]) == 64 * len(records)


@pytest.mark.parametrize("receiver", RECEIVERS)
@settings(derandomize=True, max_examples=15, deadline=None)
@given(cuts=st.lists(st.integers(0, VOLTS.size), max_size=30))
def test_any_chunking_gives_the_same_records(receiver, cuts):
    decoder = trc.Decoder(RATE, "cdma", level=1, receiver=receiver)
    records = [r for piece in np.split(VOLTS, sorted(cuts)) for r in decoder.push(piece)]
    assert records == decode(VOLTS, receiver=receiver)


@pytest.mark.parametrize("receiver", RECEIVERS)
@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    values=st.lists(st.floats(width=32), min_size=1, max_size=6),
    exponent=st.integers(-12, 12),
    stride=st.integers(1, 3000),
)
def test_wild_samples_give_finite_records_and_no_command(receiver, values, exponent, stride):
    volts = np.zeros(3000, np.float32)
    volts[::stride] = np.resize(values, volts[::stride].size)
    (record,) = decode(volts, level=10.0**exponent, receiver=receiver)
    assert record.command is None
    assert np.isfinite([x for x in vars(record).values() if isinstance(x, float)]).all()


@pytest.mark.parametrize("receiver", RECEIVERS)
def test_settings_change_while_running(receiver):
    graph = gr.top_block()
    source, block = trc.cdma_source(RATE, command=3), RECEIVERS[receiver](RATE, level=1)
    probe = blocks.probe_signal_f()
    graph.connect(source, block, probe)
    graph.start()
    try:
        wait_for(lambda: probe.level() == 3)
        source.set_command(14)
        wait_for(lambda: probe.level() == 14)
        block.set_level(5)
        wait_for(lambda: probe.level() == 0)
        with pytest.raises(trc.TrcError, match="level"):
            block.set_level(0)
        source.configure(rate=8000, amplitude=5, command=6)
        block.set_rate(8000)
        wait_for(lambda: probe.level() == 6)
    finally:
        graph.stop()
        graph.wait()
    assert block.settings()["level"] == 5


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("new_rate", [RATE // 2, 2 * RATE])
def test_time_runs_on_across_a_change_of_rate(receiver, new_rate):
    block, store = RECEIVERS[receiver](RATE, level=1), blocks.message_debug()
    source, graph = blocks.vector_source_f(np.zeros(2 * RATE)), gr.top_block()
    graph.connect(source, block)
    graph.msg_connect(block, "records", store, "store")
    graph.run()
    before = store.num_messages()
    block.set_rate(new_rate)
    source.rewind()
    graph.run()
    assert pmt.to_python(store.get_message(before))["start"] == pytest.approx(2)


def test_the_source_finishes_its_word_before_a_new_command():
    source, sink = trc.cdma_source(RATE, command=2), blocks.vector_sink_f()
    graph = gr.top_block()
    graph.connect(source, blocks.throttle(gr.sizeof_float, 40 * RATE), sink)
    graph.start(100)
    wait_for(lambda: len(sink.data()) > 100)
    source.set_command(11)
    count = source.nitems_written(0) + 4000
    wait_for(lambda: len(sink.data()) > count)
    graph.stop()
    graph.wait()
    t = clock(count / RATE)
    volts = np.array(sink.data()[:count])
    assert any(
        np.allclose(volts, np.where(t < words * WORD_S - 1e-9, wave(2, t), wave(11, t)), atol=1e-5)
        for words in range(1, int(t[-1] / WORD_S))
    )


@pytest.mark.parametrize(
    ("receiver", "name", "value"),
    [
        *[
            (receiver, *setting)
            for receiver in RECEIVERS
            for setting in [
                ("rate", 999),
                ("level", np.nan),
                ("level_fraction", 0),
                ("full_scale", -1),
                ("commands", []),
            ]
        ],
        ("joint", "hop", 0.7),
        ("joint", "margin", 0),
        ("paper", "limit", -1),
        ("paper", "demodulator", "soft"),
        ("paper", "row", 16),
        ("paper", "threshold", 17),
        ("paper", "guard", np.inf),
    ],
)
def test_invalid_settings_are_refused_by_name(receiver, name, value):
    with pytest.raises(trc.TrcError, match=name):
        RECEIVERS[receiver](**{"rate": RATE, "level": 1, name: value})
    block = RECEIVERS[receiver](RATE, level=1)
    before = block.settings()
    with pytest.raises(trc.TrcError, match=name):
        block.configure(**{name: value})
    assert block.settings() == before
