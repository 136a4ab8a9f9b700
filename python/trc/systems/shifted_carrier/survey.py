# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for shifted carriers."""

from functools import partial

from ... import _native
from ...surveying.plan import Fields, coded_plan
from ..coded import codes_in_use


def _keyings(keywords: Fields) -> list[tuple[float, float]]:
    return [(float(code), keywords["keying_tolerance"]) for code, *_ in codes_in_use(keywords)]


plan = partial(coded_plan, make_search=_native.shifted_carrier_search, kind="fsk", keyings=_keyings)
