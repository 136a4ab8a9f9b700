# SPDX-License-Identifier: GPL-3.0-or-later
"""The help is short by default, complete on request, and true."""

import re
import shlex

import click
import pytest
from click.testing import CliRunner

from gnuradio.trc.cli.help import GroupedCommand
from gnuradio.trc.cli.help_pages import PAGES
from gnuradio.trc.cli.main import main
from gnuradio.trc.systems import built_in_systems

each_command = pytest.mark.parametrize("name", PAGES)


def run(*arguments, command=main):
    result = CliRunner().invoke(command, arguments, terminal_width=1000)
    assert result.exit_code == 0, result.output
    return result.output


def sections(text):
    """The long flags under each title."""
    found = re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.MULTILINE)
    rows = r"^  (?:-\w, )?(--[\w-]+)(?: / (--[\w-]+))?"
    return {
        title: [flag for pair in re.findall(rows, body, re.MULTILINE) for flag in pair if flag]
        for title, body in found
    }


def shown(*arguments):
    return {flag for flags in sections(run(*arguments)).values() for flag in flags}


def command_of(name):
    return main.get_command(click.Context(main), name)


def accepted(name):
    flags = (flag for each in command_of(name).params for flag in each.opts + each.secondary_opts)
    return {"--help", *(flag for flag in flags if flag.startswith("--"))}


@each_command
def test_the_whole_help_has_every_option_and_the_everyday_help_few(name):
    assert shown(name, "--help-all") == accepted(name)
    assert {"--system", "--help-all"} < shown(name, "--help") < accepted(name)
    assert len(shown(name, "--help")) <= 25


@each_command
def test_a_page_names_real_options_once(name):
    named = [flag for _, *lists in PAGES[name].groups for flag in " ".join(lists).split()]
    assert len(named) == len(set(named))
    assert {f"--{flag}" for flag in named} <= accepted(name)


@pytest.mark.parametrize(("name", "part"), [("decode", "receiver"), ("simulate", "generator")])
def test_a_system_adds_its_own_settings_and_no_others(name, part):
    settings = accepted(name) - {"--seed"}  # That is the interference's too.
    flags = {
        system.name: settings
        & {"--" + row[0].replace("_", "-") for row in getattr(system.family, part).describe()}
        for system in built_in_systems()
    }
    for system, own in flags.items():
        for length in ("--help", "--help-all"):
            assert shown(name, length, "--system", system) & set().union(*flags.values()) == own


def test_a_setting_is_described_for_the_system_wherever_that_is_named():
    text = run("decode", "--help", "--system", "alsn")
    assert re.search(r"--window S .*reading.*\[default: 3.2\]", text)
    assert run("decode", "missing.wav", "--system=alsn", "--level", "1", "-h") == text


def test_a_definition_file_gives_the_defaults(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("family: trc\nsettings: {window: 2.5, carrier: 580}\n")
    text = run("evaluate", "--system", str(path), "--help")
    assert "settings for mine:" in text
    assert re.search(r"--window S .*\[default: 2.5\]", text)
    assert re.search(r"--carrier HZ .*\[default: 580\]", text)
    assert re.search(r"--modulation HZ +Keying frequency, Hz.\n", text)  # It has no default.


def test_help_for_an_unknown_system_lists_the_known():
    result = CliRunner().invoke(main, ["decode", "--help", "--system", "alsm"])
    assert result.exit_code == 1
    assert "'alsm' is neither" in result.output and "alsn" in result.output


def test_a_new_option_is_shown_beside_the_one_declared_before_it():
    parameters = []
    for each in command_of("decode").options:
        parameters.append(each)
        if each.name in ("level", "raw", "events"):
            parameters.append(click.Option([f"--after-{each.name}"]))
    found = sections(run("--help", command=GroupedCommand("decode", params=parameters)))
    assert "--after-level" in found["What to receive"]
    assert "--after-raw" in found["The recording"]
    assert found["Output"][found["Output"].index("--events") + 1] == "--after-events"


@each_command
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("simulate", "-o", "track.wav", "--duration", "6", "--noise", "0.01")
    lines = re.findall(r"^  trc (.*)", run(name, "--help"), re.MULTILINE)
    assert lines
    for line in lines:
        arguments = shlex.split(line)
        if name != "listen":
            assert run(*arguments) or (tmp_path / arguments[arguments.index("-o") + 1]).exists()
        elif "--list-devices" not in arguments:  # It would open a sound card, so it is only parsed.
            assert command_of(name).make_context(name, arguments[1:]).params["audio"]
