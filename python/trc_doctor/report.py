# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the checks of `trc doctor`, and prints what they find."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from .desktop import check_audio, check_companion
from .finding import Finding, Python
from .libraries import check_libraries

_INDENT = " " * 20
_WIDTH = 100


def report(added_path: str | None = None) -> int:
    """The exit status: 1 if gr-trc cannot run."""
    states = []
    for finding in _findings(Python(added_path=added_path)):
        print(_formatted(finding), flush=True)
        states.append(finding.state)
    if "FAULT" in states:
        print("\ngr-trc cannot run. Mend the first fault, and run `trc doctor` again.")
        return 1
    print("\ngr-trc works." + (" Each warning concerns one use of it." * ("warning" in states)))
    return 0


def _findings(python: Python) -> Iterator[Finding]:
    yield from check_libraries(python)
    yield check_companion()
    yield check_audio()


def _formatted(finding: Finding) -> str:
    lines = textwrap.wrap(
        finding.text,
        _WIDTH,
        initial_indent=f"{finding.state:<9}{finding.subject}".ljust(len(_INDENT)),
        subsequent_indent=_INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )
    # A cure is never wrapped, so that it can be pasted.
    for number, step in enumerate(finding.cure.splitlines()):
        lines.append(f"{_INDENT}{'' if number else 'Cure:':<6}{step}")
    return "\n".join(lines)
