# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the findings on one page that needs nothing else: no script, font or network."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from .. import __version__, systems
from ..circuits import LEVEL_WARNING
from ..surveying import words
from . import summary
from .causes import diagnosis_of
from .clock import length_text
from .close_ups import close_up_figure
from .drawing import NARROW_IN, WIDE_IN, as_address, styled
from .findings import Findings
from .spectra import overview
from .timeline import timeline

_PLOT_DPI = 130


def render(findings: Findings) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([Path(__file__).with_name("templates"), *systems.__path__]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    with styled():
        return environment.get_template("report.html").render(
            findings=findings,
            clock=findings.clock,
            file_name=os.path.basename(findings.name),
            version=__version__,
            summary=summary,
            words=words,
            length_text=length_text,
            level_warning=LEVEL_WARNING,
            diagnosis_of=diagnosis_of,
            timeline=lambda reception: _both_widths(
                functools.partial(timeline, findings, reception)
            ),
            overview=lambda channel: _both_widths(functools.partial(overview, findings, channel)),
            close_up=lambda window, of: as_address(close_up_figure(window, of, findings.rate)),
        )


def _printable(value: object) -> object:
    """A file's name may hold control characters, or bytes that are no text."""
    if type(value) is str and not value.isprintable():
        return "".join(c if c.isprintable() else "\N{REPLACEMENT CHARACTER}" for c in value)
    return value


def _both_widths(draw: Callable[[float], Figure]) -> dict[str, str]:
    return {"wide": as_address(draw(WIDE_IN)), "narrow": as_address(draw(NARROW_IN))}


def save_plot(findings: Findings, path: Path) -> None:
    """The first circuit's timeline as a PNG, or the spectrogram if there is no circuit."""
    with styled():
        if findings.receptions:
            figure = timeline(findings, findings.receptions[0], WIDE_IN)
            figure.suptitle(summary.title(findings.receptions[0], findings))
        else:
            figure = overview(findings, findings.channels[0], WIDE_IN)
        figure.savefig(path, format="png", dpi=_PLOT_DPI)
