# SPDX-License-Identifier: GPL-3.0-or-later
"""A check's result, and the means to get one without risk to the doctor."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from typing import Literal

ADVICE = "Run `trc doctor` for the cause and the cure."
_TIMEOUT_S = 60


@dataclass(frozen=True)
class Finding:
    """A FAULT stops gr-trc; a warning concerns one use of it. `cure` has a step on each line."""

    state: Literal["ok", "warning", "FAULT"]
    subject: str
    text: str
    cure: str = ""


@dataclass(frozen=True)
class Answer:
    """What a program printed, and why it failed, if it did."""

    lines: list[str]
    error: str | None = None


def path_with(folder: str) -> str:
    """PYTHONPATH, with this folder in front."""
    return os.pathsep.join(filter(None, [folder, os.environ.get("PYTHONPATH")]))


def ask(command: list[str], **variables: str) -> Answer:
    try:
        result = subprocess.run(
            command,
            env={**os.environ, "GR_CONF_LOG_LOG_FILE": "stderr", **variables},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        return Answer([], f"no answer in {_TIMEOUT_S} s")
    except OSError as error:
        return Answer([], f"{command[0]}: {error.strerror}")
    lines = result.stdout.splitlines()
    if result.returncode < 0:
        return Answer(lines, f"it crashed ({signal.strsignal(-result.returncode)})")
    if result.returncode > 0:
        complaints = result.stderr.strip().splitlines() or [f"exit status {result.returncode}"]
        return Answer(lines, complaints[-1])
    return Answer(lines)


@dataclass(frozen=True)
class Python:
    """Runs code in a process of its own, since a mismatched library may crash as it loads."""

    executable: str = sys.executable
    added_path: str | None = None

    def ask(self, code: str) -> Answer:
        path = {"PYTHONPATH": path_with(self.added_path)} if self.added_path else {}
        return ask([self.executable, "-c", code], PYTHONSAFEPATH="1", **path)
