# SPDX-License-Identifier: GPL-3.0-or-later
"""Fig. 1 with stages replaced, blocks put between them, and tags lost or changed."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, trc
from support import RATE, clock, noise
from track_scenes import CIRCUIT, LEVEL, decode, keyed, run_block, run_fig1, sine, tags_of

T = clock(4)
FREE = keyed(T, 3 * LEVEL) + noise(T, 0.05)
MIXED = np.concatenate(
    [trc.simulate(3, interference="paper", noise=0.03, amplitude=a * LEVEL) for a in (3, 0.3, 0)]
)
WIRES = [
    "window",
    "windower",
    "impulse_estimator",
    "fourier_parameter",
    "harmonic_detector",
    "xi_calculator",
    "min_selector",
]


def copy():
    return blocks.copy(gr.sizeof_float)


def drop_tags():
    return blocks.tag_gate(gr.sizeof_float)


def letters(records):
    return "".join(record["state"][0] for record in records)


class Retag(gr.sync_block):
    """Passes the samples on, and each window's dict by way of Python and a function."""

    def __init__(self, change=lambda window: window):
        super().__init__("retag", [np.float32], [np.float32])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.change = change

    def work(self, inputs, outputs):
        outputs[0][:] = inputs[0]
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("window")):
            window = pmt.to_python(pmt.deserialize_str(pmt.serialize_str(tag.value)))
            self.add_item_tag(0, tag.offset, tag.key, pmt.to_pmt(self.change(window)))
        return len(inputs[0])


def branch(volts, output=0):
    """The stream and the tags behind a harmonic detector."""
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    fourier = trc.fourier_parameter(**CIRCUIT)
    graph.connect(blocks.vector_source_f(np.float32(volts)), trc.impulse_estimator(), fourier)
    graph.connect((fourier, output), trc.harmonic_detector(), sink)
    graph.connect((fourier, 1 - output), blocks.null_sink(gr.sizeof_float))
    graph.run()
    return sink


def test_every_tag_survives_serialising_and_python():
    records = run_fig1(MIXED, on=dict.fromkeys(WIRES, Retag))
    assert records == [vars(record) for record in decode(MIXED)]
    assert letters(records) == "occoooooo"


def test_the_chain_remembers_as_the_receiver_does():
    t = clock(6)
    rival = (sine(t, 0.2, 404) + sine(t, 0.2, 436)) * (t // 1 == 3)
    volts = keyed(t, 3 * LEVEL) + rival + noise(t, 0.05)
    records = run_fig1(volts)
    assert records == [vars(record) for record in decode(volts)]
    assert (records[3]["present"], letters(records)) == (False, "occccc")


@pytest.mark.parametrize("output", [0, 1])
def test_xi_is_the_documented_equation_of_its_streams(output):
    sink = branch(MIXED, output)
    # A line that no stage knows of, so that the tags cannot account for the answer.
    remainder = np.array(sink.data()) + sine(clock(9), 0.002, 431)
    graph, xi, found = gr.top_block(), trc.xi_calculator(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_f(MIXED), (xi, 0))
    graph.connect(blocks.vector_source_f(remainder, tags=sink.tags()), (xi, 1))
    graph.connect(xi, found)
    graph.run()

    offsets = np.arange(-80, 81)
    gains = np.cos(np.pi / 2 * np.clip((np.abs(offsets) - 48) / 32, 0, 1))
    waves = np.exp(2j * np.pi * np.outer(offsets, np.arange(128) + 0.5) / 128)
    band = 2 / RATE * np.fft.rfft(remainder.reshape(9, -1))[:, 420 + offsets] * gains @ waves
    expected = [
        np.sum(np.abs(samples) ** 2) / window["band_noise_v2"] + window["penalty_nats"]
        for samples, window in zip(band, tags_of(sink, "window"), strict=True)
    ]
    assert found.data() == pytest.approx(expected, abs=0.2)


def test_the_window_bounds_xi_of_a_no_signal_branch_that_adds_to_it():
    class Spoiler(gr.sync_block):
        def __init__(self):
            super().__init__("spoiler", [np.float32], [np.float32])

        def work(self, inputs, outputs):
            outputs[0][:] = 30 * inputs[0]
            return len(inputs[0])

    in_turn = iter([copy, Spoiler])
    records = run_fig1(noise(T, 0.19), on={"harmonic_detector": lambda: next(in_turn)()})
    assert [record["present"] for record in records] == [False] * 4


@pytest.mark.parametrize("name", ["windower", "impulse_estimator", "harmonic_detector"])
def test_a_chain_works_without_a_stage_that_the_input_does_not_need(name):
    filled = keyed(T, 0.3 * LEVEL) + sine(T, 0.25 * LEVEL, 420) + noise(T, 0.003)
    occupied = [noise(T, 0.05), keyed(T, 0.4 * LEVEL) + noise(T, 0.003), filled]
    records = run_fig1(np.concatenate([FREE, *occupied]), swap={name: copy})
    assert letters(records) == "occc" + "o" * 12
    assert not any(record["present"] for record in records[4:12])


def test_a_stock_subtractor_stands_in_for_the_selector():
    class Margin(gr.hier_block2):
        def __init__(self):
            floats = [gr.io_signature(n, n, gr.sizeof_float) for n in (2, 1)]
            super().__init__("margin", *floats)
            subtract = blocks.sub_ff()
            self.connect((self, 1), (subtract, 0))
            self.connect((self, 0), (subtract, 1))
            self.connect(subtract, self)

    assert run_fig1(MIXED, swap={"min_selector": Margin}) == run_fig1(MIXED)


def test_a_stage_of_the_users_needs_only_to_name_the_hypothesis():
    class Fork(gr.hier_block2):
        def __init__(self):
            super().__init__("fork", *(gr.io_signature(n, n, gr.sizeof_float) for n in (1, 2)))
            self.marks = [
                Retag(lambda w, h=h: w | {"hypothesis": h}) for h in ("signal", "no-signal")
            ]
            for port, mark in enumerate(self.marks):
                self.connect(self, mark, (self, port))

    volts = np.concatenate([FREE, noise(T, 0.05)])
    assert letters(run_fig1(volts, swap={"fourier_parameter": Fork})) == "occcoooo"
    bare = run_fig1(volts, swap={"fourier_parameter": Fork, "harmonic_detector": copy})
    assert {record["reason"] for record in bare} == {"no-candidate"}
    assert [record["xi_f"] for record in bare[4:]] == pytest.approx([128] * 4, rel=0.35)


def test_what_a_block_between_two_stages_does_is_heeded():
    records = run_fig1(FREE, on={"impulse_estimator": lambda: blocks.multiply_const_ff(0.5)})
    assert [record["amplitude"] for record in records] == pytest.approx([1.5 * LEVEL] * 4, rel=0.05)
    records = run_fig1(FREE, on={"min_selector": lambda: blocks.multiply_const_ff(-1)})
    assert not any(record["present"] or record["state"] == "clear" for record in records)


@pytest.mark.parametrize("taps", [[0] * 6 + [1], [0], [0.5], [0.2] * 5], ids=str)
def test_a_filter_on_a_remainder_makes_up_no_signal(taps):
    t, on = clock(10), {"fourier_parameter": lambda: filter.fir_filter_fff(1, taps)}
    filled = keyed(t, 0.3 * LEVEL) + sine(t, 0.03, 420) + noise(t, 0.005)
    assert letters(run_fig1(np.concatenate([filled, noise(t, 0.5)]), on=on)) == "o" * 20


def test_a_free_track_clears_through_a_filter_on_the_remainders():
    on = {"fourier_parameter": lambda: filter.fir_filter_fff(1, [0.25, 0.5, 0.25])}
    assert letters(run_fig1(FREE, on=on)) == "occc"


@pytest.mark.parametrize("name", ["band_v", "band_blanking"])
def test_the_relay_works_without_the_band(name):
    on = {"xi_calculator": lambda: Retag(lambda w: w | {name: None})}
    assert letters(run_fig1(FREE, on=on)) == "occc"


def test_xi_takes_its_window_straight_from_the_source():
    t, graph, states = clock(4, 48000), gr.top_block(), blocks.vector_sink_f()
    source = blocks.vector_source_f(np.float32(keyed(t, 3 * LEVEL) + noise(t, 0.05)))
    fourier, selector = trc.fourier_parameter(**CIRCUIT), trc.min_selector()
    graph.connect(source, trc.windower(rate=48000, **CIRCUIT), fourier)
    for port in (0, 1):
        xi = trc.xi_calculator(rate=48000)
        graph.connect(source, xi, (selector, port))
        graph.connect((fourier, port), (xi, 1))
    graph.connect(selector, trc.track_relay(), states)
    graph.run()
    assert states.data() == [0, 1, 1, 1]


def test_a_penalty_in_the_tag_goes_into_xi():
    def dearer():
        return Retag(lambda w: w | {"penalty_nats": w["penalty_nats"] + 7, "mine": 1})

    plain, paid = run_fig1(FREE), run_fig1(FREE, on={"harmonic_detector": dearer})
    assert [r["xi_s"] - 7 for r in paid] == pytest.approx([r["xi_s"] for r in plain], abs=1e-3)


def test_a_recorded_wire_replays(tmp_path):
    path = str(tmp_path / "wire.dat")
    graph, recorder = gr.top_block(), blocks.file_meta_sink(gr.sizeof_float, path, complex=False)
    source = blocks.vector_source_f(MIXED)
    graph.connect(source, trc.windower(**CIRCUIT), trc.impulse_estimator(), recorder)
    graph.run()
    recorder.close()

    class Replay(gr.hier_block2):
        def __init__(self):
            super().__init__("replay", *[gr.io_signature(1, 1, gr.sizeof_float)] * 2)
            self.connect(self, blocks.null_sink(gr.sizeof_float))
            self.connect(blocks.file_meta_source(path), self)

    assert run_fig1(MIXED, swap={"impulse_estimator": Replay}) == run_fig1(MIXED)


@pytest.mark.parametrize("wires", [[wire] for wire in WIRES] + [WIRES], ids=[*WIRES, "all"])
def test_lost_tags_never_clear_noise(wires):
    records = run_fig1(noise(clock(20), 1), on=dict.fromkeys(wires, drop_tags))
    assert letters(records) == "o" * 20


@pytest.mark.parametrize(
    ("on", "reason"),
    [
        ({"fourier_parameter": drop_tags}, "no-branch"),
        ({"min_selector": drop_tags}, "no-tag"),
        ({"xi_calculator": lambda: Retag(lambda w: w | {"unit": "V^2"})}, "not-nats"),
        ({"harmonic_detector": lambda: blocks.add_const_ff(np.nan)}, "not-a-number"),
    ],
)
def test_a_chain_that_lacks_something_says_what(on, reason):
    assert [(r["state"], r["reason"]) for r in run_fig1(FREE, on=on)] == [("occupied", reason)] * 4


@pytest.mark.parametrize(
    "entry",
    [
        {"length": -1},
        {"length": 4000},
        {"rate": "fast"},
        {"hypothesis": "maybe"},
        {"penalty_nats": float("nan")},
        {"band_v": np.zeros(5, np.complex64)},
        {"mains": {"fundamental_hz": 0}},
        {"taken": {"signal": {"highest_order": 10**8}}},
        {"circuit": {"carrier": 9000}},
    ],
    ids=str,
)
def test_a_wrong_entry_ends_the_flowgraph(entry):
    records = run_fig1(FREE, on={"fourier_parameter": lambda: Retag(lambda w: w | entry)})
    assert records == []


def test_a_block_that_changes_the_rate_ends_the_flowgraph():
    halve = {"windower": lambda: blocks.keep_one_in_n(gr.sizeof_float, 2)}
    assert run_fig1(FREE, on=halve) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda w: w | {"start": w["start"] + 5, "end": w["end"] + 5},
        lambda w: w | {"circuit": w["circuit"] | {"level": 1.1 * LEVEL}},
    ],
    ids=["a gap", "other settings"],
)
def test_the_relay_starts_afresh_after(change):
    def later():
        return Retag(lambda w: change(w) if w["start"] >= 3 else w)

    t = clock(6)
    records = run_fig1(keyed(t, 3 * LEVEL) + noise(t, 0.05), on={"xi_calculator": later})
    assert letters(records) == "occocc"


def test_plain_xi_carries_its_unit():
    (sink,) = run_block(trc.xi_calculator(), [FREE, FREE / 2], 1)
    assert [window["unit"] for window in tags_of(sink, "window")] == ["V^2"] * 4
