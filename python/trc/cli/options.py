# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands share. Those for settings are made from the native lists."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import click

from .. import _native
from ..systems import FAMILIES, system_names
from ..writers import FORMATS

Command = Callable[..., Any]

format_option = click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS),
    default="table",
    show_default=True,
    help="A readable table, or every field as JSON lines or CSV.",
)
summary_format_option = click.option(
    "--format",
    "form",
    type=click.Choice(("table", "json")),
    default="table",
    show_default=True,
    help="Readable text, or one JSON object.",
)
force_option = click.option("--force", is_flag=True, help="Replace an output file that exists.")


def system_option(default_system: str | None = "trc") -> Callable[[Command], Command]:
    return click.option(
        "--system",
        default=default_system,
        show_default=True,
        metavar="NAME|FILE",
        help=f"One of {', '.join(system_names())}, or a definition file.",
    )


def receiver_options_without(*own: str) -> Callable[[Command], Command]:
    """Add every receiver's settings but the command's `own`. It gets those given as `settings`."""
    natives = {family.name: family.receiver for family in FAMILIES.values()}
    required = {(family.name, name) for family in FAMILIES.values() for name in family.required}
    return lambda command: _settings_options(command, natives, ("rate", *own), required)


def simulator_options(command: Command) -> Command:
    """Add the settings of every generator and of the interference, given as `settings`."""
    natives = {family.name: family.generator for family in FAMILIES.values()}
    return _settings_options(command, {**natives, "": _native.Interference}, hidden=("rate",))


def _settings_options(
    command: Command,
    natives: Mapping[str, Any],
    hidden: Iterable[str],
    without_default: Iterable[tuple[str, str]] = (),
) -> Command:
    kinds: dict[str, type] = {}
    owners_by_help: dict[str, dict[str, list[str]]] = {}
    for owner, native in natives.items():
        for name, default, text in native.describe():
            # Lists and mappings are tables, which come from the system's definition.
            if name in hidden or isinstance(default, list | dict):
                continue
            if default and (owner, name) not in without_default:
                text += (
                    f" [default: {default:g}]"
                    if type(default) is float
                    else f" [default: {default}]"
                )
            kinds[name] = type(default)
            owners_by_help.setdefault(name, {}).setdefault(text, []).append(owner)

    @functools.wraps(command)
    def with_settings(*args: Any, **options: Any) -> Any:
        values = {name: options.pop(name) for name in kinds}
        settings = {name: value for name, value in values.items() if value is not None}
        return command(*args, settings=settings, **options)

    decorated: Command = with_settings
    for name, kind in reversed(kinds.items()):
        flag = name.replace("_", "-")
        declaration = f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}"
        text = _help(owners_by_help[name], len(natives))
        decorated = click.option(declaration, name, type=kind, default=None, help=text)(decorated)
    return decorated


def _help(owners_by_text: Mapping[str, list[str]], owner_count: int) -> str:
    """Names the systems before a text that does not hold for them all."""
    for text, owners in owners_by_text.items():
        if "" in owners or len(owners) == owner_count:
            return text
    return " ".join(f"{', '.join(owners)}: {text}" for text, owners in owners_by_text.items())
