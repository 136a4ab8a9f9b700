# SPDX-License-Identifier: GPL-3.0-or-later
"""A block has the same settings in GRC as in Python."""

import inspect
import itertools
import re
from ast import literal_eval
from pathlib import Path

import pytest
import yaml
from gnuradio import gr, trc
from gnuradio.grc.core.generator import Generator
from gnuradio.grc.core.platform import Cache, Platform

from gnuradio.trc.cli.grc import SHARE
from gnuradio.trc.systems import FAMILIES, built_in_systems

FOLDER = SHARE / "grc"
DEFINITIONS = {
    path.name.removeprefix("trc_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted(FOLDER.glob("*.block.yml"))
}
# They come with `system`.
TABLES = {name for system in built_in_systems() for name in system.family.read_data(system.data)}
ANY_SYSTEM = {"system_receiver": "receiver", "system_source": "generator"}
NO_DEFAULT = inspect.Parameter.empty

each_block = pytest.mark.parametrize("name", sorted(DEFINITIONS.keys() - ANY_SYSTEM.keys()))


def keywords_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.name != "self" and p.kind != p.VAR_KEYWORD}


def python_settings(name):
    block = getattr(trc, name)
    settings = keywords_of(block.__init__) if inspect.isfunction(block.__init__) else {}
    if block is trc.recording_source:
        settings |= keywords_of(trc.open_recording)
    if hasattr(block, "describe"):
        settings |= {key: default for key, default, _ in block.describe() if key not in TABLES}
    if "system" in settings and "level" in settings:
        settings |= dict.fromkeys(FAMILIES[settings["system"]].required, NO_DEFAULT)
    if block is trc.track_source:  # It has no table, and GRC gives all the rest.
        del settings["system"]
    return settings


def grc_parameters(name):
    parameters = DEFINITIONS[name].get("parameters", [])
    return {each["id"]: each for each in parameters if each["id"] != "gui_hint"}


def value_of(parameter):
    text = str(parameter.get("default", ""))
    try:
        return literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def test_every_block_has_a_definition():
    public = {name: getattr(trc, name) for name in trc.__all__}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    blocks = {
        name
        for name, each in classes.items()
        if issubclass(each, (gr.gr_python.basic_block, gr.gateway.gateway_block))
    }
    assert blocks | set(ANY_SYSTEM) == set(DEFINITIONS)
    assert all(definition["id"] == f"trc_{name}" for name, definition in DEFINITIONS.items())


@each_block
def test_the_parameters_are_the_settings_with_their_defaults(name):
    settings, parameters = python_settings(name), grc_parameters(name)
    assert set(parameters) == set(settings)
    for key, parameter in parameters.items():
        value, default = value_of(parameter), settings[key]
        if default is None:  # GRC's typed fields cannot be None.
            assert value in (None, 0, "", "samp_rate") or (key, value) == ("scale", 1), key
        elif default is not NO_DEFAULT:
            assert value == default or (key, value) == ("rate", "samp_rate"), key


@each_block
def test_each_parameter_goes_to_the_keyword_of_its_name(name):
    passed = re.findall(r"(\w+)=\$\{(\w+)\}", DEFINITIONS[name]["templates"]["make"])
    assert sorted(passed) == sorted((key, key) for key in grc_parameters(name))


@each_block
def test_each_setter_has_its_callback(name):
    callbacks = " ".join(DEFINITIONS[name]["templates"].get("callbacks", []))
    passed = re.findall(r"(?:set_|')(\w+)(?:\(|': )\$\{(\w+)\}", callbacks)
    settable = [key for key in grc_parameters(name) if hasattr(getattr(trc, name), f"set_{key}")]
    assert sorted(passed) == sorted((key, key) for key in settable)


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    with pytest.MonkeyPatch.context() as patch:
        cache = tmp_path_factory.mktemp("grc") / "cache.json"
        # Each release of GNU Radio finds the user's own cache in another way.
        patch.setattr(
            "gnuradio.grc.core.platform.Cache", lambda _, **keys: Cache(str(cache), **keys)
        )
        platform.build_library([str(Path(gr.prefix()) / "share/gnuradio/grc/blocks"), str(FOLDER)])
    return platform


def script_of(graph, folder):
    generator = Generator(graph, str(folder))
    generator.write()
    return Path(generator.file_path).read_text()


def add_block(graph, kind, name, **parameters):
    block = graph.new_block(kind)
    for key, value in {"id": name, **parameters}.items():
        block.params[key].set_value(str(value))
    return block


@each_block
def test_a_script_compiles_with_variables_named_as_the_keywords(name, platform, tmp_path):
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value("script")
    block = add_block(graph, f"trc_{name}", "block")
    for key, parameter in grc_parameters(name).items():
        if parameter["dtype"] != "enum":
            value = value_of(parameter)
            add_block(graph, "variable", key, value=repr(5000 if value == "samp_rate" else value))
            block.params[key].set_value(key)
    graph.rewrite()
    script = script_of(graph, tmp_path)
    compile(script, name, "exec")
    assert f"trc.{name}(" in script
    assert "'self." not in script


@pytest.mark.parametrize("name", ANY_SYSTEM)
def test_a_system_block_has_the_settings_of_every_family(name):
    natives = [getattr(family, ANY_SYSTEM[name]) for family in FAMILIES.values()]
    settings = {key for native in natives for key, _, _ in native.describe()}
    assert set(grc_parameters(name)) == settings - TABLES | {"system"}


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"system": "cdma", "level": 1}, None),
        ({"system": "cdma"}, "level"),
        ({"system": "cdma", "level": 1, "modulation": 8}, "modulation"),
        ({"system": "own.yaml"}, None),
    ],
)
def test_the_editor_flags_a_missing_or_a_foreign_setting(parameters, complaint, platform):
    graph = platform.make_flow_graph()
    block = add_block(graph, "trc_system_receiver", "block", rate=5000, **parameters)
    graph.rewrite()
    block.validate()
    errors = [text for text in block.get_error_messages() if "not connected" not in text]
    assert [complaint in text for text in errors] == [True] * bool(complaint)


@pytest.mark.parametrize(
    ("system", "sent", "tuning", "rank"),
    [
        ("trc", {"carrier": 580}, {"carrier": 580, "modulation": 8}, 1),
        ("alsn", {"code": "yellow"}, {"carrier": 50, "receiver": "joint"}, 2),
        ("cdma", {"command": 5}, {"receiver": "paper"}, 5),
    ],
)
def test_a_flowgraph_of_the_system_blocks_follows_its_variables(
    system, sent, tuning, rank, platform, tmp_path
):
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value("script")
    graph.options_block.params["generate_options"].set_value("no_gui")
    add_block(graph, "variable", "level", value=50)
    shared = {"rate": 5000, "system": system}
    chain = [
        add_block(graph, "trc_system_source", "source", amplitude="2 * level", **shared, **sent),
        add_block(graph, "blocks_head", "head", type="float", num_items=40_000),
        add_block(graph, "trc_system_receiver", "receiver", level="level", **shared, **tuning),
        add_block(graph, "blocks_vector_sink_x", "codes", type="float"),
    ]
    graph.rewrite()
    for before, after in itertools.pairwise(chain):
        graph.connect(before.sources[0], after.sinks[0])
    graph.rewrite()
    graph.validate()
    assert graph.get_error_messages() == []

    names = {"__name__": "script"}
    exec(script_of(graph, tmp_path), names)
    flowgraph = names["script"]()
    flowgraph.set_level(0.1)
    flowgraph.run()
    assert flowgraph.receiver.settings()["level"] == 0.1
    assert flowgraph.source.settings()["amplitude"] == 0.2
    assert flowgraph.codes.data()[-1] == rank
