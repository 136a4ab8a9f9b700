# SPDX-License-Identifier: GPL-3.0-or-later
"""Waves made apart from the simulator, and the commands run on them."""

import json
from html.parser import HTMLParser

import numpy as np
import soundfile
from support import invoke

from gnuradio.trc.cli.main import main

RATE = 5000
CIRCUIT = "--system trc --carrier 420 --modulation 8 --level 0.042"


def tone(t, volts, hertz, phase=0.3):
    return volts * np.cos(2 * np.pi * hertz * t + phase)


def keyed(t, volts, carrier, modulation):
    return tone(t, volts, carrier) * ((modulation * t + 0.2) % 1 < 0.5)


def comb(t, hertz, volts_by_order):
    """`hertz` may vary with time."""
    turns = np.cumsum(np.broadcast_to(hertz, t.shape)) * t[1]
    return sum(v * np.cos(2 * np.pi * k * turns + k * k) for k, v in volts_by_order.items())


def during(t, start, end):
    return (t >= start) & (t < end)


def written(path, volts, rate=RATE, subtype="FLOAT"):
    soundfile.write(path, volts, rate, subtype)
    return path


def run(command, path, options="", *more):
    arguments = [command, str(path), *options.split(), *map(str, more)]
    return invoke(main, arguments)


def records(result):
    assert result.exit_code == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


class Page(HTMLParser):
    """A report's text, its tags with their attributes, and the causes in its tables of events."""

    def __init__(self, path):
        super().__init__()
        self.tags = []
        self._texts = []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join("".join(self._texts).split())
        kinds = (attributes.get("data-cause") for _, attributes in self.tags)
        self.causes = [kind for kind in kinds if kind not in (None, "start-up")]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._texts.append(" " * (tag in ("td", "dd", "li")))

    def handle_data(self, data):
        self._texts.append(data)
