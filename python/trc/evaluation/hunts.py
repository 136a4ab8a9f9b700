# SPDX-License-Identifier: GPL-3.0-or-later
"""The inputs that the search tries on every system. Sizes are in levels of the receiver."""

from __future__ import annotations

import cmath
import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

from ..systems import built_in_systems, load_system
from ..systems.definition import setting_names
from .families import evaluation_of
from .probes import Hunt, Pick, Probe, Sent, Target, rounded, wave_text

# A cab's receiver has only one window to tell crosstalk from a code, so the search leaves it room.
_MAX_CROSSTALK_THRESHOLDS = 0.7


def line(target: Target, pick: Pick, **gate: float) -> Probe:
    """Most often about as strong as a line of the signal, for which it may then stand in."""
    offsets_hz = evaluation_of(target.system.family.name).line_offsets_hz(target)
    hertz = target.carrier_hz + pick.near(pick.one_of(offsets_hz), target.half_band_hz)
    hertz, levels = target.within_rate(hertz), pick.size(0.05, 0.3, 100)
    tone = {"amplitude": levels * target.level_v, "carrier": hertz, "phase": pick.uniform(0, 360)}
    return Probe(
        (f"a line of {levels:.2g} levels at {hertz:.2f} Hz",),
        waves=(wave_text("tone", tone | gate),),
        lines=((hertz, tone["amplitude"]),),
    )


def modulated(target: Target, pick: Pick, kinds: tuple[str, ...], **gate: float) -> Probe:
    """A foreign carrier near the receiver's, under any modulation that a window can resolve."""
    kind, levels = pick.one_of(kinds), pick.log(0.3, 30)
    band_hz = target.half_band_hz
    carrier_hz = target.within_rate(pick.near(target.carrier_hz, 2 * band_hz))
    modulation_hz = pick.log(1 / target.window_s, 2 * band_hz)
    wave: dict[str, Any] = {
        "amplitude": levels * target.level_v,
        "carrier": carrier_hz,
        "modulation": modulation_hz,
        "phase": pick.uniform(0, 360),
        "timing": pick.uniform(0, 1),
        "bandwidth": pick.one_of([0, 1]) * pick.log(band_hz, 10 * band_hz),
    }
    duty, size = pick.uniform(0.05, 0.95), pick.uniform(0, 1)
    steps = [pick.one_of([0, 90, 180, 270]) for _ in range(4)]
    lines: tuple[tuple[float, float], ...] = ()
    if kind == "shifted":
        room_hz = min(carrier_hz, target.within_rate(math.inf) - carrier_hz)
        wave |= {"duty": duty, "shift": size * min(2 * band_hz, 0.99 * room_hz)}
        how = f"shifted by {wave['shift']:.3g} Hz"
    elif kind == "stepped":
        wave["steps"] = "/".join(map(str, steps))
        how = f"stepped by {wave['steps']} degrees"
        lines = two_phase_lines(steps, wave["amplitude"], carrier_hz, modulation_hz)
    else:
        wave["depth"] = min(1.0, 0.2 + 1.2 * size)
        how = f"{kind} with depth {wave['depth']:.2f}"
        if kind != "sine":
            wave["duty"] = duty
            how += f" and duty {duty:.2f}"
        lines = am_lines(kind, **wave)
    cause = f"{carrier_hz:.2f} Hz of {levels:.2g} levels, {how} at {modulation_hz:.3g} Hz"
    return Probe((cause,), waves=(wave_text(kind, wave | gate),), lines=lines)


def am_lines(
    kind: str,
    amplitude: float,
    carrier: float,
    modulation: float,
    depth: float,
    duty: float = 0.5,
    **_: Any,
) -> tuple[tuple[float, float], ...]:
    """The carrier and first sidebands of a simulated wave before any filter, in Hz and V."""

    def sinc(x: float) -> float:
        return math.sin(math.pi * x) / (math.pi * x) if x else 1

    mean, first = {
        "keyed": (duty, duty * sinc(duty)),
        "sine": (0.5, 0.25),
        "half-wave": (2 * duty / math.pi, duty * (sinc(duty - 0.5) + sinc(duty + 0.5)) / 2),
    }[kind]
    sidebands = ((carrier + side * modulation, amplitude * depth * first) for side in (-1, 1))
    return ((carrier, amplitude * (1 - depth * (1 - mean))), *sidebands)


def two_phase_lines(
    steps: Sequence[int], amplitude: float, carrier: float, symbols_hz: float
) -> tuple[tuple[float, float], ...]:
    """Steps between just two phases are a keyed carrier plus a line on it. Others give none."""
    degrees = [phase % 360 for phase in itertools.accumulate(steps)]
    if degrees[-1] or len(set(degrees)) != 2:
        return ()
    period = degrees[:2] if degrees[:2] == degrees[2:] else degrees
    phasors = [cmath.rect(amplitude, math.radians(phase)) for phase in period]
    depth_v = max(abs(phasor - phasors[0]) for phasor in phasors)
    duty = period.count(period[0]) / len(period)
    _, *sidebands = am_lines("keyed", depth_v, carrier, symbols_hz / len(period), 1, duty)
    return ((carrier, abs(sum(phasors)) / len(period)), *sidebands)


def comb(target: Target, pick: Pick) -> Probe:
    count, levels = round(pick.uniform(5, 16)), pick.size(0.05, 0.3, 10)
    spacing_hz = pick.log(1 / target.window_s, 2 * target.half_band_hz)
    first_hz = pick.near(target.carrier_hz, spacing_hz / 2) - count // 2 * spacing_hz
    # Quadratic phases run from a train of pulses to a flat envelope.
    start, slope, curve = (pick.uniform(0, 360) for _ in range(3))
    teeth = [first_hz + number * spacing_hz for number in range(count)]
    teeth = [hertz for hertz in teeth if abs(target.within_rate(hertz) - hertz) < 1e-9]
    teeth = teeth or [target.carrier_hz]
    phases = (round(start + slope * n + curve * n * n) % 360 for n in range(len(teeth)))
    wave = {
        "amplitude": levels * target.level_v,
        "carrier": teeth[0],
        "spacing": spacing_hz,
        "count": len(teeth),
        "phase": "/".join(map(str, phases)),
    }
    cause = f"{len(teeth)} lines of {levels:.2g} levels, {spacing_hz:.3g} Hz apart"
    return Probe((f"{cause} from {teeth[0]:.2f} Hz",), waves=(wave_text("comb", wave),))


def traction(target: Target, pick: Pick) -> Probe:
    sizes = {
        name: pick.one_of([0, 1]) * pick.log(1, 100)
        for name in ("mains", "converter", "impulse", "bell", "arc", "crackle")
    }
    details = {
        "mains": {"mains_frequency": pick.one_of([50, 60]) + pick.near(0, 1)},
        "converter": {
            "converter_frequency": target.within_rate(pick.log(2, 150)),
            "converter_sweep": pick.near(0, 2),
        },
        "impulse": (pulses := {"impulse_rate": pick.log(0.3, 15)}),
        "bell": pulses,
        "arc": {"arc_rate": pick.log(0.3, 30)},
        "crackle": {"crackle_share": pick.log(0.002, 0.4)},
    }
    parts = (
        Probe((f"{name} of {levels:.3g} levels",), {name: levels * target.level_v, **details[name]})
        for name, levels in sizes.items()
        if levels
    )
    return sum(parts, Probe())


def other_system(target: Target, pick: Pick) -> Probe:
    """A built-in system's signal, on its own carrier or moved near the receiver's."""
    own = target.system.family.name
    relatives = [system for system in built_in_systems() if system.family.name == own]
    # A family's only system is the receiver's own, whatever a file has changed in it.
    names = [s.name for s in built_in_systems() if s not in relatives or len(relatives) > 1]
    name = pick.one_of(names)
    system = load_system(name)
    code, levels = pick.one_of(system.codes[1:]), pick.log(0.3, 100)
    wave = {"amplitude": levels * target.level_v, "advance": pick.uniform(0, 2)}
    wave |= evaluation_of(system.family.name).sending(code)
    if "carrier" in setting_names(system.family.generator):
        moved_hz = pick.near(target.carrier_hz, 2 * target.half_band_hz)
        wave["carrier"] = pick.one_of([moved_hz, pick.one_of(system.carriers_hz)])
    return Probe((f"{name}'s {code} at {levels:.2g} levels",), waves=(wave_text(name, wave),))


def changes(target: Target, pick: Pick) -> Probe:
    """Two or three codes in turn, each cut in anywhere, as at the joints between sections."""
    evaluation = evaluation_of(target.system.family.name)
    shared = {name: value for name, value in target.tuning.items() if name != "rate"}
    shared |= evaluation.variation(target, pick)
    volts = target.level_v * pick.log(1, 6)
    pieces = [
        (
            pick.one_of(target.codes),
            target.window_s * pick.log(0.1, 1.5),
            {
                "amplitude": volts * 2 ** pick.near(0, 1),
                "advance": pick.uniform(0, target.window_s),
            },
        )
        for _ in range(3)
    ][: pick.one_of([2, 3])]
    edges_s = [rounded(s) for s in itertools.accumulate((p[1] for p in pieces), initial=0.0)]
    probe = Probe(settings={"amplitude": 0})
    for (code, length_s, wave), (start_s, stop_s) in zip(
        pieces, itertools.pairwise(edges_s), strict=True
    ):
        if code == target.codes[0]:
            probe += Probe((f"nothing for {length_s:.2f} s",))
            continue
        gate = {"start": start_s, "stop": stop_s, "every": edges_s[-1]}
        probe += Probe(
            (f"code {code} for {length_s:.2f} s",),
            waves=(wave_text("own", {**shared, **evaluation.sending(code), **wave, **gate}),),
            sent=(Sent(code, start_s, stop_s, edges_s[-1]),),
        )
    return probe


def crosstalk(target: Target, pick: Pick) -> Probe:
    """A code that is too weak to count, and interference that might lift it."""
    evaluation, code = evaluation_of(target.system.family.name), pick.one_of(target.codes[1:])
    volts = target.threshold_v * pick.uniform(0, _MAX_CROSSTALK_THRESHOLDS)
    settings = {
        **evaluation.variation(target, pick),
        **evaluation.sending(code),
        "amplitude": volts,
    }
    weak = Probe((f"crosstalk of code {code} at {volts / target.level_v:.2g} levels",), settings)
    first, second = line(target, pick), line(target, pick)
    return weak + pick.one_of([first, first + second, modulated(target, pick, ("keyed", "sine"))])


def beside_own_signal(*parts: Hunt) -> Hunt:
    def hunt(target: Target, pick: Pick) -> Probe:
        own = evaluation_of(target.system.family.name).own_signal(target, pick)
        return sum((part(target, pick) for part in parts), own)

    return hunt


def _modulated(*kinds: str) -> Hunt:
    return beside_own_signal(functools.partial(modulated, kinds=kinds))


HUNTS: dict[str, Hunt] = {
    "line": beside_own_signal(line),
    "two-lines": beside_own_signal(line, line),
    "three-lines": beside_own_signal(line, line, line),
    "comb": beside_own_signal(comb),
    "keyed": _modulated("keyed"),
    "pulsation": _modulated("sine", "half-wave"),
    "shifted": _modulated("shifted", "stepped"),
    "traction": beside_own_signal(traction),
    "other-systems": beside_own_signal(other_system),
}
CAB_HUNTS = HUNTS | {"crosstalk": crosstalk, "changes": changes}
