# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for phase steps."""

from functools import partial

from ... import _native
from ...surveying.plan import coded_plan

plan = partial(
    coded_plan,
    make_search=_native.phase_step_search,
    kind="psk",
    keyings=lambda keywords: [(keywords["baud"], keywords["keying_tolerance"])],
)
