# SPDX-License-Identifier: GPL-3.0-or-later
"""One source block and one receiver block serve every system."""

import json

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, trc

from gnuradio.trc.systems import built_in_systems, load_system
from gnuradio.trc.systems.definition import setting_names
from gnuradio.trc.writers import to_json

RATE = 20_000
SECONDS = 8
each_system = pytest.mark.parametrize("system", built_in_systems(), ids=lambda each: each.name)


def tuning_of(system):
    """What the receiver needs to hear the generator as it is by default."""
    native = system.family.generator
    sent = native(**system.keywords_for(native, {"rate": RATE})).settings()
    return {name: sent[name] for name in system.family.required if name in sent} | {"level": 0.1}


def run(source, receiver, *sinks):
    graph = gr.top_block()
    graph.connect(source, blocks.head(gr.sizeof_float, SECONDS * RATE), receiver)
    for port, sink in enumerate(sinks):
        graph.connect((receiver, port), sink)
    graph.run()


def decoded(system):
    volts = trc.simulate(SECONDS, RATE, system, amplitude=0.2)
    return trc.decode(volts, RATE, system, **tuning_of(system))


def pair_of(system):
    source = trc.system_source(RATE, system.name, amplitude=0.2)
    return source, trc.system_receiver(RATE, system.name, **tuning_of(system))


@each_system
def test_the_blocks_give_the_records_of_decode(system):
    ranks, amplitudes = blocks.vector_sink_f(), blocks.vector_sink_f()
    run(*pair_of(system), ranks, amplitudes)

    records = decoded(system)
    tagged = [system.family.make_record(**pmt.to_python(tag.value)) for tag in ranks.tags()]
    assert tagged == records
    codes = [getattr(record, system.family.code_field) for record in records]
    assert list(ranks.data()) == [system.codes.index(code) for code in codes]
    assert ranks.data()[-1] > 0
    np.testing.assert_allclose(amplitudes.data(), [r.amplitude or 0 for r in records], rtol=1e-5)


@each_system
def test_silence_has_rank_zero(system):
    ranks = blocks.vector_sink_f()
    run(blocks.null_source(gr.sizeof_float), pair_of(system)[1], ranks)
    assert set(ranks.data()) == {0}
    assert system.codes[0] == system.family.restrictive[system.family.code_field]


@each_system
def test_the_record_writer_needs_no_telling(system, capsys):
    run(*pair_of(system), trc.record_writer("jsonl"))
    lines = capsys.readouterr().out.splitlines()
    assert list(map(json.loads, lines)) == json.loads(to_json(decoded(system)))


def test_the_record_writer_ends_the_flowgraph_at_a_tag_that_is_no_record(capsys):
    tag = gr.tag_utils.python_to_tag((0, pmt.intern("record"), pmt.from_long(1), pmt.PMT_F))
    graph = gr.top_block()
    graph.connect(blocks.vector_source_f([0.0], True, 1, [tag]), trc.record_writer())
    graph.run()
    assert "start" not in capsys.readouterr().out


@each_system
def test_a_bad_setting_is_named_and_changes_nothing(system):
    with pytest.raises(trc.TrcError, match=r"needs a value for: .*level"):
        trc.system_receiver(RATE, system)
    with pytest.raises(trc.TrcError, match="no setting 'colour'"):
        trc.system_source(RATE, system, colour=1)
    _, receiver = pair_of(system)
    receiver.set_level(0.3)
    with pytest.raises(trc.TrcError, match="level"):
        receiver.configure(level=-1)
    assert receiver.settings()["level"] == 0.3


def test_a_definition_file_is_a_system(tmp_path):
    path = tmp_path / "yard.yaml"
    path.write_text("{family: trc, settings: {carrier: 1700, modulation: 15, level: 0.05}}")
    states = blocks.vector_sink_f()
    run(trc.system_source(RATE, path, amplitude=0.1), trc.system_receiver(RATE, path), states)
    assert states.data()[-1] == 1
    assert pmt.to_python(states.tags()[-1].value)["carrier_hz"] == pytest.approx(1700, abs=0.1)


def test_a_cdma_block_is_the_receiver_that_was_chosen():
    paper = trc.system_receiver(RATE, "cdma", level=1, receiver="paper")
    assert set(paper.settings()) == setting_names(trc.cdma_paper_receiver)
    with pytest.raises(trc.TrcError, match="stays the paper receiver"):
        paper.configure(receiver="joint")
    assert len(paper.settings()["commands"]) == len(load_system("cdma").codes) - 1
