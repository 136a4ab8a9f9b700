# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists what programs can rest on. As a script, it prints that list for the installed release."""

import dataclasses
import importlib
import inspect
import json
from importlib import resources

import click
import yaml
from gnuradio import trc

from gnuradio.trc.cli.main import main

SIGNALS = {
    "trc": {"carrier": 420, "modulation": 8, "level": 0.1},
    "alsn": {"carrier": 50, "level": 0.1},
    "cdma": {"level": 0.1},
}
THEORY = importlib.import_module("gnuradio.trc.theory")
EVALUATION = importlib.import_module("gnuradio.trc.evaluation")


def options():
    context = click.Context(main)
    for name in main.list_commands(context):
        for parameter in main.get_command(context, name).get_params(context):
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"trc {name} {flag}"
                for choice in getattr(parameter.type, "choices", ()):
                    yield f"trc {name} {flag} {choice}"


def arguments(path, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield f"{path}({each.name}) at {place}"
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            yield f"{path}({each.name}=)"


def members(path, thing):
    yield path
    if inspect.isfunction(thing):
        yield from arguments(path, thing)
    if not inspect.isclass(thing):
        return
    if dataclasses.is_dataclass(thing):
        yield from (f"{path}.{field.name}" for field in dataclasses.fields(thing))
    if hasattr(thing, "describe"):
        yield from (f"{path}({name}={value!r})" for name, value, _ in thing.describe())
    for base in thing.__mro__:
        if base.__module__.startswith("gnuradio.trc"):
            for name in vars(base):
                if name == "__init__" or not name.startswith("_"):
                    yield from members(f"{path}.{name}", getattr(thing, name, None))


def python_names():
    for name in trc.__all__:
        yield from members(f"trc.{name}", getattr(trc, name))
    for name in EVALUATION.__all__:
        yield from members(f"trc.evaluation.{name}", getattr(EVALUATION, name))
    for name, thing in vars(THEORY).items():
        if not name.startswith("_") and getattr(thing, "__module__", None) == THEORY.__name__:
            yield from members(f"trc.theory.{name}", thing)


def grc_blocks():
    for path in (resources.files("gnuradio.trc") / "share" / "grc").iterdir():
        if not path.name.endswith(".block.yml"):
            continue
        block = yaml.safe_load(path.read_text())
        for parameter in block.get("parameters", ()):
            yield f"{block['id']} parameter {parameter['id']}"
        for side in ("inputs", "outputs"):
            for place, port in enumerate(block.get(side, ())):
                key = port["id"] if port.get("domain") == "message" else f"{place} {port['dtype']}"
                yield f"{block['id']} {side} {key}"


def keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys(path, inner)


def fields():
    for system, settings in SIGNALS.items():
        sent = {name: value for name, value in settings.items() if name != "level"}
        volts = trc.simulate(8, 5000, system, amplitude=0.2, noise=0.01, mains=0.1, **sent)
        record = trc.decode(volts, 5000, system, **settings)[-1]
        yield from keys(f"record of {system}", dataclasses.asdict(record))
        yield from (f"column {place} of {system}: {key}" for place, key in enumerate(vars(record)))
    volts = trc.simulate(8, amplitude=0.2, interference="paper", tone=0.3, tone_frequency=1234)
    yield from keys("survey", dataclasses.asdict(trc.survey(volts, 5000)))


PARTS = {"options": options, "python": python_names, "grc": grc_blocks, "fields": fields}

if __name__ == "__main__":
    print(json.dumps({name: sorted(set(part())) for name, part in PARTS.items()}, indent=0))
