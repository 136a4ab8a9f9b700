# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc doctor`, as the help shows it. The entry point runs it without this package."""

from __future__ import annotations

import click

from trc_doctor.report import report


@click.command()
def doctor() -> None:
    """Check the install, and name the cause and the cure of each fault.

    The exit status is 1 if gr-trc cannot run. A warning, which concerns only GNU Radio Companion,
    the sound card or one file format, leaves it at 0.
    """
    raise click.exceptions.Exit(report())
