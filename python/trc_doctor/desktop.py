# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of what only some uses need: GNU Radio Companion, and a sound card."""

from __future__ import annotations

import filecmp
import os
import shlex
import shutil
from pathlib import Path

from .build import BUILD, PACKAGE, PACKAGES
from .finding import Finding, Python, ask

SOUND_DEVICES = Path("/dev/snd")
_BLOCKS = PACKAGE / "share" / "grc"
_BLOCK_FOLDERS = """
from gnuradio import gr
from gnuradio.grc.core.Config import Config
print(*Config(gr.version(), prefs=gr.prefs()).block_paths, sep="\\n")
"""


def check_companion() -> Finding:
    """GRC as the desktop starts it: with GNU Radio's own Python, whichever runs the doctor."""
    python = Python(BUILD["interpreter"])
    answer = python.ask(_BLOCK_FOLDERS)
    if answer.error or not shutil.which("gnuradio-companion"):
        text = f"It cannot start: {answer.error or 'gnuradio-companion is not on the path'}."
        return Finding("warning", "GRC", text, "sudo apt-get install gnuradio gir1.2-gtk-3.0")

    names = sorted(path.name for path in _BLOCKS.glob("*.yml"))
    # Of two definitions of a block, GRC keeps the last.
    folders = [Path(line) for line in answer.lines if line]
    found = {path.name: path for folder in folders for path in folder.rglob("trc_*.yml")}
    missing = [name for name in names if name not in found]
    stale = [
        found[name]
        for name in names
        if name in found and not filecmp.cmp(found[name], _BLOCKS / name, shallow=False)
    ]
    if stale:
        text = f"It takes blocks of another version of gr-trc from {stale[0].parent}."
        return Finding("warning", "GRC", text, "Remove the files trc_*.yml from that folder.")

    causes, exports = [], []
    if missing:
        causes.append(
            f"{len(missing)} of the {len(names)} blocks are in no folder that it searches"
        )
        exports.append(_export("GRC_BLOCKS_PATH", _BLOCKS))
    if python.ask("from gnuradio import trc").error:
        causes.append(f"{python.executable}, which runs its flowgraphs, cannot import gr-trc")
        exports.append(_export("PYTHONPATH", PACKAGES))
    if not causes:
        return Finding("ok", "GRC", f"finds all {len(names)} blocks")
    text = f"When started as gnuradio-companion, {', and '.join(causes)}."
    return Finding(
        "warning", "GRC", text, "\n".join(["Start it with `trc grc`, or set:", *exports])
    )


def _export(variable: str, folder: Path) -> str:
    rest = f":${variable}" if os.environ.get(variable) else ""
    return f"  export {variable}={shlex.quote(str(folder))}{rest}"


def check_audio() -> Finding:
    if not shutil.which("arecord"):
        text = "Sound cards cannot be listed without arecord."
        return Finding("warning", "Audio", text, "sudo apt-get install alsa-utils")
    listing = ask(["arecord", "--list-devices"], LC_ALL="C")
    inputs = [line for line in listing.lines if line.startswith("card ")]
    if inputs:
        return Finding(
            "ok", "Audio", f"{len(inputs)} input(s); `trc listen --list-devices` names them"
        )
    if any(not os.access(node, os.R_OK | os.W_OK) for node in SOUND_DEVICES.glob("pcmC*c")):
        text = f"There is a sound card, and this user may not open {SOUND_DEVICES}."
        return Finding("warning", "Audio", text, 'sudo adduser "$USER" audio\nThen log in again.')
    text = "No sound card with an input was found. Only `trc listen --audio` needs one."
    cure = "Plug one in. In a container, pass it on with --device /dev/snd."
    return Finding("warning", "Audio", text, cure)
