# SPDX-License-Identifier: GPL-3.0-or-later
"""Help in groups: the everyday options, a system's settings with --system, or everything.

An option that its page does not name joins the group of the option declared before it. It is shown
as everyday, unless it is a native setting. A family's settings have a section of their own.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import click

from ..systems import FAMILIES, System, built_in_systems, load_system
from ..systems.definition import setting_names
from .help_pages import PAGES, Group, Page
from .options import EVERY_FAMILY, SettingOption

Row = tuple[str, str]  # the flags, and what they do

_ARGUMENTS = f"{__name__}.arguments"
_SHOWS_ALL = f"{__name__}.shows_all"
_UNITS = {"Hz": "HZ", "s": "S", "V": "VOLTS"}
_FLAGS_WIDTH = 24


def _show_all(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        context.meta[_SHOWS_ALL] = True
        click.echo(context.get_help(), color=context.color)
        context.exit()


class GroupedCommand(click.Command):
    """A command whose help is laid out by its entry in `PAGES`."""

    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.page = PAGES[str(self.name)]
        self.options = [each for each in self.params if isinstance(each, click.Option)]
        self.params.append(
            click.Option(
                ["--help-all"], is_flag=True, is_eager=True, expose_value=False, callback=_show_all
            )
        )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_ARGUMENTS] = list(args)  # Help is shown before --system gets its value.
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for task, line in self.page.examples.items():
                formatter.write(f"  # {task}\n  {line}\n")

        values, _, _ = self.make_parser(ctx).parse_args(list(ctx.meta.get(_ARGUMENTS, ())))
        name = values.get("system")
        system = load_system(name) if isinstance(name, str) else None
        shows_all = _SHOWS_ALL in ctx.meta
        sections = [
            *self._groups(ctx, system, shows_all),
            *self._settings([system] if system else built_in_systems() if shows_all else []),
            ("Help", self._help_rows()),
        ]
        for title, rows in sections:
            if rows:
                with formatter.section(title):
                    # Padded, so that the texts of all sections start in one column.
                    padded = [(flags.ljust(_FLAGS_WIDTH), text) for flags, text in rows]
                    formatter.write_dl(padded, col_max=_FLAGS_WIDTH)

    def _groups(
        self, context: click.Context, system: System | None, shows_all: bool
    ) -> Iterator[tuple[str, list[Row]]]:
        # Where no section has a family's settings, the default system's everyday ones stand in.
        default = next(each.default for each in self.options if each.name == "system")
        implied = load_system(default) if isinstance(default, str) else None
        rows: dict[Group, list[Row]] = {group: [] for group in self.page.groups}
        for option, group, is_everyday in _placed(self.options, self.page):
            if not (is_everyday or shows_all) or (system and _is_foreign(option, system)):
                continue
            if not isinstance(option, SettingOption):
                if row := option.get_help_record(context):
                    flags, text = row
                    rows[group].append((flags.replace("FLOAT", _unit_in(text)), text))
            elif EVERY_FAMILY in option.meanings:
                rows[group].append(_setting_row(option, []))
            elif implied and not (system or shows_all):
                rows[group].append(_setting_row(option, [implied]))
        return ((group.title, found) for group, found in rows.items())

    def _settings(self, systems: Sequence[System]) -> Iterator[tuple[str, list[Row]]]:
        for family in FAMILIES:
            if members := [system for system in systems if system.family.name == family]:
                names = ", ".join(system.name for system in members)
                yield (
                    f"The {self.page.settings_of}'s settings for {names}",
                    [
                        _setting_row(option, members)
                        for option in self.options
                        if isinstance(option, SettingOption)
                        and family in option.meanings
                        and EVERY_FAMILY not in option.meanings
                    ],
                )

    def _help_rows(self) -> list[Row]:
        return [
            ("-h, --help", "Show the everyday options."),
            ("--help --system NAME", f"Add the settings of that system's {self.page.settings_of}."),
            ("--help-all", "Show every option, for all systems or the one given."),
        ]


def _flag(option: click.Option) -> str:
    return max(option.opts, key=len).lstrip("-")


def _placed(options: list[click.Option], page: Page) -> list[tuple[click.Option, Group, bool]]:
    """Each option with its group and whether it is everyday, in the order of the page."""
    named = [(flag, group) for group in page.groups for flag in group.everyday.split()]
    everyday_count = len(named)
    named += [(flag, group) for group in page.groups for flag in group.rare.split()]
    ranks = {flag: rank for rank, (flag, _) in enumerate(named)}

    ranked = []
    rank = next(ranks[_flag(option)] for option in options if _flag(option) in ranks)
    for option in options:
        is_setting = isinstance(option, SettingOption)
        if _flag(option) in ranks:
            rank = ranks[_flag(option)]
            ranked.append((rank, option, rank < everyday_count))
        else:
            ranked.append((rank, option, not is_setting))
    ranked.sort(key=lambda entry: entry[0])
    return [(option, named[rank][1], is_everyday) for rank, option, is_everyday in ranked]


def _is_foreign(option: click.Option, system: System) -> bool:
    """Whether other families' receivers need this option, and the system's has no use for it."""
    is_needed = any(option.name in family.required for family in FAMILIES.values())
    return is_needed and option.name not in setting_names(system.family.receiver)


def _unit_in(text: str) -> str:
    """What to call the number of an option that is described as in "Length, s."."""
    unit = re.search(r"[,:] (Hz|s|V)[ .;,]", text)
    return _UNITS[unit[1]] if unit else "NUMBER"


def _setting_row(option: SettingOption, systems: Sequence[System]) -> Row:
    """What the setting means for these systems of one family, or for the interference if none."""
    text, default, native = option.meanings[systems[0].family.name if systems else EVERY_FAMILY]
    flags = " / ".join([*option.opts, *option.secondary_opts])
    if isinstance(default, float):
        flags += f" {_unit_in(text)}"
    elif not option.is_flag:
        flags += " N" if isinstance(default, int) else " TEXT"

    name = str(option.name)
    if systems and native is systems[0].family.receiver and name in systems[0].family.required:
        default = None
    defaults = {system.keywords_for(native, {}).get(name, default) for system in systems}
    if len(defaults) > 1:
        text += "  [default: the system's]"
    elif value := defaults.pop() if defaults else default:
        shown = "on" if value is True else f"{value:g}" if isinstance(value, float) else value
        text += f"  [default: {shown}]"
    return flags, text
