# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a receiver showed its restrictive state: first for each window, then in words."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar

from ..surveying.results import Carrier
from ..surveying.words import deviations
from .findings import Cause, Reception

# The kinds of cause that any family may have, as the summary counts them.
TITLES = {
    "start-up": "the receiver's start",
    "signal-fell": "signal fell to a residual, as under a train",
    "weak-signal": "signal too weak to be sure of",
    "converter": "a converter harmonic on the signal",
    "mains": "a mains harmonic on the signal",
    "tone": "a tone on the signal",
    "impulse": "impulse",
    "noise": "noise",
    "clipping": "clipping",
    "input-lost": "input lost",
    "code-change": "change of code",
    "off-frequency": "carrier off its frequency",
    "out-of-tolerance": "generator out of tolerance",
    "dip": "the dip dropped the state",
    "brief-dip": "the signal dipped and came back",
    "brief-return": "the signal came back",
    "steady-carrier": "carrier without keying",
    "distorted": "signal distorted or ambiguous",
}
DAMAGE_KINDS = ("clipping", "input-lost")
_DAMAGE = {
    "not-a-number": "input-lost",
    "silence": "input-lost",
    "clipping": "clipping",
    "overload": "clipping",
}
# Below this share of the level, the input may rest on one value for want of noise.
_MIN_NOISE_SHARE = 0.01
_RAISED_NOISE = 1.8
_HARMFUL_NOISE = 3  # in levels


def median_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None


class Diagnosis:
    """What all families have in common.

    Each family's module `report` has a subclass of this name, which knows its receiver's reasons.
    A `report.html` beside it adds to a circuit's section, and gets the subclass as `diagnosis`.
    """

    titles: ClassVar[dict[str, str]] = TITLES

    def __init__(self, reception: Reception) -> None:
        self.reception = reception
        self.level_v: float = reception.settings["level"]
        self.unit = reception.unit
        self.the_level = f"a level of {self.level_v:g} {self.unit}"
        noise_v = reception.channel.survey.noise_v or 0
        self._shows_dropouts = noise_v > _MIN_NOISE_SHARE * self.level_v
        received = (record for record in reception.records if record.reason is None)
        self._usual_noise_v = self.noise_v(received) or self.noise_v(reception.records) or 0

    def is_noisier(self, record: Any) -> bool:
        """Whether the noise is above its usual, and enough to matter."""
        min_v = max(_RAISED_NOISE * self._usual_noise_v, _HARMFUL_NOISE * self.level_v)
        return (self.noise_v([record]) or 0) > min_v

    def kind_of(self, record: Any) -> str | None:
        """What one restrictive window points to; None if it only waits to be sure."""
        if record.reason in _DAMAGE:
            return _DAMAGE[record.reason]
        dropouts = self.reception.channel.dropouts
        if self._shows_dropouts and dropouts.touches(record.start, record.end):
            return "input-lost"
        if self._mistuned_at(record):
            return "out-of-tolerance"
        if self.reception.brief_within(record.start, record.end, "dip"):
            return "dip"
        if self.reception.brief_within(record.start, record.end, "return"):
            return None
        return self.kind_of_valid(record)

    def _mistuned_at(self, record: Any) -> Carrier | None:
        time_s = (record.start + record.end) / 2
        for carrier in self.reception.mistuned:
            is_there = any(span.start <= time_s <= span.end for span in carrier.spans)
            if is_there and carrier.amplitude_v > self.reception.threshold_v:
                return carrier
        return None

    def kind_of_valid(self, record: Any) -> str | None:
        """The same, for a window whose input is not damaged."""
        raise NotImplementedError

    def ridden_out(self, records: Sequence[Any]) -> Iterator[str]:
        """Interference in these windows that this receiver withstood, and a relay might not."""
        return iter(())

    def most_telling(self, kind: str, records: Sequence[Any]) -> Any:
        return records[0]

    def describe(self, kind: str, records: Sequence[Any]) -> Cause:
        """`records` are those of an event that point to this kind."""
        reasons = {record.reason for record in records}
        detail = ""
        if kind == "input-lost":
            detail = (
                "Samples are missing from the recording."
                if "not-a-number" in reasons
                else "The input stood at one value: look at the probe, the cable and the recorder."
            )
        elif kind == "clipping":
            detail = (
                "The recorder was overdriven, so nothing is known of the track. Lower its gain."
            )
        elif kind == "noise" and (noise_v := self.noise_v(records)):
            detail = f"{noise_v:.2g} {self.unit} rms near the carrier hid {self.the_level}."
        elif kind == "signal-fell":
            detail = self._fall(records)
        elif kind == "out-of-tolerance" and (carrier := self._mistuned_at(records[0])):
            detail = f"T{deviations(carrier)[1:]}."
        elif kind == "start-up":
            detail = "It starts in the restrictive state, until it has heard enough."
        return Cause(kind, self.titles[kind], detail)

    def noise_v(self, records: Iterable[Any]) -> float | None:
        return median_of(getattr(record, "noise_v", None) for record in records)

    def _fall(self, records: Sequence[Any]) -> str:
        threshold_v = self.reception.threshold_v
        threshold = f"the threshold of {threshold_v:.2g} {self.unit}"
        measured_v = [v for v in map(self.reception.measured_v, records) if v and v < threshold_v]
        if 2 * len(measured_v) > len(records):
            left_v = statistics.median(measured_v)
            return f"About {left_v:.2g} {self.unit} was left, below {threshold}."
        if all(record.reason for record in self.reception.records):
            return "It is nowhere in this recording, so check the carrier and the channel too."
        return (
            f"It is below {threshold}, and too small to measure. A broken rail or a dead"
            " transmitter would look the same."
        )


def diagnosis_of(reception: Reception) -> Diagnosis:
    return reception.family.module("report").Diagnosis(reception)
