# SPDX-License-Identifier: GPL-3.0-or-later
"""A block has the same settings in GRC as in Python."""

import inspect
import re
from ast import literal_eval
from pathlib import Path

import pytest
import yaml
from gnuradio import gr, trc
from gnuradio.grc.core.generator import Generator
from gnuradio.grc.core.platform import Platform

from gnuradio.trc.systems import FAMILIES

FOLDER = Path(__file__).parents[1] / "grc"
DEFINITIONS = {
    path.name.removeprefix("trc_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted(FOLDER.glob("*.block.yml"))
}
TABLES = {"timings", "commands", "carriers", "modulations"}  # They come with `system`.
NO_DEFAULT = inspect.Parameter.empty

each_block = pytest.mark.parametrize("name", DEFINITIONS)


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
    assert blocks == set(DEFINITIONS)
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
        patch.setattr("gnuradio.grc.core.Constants.CACHE_FILE", str(cache))
        platform.build_library([str(Path(gr.prefix()) / "share/gnuradio/grc/blocks"), str(FOLDER)])
    return platform


@each_block
def test_a_script_compiles_with_variables_named_as_the_keywords(name, platform, tmp_path):
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value("script")
    block = graph.new_block(f"trc_{name}")
    block.params["id"].set_value("block")
    for key, parameter in grc_parameters(name).items():
        if parameter["dtype"] != "enum":
            value = value_of(parameter)
            variable = graph.new_block("variable")
            variable.params["id"].set_value(key)
            variable.params["value"].set_value(repr(5000 if value == "samp_rate" else value))
            block.params[key].set_value(key)
    graph.rewrite()
    generator = Generator(graph, str(tmp_path))
    generator.write()
    script = Path(generator.file_path).read_text()
    compile(script, name, "exec")
    assert f"trc.{name}(" in script
    assert "'self." not in script
