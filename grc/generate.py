# SPDX-License-Identifier: GPL-3.0-or-later
"""Completes the block definitions NAME.block.yml.in from the settings of the built blocks.

usage: generate.py PACKAGE_SOURCE EXTENSION_FOLDER OUTPUT_FOLDER

It adds the parameters, make, the callbacks and the parameters' documentation. These keys say what
a settings struct does not:

    system      the default of the parameter `system`, if the block has one
    any_system  `receiver` or `generator`: the block has the settings of that part of each family
    shown       the parameters that stand on the block in the flowgraph
    together    those that are valid only together, and so change in one call
    settings    for a parameter: keys of GRC's to put in, and a `note` for its documentation
"""

from __future__ import annotations

import importlib
import os
import re
import shutil
import sys
import types
from pathlib import Path
from typing import Any

import yaml

Entry = dict[str, Any]

_UNIT = re.compile(r", (Hz/s|Hz|V peak|V rms|V|s|nats|degrees)(?=[.;]| in | of )")
_DTYPES = {bool: "bool", int: "int", float: "real", str: "string"}
_COMMON: dict[str, Entry] = {"rate": {"label": "Sample Rate (Hz)", "default": "samp_rate"}}
_SYSTEM_HELP = "A built-in system or a definition file."


def load_package(source: str, extension: str) -> tuple[Any, Any]:
    """`_native` and `systems` alone: the rest needs libraries that a build need not have."""
    # The build runs this with -I, since pip's PYTHONPATH hides the system's packages.
    sys.path += filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    if tool := shutil.which("gnuradio-config-info"):  # which may be in a prefix of its own
        sys.path += map(str, Path(tool).parents[1].glob("lib*/python3*/*-packages"))
    package = types.ModuleType("gnuradio.trc")
    package.__path__ = [source, extension]
    sys.modules[package.__name__] = package
    native, systems = (importlib.import_module(f"gnuradio.trc.{x}") for x in ("_native", "systems"))
    return native, systems


def parameter(name: str, default: Any, text: str) -> Entry:
    """With its `help`, which is taken out again for GRC."""
    unit = _UNIT.search(text)
    entry = {
        "id": name,
        "label": name.replace("_", " ").title() + (f" ({unit[1]})" if unit else ""),
        "dtype": _DTYPES.get(type(default), "raw"),
        "default": repr(default).removesuffix(".0") if type(default) is float else str(default),
        "help": text,
    }
    if type(default) is bool:
        entry |= {"options": ["True", "False"], "option_labels": ["Yes", "No"]}
    return entry | _COMMON.get(name, {})


def settings_of(native: Any, system: Any) -> list[tuple[str, Any, str]]:
    """Without the tables, which come with the system."""
    tables = system.family.read_data(system.data) if system else {}
    return [row for row in native.describe() if row[0] not in tables]


def own_block(name: str, definition: Entry, native: Any, systems: Any) -> tuple[list[Entry], Entry]:
    """The parameters and templates of a block with one settings struct, or with none."""
    block, default_system = getattr(native, name), definition.pop("system", None)
    system = default_system and systems.load_system(default_system)
    rows = settings_of(block, system) if hasattr(block, "describe") else []
    together = definition.pop("together", [])
    callbacks = [f"set_{key}(${{{key}}})" for key, _, _ in rows if key not in together]
    if together:
        # GRC would take a keyword for the variable of the same name.
        pairs = ", ".join(f"'{key}': ${{{key}}}" for key in together)
        callbacks.append(f"configure(**{{{pairs}}})")
    if system:
        rows.append(("system", default_system, _SYSTEM_HELP))
    arguments = "".join(f"\n    {key}=${{{key}}}," for key, _, _ in rows)
    make = f"trc.{name}({arguments}\n)" if rows else f"trc.{name}()"
    return [parameter(*row) for row in rows], {"make": make, "callbacks": callbacks}


def any_system_block(name: str, definition: Entry, systems: Any) -> tuple[list[Entry], Entry]:
    """Each setting of each family is a parameter, which is passed on only if it is filled in."""
    part = definition.pop("any_system")
    built_in = systems.built_in_systems()
    owners: dict[str, dict[str, list[str]]] = {}  # of each help text of each setting
    defaults: dict[str, Any] = {}
    for system in built_in:
        for key, default, text in settings_of(getattr(system.family, part), system):
            owners.setdefault(key, {}).setdefault(text, []).append(system.name)
            defaults[key] = default
    rate = parameter("rate", defaults.pop("rate"), next(iter(owners.pop("rate"))))
    names = [system.name for system in built_in]
    parameters = [rate, parameter("system", names[0], _SYSTEM_HELP) | {"options": names}]

    is_filled = {}
    for key, by_text in owners.items():
        is_text = isinstance(defaults[key], str)
        having = [owner for each in by_text.values() for owner in each]
        lacking = [owner for owner in names if owner not in having]
        needing = [s.name for s in built_in if part == "receiver" and key in s.missing_settings({})]
        is_set = f"{key} != ''" if is_text else f"{key} is not None"
        is_shown = f"{is_set} or system in {needing}"
        entry = parameter(key, "" if is_text else None, next(iter(by_text)))
        entry["hide"] = f"${{ 'none' if {is_shown} else 'all' if system in {lacking} else 'part' }}"
        entry["help"] = " ".join(f"[{', '.join(each)}] {text}" for text, each in by_text.items())
        parameters.append(entry)
        if lacking:
            definition["asserts"].append(f"${{ not ({is_set} and system in {lacking}) }}")
        if needing:
            definition["asserts"].append(f"${{ {is_set} or system not in {needing} }}")
        # In a template, a parameter is the text of its expression.
        is_filled[key] = f"{key} not in ('None', repr(''), '')"

    def if_filled(form: str) -> str:
        return "".join(
            f"% if {test}:\n{form.format(key, f'${{{key}}}')}\n% endif\n"
            for key, test in is_filled.items()
        )

    make = f"trc.{name}(\n    rate=${{rate}},\n    system=${{system}},\n" + if_filled("    {}={},")
    callback = "configure(**{'rate': ${rate}\\\n" + if_filled(", '{}': {}\\") + "})"
    return parameters, {"make": make + ")", "callbacks": [callback]}


def completed(definition: Entry, native: Any, systems: Any) -> Entry:
    name = definition["id"].removeprefix("trc_")
    definition.setdefault("asserts", [])
    if "any_system" in definition:
        parameters, templates = any_system_block(name, definition, systems)
    else:
        parameters, templates = own_block(name, definition, native, systems)

    shown, changes = definition.pop("shown", []), definition.pop("settings", {})
    if unknown := {*shown, *changes} - {entry["id"] for entry in parameters}:
        sys.exit(f"grc/trc_{name}.block.yml.in: the block has no setting {min(unknown)}")
    lines = ["", "", "Parameters"] if parameters else []
    for entry in parameters:
        entry.setdefault("hide", "none" if entry["id"] in shown else "part")
        entry |= changes.get(entry["id"], {})
        text = f"{entry.pop('help')} {entry.pop('note', '')}".rstrip()
        lines.append(f"  {entry['label'].partition(' (')[0]}: {text}")
    return definition | {
        "flags": ["python"],
        "parameters": parameters,
        "templates": {"imports": "from gnuradio import trc", **templates},
        "documentation": definition["documentation"] + "\n".join(lines),
        "file_format": 1,
    }


def main(source: str, extension: str, output: str) -> None:
    native, systems = load_package(source, extension)
    here, folder = Path(__file__).parent, Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("*.block.yml"):
        stale.unlink()
    for whole in here.glob("*.block.yml"):
        shutil.copy(whole, folder)
    for path in here.glob("*.block.yml.in"):
        definition = completed(yaml.safe_load(path.read_bytes()), native, systems)
        text = yaml.safe_dump(definition, sort_keys=False, width=100)
        (folder / path.stem).write_text(f"# Made from {path.name} by the build.\n{text}")


if __name__ == "__main__":
    main(*sys.argv[1:])
