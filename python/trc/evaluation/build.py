# SPDX-License-Identifier: GPL-3.0-or-later
"""What tells this build from others of the same version, whose batches must not mix in."""

from __future__ import annotations

import hashlib
from pathlib import Path

from .. import _native


def _digest() -> str:
    digest = hashlib.sha256()
    package = Path(__file__).parents[1]
    patterns = ("*.py", "evaluation/*.py", "systems/**/*.py", "systems/**/*.yaml")
    sources = sorted(path for pattern in patterns for path in package.glob(pattern))
    for path in [Path(_native.__file__), *sources]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


# Taken as the code is loaded: a worker keeps running the old code after an upgrade.
BUILD = _digest()
