"""The blocks for live flowgraphs."""

import time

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
    ],
)
def test_invalid_settings_are_refused_by_name(make, name):
    with pytest.raises(trc.TrcError, match=name):
        make()


@pytest.fixture(scope="module")
def application():
    from PyQt5 import QtWidgets

    return QtWidgets.QApplication(["test", "-platform", "offscreen"])


def test_the_lamp_is_green_only_while_clear_records_come(application):
    lamp, graph = trc.lamp(timeout=0.3), gr.top_block()
    sender = gr.basic_block("sender", None, None)
    sender.message_port_register_out(pmt.intern("records"))
    graph.msg_connect(sender, "records", lamp, "records")

    def shows(reading):
        for _ in range(1000):
            application.processEvents()
            if lamp.widget.reading.text() == reading:
                colour = lamp.widget.light.grab().toImage().pixelColor(48, 30)
                return "green" if colour.green() > colour.red() else "red"
            time.sleep(0.005)
        return None

    def send(message):
        sender.message_port_pub(pmt.intern("records"), pmt.to_pmt(message))

    graph.start()
    try:
        assert shows("NO INPUT") == "red"
        send({"state": "clear", "amplitude": 0.1})
        assert shows("CLEAR") == "green"
        assert shows("NO INPUT") == "red"
        send({"state": "occupied", "reason": "<b>weak</b>"})
        assert shows("OCCUPIED") == "red"
        assert lamp.widget.reason.text() == "<b>weak</b>"
        send({"aspect": "green"})
        assert shows("GREEN") == "green"
        send("not a record")
        assert shows("UNKNOWN") == "red"
    finally:
        graph.stop()
        graph.wait()
