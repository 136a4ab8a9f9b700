# SPDX-License-Identifier: GPL-3.0-or-later
"""Importance sampling: shifts the Gaussian noise towards a failure, and weighs each trial back.

A proposal is a mixture of shifts, each a shape and a size. A trial's weight is its density as
plain noise over its density under the whole mixture, so the estimate is unbiased whatever the
receiver does. Only the carrier's band is shifted. There, in `Band`'s units, the noise is
independent with variance 1 in each real and imaginary part.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy.fft
from scipy import special

from ..theory import log_i0
from .cases import Case
from .trials import sample_noise_v

# In standard deviations. Neighbours overlap, so that the sizes between them are covered too.
SHIFTS = 1.5 * np.arange(1, 10)
# The first keeps every weight below 10; the second keeps learning from ruling a shift out.
_UNSHIFTED_SHARE, _EVEN_SHARE = 0.1, 0.2
_TABLE_STEPS = 2**13
_ROUND_ENDS = (0.125, 0.25, 0.5, 1)


class Band:
    """The Fourier coefficients of a window around the carrier, in standard deviations.

    A family's subclass adds the shapes that fool its receiver: false_signals() and lost_signals().
    """

    def __init__(self, case: Case, size: int, carrier_hz: float, reach_hz: float) -> None:
        self.size = size
        self.bin_hz = case.rate_hz / size
        self.carrier_bins, reach = carrier_hz / self.bin_hz, reach_hz / self.bin_hz
        # The first and the last coefficient are real, and so would need other weights.
        first = max(1, round(self.carrier_bins - reach))
        self.bins = np.arange(first, min((size + 1) // 2, round(self.carrier_bins + reach)))
        self._deviation_v = sample_noise_v(case) * math.sqrt(size / 2)

    def of(self, volts: np.ndarray) -> np.ndarray:
        return scipy.fft.rfft(volts)[:, self.bins].astype(complex) / self._deviation_v

    def to_volts(self, coefficients: np.ndarray) -> np.ndarray:
        spectra = np.zeros((len(coefficients), self.size // 2 + 1), np.complex64)
        spectra[:, self.bins] = coefficients * self._deviation_v
        return scipy.fft.irfft(spectra, self.size)


class Shape(Protocol):
    """One way to shift the noise. `guides` are the trials' rows that it may steer by."""

    def draw(self, guides: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A direction of length 1 for each row."""

    def log_ratios(self, guides: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """ln(shifted density / plain density), for each row and each of SHIFTS."""


@dataclass(frozen=True)
class Towards:
    """Adds one of `templates`, at any phase: if aligned, mostly what adds to the interference."""

    templates: np.ndarray
    is_aligned: bool

    def _matches(self, guides: np.ndarray) -> np.ndarray:
        return self.is_aligned * guides @ self.templates.conj().T

    def draw(self, guides: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        pulls = sizes[:, None] * self._matches(guides)
        log_odds = log_i0(np.abs(pulls))
        chosen = np.argmax(log_odds + rng.gumbel(size=pulls.shape), axis=1)
        pull = pulls[np.arange(len(pulls)), chosen]
        phases = rng.vonmises(np.angle(pull), np.abs(pull))
        return np.exp(1j * phases)[:, None] * self.templates[chosen]

    def log_ratios(self, guides: np.ndarray, noise: np.ndarray) -> np.ndarray:
        matches = self._matches(guides)
        before = _log_mean_i0(np.abs(matches)) if self.is_aligned else 0
        after = _log_mean_i0(np.abs(matches + noise @ self.templates.conj().T))
        return after - before - SHIFTS**2 / 2


def _log_mean_i0(envelopes: np.ndarray) -> np.ndarray:
    """For each row and each of SHIFTS, ln of the mean of I0(shift * envelope) over the row."""
    peaks = envelopes.max(axis=1, keepdims=True)
    below_peak, sizes = (envelopes - peaks).astype(np.float32), envelopes.astype(np.float32)
    means = [
        np.mean(np.exp(np.maximum(shift * below_peak, -60)) * _i0e(shift * sizes), axis=1)
        for shift in SHIFTS.astype(np.float32)
    ]
    return np.log(np.stack(means, axis=1)) + peaks * SHIFTS


def _i0e(x: np.ndarray) -> np.ndarray:
    """SciPy's i0e to 1e-4, which would otherwise take longer than the receiver."""
    root = 1 / np.sqrt(1 + x)
    return root * _i0e_table().take((root * _TABLE_STEPS).astype(np.intp), mode="clip")


@functools.cache
def _i0e_table() -> np.ndarray:
    roots = (np.arange(_TABLE_STEPS) + 0.5) / _TABLE_STEPS
    return (special.i0e(roots**-2 - 1) / roots).astype(np.float32)


class AlongSignal:
    """Adds the trial's own signal at any phase: what fools a receiver that is told its timing."""

    def draw(self, guides: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return unit_rows(guides) * np.exp(2j * np.pi * rng.random((len(guides), 1)))

    def log_ratios(self, guides: np.ndarray, noise: np.ndarray) -> np.ndarray:
        envelopes = np.abs(np.sum(noise * unit_rows(guides).conj(), axis=1, keepdims=True))
        return _log_mean_i0(envelopes) - SHIFTS**2 / 2


@dataclass(frozen=True)
class Against:
    """Cancels the part of the trial's own signal that lies in the coefficients of `mask`."""

    mask: np.ndarray

    def _directions(self, guides: np.ndarray) -> np.ndarray:
        return -unit_rows(guides * self.mask)

    def draw(self, guides: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._directions(guides)

    def log_ratios(self, guides: np.ndarray, noise: np.ndarray) -> np.ndarray:
        along = np.sum(noise * self._directions(guides).conj(), axis=1).real
        return along[:, None] * SHIFTS - SHIFTS**2 / 2


def unit_rows(rows: np.ndarray) -> np.ndarray:
    # The trace stands in for a row of zeros, as when no signal is sent.
    traced = rows + 1e-12
    return traced / np.linalg.norm(traced, axis=1, keepdims=True)


@dataclass(frozen=True)
class Shifted:
    noise: np.ndarray  # In volts, a trial a row.
    weights: np.ndarray
    origins: np.ndarray  # For each trial, the probability that it came from each shift.


class Proposal:
    """A mixture of shifts, which learns from earlier trials which of them lead to failures."""

    def __init__(self, band: Band, shapes: Sequence[Shape]) -> None:
        self._band, self._shapes = band, shapes
        self.learn(np.zeros(1 + len(shapes) * SHIFTS.size))

    def learn(self, credits: np.ndarray) -> None:
        """Moves the mixture towards each shift's part in the failures so far (cross-entropy)."""
        even = np.full(credits.size, 1 / credits.size)
        learned = credits / credits.sum() if credits.sum() > 0 else even
        self._shares = _EVEN_SHARE * even + (1 - _EVEN_SHARE - _UNSHIFTED_SHARE) * learned
        self._shares[0] += _UNSHIFTED_SHARE

    def shift(self, noise_v: np.ndarray, guides_v: np.ndarray, rng: np.random.Generator) -> Shifted:
        guides = self._band.of(guides_v)
        picks = rng.choice(self._shares.size, len(guides), p=self._shares) - 1
        shifts = np.zeros_like(guides)
        for number, shape in enumerate(self._shapes):
            rows = picks // SHIFTS.size == number
            sizes = SHIFTS[picks[rows] % SHIFTS.size]
            shifts[rows] = sizes[:, None] * shape.draw(guides[rows], sizes, rng)

        noise = self._band.of(noise_v) + shifts
        log_ratios = [shape.log_ratios(guides, noise) for shape in self._shapes]
        log_parts = np.hstack([np.zeros((len(noise), 1)), *log_ratios]) + np.log(self._shares)
        log_total = special.logsumexp(log_parts, axis=1)
        return Shifted(
            noise_v + self._band.to_volts(shifts),
            np.exp(-log_total),
            np.exp(log_parts - log_total[:, None]),
        )


def rounds(trials: int) -> list[range]:
    """The trials of a batch, cut where the proposal learns. Earlier rounds still count."""
    ends = sorted({math.ceil(share * trials) for share in _ROUND_ENDS})
    return [range(first, end) for first, end in zip([0, *ends], ends, strict=False)]
