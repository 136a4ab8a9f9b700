# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums up the native survey's sections, in bounded memory."""

from __future__ import annotations

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from .carriers import CarrierTally
from .merging import merged
from .plan import Fields, Plan
from .results import Carrier, Converter, Damage, Harmonic, Signal, Survey, Tone
from .series import RESIDUAL_SHARE, Spans, Values, rounded

_MAX_TONES = 6
_TONE_REACH_HZ = 0.5
_CONVERTER_BRIDGED_S = 4.5
_MIN_CONVERTER_WINDOWS = 3


class _Level:
    """The times at which a signal was within one octave of amplitude."""

    def __init__(self, bridged_s: float) -> None:
        self.amplitudes_v = Values()
        self.spans = Spans(bridged_s)


class _SignalTally:
    def __init__(self, first: Fields, plan: Plan) -> None:
        self._first = first
        self._system, self._bridged_s = plan.system, plan.bridged_s
        self._carriers_hz, self._modulations_hz = Values(), Values()
        self._levels: defaultdict[int, _Level] = defaultdict(lambda: _Level(self._bridged_s))
        self._messages: dict[str, None] = {}

    def add(self, sighting: Fields) -> None:
        level = self._levels[math.frexp(sighting["amplitude_v"])[1]]
        for reading in sighting["readings"]:
            level.amplitudes_v.add(sighting["amplitude_v"])
            level.spans.add(reading["start"], reading["end"])
            self._carriers_hz.add(sighting["carrier_hz"])
            if sighting["modulation_hz"] is not None:
                self._modulations_hz.add(sighting["modulation_hz"])
            if reading["message"] is not None:
                self._messages[reading["message"]] = None

    def result(self) -> Signal:
        levels = [self._levels[octave] for octave in sorted(self._levels)]
        weakest_v, strongest_v = levels[0].amplitudes_v.min, levels[-1].amplitudes_v.max
        if self._system.family.role == "track":
            levels = [x for x in levels if x.amplitudes_v.max > RESIDUAL_SHARE * strongest_v]
        spans = Spans.of((s for x in levels for s in x.spans.spans()), self._bridged_s)
        counts = list(itertools.accumulate(level.amplitudes_v.count for level in levels))
        usual = levels[bisect.bisect(counts, counts[-1] // 2)]
        return Signal(
            system=self._system.name,
            carrier=round(self._carriers_hz.median(8), 2),
            modulation=self._modulations_hz.middle() if self._modulations_hz.count else None,
            amplitude=usual.amplitudes_v.median(),
            nominal_carrier_hz=self._first["nominal_carrier_hz"],
            nominal_modulation_hz=self._first["nominal_modulation_hz"],
            weakest_v=rounded(weakest_v),
            strongest_v=rounded(strongest_v),
            present_s=round(spans.total_s, 3),
            spans=spans.spans(),
            messages=list(self._messages),
            rms_v=rounded(usual.amplitudes_v.median() * self._system.family.rms_over_peak),
        )


class _MainsTally:
    def __init__(self) -> None:
        self.frequencies_hz = Values()
        self.harmonics_v: defaultdict[int, Values] = defaultdict(Values)

    def harmonics(self) -> list[Harmonic]:
        mains_hz = self.frequencies_hz.median(5)
        return [
            Harmonic(order, round(order * mains_hz, 2), values.median(3))
            for order, values in sorted(self.harmonics_v.items())
            if 2 * values.count >= self.frequencies_hz.count
        ]


class Tally:
    """Takes sections in order, and gives a Survey."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self._plans = plans
        self._end_s = 0.0
        self._signals: dict[tuple[Any, ...], _SignalTally] = {}
        self._mains: defaultdict[int, _MainsTally] = defaultdict(_MainsTally)
        self._carriers = CarrierTally()
        self._tones: list[Tone] = []
        self._converter_hz, self._converter_v = Values(), Values()
        self._converter_spans = Spans(_CONVERTER_BRIDGED_S)
        self._impulses = 0
        self._impulse_v = 0.0
        self._noise_v = Values()
        self._damage: defaultdict[str, Spans] = defaultdict(Spans)

    def add(self, section: Fields) -> list[Fields]:
        """Count a section, and return those of its moments that no earlier one had."""
        for sighting in section["sightings"]:
            if not sighting["readings"]:  # a further carrier of another sighting
                self._carriers.add_companion(sighting, self._plans[sighting["search"]])
                continue
            key = tuple(sighting[k] for k in ("nominal_carrier_hz", "search"))
            key += (sighting["nominal_modulation_hz"] or 0,)
            plan = self._plans[sighting["search"]]
            self._signals.setdefault(key, _SignalTally(sighting, plan)).add(sighting)
        for carrier in section["carriers"]:
            self._carriers.add(carrier)
        if section["noise_v"] is not None:
            self._noise_v.add(section["noise_v"])
        if section["mains_hz"] is not None:
            mains = self._mains[round(section["mains_hz"] / 10)]
            mains.frequencies_hz.add(section["mains_hz"])
        for tone in section["tones"]:
            if tone["order"]:
                mains.harmonics_v[tone["order"]].add(tone["amplitude_v"])
            else:
                self._add_tone(tone["frequency_hz"], tone["amplitude_v"])
        return list(self._add_moments(section["moments"]))

    def _add_tone(self, frequency_hz: float, amplitude_v: float) -> None:
        tones = [*self._tones, Tone(round(frequency_hz, 2), rounded(amplitude_v, 3))]
        self._tones = []
        for tone in sorted(tones, key=lambda tone: -tone.amplitude_v):
            if all(abs(tone.frequency_hz - t.frequency_hz) > _TONE_REACH_HZ for t in self._tones):
                self._tones.append(tone)
        del self._tones[_MAX_TONES:]

    def _add_moments(self, moments: list[Fields]) -> Iterator[Fields]:
        for moment in moments:
            if (moment["start"] + moment["end"]) / 2 < self._end_s:
                continue
            self._end_s = moment["end"]
            if moment["damage"]:
                self._damage[moment["damage"]].add(moment["start"], moment["end"])
            if moment["converter_hz"] is not None:
                self._converter_hz.add(moment["converter_hz"])
                self._converter_v.add(moment["converter_v"])
                self._converter_spans.add(moment["start"], moment["end"])
            self._impulses += moment["impulses"]
            self._impulse_v = max(self._impulse_v, moment["impulse_v"])
            yield moment

    def _lasting_mains(self) -> _MainsTally | None:
        """A converter's line may pass for the mains in one section, but not in many."""
        mains = max(self._mains.values(), key=lambda m: m.frequencies_hz.count, default=None)
        min_sections = min(self._noise_v.count / 4, 3)
        return mains if mains and mains.frequencies_hz.count >= min_sections else None

    def _converter(self, duration_s: float) -> Converter | None:
        fundamentals_hz = self._converter_hz
        if fundamentals_hz.count < min(_MIN_CONVERTER_WINDOWS, max(int(duration_s), 1)):
            return None
        lowest_hz, highest_hz = fundamentals_hz.usual_range()
        return Converter(
            fundamental_hz=fundamentals_hz.median(),
            lowest_hz=lowest_hz,
            highest_hz=highest_hz,
            rms_v=self._converter_v.median(3),
            spans=self._converter_spans.spans(),
        )

    def result(self, duration_s: float, notes: list[str]) -> Survey:
        mains = self._lasting_mains()
        signals = merged(
            [self._signals[key].result() for key in sorted(self._signals)], self._plans
        )
        carriers = self._carriers.result(signals, self._plans)
        harmonics = mains.harmonics() if mains else []
        # A section that missed a signal or the mains took its line for a tone.
        known = [(s.carrier, s.strongest_v) for s in signals]
        known += [(h.frequency_hz, 2 * h.amplitude_v) for h in harmonics]
        tones = [
            tone
            for tone in self._tones
            if not any(
                abs(tone.frequency_hz - hz) < 0.3 and tone.amplitude_v < v for hz, v in known
            )
            and not any(_is_sideband(tone, carrier) for carrier in carriers)
        ]
        return Survey(
            duration_s=duration_s,
            signals=signals,
            mains_hz=mains.frequencies_hz.median(5) if mains else None,
            mains_harmonics=harmonics,
            converter=self._converter(duration_s),
            tones=tones,
            impulses=self._impulses,
            impulse_v=rounded(self._impulse_v, 3) if self._impulses else None,
            noise_v=self._noise_v.median(3) if self._noise_v.count else None,
            damage=[
                Damage(reason, round(spans.total_s, 3), spans.spans())
                for reason, spans in self._damage.items()
            ],
            notes=notes,
            carriers=carriers,
        )


def _is_sideband(tone: Tone, carrier: Carrier) -> bool:
    """Whether it lies on one of the carrier's lines, and is no greater than that can be."""
    if carrier.modulation_hz is None:
        return False
    offset_hz = tone.frequency_hz - carrier.carrier_hz
    order = round(offset_hz / carrier.modulation_hz)
    miss_hz = abs(offset_hz - order * carrier.modulation_hz)
    reach = 1 + (carrier.shift_hz or 0) / carrier.modulation_hz
    max_v = carrier.amplitude_v * min(reach / max(2 * abs(order), 1), 1)
    return miss_hz < 0.15 + 0.01 * abs(order) and tone.amplitude_v < max_v
