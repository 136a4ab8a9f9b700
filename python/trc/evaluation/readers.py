# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers under test, behind one interface: rows of volts in, codes out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.fft

from .. import _native
from ..errors import TrcError
from ..systems import FAMILIES
from ..systems.definition import setting_names
from ..theory import log_i0
from . import stock
from .cases import Case
from .trials import ALSN_CODES, Trials, sample_noise_v

# The first of each family is the one that `trc decode` uses.
RECEIVERS = {
    "trc": ("joint", "printed", "stock", "correlator"),
    "alsn": ("auto", "joint", "nonlinear", "stock"),
    "cdma": ("joint", "paper"),
}
# In levels. The stock receiver is scored at whichever serves it best.
STOCK_THRESHOLDS = {"trc": np.geomspace(0.05, 5, 61), "alsn": np.geomspace(0.25, 4, 13)}
# Lets the filters of the CDMA paper's receiver settle.
_CDMA_LEAD_IN_S = 1

# Gives a code for each threshold and trial: 0 is "occupied", or "no code".
Reader = Callable[[np.ndarray, Trials], np.ndarray]


def native_receiver(case: Case, name: str, **changes: Any) -> Any:
    """The shipped receiver of that name, or the default one if it is no shipped one."""
    settings = {**case.receiver_settings, **changes}
    if name == "printed":
        settings["formula"] = name
    elif case.family == "cdma":
        # Each of the two takes only its own settings.
        natives = [_native.CdmaReceiver, _native.CdmaPaperReceiver]
        own, other = natives if name == "joint" else natives[::-1]
        foreign = setting_names(other) - setting_names(own) | {"receiver"}
        return own(**{key: value for key, value in settings.items() if key not in foreign})
    elif case.family == "alsn" and name != "stock":
        settings["receiver"] = name
    return FAMILIES[case.family].receiver(**settings)


def window_size(case: Case) -> int:
    """The samples that one reading rests on."""
    return round(native_receiver(case, "joint").window_s() * case.rate_hz)


def lead_in_size(case: Case) -> int:
    """The samples of a trial before its window."""
    return round(_CDMA_LEAD_IN_S * case.rate_hz) if case.family == "cdma" else 0


def make_reader(case: Case, name: str) -> Reader:
    if name == "stock":
        return _stock_reader(case)
    if name == "correlator":
        return _correlator(case)
    if name == "paper":
        return lambda volts, _: np.array(
            [[_code(native_receiver(case, name).push(row)[-1]) for row in volts]]
        )

    size = window_size(case)
    # The windows of separate trials are laid end to end: a receiver takes longer to build than
    # to run.
    window_s = size / case.rate_hz
    framing = {"hop": window_s} if case.family == "cdma" else {"hop": window_s, "window": window_s}
    receiver = native_receiver(case, name, **framing)

    def read(volts: np.ndarray, _: Trials) -> np.ndarray:
        records = receiver.push(volts[:, -size:].ravel())
        return np.array([_code(record) for record in records]).reshape(1, len(volts))

    return read


def _code(record: Mapping[str, Any]) -> int:
    if "present" in record:
        return int(record["present"])
    return ALSN_CODES.index(record["code"]) if "code" in record else record["command"] or 0


def _stock_reader(case: Case) -> Reader:
    thresholds_v = case.level_v * STOCK_THRESHOLDS[case.family]
    settings = case.receiver_settings
    if case.family == "alsn":
        return lambda volts, _: stock.alsn_codes(volts, settings, thresholds_v)
    return lambda volts, _: 1 * (stock.keying_amplitudes_v(volts, settings) > thresholds_v[:, None])


def _correlator(case: Case) -> Reader:
    """The best receiver that is told the signal but for its phase, in Gaussian noise alone.

    Its error is `theory.error_probability_unknown_phase`, which checks the evaluation itself.
    """
    if case.noise_v == 0:
        raise TrcError("the correlator needs a noise above 0")

    def read(volts: np.ndarray, trials: Trials) -> np.ndarray:
        sent, seen = (scipy.fft.rfft(x)[:, 1:-1].astype(complex) for x in (trials.signal, volts))
        variance_v2 = volts.shape[1] * sample_noise_v(case) ** 2 / 2
        energy = np.sum(np.abs(sent) ** 2, axis=1) / variance_v2
        match = np.abs(np.sum(seen * sent.conj(), axis=1)) / variance_v2
        return 1 * (log_i0(match) > energy / 2)[None]

    return read
