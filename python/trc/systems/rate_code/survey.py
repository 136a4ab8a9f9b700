# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for rate codes."""

from functools import partial

from ... import _native
from ...surveying.plan import Fields, coded_plan
from ..coded import codes_in_use

_USUAL_TOLERANCE = 0.05


def _keyings(keywords: Fields) -> list[tuple[float, float]]:
    per_min = {float(code.split("+")[0]) for code, *_ in codes_in_use(keywords)}
    given = keywords["pulse_tolerance"]
    return [(round(x / 60, 3), (given or _USUAL_TOLERANCE * x) / 60) for x in sorted(per_min)]


plan = partial(coded_plan, make_search=_native.rate_code_search, kind="keyed", keyings=_keyings)
