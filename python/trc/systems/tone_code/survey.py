# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for coded tones."""

from functools import partial

from ... import _native
from ...surveying.plan import coded_plan

plan = partial(coded_plan, make_search=_native.tone_code_search)
