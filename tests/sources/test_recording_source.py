# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that plays a recording, and its GRC definition."""

import gc
import os
from pathlib import Path

import numpy as np
import pmt
import pytest
import soundfile
import yaml
from gnuradio import blocks, gr, trc
from mako.template import Template
from reading import noise, write_table

from gnuradio.trc.sources.samples import RAW_TYPES

VOLTS = noise(70_000, 2).astype(np.float32)
DEFINITION = Path(__file__).parents[2] / "grc" / "trc_recording_source.block.yml"


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "a.wav", VOLTS, 8000, "FLOAT")
    return tmp_path / "a.wav"


def play(source, most=10**7, chunk=100_000):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(source, blocks.head(gr.sizeof_float, most), sink)
    graph.run(chunk)
    return np.array(sink.data(), np.float32), sink.tags()


@pytest.mark.parametrize("chunk", [97, 100_000])
def test_the_chosen_channel_comes_out_with_its_rate(wav, chunk):
    volts, tags = play(trc.recording_source(wav, 2, scale=2), chunk=chunk)
    np.testing.assert_array_equal(volts, 2 * VOLTS[:, 1])
    assert [(t.offset, str(t.key), pmt.to_python(t.value)) for t in tags] == [(0, "rx_rate", 8000)]


@pytest.mark.parametrize(("rate", "output_rate"), [(44100, 5000), (4000, 48000), (99902.3, 8000)])
def test_resampling_keeps_time_length_and_level(tmp_path, rate, output_rate):
    np.save(tmp_path / "a.npy", np.sin(2 * np.pi * 420 * np.arange(int(2 * rate)) / rate))
    volts, _ = play(trc.recording_source(tmp_path / "a.npy", rate=rate, output_rate=output_rate))
    ideal = np.sin(2 * np.pi * 420 * np.arange(2 * output_rate) / output_rate)
    np.testing.assert_allclose(volts[400:-400], ideal[400:-400], atol=2e-3)


def test_a_block_that_only_the_flowgraph_holds_still_plays(wav):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(trc.recording_source(wav), sink)
    gc.collect()
    graph.run()
    assert len(sink.data()) == len(VOLTS)


def test_repeat_starts_again(wav):
    volts, _ = play(trc.recording_source(wav, repeat=True), most=150_000)
    np.testing.assert_array_equal(volts, np.resize(VOLTS[:, 0], 150_000))


def test_a_hole_comes_out_as_not_a_number(tmp_path):
    path = write_table(tmp_path / "a.csv", [f"{n / 100},0.5" for n in range(50) if n != 20])
    assert np.flatnonzero(np.isnan(play(trc.recording_source(path))[0])).tolist() == [20]


@pytest.mark.parametrize("output_rate", [8000, 4000])
def test_a_cut_off_file_plays_to_its_end_and_keeps_the_cause(wav, output_rate):
    os.truncate(wav, wav.stat().st_size - 8 * 30_000)
    source = trc.recording_source(wav, output_rate=output_rate, repeat=True)
    assert len(play(source)[0]) == 5 * output_rate
    assert "cut off" in source.error


@pytest.mark.parametrize(
    ("name", "value"), [("channel", 0), ("channel", 3), ("output_rate", -1), ("output_rate", 1e11)]
)
def test_a_wrong_setting_of_the_block_is_refused_by_name(wav, name, value):
    with pytest.raises(trc.TrcError, match=name):
        trc.recording_source(wav, **{name: value})


def test_the_grc_definition_makes_the_block(wav):
    definition = yaml.safe_load(DEFINITION.read_text())
    parameters = {parameter["id"]: parameter for parameter in definition["parameters"]}
    values = {name: parameter.get("default") or "''" for name, parameter in parameters.items()}
    code = Template(definition["templates"]["make"]).render(**values | {"path": repr(str(wav))})
    source = eval(code, {"trc": trc, "samp_rate": 8000})
    np.testing.assert_array_equal(play(source)[0], VOLTS[:, 0])
    assert [eval(option) for option in parameters["raw"]["options"]] == [None, *RAW_TYPES]
