# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks under the scheduler: any chunking, any scale, any settings."""

import json

import numpy as np
import pytest
from gnuradio import blocks, gr, trc
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RATE, wait_for
from track_scenes import CIRCUIT, LEVEL, column, decode, run_block, run_fig1, states, tags_of

PASSAGE = {"interference": "paper", "amplitude": 0.1, "arrives": 3.4, "converter_sweep": 0.5}
VOLTS = trc.simulate(6, **PASSAGE)
STAGES = {
    "windower": (trc.windower, 1),
    "impulse_estimator": (trc.impulse_estimator, 2),
    "fourier_parameter": (trc.fourier_parameter, 2),
    "harmonic_detector": (trc.harmonic_detector, 2),
    "receiver": (trc.receiver, 5),
}
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=12)


def fields(records):
    return [vars(record) for record in records]


@pytest.mark.parametrize(
    ("rate", "max_items", "options"),
    [
        (5000, 37, {}),
        (5000, 8192, {"hop": 0.25}),
        (44100, 1000, {}),
        (5000, 8192, {"window": 5}),
        (5000, 8192, {"formula": "printed"}),
    ],
)
def test_the_stages_and_the_receiver_block_give_the_records_of_decode(rate, max_items, options):
    volts = trc.simulate(6, rate, **PASSAGE)
    volts[-10] = np.nan
    expected = fields(decode(volts, rate, **options))
    assert run_fig1(volts, rate, max_items, **options) == expected
    (sink,) = run_block(trc.receiver(rate, **CIRCUIT, **options), [volts], 1, max_items)
    assert tags_of(sink, "record") == expected


@pytest.mark.parametrize(("carrier", "branches"), [(420, (1, 0)), (5555, (0, 1))])
def test_crossed_branches_or_a_carrier_that_the_windows_lack_end_the_graph(carrier, branches):
    graph, selector, sink = gr.top_block(), trc.min_selector(), blocks.vector_sink_f()
    windows, fourier = trc.windower(), trc.fourier_parameter(48000, carrier=carrier)
    graph.connect(blocks.vector_source_f(VOLTS), windows, fourier)
    for branch, port in enumerate(branches):
        xi = trc.xi_calculator()
        graph.connect(windows, (xi, 0))
        graph.connect((fourier, branch), trc.harmonic_detector(), (xi, 1))
        graph.connect(xi, (selector, port))
    graph.connect(selector, sink)
    graph.run()
    assert not sink.data()


@pytest.mark.parametrize(("rate", "hop"), [(5000, 1), (48000, 0.25)])
def test_the_receivers_streams_line_up_with_its_input(rate, hop):
    sent = trc.simulate(3, rate, amplitude=0.2)
    volts = trc.simulate(3, rate, amplitude=0.2, mains=1, converter=0.8, noise=0.005)
    sinks = run_block(trc.receiver(rate, **CIRCUIT, hop=hop), [volts], 5)
    state, xi_s, xi_f, cleaned, recovered = (np.array(sink.data()) for sink in sinks)
    records = decode(volts, rate, hop=hop)
    assert list(state) == [record.state == "clear" for record in records]
    assert xi_f - xi_s == pytest.approx(column(records, "margin_nats"), abs=1e-3)
    assert np.std(recovered - sent) < 0.15 * np.std(sent)
    assert np.std(cleaned - sent) < 0.15 * np.std(volts - sent)


@seeded
@given(cuts=st.lists(st.integers(0, VOLTS.size), max_size=8), hop=st.sampled_from([1, 0.3]))
def test_any_chunking_gives_the_same_records(cuts, hop):
    decoder = trc.Decoder(RATE, **CIRCUIT, hop=hop)
    records = [r for part in np.split(VOLTS, sorted(cuts)) for r in decoder.push(part)]
    assert records == decode(VOLTS, hop=hop)


@pytest.mark.parametrize("name", STAGES)
@settings(seeded, max_examples=3)
@given(max_items=st.integers(20, 6000))
def test_any_chunking_gives_the_same_streams(name, max_items):
    make, outputs = STAGES[name]
    whole, cut = (run_block(make(), [VOLTS[:11000]], outputs, n) for n in (16384, max_items))
    assert [sink.data() for sink in cut] == [sink.data() for sink in whole]
    assert len(whole[-1].data()) == 2 * RATE


@seeded
@given(exponent=st.integers(-30, 35))
def test_the_unit_of_the_volts_does_not_matter(exponent):
    unit = 2.0**exponent
    scaled, plain = decode(VOLTS * unit, level=LEVEL * unit), decode(VOLTS)
    assert states(scaled) == states(plain)
    assert column(scaled, "amplitude")[:3] / unit == pytest.approx(
        column(plain, "amplitude")[:3], rel=0.01
    )


wild = st.lists(st.floats(width=32), min_size=1, max_size=30)


@settings(seeded, max_examples=150)
@given(values=wild, stride=st.sampled_from([1, 7, 313]), level=st.sampled_from([1e-9, 1, 1e9]))
def test_wild_samples_give_finite_records(values, stride, level):
    volts = np.repeat(np.resize(np.float32(values), RATE // stride + 1), stride)
    (record,) = decode(volts, level=level)
    assert record.state == "occupied"
    assert json.loads(json.dumps(vars(record), allow_nan=False))["reason"]


@pytest.mark.parametrize("name", STAGES)
@seeded
@given(values=wild)
def test_wild_samples_give_finite_streams(name, values):
    make, outputs = STAGES[name]
    for sink in run_block(make(), [np.resize(np.float32(values), RATE)], outputs):
        assert np.isfinite(sink.data()).all() and sink.data()


def test_the_source_blocks_give_the_samples_of_simulate():
    graph, add, sink = gr.top_block(), blocks.add_ff(), blocks.vector_sink_f()
    graph.connect(trc.track_source(amplitude=0.1, arrives=3.4, adjacent=0.01), add)
    others = {
        "noise": 0.19,
        "mains": 0.09,
        "converter": 0.8,
        "impulse": 1.5,
        "converter_sweep": 0.5,
    }
    graph.connect(trc.interference_source(**others), (add, 1))
    graph.connect(add, blocks.head(gr.sizeof_float, VOLTS.size), sink)
    graph.run(333)
    assert np.array_equal(np.float32(sink.data()), VOLTS)


def test_settings_change_while_running():
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    source, receiver = trc.track_source(amplitude=0.1), trc.receiver(**CIRCUIT)
    graph.connect(source, blocks.throttle(gr.sizeof_float, 200 * RATE), receiver, sink)

    def settles_at(state):
        sink.reset()
        wait_for(lambda: sink.data()[-3:] == [state] * 3)

    graph.start()
    try:
        settles_at(1)
        receiver.set_carrier(580)
        settles_at(0)
        source.set_carrier(580)
        settles_at(1)
        with pytest.raises(trc.TrcError, match="carrier"):
            receiver.set_carrier(9000)
        assert receiver.settings()["carrier"] == 580
        settles_at(1)
    finally:
        graph.stop()
        graph.wait()


@pytest.mark.parametrize(
    "make", [trc.impulse_estimator, trc.fourier_parameter, trc.harmonic_detector]
)
def test_a_stage_takes_a_new_window_while_running(make):
    graph, stage, sink = gr.top_block(), make(), blocks.vector_sink_f()
    graph.connect(trc.track_source(), blocks.throttle(gr.sizeof_float, 50 * RATE), stage, sink)
    graph.start()
    stage.set_window(0.5)
    wait_for(lambda: sink.nitems_read(0) > 30 * RATE)
    graph.stop()
    graph.wait()
    last = tags_of(sink, "estimates")[-1]
    assert last["end"] - last["start"] == 0.5


BLOCKS = [
    trc.receiver,
    trc.windower,
    trc.impulse_estimator,
    trc.fourier_parameter,
    trc.harmonic_detector,
    trc.xi_calculator,
    trc.track_relay,
    trc.track_source,
    trc.interference_source,
]


@pytest.mark.parametrize("make", BLOCKS, ids=lambda make: make.__name__)
def test_every_invalid_setting_is_refused_by_name(make):
    for name, default, _ in make.describe():
        bad = {
            float: [np.nan, np.inf, -1e3, "x"],
            int: [0.5],
            bool: ["x"],
            str: ["x", 1],
            list: [[-1], 7],
        }
        for value in bad[type(default)]:
            with pytest.raises(trc.TrcError, match=name):
                make(**{name: value})
    with pytest.raises(trc.TrcError, match="no setting 'colour'"):
        make(colour=1)
