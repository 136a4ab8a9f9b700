# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks for live flowgraphs."""

import time
from contextlib import contextmanager

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, trc
from hypothesis import given, settings
from hypothesis import strategies as st

RATE = 96_000
TIMES_S = np.arange(RATE) / RATE


def convert(block, samples, chunk=4096):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_c(samples), block, sink)
    graph.run(chunk)
    return np.array(sink.data())


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(200, 9000), st.sampled_from([1e-12, 1.0, 1e12]), st.integers(-20_000, 20_000))
def test_a_phasor_becomes_a_cosine_in_volts_for_any_chunking(chunk, scale, center):
    phasor = np.exp(2j * np.pi * (420 - center) * TIMES_S)
    volts = convert(trc.rail_voltage(RATE, center, scale), phasor, chunk)
    assert len(volts) >= 0.7 * 48_000
    expected = np.cos(2 * np.pi * 420 * TIMES_S[::2])[: len(volts)]
    np.testing.assert_allclose(volts[4800:] / scale, expected[4800:], atol=1e-3)


def test_not_a_number_stays_visible_and_passes():
    samples = np.ones(RATE, complex)
    samples[0] = np.nan
    volts = convert(trc.rail_voltage(RATE), samples)
    assert np.isnan(volts[0])
    assert np.isfinite(volts[-1])


def test_center_and_scale_change_while_running():
    block, probe, graph = (
        trc.rail_voltage(RATE, center=400),
        blocks.probe_signal_vf(480),
        gr.top_block(),
    )
    graph.connect(
        blocks.vector_source_c([1] * 1000, True), block, blocks.stream_to_vector(4, 480), probe
    )

    def reaches(frequency_hz, amplitude):
        for _ in range(500):
            line = np.abs(np.fft.rfft(probe.level()))[frequency_hz // 100] / 240
            if line == pytest.approx(amplitude, rel=0.01):
                return True
            time.sleep(0.01)
        return False

    graph.start()
    try:
        assert reaches(400, 1)
        block.set_center(700)
        block.set_scale(3)
        assert reaches(700, 3)
    finally:
        graph.stop()
        graph.wait()


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: trc.rail_voltage(0), "rate"),
        (lambda: trc.rail_voltage(8000), "rate"),
        (lambda: trc.rail_voltage(RATE, center=np.nan), "center"),
        (lambda: trc.rail_voltage(RATE, scale=-1), "scale"),
        (lambda: trc.lamp(timeout=0), "timeout"),
        (lambda: trc.record_plot("margin_nats"), "fields"),
        (lambda: trc.record_plot(["margin_nats"], span=np.nan), "span"),
    ],
)
def test_invalid_settings_are_refused_by_name(make, name):
    with pytest.raises(trc.TrcError, match=name):
        make()


@pytest.fixture(scope="module")
def application():
    from PyQt5 import QtWidgets

    return QtWidgets.QApplication(["test", "-platform", "offscreen"])


@contextmanager
def feeding(display, application):
    """Runs a display. Gives a function that sends it messages and waits for a condition."""
    graph, sender = gr.top_block(), gr.basic_block("sender", None, None)
    sender.message_port_register_out(pmt.intern("records"))
    graph.msg_connect(sender, "records", display, "records")

    def send(messages, condition):
        for message in messages:
            sender.message_port_pub(pmt.intern("records"), pmt.to_pmt(message))
        for _ in range(2000):
            application.processEvents()
            if condition():
                return
            time.sleep(0.005)
        pytest.fail(f"the display did not follow {messages}")

    graph.start()
    try:
        yield send
    finally:
        graph.stop()
        graph.wait()


def test_the_lamp_is_green_only_while_clear_records_come(application):
    lamp = trc.lamp(timeout=0.3)
    with feeding(lamp, application) as send:

        def colour(reading, *messages):
            send(messages, lambda: lamp.widget.reading.text() == reading)
            pixel = lamp.widget.light.grab().toImage().pixelColor(48, 30)
            return "green" if pixel.green() > pixel.red() else "red"

        assert colour("NO INPUT") == "red"
        assert colour("CLEAR", {"state": "clear", "amplitude": 0.1}) == "green"
        assert colour("NO INPUT") == "red"
        assert colour("OCCUPIED", {"state": "occupied", "reason": "no-signal"}) == "red"
        assert lamp.widget.reason.text() == "no-signal"
        assert colour("GREEN", {"aspect": "green", "command": 9}) == "green"
        assert lamp.widget.reason.text() == "command 9"
        assert colour("RED", {"aspect": "red", "code": "none", "reason": "noise"}) == "red"
        assert lamp.widget.reason.text() == "code none, noise"
        assert colour("UNKNOWN", "not a record") == "red"


def test_the_plot_keeps_its_span_and_leaves_gaps(application):
    plot = trc.record_plot(["margin_nats", "absent"], span=3)
    curve = plot.widget.curves["margin_nats"]
    margins = [5.0, 6.0, 7.0, None, np.inf, 10.0]
    records = [{"end": float(end_s), "margin_nats": margin} for end_s, margin in enumerate(margins)]
    with feeding(plot, application) as send:
        send(["not a record", *records], lambda: curve.xData is not None and curve.xData[-1] == 5)
    np.testing.assert_array_equal(curve.xData, [2, 3, 4, 5])
    np.testing.assert_array_equal(curve.yData, [7, np.nan, np.nan, 10])


def test_a_live_source_ends_restrictive_when_its_input_is_lost(bench):
    volts = trc.simulate(5, 8000, carrier=420, modulation=8, amplitude=0.2, noise=0.01)
    radio = bench.sdr(8000, volts, end="crash")
    source = trc.live_source(sdr=radio, scale=2, output_rate=5000, timeout=30)
    receiver, store = (
        trc.receiver(5000, carrier=420, modulation=8, level=0.1),
        blocks.vector_sink_f(),
    )
    graph = gr.top_block()
    graph.connect(source, receiver, store)
    graph.run()
    records = [pmt.to_python(tag.value) for tag in store.tags()]
    assert (records[3]["state"], records[-1]["state"]) == ("clear", "occupied")
    assert records[3]["amplitude"] == pytest.approx(0.2, rel=0.02)
    assert "input lost" in source.error


@pytest.mark.parametrize("keywords", [{}, {"audio": "a", "sdr": "b"}, {"audio": "a", "gain": 0}])
def test_a_live_source_takes_one_kind_of_input(keywords):
    with pytest.raises(trc.TrcError, match="either audio, or sdr"):
        trc.live_source(**keywords)


def test_a_live_source_that_is_stopped_and_started_marks_the_gap(bench):
    source = trc.live_source(audio=bench.card(8000, np.full(8000, 0.25)), output_rate=8000)
    head, sink, graph = blocks.head(4, 4000), blocks.vector_sink_f(), gr.top_block()
    graph.connect(source, head, sink)
    graph.run()
    head.reset()
    head.set_length(32_000)
    graph.run()
    volts = np.array(sink.data())
    assert np.isnan(volts[4000:]).any()
    assert (volts[0], volts[-1]) == (0.25, 0.25)
