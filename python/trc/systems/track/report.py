# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a track circuit read occupied."""

from __future__ import annotations

import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from ...reporting import causes
from ...reporting.causes import median_of
from ...reporting.findings import Cause, Reception

# One window must speak this strongly against the signal, or several in a row together. Interference
# only raises doubt, and seldom twice running.
_ABSENT_NATS = -6
_LASTINGLY_ABSENT_NATS = -12
_KINDS = {
    "noise": "noise",
    "wrong-modulation": "wrong-modulation",
    "wrong-carrier": "off-frequency",
}
_WEAK_SHARE = 0.8
_IMPULSE_OVER_NOISE = 3.5
_MAINS_REACH_HZ = 0.7
_CONVERTER_REACH_HZ = 3
_CROSSING_REACH_S = 20


def _line_name(kind: str, order: int) -> str:
    return "a tone" if kind == "tone" else f"{kind} harmonic {order}"


class Diagnosis(causes.Diagnosis):
    titles = causes.TITLES | {"wrong-modulation": "another circuit's keying on the carrier"}

    def __init__(self, reception: Reception) -> None:
        super().__init__(reception)
        clear = [record for record in reception.records if record.state == "clear"]
        self._usual_impulse_v = median_of(record.impulse_v or 0 for record in clear) or 0
        self._ends_s = [record.end for record in reception.records]
        self._usual_v = median_of(record.amplitude for record in clear) or 0
        self._low_v = max(_WEAK_SHARE * self.level_v, self._usual_v / 2)

    def _is_low(self, record: Any) -> bool:
        return not record.present and record.amplitude < self._low_v

    def _line_hz(self, record: Any) -> float | None:
        """Where the window's line is, if it is strong enough to blame."""
        return record.line_hz if (record.line_v or 0) > self.reception.threshold_v else None

    def _neighbours(self, record: Any) -> Iterator[Any]:
        """The whole windows before and after this one."""
        window_s = record.end - record.start
        for end_s in (record.end - window_s, record.end + window_s):
            index = bisect.bisect(self._ends_s, end_s + 1e-6) - 1
            other = self.reception.records[max(index, 0)]
            if abs(other.end - end_s) < window_s / 2:
                yield other

    def _stays_absent(self, record: Any) -> bool:
        """Whether the signal is missing from a whole window before or after this one too."""
        low = [record, *filter(self._is_low, self._neighbours(record))]
        return len(low) > 1 and sum(each.margin_nats for each in low) < _LASTINGLY_ABSENT_NATS

    def _lasting_noise_v(self, record: Any) -> float:
        """An impulse raises its own window's noise, so only what a neighbour has too counts."""
        own_v = record.noise_v or 0
        beside_v = [other.noise_v for other in self._neighbours(record) if other.noise_v]
        return min(own_v, max(beside_v, default=own_v))

    def kind_of_valid(self, record: Any) -> str | None:
        if record.reason == "residual":
            return "signal-fell"
        noise_v = self._lasting_noise_v(record)
        is_noisier = self.is_noisier(record)
        has_impulse = (record.impulse_v or 0) > max(
            _IMPULSE_OVER_NOISE * noise_v, 2 * self._usual_impulse_v, 3 * record.amplitude
        )
        if record.reason == "impulses" or (
            has_impulse and (is_noisier or record.reason == "noise")
        ):
            return "impulse"
        if record.reason in _KINDS:
            return _KINDS[record.reason]

        # Without the signal, the fit explains its carrier as a line of half the amplitude.
        has_line = (record.line_v or 0) > max(self.reception.threshold_v, 0.8 * record.amplitude)
        is_weak = record.amplitude < _WEAK_SHARE * self.level_v
        is_far_down = record.margin_nats < _ABSENT_NATS or record.amplitude < self._usual_v / 2
        is_absent = (is_far_down and not has_line) or self._stays_absent(record)
        if record.reason == "fading":
            later = [each for each in self._neighbours(record) if each.end > record.end]
            stays_weak = any(e.present and e.amplitude < _WEAK_SHARE * self.level_v for e in later)
            return "weak-signal" if stays_weak else "signal-fell"
        if self._is_low(record) and is_absent:
            return "signal-fell"
        is_crowded = record.reason == "interference" and record.amplitude > self.level_v
        if has_line or is_crowded:
            return self._source_of_line(record)[0]
        if is_noisier:
            return "noise"
        if has_impulse and not record.present:
            return "impulse"
        return "weak-signal" if is_weak or not record.present else None

    def _converter_hz(self, record: Any) -> float | None:
        surveyed_hz = self.reception.channel.converter.at((record.start + record.end) / 2)
        return surveyed_hz or record.converter_hz

    def _source_of_line(self, record: Any) -> tuple[str, int]:
        """The kind of the line on the signal, and its order as a harmonic."""
        line_hz, slack_hz = self._line_hz(record), 0
        if line_hz is None:
            line_hz, slack_hz = (
                self.reception.carrier_hz,
                1.5 * self.reception.settings["modulation"],
            )
        mains_hz = self.reception.channel.survey.mains_hz or record.mains_hz
        sources = (
            ("mains", mains_hz, _MAINS_REACH_HZ),
            ("converter", self._converter_hz(record), _CONVERTER_REACH_HZ + slack_hz),
        )
        misses = []
        for kind, fundamental_hz, reach_hz in sources:
            if fundamental_hz and (order := round(line_hz / fundamental_hz)):
                misses.append((abs(line_hz - order * fundamental_hz) / reach_hz, kind, order))
        # Hum that comes and goes within seconds may have been taken for a converter.
        if len(misses) == 2 and misses[0][0] <= 1 and misses[0][2] == misses[1][2]:
            del misses[1]
        miss, kind, order = min(misses, default=(2, "", 0))
        return (kind, order) if miss <= 1 else ("tone", 0)

    def ridden_out(self, records: Sequence[Any]) -> Iterator[str]:
        worst = max(records, key=lambda record: record.line_v or 0)
        if self._line_hz(worst):
            name = _line_name(*self._source_of_line(worst))
            yield f"{name} of {worst.line_v:.2g} {self.unit} at {worst.line_hz:.1f} Hz"
        tallest = max(records, key=lambda record: record.impulse_v or 0)
        if (tallest_v := tallest.impulse_v or 0) > 3 * tallest.amplitude:
            yield f"an impulse of {tallest_v:.2g} {self.unit}"

    def most_telling(self, kind: str, records: Sequence[Any]) -> Any:
        if kind == "signal-fell":
            return records[0]
        return min(records, key=lambda record: record.margin_nats)

    def describe(self, kind: str, records: Sequence[Any]) -> Cause:
        if kind in ("converter", "mains", "tone"):
            return self._describe_line(kind, records)
        if kind == "impulse":
            tallest_v = max(record.impulse_v or 0 for record in records)
            detail = f"Up to {tallest_v:.3g} {self.unit}, against {self.the_level}."
        elif kind == "weak-signal":
            amplitude_v = median_of(record.amplitude for record in records)
            detail = (
                f"About {amplitude_v:.2g} {self.unit}, with {self.the_level} and"
                f" {self.noise_v(records) or 0:.2g} {self.unit} rms of noise. Wet ballast, a poor"
                " shunt or a weak generator would do this."
            )
        elif kind == "wrong-modulation":
            keying_hz = median_of(
                record.adjacent_modulation_hz
                for record in records
                if abs((record.adjacent_hz or 0) / self.reception.carrier_hz - 1) < 0.02
            )
            detail = f"It is keyed at {keying_hz:.1f} Hz. " if keying_hz else ""
            detail += "Check the modulation setting, and the generators of this carrier."
        else:
            return super().describe(kind, records)
        return Cause(kind, self.titles[kind], detail)

    def _describe_line(self, kind: str, records: Sequence[Any]) -> Cause:
        order = Counter(self._source_of_line(r)[1] for r in records).most_common(1)[0][0]
        own = [record for record in records if self._source_of_line(record)[1] == order]
        worst = self.most_telling(kind, [r for r in own if self._line_hz(r)] or own)
        subject = _line_name(kind, order)
        if not self._line_hz(worst):
            headline = "lines of no known source" if kind == "tone" else subject
            return Cause(kind, f"{headline} lay beside the carrier")

        offset_hz = worst.line_hz - self.reception.carrier_hz
        place = "the carrier"
        if abs(offset_hz) > self.reception.settings["modulation"] / 2:
            place = f"the {'upper' if offset_hz > 0 else 'lower'} sideband"
        detail = f"{worst.line_v:.2g} {self.unit} at {worst.line_hz:.1f} Hz"
        if kind != "tone":
            detail += f", from a fundamental of {worst.line_hz / order:.2f} Hz"
        if kind == "converter" and self._crosses_carrier(order, worst):
            return Cause(kind, f"{subject} crossed the carrier", f"{detail}, was on {place}.")
        return Cause(kind, f"{subject} lay on {place}", f"{detail}.")

    def _crosses_carrier(self, order: int, record: Any) -> bool:
        """Whether that harmonic is on either side of the carrier, shortly before and after."""
        track = self.reception.channel.converter
        steps_s = range(-_CROSSING_REACH_S, _CROSSING_REACH_S + 1)
        offsets_hz = [
            order * hz - self.reception.carrier_hz
            for step_s in steps_s
            if (hz := track.at(record.start + step_s))
        ]
        return min(offsets_hz, default=0) < -1 and max(offsets_hz, default=0) > 1
