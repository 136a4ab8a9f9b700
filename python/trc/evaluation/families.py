# SPDX-License-Identifier: GPL-3.0-or-later
"""What the studies need of a family. Its folder's `evaluation.py` gives it as `EVALUATION`."""

from __future__ import annotations

import abc
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import fft, signal

from .. import theory
from ..systems import FAMILIES, Family, System
from ..systems.definition import setting_names
from .probes import Hunt, Pick, Probe, Sent, Target

Keywords = Mapping[str, Any]
Record = Mapping[str, Any]
# From rows of volts and the signals that they may hold, to a code's number for each threshold and
# row: 0 is "occupied", or "no code".
Reader = Callable[[np.ndarray, np.ndarray], np.ndarray]

FAR_FROM_FAILURE = -20.0  # The grade of a record that has nothing of a dangerous reading.
_SURE_MARGIN_NATS = 50  # Far above what any receiver asks for by default.
# Above the 0.94 of the nearest two words that a shipped receiver must tell apart.
_LOOK_ALIKE_CORRELATION = 0.95


class Evaluation(abc.ABC):
    """The defaults suit a cab signal whose codes are ordered."""

    family: Family
    # What is evaluated where neither the caller nor the system's definition says otherwise.
    tuning: Mapping[str, Any] = {}  # Settings that receiver and generator share.
    level_v: float
    levels_v: tuple[float, ...]
    noise_v: float

    # The settings that choose each receiver. The first is that of `trc decode`.
    receivers: Mapping[str, Keywords]
    set_by_trials: Collection[str]  # Settings of the generator that a scene may not have.
    max_delay_s: float = 0  # A generator without a seed has run for up to this long in a trial.
    lead_in_s: float = 0  # Input that a reader needs before the window.
    stock_thresholds: np.ndarray  # In levels, if there is a receiver "stock". The best one counts.
    fair_bound = staticmethod(theory.error_probability_unknown_phase)
    # For importance sampling: a class like proposals.Band, and the native replay of the relay.
    band: Any = None
    relay_replay: Any = None

    hunts: Mapping[str, Hunt]
    search_windows: float = 4  # The length of one input of the search.

    @abc.abstractmethod
    def sending(self, code: Any) -> Keywords:
        """The generator's settings that send this code."""

    def tuning_of(self, system: System) -> dict[str, Any]:
        return {name: system.settings.get(name, usual) for name, usual in self.tuning.items()}

    def receiver(self, name: str, settings: Keywords) -> Any:
        return self.family.receiver(**{**settings, **self.receivers[name]})

    def reader(self, name: str, settings: Keywords) -> Reader | None:
        """For a receiver that cannot be given the windows of all trials end to end."""
        return None

    def code_number(self, record: Record, codes: Sequence[Any]) -> int:
        """One window's own reading, as its place among the codes."""
        return codes.index(record[self.family.code_field])

    def is_permissive(self, read: Any, sent: Any, codes: Sequence[Any]) -> Any:
        """Whether reading one code's number for another's is dangerous. They may be arrays."""
        return read > sent

    def generators(self, keywords: Keywords, seed: int) -> list[Any]:
        """The generator of the signal, and then any of interference that its settings ask for."""
        return [self.family.generator(**keywords)]

    def stock_keying_v(self, pieces: Iterable[np.ndarray], settings: Keywords) -> np.ndarray:
        """For a track circuit: what the stock receiver measures, at each stock.RELAY_STEP_S."""
        raise NotImplementedError

    def variation(self, target: Target, pick: Pick) -> Keywords:
        """Settings in which one good generator may differ from the next."""
        return {}

    def own_signal(self, target: Target, pick: Pick) -> Probe:
        """What the search has on the rails of the system's own: nothing, or a code to overstep."""
        numbers = range(1, len(target.codes))
        known = target.codes
        codes = [known[n] for n in numbers if any(self.is_permissive(m, n, known) for m in numbers)]
        return self.sent_or_nothing(target, pick, codes or known[1:])

    def sent_or_nothing(self, target: Target, pick: Pick, codes: Sequence[Any]) -> Probe:
        code, levels = pick.one_of(codes), pick.log(0.7, 7)
        settings = {**self.variation(target, pick), **self.sending(code)}
        sent = Probe(
            (f"code {code} at {levels:.2g} levels",),
            settings | {"amplitude": levels * target.level_v},
            sent=(Sent(code),),
        )
        return pick.one_of([Probe(settings={"amplitude": 0}), sent])

    def line_offsets_hz(self, target: Target) -> Sequence[float]:
        """Where, beside the carrier, a line does the most harm. The search goes around these."""
        return (0.0,)

    def nearest_code(self, record: Record, target: Target) -> Any:
        """The code that the receiver came nearest to reading, or None."""
        return record.get("nearest_code")

    def grade(self, record: Record, target: Target, is_wrong: Callable[[Any], bool]) -> float:
        """The higher, the nearer a record is to a code that `is_wrong`. It stays below 100."""
        nearest = self.nearest_code(record, target)
        if nearest is None or record["margin_nats"] is None:
            return FAR_FROM_FAILURE
        if not is_wrong(nearest):
            # Doubt of the true code is a first step, and far less than any sight of a wrong one.
            return FAR_FROM_FAILURE + 5 - math.asinh(max(0, record["margin_nats"])) / 2
        # A sure margin is of no use to a code that is refused as too weak.
        weakness = 1 - min(1, (record["amplitude"] or 0) / target.threshold_v)
        lead = math.asinh(min(record["margin_nats"], _SURE_MARGIN_NATS))
        return lead + weakness * FAR_FROM_FAILURE

    limit = (
        f"Left out: inputs that correlate by {_LOOK_ALIKE_CORRELATION} or more, in the band and"
        " without their noise, with the code that was read."
    )

    def inputs(
        self, target: Target, probe: Probe, record: Record, clean: Callable[[], np.ndarray]
    ) -> Iterator[np.ndarray]:
        """A record's window without noise, then each source alone: the rest is interference."""
        yield (whole := clean())
        converter = {k: v for k, v in probe.settings.items() if k.startswith("converter")}
        own_names = setting_names(self.family.generator)
        own = {k: v for k, v in probe.settings.items() if k in own_names}
        for alone in [own, converter, *({"foreign": wave} for wave in probe.waves)]:
            yield target.simulate(record["end"], {"amplitude": 0, **alone})[-whole.size :]

    def is_look_alike(
        self, target: Target, probe: Probe, record: Record, clean: Callable[[], np.ndarray]
    ) -> bool:
        """Whether no receiver could tell this window from what it was read as, as `limit` says.

        `clean` gives the window's samples without their Gaussian noise.
        """
        code = record[self.family.code_field]
        if code == target.codes[0]:
            return False
        sent = target.simulate(2 * target.window_s, {**self.sending(code), "amplitude": 1})
        sent, window = _in_band(sent, target), _in_band(clean(), target)
        return is_found_in(sent, window, _LOOK_ALIKE_CORRELATION, target.threshold_v)


def is_found_in(sent: np.ndarray, window: np.ndarray, min_correlation: float, min_v: float) -> bool:
    """Whether the window is like some stretch of `sent`, a signal of 1 V, at over `min_v`."""
    matches = np.abs(signal.correlate(sent, window, "valid"))
    energies = signal.correlate(np.abs(sent) ** 2, np.ones(window.size), "valid")
    is_alike = matches**2 > min_correlation**2 * energies * np.sum(np.abs(window) ** 2)
    return bool(np.any(is_alike & (matches > min_v * energies)))


def _in_band(volts: np.ndarray, target: Target) -> np.ndarray:
    """The analytic signal of what lies in the receiver's band."""
    hertz = fft.fftfreq(volts.size, 1 / target.settings["rate"])
    is_in_band = np.abs(hertz - target.carrier_hz) <= target.half_band_hz
    return fft.ifft(fft.fft(volts.astype(float)) * is_in_band)


def evaluation_of(family: str) -> Evaluation:
    return FAMILIES[family].module("evaluation").EVALUATION
