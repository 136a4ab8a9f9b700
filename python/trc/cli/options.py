# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands share. Those for settings are made from the native lists."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import click

from .. import _native
from ..systems import FAMILIES, system_names
from ..writers import FORMATS

Command = Callable[..., Any]

_MAX_UNIT_LENGTH = 8
EVERY_FAMILY = ""  # owns the settings of the interference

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


def _checked_unit(_context: click.Context, _parameter: click.Parameter, unit: str) -> str:
    if not (0 < len(unit) <= _MAX_UNIT_LENGTH and unit.isprintable() and " " not in unit):
        raise click.BadParameter(f"a unit is 1 to {_MAX_UNIT_LENGTH} characters, such as A or mV")
    return unit


unit_option = click.option(
    "--unit",
    default="V",
    show_default=True,
    metavar="NAME",
    callback=_checked_unit,
    help="What the samples and the level are in, such as A. It converts nothing: --scale does.",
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
    return lambda command: _settings_options(command, natives, ("rate", *own))


def simulator_options(command: Command) -> Command:
    """Add the settings of every generator and of the interference, given as `settings`."""
    natives = {family.name: family.generator for family in FAMILIES.values()}
    return _settings_options(command, natives | {EVERY_FAMILY: _native.Interference}, ("rate",))


class Meaning(NamedTuple):
    text: str
    default: Any
    native: Any  # the class that has the setting


class SettingOption(click.Option):
    """A native setting. Each family that has it gives it a meaning and a default of its own."""

    def __init__(self, *args: Any, meanings: Mapping[str, Meaning], **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.meanings = meanings  # by the family's name, or EVERY_FAMILY


def _settings_options(
    command: Command, natives: Mapping[str, Any], hidden: Iterable[str]
) -> Command:
    kinds: dict[str, type] = {}
    meanings: dict[str, dict[str, Meaning]] = {}
    for owner, native in natives.items():
        for name, default, text in native.describe():
            # Lists and mappings are tables, which come from the system's definition.
            if name not in hidden and not isinstance(default, list | dict):
                kinds[name] = type(default)
                meanings.setdefault(name, {})[owner] = Meaning(text, default, native)

    @functools.wraps(command)
    def with_settings(*args: Any, **options: Any) -> Any:
        values = {name: options.pop(name) for name in kinds}
        settings = {name: value for name, value in values.items() if value is not None}
        return command(*args, settings=settings, **options)

    decorated: Command = with_settings
    for name, kind in reversed(kinds.items()):
        flag = name.replace("_", "-")
        declaration = f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}"
        decorated = click.option(
            declaration, name, cls=SettingOption, meanings=meanings[name], type=kind, default=None
        )(decorated)
    return decorated
