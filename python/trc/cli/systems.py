# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc systems`: the signalling systems, their carriers and their codes."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator
from typing import Any

import click

from ..systems import System, built_in_systems, load_system
from .options import summary_format_option

_MAX_LISTED = 24
_WIDTH = 100


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME|FILE]...")
@summary_format_option
def systems(names: tuple[str, ...], form: str) -> None:
    """List the signalling systems. Name one to see what its codes mean, or to check a file."""
    facts = [_facts(system) for system in list(map(load_system, names)) or built_in_systems()]
    if form == "json":
        click.echo(json.dumps({"systems": facts}))
        return
    click.echo("\n\n".join("\n".join(_lines(each, with_meanings=bool(names))) for each in facts))
    click.echo("\nCodes run from the most restrictive, where a system orders them.")


def _facts(system: System) -> dict[str, Any]:
    family, carriers_hz = system.family, system.carriers_hz
    carriers_of: dict[tuple[Any, str], list[float]] = {}
    for carrier_hz in carriers_hz:
        keywords = system.receiver_keywords() | {"carrier": carrier_hz}
        meanings = family.meanings(keywords)
        for code in dict.fromkeys([*family.codes(keywords)[1:], *meanings]):
            carriers_of.setdefault((code, meanings.get(code, "")), []).append(carrier_hz)
    return {
        "name": system.name,
        "family": family.name,
        "role": family.role,
        "description": system.description,
        "carriers_hz": list(carriers_hz),
        "needs": system.missing_settings({}),
        "codes": [
            {"code": code, "meaning": meaning or None, "carriers_hz": own_hz}
            for (code, meaning), own_hz in carriers_of.items()
        ],
        "unconfirmed": list(system.unconfirmed),
    }


def _lines(facts: dict[str, Any], with_meanings: bool) -> Iterator[str]:
    def row(title: str, text: str) -> str:
        first = f"  {title:<13}"
        return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=" " * len(first))

    def hertz(values: list[float]) -> str:
        return ", ".join(f"{value:g}" for value in values) + " Hz"

    yield textwrap.fill(f"{facts['name']}: {facts['description']}", _WIDTH, subsequent_indent="  ")
    yield row("carriers", hertz(facts["carriers_hz"]))
    yield row("decode with", " ".join(f"--{name}" for name in ["system", *facts["needs"]]))
    codes = facts["codes"]
    if with_meanings and any(code["meaning"] for code in codes):
        for code in codes:
            is_bound = code["carriers_hz"] != facts["carriers_hz"]
            only = f" (on {hertz(code['carriers_hz'])})" if is_bound else ""
            yield row(f"code {code['code']} ", (code["meaning"] or "no meaning is known") + only)
    else:
        names = list(dict.fromkeys(str(code["code"]) for code in codes))
        is_long = len(names) > _MAX_LISTED
        yield row(
            "codes", f"{len(names)}: {names[0]} to {names[-1]}" if is_long else " ".join(names)
        )
    for number, fact in enumerate(facts["unconfirmed"]):
        yield row("" if number else "unconfirmed", fact)
