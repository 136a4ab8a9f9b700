# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc info`: what a recording holds."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from ..errors import TrcError
from ..sources import Recording
from ..sources.formats import open_samples
from .inputs import Source, reading_options, watched_blocks
from .options import summary_format_option


class _Levels:
    """Each channel's peak and RMS so far, over the samples that are numbers."""

    def __init__(self, channels: int) -> None:
        self.frames = 0
        self.peak = np.zeros(channels)
        self.missing = np.zeros(channels, int)
        self._energy = np.zeros(channels)

    def add(self, block: np.ndarray) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.abs(block.T).astype(np.float64, order="C")
        is_missing = ~np.isfinite(sizes)
        sizes[is_missing] = 0
        self.frames += len(block)
        self.peak = np.maximum(self.peak, sizes.max(axis=1))
        self.missing += np.count_nonzero(is_missing, axis=1)
        self._energy += np.einsum("ij,ij->i", sizes, sizes)

    @property
    def rms(self) -> np.ndarray:
        return np.sqrt(self._energy / np.maximum(self.frames - self.missing, 1))


@click.command()
@reading_options
@summary_format_option
def info(source: Source, form: str) -> None:
    """Describe a recording: rate, length, channels and their peaks.

    FILE may be - for standard input. Complex samples are described as they are stored.
    """
    with open_samples(source.path, source.settings, source.show_scan) as (name, samples, files):
        recording = Recording(name, samples, source.settings, files.pop_all())
    levels = _Levels(recording.channels)
    failure = None
    with recording:
        try:
            for block in watched_blocks(source, recording):
                levels.add(block)
        except TrcError as error:  # what a cut-off file does hold is worth knowing
            failure = error
    facts = {
        "file": recording.name,
        "format": recording.format,
        "rate": recording.rate,
        "channels": recording.channels,
        "frames": levels.frames,
        "duration_s": levels.frames / recording.rate,
        "complex": samples.is_complex,
        "center_hz": samples.center_hz,
        "full_scale_v": recording.full_scale,
        "names": recording.channel_names,
        "units": recording.channel_units,
        "peak": _as_stored(levels.peak),
        "rms_v": _as_stored(levels.rms),
        "missing_samples": levels.missing.tolist(),
        "notes": recording.notes,
    }
    click.echo(json.dumps(facts) if form == "json" else "\n".join(_readable(facts)))
    if failure:
        raise failure


def _as_stored(values: np.ndarray) -> list[float]:
    """Without the digits that float32 samples do not have."""
    return [float(f"{value:.7g}") for value in values]


def _readable(facts: dict[str, Any]) -> Iterator[str]:
    yield f"file        {click.format_filename(facts['file'])}"
    yield f"format      {facts['format']}"
    yield f"rate        {facts['rate']:.12g} Hz"
    yield f"length      {facts['duration_s']:.6g} s, {facts['frames']} frames"
    if facts["complex"]:
        center_hz = facts["center_hz"]
        yield "centre      " + ("not stated" if center_hz is None else f"{center_hz:.12g} Hz")
    if facts["full_scale_v"]:
        yield f"full scale  {facts['full_scale_v']:.4g} V"
    yield ""
    yield "channel      peak V       rms V   missing  name"
    columns = (facts[key] for key in ("peak", "rms_v", "missing_samples", "names"))
    for number, (peak, rms, missing, name) in enumerate(zip(*columns, strict=True), 1):
        yield f"{number:7}  {peak:10.5g}  {rms:10.5g}  {missing:8}  {name}".rstrip()
