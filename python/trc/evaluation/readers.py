# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers under test, behind one interface: rows of volts in, codes out."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.fft

from ..errors import TrcError
from ..systems.definition import setting_names
from ..theory import log_i0
from .cases import Case
from .families import Reader
from .trials import sample_noise_v


def native_receiver(case: Case, name: str | None = None, **changes: Any) -> Any:
    """The shipped receiver of that name, or that of `trc decode` if it is no shipped one."""
    evaluation = case.evaluation
    name = name or next(iter(evaluation.receivers))
    return evaluation.receiver(name, {**case.receiver_settings, **changes})


def window_size(case: Case) -> int:
    """The samples that one reading rests on."""
    return round(native_receiver(case).window_s() * case.rate_hz)


def make_reader(case: Case, name: str) -> Reader:
    if name == "correlator":
        return _correlator(case)
    evaluation, codes = case.evaluation, case.codes
    if reader := evaluation.reader(name, case.receiver_settings):
        return reader

    size = window_size(case)
    # The windows of separate trials are laid end to end: a receiver takes longer to build than
    # to run.
    framing = {"hop", "window"} & setting_names(evaluation.family.receiver)
    receiver = native_receiver(case, name, **dict.fromkeys(framing, size / case.rate_hz))

    def read(volts: np.ndarray, _: np.ndarray) -> np.ndarray:
        records = receiver.push(volts[:, -size:].ravel())
        numbers = [evaluation.code_number(record, codes) for record in records]
        return np.array(numbers).reshape(1, len(volts))

    return read


def _correlator(case: Case) -> Reader:
    """The best receiver that is told the signal but for its phase, in Gaussian noise alone.

    Its error is `theory.error_probability_unknown_phase`, which checks the evaluation itself.
    """
    if case.noise_v == 0:
        raise TrcError("the correlator needs a noise above 0")

    def read(volts: np.ndarray, signals: np.ndarray) -> np.ndarray:
        sent, seen = (scipy.fft.rfft(x)[:, 1:-1].astype(complex) for x in (signals, volts))
        variance_v2 = volts.shape[1] * sample_noise_v(case) ** 2 / 2
        energy = np.sum(np.abs(sent) ** 2, axis=1) / variance_v2
        match = np.abs(np.sum(seen * sent.conj(), axis=1)) / variance_v2
        return 1 * (log_i0(match) > energy / 2)[None]

    return read
