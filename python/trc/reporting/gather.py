# SPDX-License-Identifier: GPL-3.0-or-later
"""The three passes over a recording: survey it, decode it, and fetch the doubtful windows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from .. import _native
from ..circuits import Bank, Circuit, Request
from ..components import Separator, can_separate
from ..errors import TrcError
from ..sources import Recording
from ..sources.start_time import Start
from ..surveying import Survey, survey_channels
from ..surveying.following import Following, LevelFollower
from ..surveying.plan import Fields, plan_for
from ..surveying.results import Span
from ..surveying.surveyor import core_count
from .causes import median_of
from .clock import Clock, length_text
from .events import choose_close_ups, find_events
from .findings import Channel, CloseUp, ConverterTrack, Findings, Reception
from .traces import Dropouts, Spectrogram

MAX_CHANNELS = 4
MAX_CIRCUITS = 12
MAX_RECORDS = 1_000_000
LONGEST_S = 24 * 3600
_MAX_COLUMNS = 900
_COLUMN_BUDGET = 6000
_MAX_CLOSE_UPS = 12
_MAX_CLOSE_UPS_A_CIRCUIT = 6
_MIN_TOP_HZ = 1000
_MAX_TOP_HZ = 20_000
_ROOM_ABOVE_CARRIER_HZ = 200


def gather(
    recording: Recording,
    numbers: Sequence[int],
    read: Callable[[], Iterator[np.ndarray]],
    request: Request,
    start: Start | None,
    moment: Span | None,
) -> Findings:
    """`read` gives the blocks afresh at each call, with a column for each channel of `numbers`."""
    if len(numbers) > MAX_CHANNELS:
        raise TrcError(f"a report holds at most {MAX_CHANNELS} channels")
    if recording.frames is not None:
        _check_length(recording.frames / recording.rate, moment)
    if request.is_explicit:  # a wrong setting is refused before the survey takes its time
        Bank(request.circuits(dict.fromkeys(numbers)), numbers, recording.rate, None)

    surveys, tracks = _survey(recording, numbers, _limited(read(), recording.rate), request)
    duration_s = surveys[numbers[0]].duration_s
    _check_length(duration_s, moment)
    circuits = request.circuits(surveys)
    if len(circuits) > MAX_CIRCUITS:
        raise TrcError(
            f"a report holds at most {MAX_CIRCUITS} circuits, not {len(circuits)}:"
            " give --channel or --carrier"
        )
    # The spectrograms make most of the page's size; an overview weighs three circuits' bands.
    columns = min(_MAX_COLUMNS, _COLUMN_BUDGET // (len(circuits) + 3 * len(numbers)))
    channels = {
        number: Channel(
            number,
            survey,
            tracks[number],
            Spectrogram(recording.rate, duration_s, _top_hz(survey, circuits), columns),
            Dropouts(recording.rate),
        )
        for number, survey in surveys.items()
    }

    receptions = _decode(recording, channels, circuits, read())
    for reception in receptions:
        reception.events = find_events(reception, duration_s)
        max_count = min(_MAX_CLOSE_UPS_A_CIRCUIT, _MAX_CLOSE_UPS // len(receptions))
        reception.close_ups = choose_close_ups(reception, moment, max_count)
    _fetch_close_ups(receptions, numbers, recording.rate, read())
    for reception in receptions:
        for close_up in reception.close_ups:
            _take_apart(close_up, reception, recording.rate)

    complaint = request.complaint(surveys)
    return Findings(
        name=recording.name,
        format=recording.format,
        rate=recording.rate,
        duration_s=duration_s,
        clock=Clock(start, duration_s),
        moment=moment,
        channels=list(channels.values()),
        receptions=receptions,
        notes=[
            *recording.notes,
            *([complaint] if complaint else surveys[numbers[0]].notes),
            *(
                note
                for r in receptions
                if r.following
                for note in r.following.notes(r.circuit.name)
            ),
        ],
        complaint=complaint,
    )


def _check_length(duration_s: float, moment: Span | None = None) -> None:
    if duration_s > LONGEST_S:
        raise TrcError(f"a report covers at most {length_text(LONGEST_S)}: split the recording")
    if moment and not (moment.end > 0 and moment.start <= duration_s):
        raise TrcError(f"--at lies outside the recording, which lasts {length_text(duration_s)}")


def _limited(blocks: Iterable[np.ndarray], rate: float) -> Iterator[np.ndarray]:
    frames = 0
    for block in blocks:
        frames += len(block)
        _check_length(frames / rate)
        yield block


def _survey(
    recording: Recording, numbers: Sequence[int], blocks: Iterable[np.ndarray], request: Request
) -> tuple[dict[int, Survey], dict[int, ConverterTrack]]:
    tracks: defaultdict[int, ConverterTrack] = defaultdict(ConverterTrack)

    def follow_converter(number: int, moments: list[Fields]) -> None:
        for moment in moments:
            if moment["converter_hz"] is not None:
                tracks[number].times_s.append((moment["start"] + moment["end"]) / 2)
                tracks[number].fundamentals_hz.append(moment["converter_hz"])

    search = request.search(of_everything=True)
    surveys = survey_channels(
        blocks, numbers, recording.rate, search, recording.full_scale, follow_converter
    )
    return {number: replace(found, unit=request.unit) for number, found in surveys.items()}, tracks


def _top_hz(survey: Survey, circuits: Iterable[Circuit]) -> float:
    carriers_hz = [signal.carrier for signal in survey.signals]
    carriers_hz += [carrier.carrier_hz for carrier in survey.carriers]
    carriers_hz += [circuit.settings.get("carrier", 0) for circuit in circuits]
    top_hz = max(carriers_hz, default=0) + _ROOM_ABOVE_CARRIER_HZ
    return float(np.clip(top_hz, _MIN_TOP_HZ, _MAX_TOP_HZ))


def _decode(
    recording: Recording,
    channels: dict[int, Channel],
    circuits: Sequence[Circuit],
    blocks: Iterable[np.ndarray],
) -> list[Reception]:
    bank = Bank(circuits, list(channels), recording.rate, recording.full_scale)
    receptions = [
        Reception(circuit, channels[circuit.channel], decoder.settings, [])
        for circuit, decoder in zip(circuits, bank.decoders, strict=True)
    ]

    def receive(index: int, volts: np.ndarray) -> None:
        receptions[index].records += bank.decoders[index].push(volts)

    # Each has its own state, and gets its blocks in order, so the threads change no result.
    jobs: list[tuple[Callable[[np.ndarray], None], int]] = []
    for index, (reception, column) in enumerate(zip(receptions, bank.columns, strict=True)):
        jobs.append((partial(receive, index), column))
        if reception.family.role == "track":
            system, rate = reception.circuit.system, recording.rate
            follower = LevelFollower(rate, system, reception.settings, recording.full_scale)
            reception.following = Following(follower)
            jobs.append((reception.following.push, column))
    for column, channel in enumerate(channels.values()):
        jobs += [(channel.spectrogram.push, column), (channel.dropouts.push, column)]

    with ThreadPoolExecutor(core_count()) as pool:
        for block in blocks:
            for job in [pool.submit(push, block[:, column]) for push, column in jobs]:
                job.result()
            if sum(len(reception.records) for reception in receptions) > MAX_RECORDS:
                raise TrcError(
                    f"a report holds at most {MAX_RECORDS} records: give a longer --hop or fewer"
                    " circuits, or split the recording"
                )
    bank.finish()
    for reception in receptions:
        if reception.following:
            reception.following.finish()
    return receptions


def _fetch_close_ups(
    receptions: Iterable[Reception],
    numbers: Sequence[int],
    rate: float,
    blocks: Iterable[np.ndarray],
) -> None:
    wanted = []
    for reception in receptions:
        for close_up in reception.close_ups:
            first, end = round(close_up.record.start * rate), round(close_up.record.end * rate)
            close_up.volts = np.zeros(end - first, np.float32)
            wanted.append((first, end, numbers.index(reception.circuit.channel), close_up.volts))
    last = max((end for _, end, _, _ in wanted), default=0)
    done = 0
    for block in blocks:
        for first, end, column, volts in wanted:
            low, high = max(first, done), min(end, done + len(block))
            if low < high:
                volts[low - first : high - first] = block[low - done : high - done, column]
        done += len(block)
        if done >= last:
            break


def _take_apart(close_up: CloseUp, reception: Reception, rate: float) -> None:
    volts = close_up.volts
    if volts is None or (close_up.event and close_up.event.trace):
        return
    if close_up.record.reason in ("clipping", "overload"):
        return
    if not np.isfinite(volts).all():
        return
    if can_separate(reception.circuit.system):
        _, close_up.components = Separator(reception.circuit.decoder(rate, None)).push(volts)
        return
    usual_v = median_of(record.amplitude for record in reception.records if record.reason is None)
    amplitude_v = max(close_up.record.amplitude or 0, usual_v or reception.settings["level"])
    system = reception.circuit.system
    close_up.components = _native.cab_components(
        volts, rate, plan_for(system).search, reception.carrier_hz, system.half_band_hz, amplitude_v
    ).T
