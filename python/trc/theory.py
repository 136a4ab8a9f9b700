# SPDX-License-Identifier: GPL-3.0-or-later
"""Lower bounds on the error of any track circuit receiver, in white Gaussian noise.

Each is the mean of false clear and false occupied for one window, when "signal" and "no signal"
are equally likely. `amplitude` is the signal's peak in volts, keyed on half of the time; `sigma`
is the noise in volts rms in 2500 Hz; `window` is in seconds. Arrays broadcast.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, optimize, special

from .errors import TrcError

__all__ = [
    "error_probability",
    "error_probability_unknown_phase",
    "error_probability_unknown_phase_and_timing",
]

NOISE_BAND_HZ = 2500
# Beyond these distances every bound is 0.5, or 0, to the precision of a float's logarithm.
_MIN_DISTANCE, _MAX_DISTANCE = 1e-4, 78
_TIMINGS, _DRAWS = 128, 4096


def error_probability(amplitude: ArrayLike, sigma: ArrayLike, window: ArrayLike = 1) -> Any:
    """Eq. (12) of Panchenko et al.: the receiver knows the signal's phase and timing."""
    return _evaluate(lambda distance: special.ndtr(-distance / 2), amplitude, sigma, window)


def error_probability_unknown_phase(
    amplitude: ArrayLike, sigma: ArrayLike, window: ArrayLike = 1
) -> Any:
    """The receiver knows when the carrier is keyed on, but not its phase."""
    return _evaluate(_unknown_phase, amplitude, sigma, window)


def error_probability_unknown_phase_and_timing(
    amplitude: ArrayLike, sigma: ArrayLike, window: ArrayLike = 1
) -> Any:
    """The fair bound for one window: the receiver knows only amplitude and frequencies.

    It has no closed form, and is integrated over fixed points to about 3 %.
    """
    return _evaluate(_unknown_phase_and_timing, amplitude, sigma, window)


def _evaluate(
    bound: Callable[[float], float], amplitude: ArrayLike, sigma: ArrayLike, window: ArrayLike
) -> Any:
    amplitude_v = _checked("amplitude", amplitude, may_be_zero=True)
    sigma_v, window_s = _checked("sigma", sigma), _checked("window", window)
    # The distance between the hypotheses in standard deviations: d^2 = 2 E / N0, E = U^2 T / 4.
    with np.errstate(over="ignore"):
        distances = amplitude_v / sigma_v * np.sqrt(window_s * NOISE_BAND_HZ / 2)

    def at(distance: float) -> float:
        if distance < _MIN_DISTANCE:
            return 0.5
        return bound(distance) if distance < _MAX_DISTANCE else 0.0

    values = np.vectorize(at, otypes=[float])(distances)
    return values if values.ndim else float(values)


def _checked(name: str, value: ArrayLike, may_be_zero: bool = False) -> np.ndarray:
    array = np.asarray(value)
    is_real = array.dtype.kind in "fiu" and np.isfinite(array).all()
    if not (is_real and np.all(array >= 0 if may_be_zero else array > 0)):
        allowed = "0 or more" if may_be_zero else "above 0"
        raise TrcError(f"{name} must be a finite number, {allowed}, not {value!r}")
    return array.astype(float)


def log_i0(x: Any) -> Any:
    """ln of the mean of exp(x cos(phase)) over all phases, without overflow."""
    return np.log(special.i0e(x)) + x


def _envelope_threshold(distance: float) -> float:
    """The matched filter's envelope, in standard deviations, at which both hypotheses tie."""
    return optimize.brentq(lambda t: log_i0(distance * t) - distance**2 / 2, 0, distance + 2)


def _unknown_phase(distance: float) -> float:
    def rice_density(r: float) -> float:
        return r * math.exp(-((r - distance) ** 2) / 2) * special.i0e(r * distance)

    threshold = _envelope_threshold(distance)
    missed = integrate.quad(rice_density, 0, threshold, epsabs=0)[0]
    return (math.exp(-(threshold**2) / 2) + missed) / 2


@functools.cache
def _noise_correlations() -> np.ndarray:
    """Draws of the matched filter's output for noise, at each timing of the keying."""
    rng = np.random.default_rng(0)
    slots = rng.standard_normal((_DRAWS, _TIMINGS, 2)).view(complex)[..., 0]
    # The part along the signal decides most, so it is spread evenly instead of by chance.
    on = slots[:, : _TIMINGS // 2]
    along = special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS) / math.sqrt(_TIMINGS / 2)
    on += (along - on.real.mean(axis=1))[:, None]
    return _correlate(slots)


def _correlate(slots: np.ndarray) -> np.ndarray:
    keying = (np.arange(_TIMINGS) < _TIMINGS // 2) / math.sqrt(_TIMINGS / 2)
    return np.fft.ifft(np.fft.fft(slots) * np.fft.fft(keying).conj())


@functools.lru_cache(maxsize=1024)
def _unknown_phase_and_timing(distance: float) -> float:
    """Half the integral of min(p0, p1), by draws from a signal on the border between them."""
    border = max(0.0, _envelope_threshold(distance) - 1 / distance)
    match = np.abs(1 - 2 * np.arange(_TIMINGS) / _TIMINGS)
    envelopes = np.abs(_noise_correlations() + border * match)

    def log_likelihood_ratio(size: float) -> np.ndarray:
        return special.logsumexp(log_i0(size * envelopes), axis=1, b=1 / _TIMINGS) - size**2 / 2

    minimum = np.minimum(0, log_likelihood_ratio(distance))
    return float(np.mean(np.exp(minimum - log_likelihood_ratio(border)))) / 2
