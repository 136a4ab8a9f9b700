# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc listen`: the records of a sound card or an SDR, as they are made."""

from __future__ import annotations

import contextlib
import re
import signal
import sys
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ..circuits import Circuit, Request
from ..errors import TrcError, check_positive
from ..live.archive import Archive
from ..live.capture import TIMEOUT_S, Capture, Fault
from ..live.devices import (
    Sdr,
    SoundCard,
    list_sdrs,
    list_sound_cards,
)
from ..live.feed import Feed
from ..live.incidents import Incident
from ..live.keeper import Keeper, check_limit
from ..live.monitor import Monitor
from ..live.publisher import Publisher
from ..live.recorder import Recorder, check_target
from ..surveying import survey_channels
from ..systems import Column
from ..writers import TIME_COLUMNS, to_json
from .choosing import circuit_options, tell_choice
from .help import GroupedCommand
from .options import force_option, format_option
from .printing import Printer

INPUT_FAULT_STATUS = 3
_SURVEY_S, _MAX_SURVEY_S = 10.0, 300.0
_TIME_COLUMNS = (Column("time", "time", len("2026-01-31T14:32:00.000+00:00")), *TIME_COLUMNS)


def _list_devices(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted or context.resilient_parsing:
        return
    kinds = {"Sound cards, for --audio": list_sound_cards, "SDRs, for --sdr": list_sdrs}
    for title, find in kinds.items():
        try:
            rows = [f"{name:<32}  {description}".rstrip() for name, description in find()]
        except TrcError as error:
            rows = [str(error)]
        click.echo("\n  ".join([f"{title}:", *(rows or ["none found"])]))
    context.exit()


@click.command(cls=GroupedCommand)
@click.option("--audio", metavar="DEVICE", help="A sound card: an ALSA name such as plughw:1.")
@click.option("--sdr", metavar="SOAPY_ARGS", help="An SDR, such as driver=rtlsdr,direct_samp=2.")
@click.option(
    "--list-devices",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_devices,
    help="List the sound cards and SDRs, and exit.",
)
@click.option(
    "--rate",
    type=float,
    metavar="HZ",
    help="Sample rate.  [default: the card's nearest to 48000; for an SDR, a low one it has]",
)
@click.option(
    "--channel", type=int, multiple=True, metavar="N", help="Counted from 1.  [default: 1]"
)
@click.option("--scale", default=1.0, metavar="VOLTS", help="Volts at full scale.  [default: 1]")
@click.option("--offset", type=float, metavar="HZ", help="SDR: an upconverter's oscillator.")
@click.option("--tune", type=float, metavar="HZ", help="SDR: centre frequency, if not chosen here.")
@click.option("--gain", type=float, metavar="DB", help="SDR: gain. Automatic gain is always off.")
@click.option("--antenna", metavar="NAME", help="SDR: which input to use.")
@click.option("--duration", type=float, metavar="S", help="Stop after so much input.")
@click.option(
    "--timeout",
    default=TIMEOUT_S,
    show_default=True,
    metavar="S",
    help="The input has stalled after so long without samples.",
)
@click.option(
    "--record", type=Path, metavar="FILE", help="Write all the input, as a float WAV in volts."
)
@force_option
@click.option(
    "--keep",
    type=Path,
    metavar="FOLDER",
    help="Record only the half minute before and after each change of state, loss of code or"
    " brief event.",
)
@click.option(
    "--keep-limit",
    metavar="SIZE",
    help="With --keep: the most disk to use, such as 500MB or 2GB. Its oldest files make way.",
)
@click.option(
    "--publish",
    metavar="[HOST:]PORT",
    help="Also send each record as JSON on a ZeroMQ PUB socket; on loopback unless HOST is given.",
)
@circuit_options
@click.option(
    "--survey",
    "survey_s",
    default=_SURVEY_S,
    metavar="S",
    help=f"How long to survey for what is not given.  [default: {_SURVEY_S:g}]",
)
@format_option
@click.option(
    "--events", is_flag=True, help="Print only changes of state, and faults of the input."
)
def listen(
    scale: float,
    duration: float | None,
    timeout: float,
    record: Path | None,
    force: bool,
    keep: Path | None,
    keep_limit: str | None,
    publish: str | None,
    request: Request,
    survey_s: float,
    form: str,
    events: bool,
    **device_options: Any,
) -> None:
    """Decode a sound card or an SDR until Ctrl-C.

    A system, carrier, modulation or level that is not given is taken from a survey of the first
    seconds. If the input stalls, is lost or has a gap, a record says so with the restrictive
    reading, and the exit status is 3.
    """
    device = _device(**device_options)
    circuits = request.circuits({device.channel: None}) if request.is_explicit else []
    if duration is not None:
        check_positive("duration", duration, "seconds")
    if not 1 <= survey_s <= _MAX_SURVEY_S:
        raise TrcError(f"survey must be from 1 to {_MAX_SURVEY_S:g} seconds, not {survey_s:g}")
    if (keep is None) != (keep_limit is None):
        raise click.UsageError(
            "--keep and --keep-limit go together: --keep faults --keep-limit 2GB"
        )
    limit_bytes = 0 if keep_limit is None else _size_bytes(keep_limit)
    if record:
        check_target(record, force=force)
    faults: set[str] = set()

    def report(fault: Fault) -> None:
        faults.add(fault.event)
        click.echo(f"Input {fault.event}: {fault.message}", err=True)

    with contextlib.ExitStack() as stack:

        def hold(resource: Any) -> Any:
            return stack.enter_context(contextlib.closing(resource))

        publisher = None if publish is None else hold(Publisher(publish))
        capture = hold(Capture(device, scale=scale, timeout=timeout))
        rate_hz = capture.rate_hz
        for circuit in circuits:  # so that a bad setting costs no file
            circuit.decoder(rate_hz, capture.full_scale)
        if keep:
            check_limit(limit_bytes, rate_hz)
        archive = hold(Archive(keep, limit_bytes, _tell_deletion)) if keep else None
        recorder = hold(Recorder(record, rate_hz, force=force)) if record else None
        feed = Feed(capture, duration, recorder)
        stack.enter_context(_on_interruption(feed.stop))
        click.echo(f"Listening to {capture}", err=True)

        circuits = circuits or _survey(feed, request, survey_s, report)
        monitor = Monitor(feed, circuits)
        keeper = None
        if archive:
            keeper = Keeper(archive, circuits, rate_hz, capture.full_scale, feed.time, _tell_kept)
            hold(keeper)
        is_labelled = len(circuits) > 1 or not request.is_explicit
        printer = Printer(form, sys.stdout, circuits, rate_hz, is_labelled, events, _TIME_COLUMNS)
        labels = [circuit.labels() if is_labelled else {} for circuit in circuits]
        for batches in monitor.run(report, keeper):
            if publisher:
                for label, batch in zip(labels, batches, strict=True):
                    for reading in batch:
                        publisher.send(to_json(label | vars(reading)))
            printer.print(batches)
            sys.stdout.flush()
    if faults:
        raise click.exceptions.Exit(INPUT_FAULT_STATUS)


def _survey(
    feed: Feed, request: Request, duration_s: float, report: Callable[[Fault], None]
) -> list[Circuit]:
    capture = feed.capture
    click.echo(f"Surveying the first {duration_s:g} s before any record", err=True)
    blocks = (volts.reshape(-1, 1) for volts in feed.preview(duration_s))
    try:
        surveys = survey_channels(
            blocks, [capture.device.channel], capture.rate_hz, request.search(), capture.full_scale
        )
        if complaint := request.complaint(surveys):
            raise TrcError(f"{capture.device}: {complaint}")
    except TrcError:
        for fault in feed.previewed_faults:
            report(fault)
            if fault.final:
                raise click.exceptions.Exit(INPUT_FAULT_STATUS) from None
        if feed.is_stopped:
            raise click.exceptions.Exit(0) from None
        raise
    circuits = request.circuits(surveys)
    tell_choice(circuits)
    return circuits


def _tell_kept(incident: Incident, time: datetime, path: Path) -> None:
    when = f"{time:%Y-%m-%d %H:%M:%S}"
    click.echo(f"{when} {incident.circuit.name}: {incident.what}, kept in {path}", err=True)


def _tell_deletion(path: Path) -> None:
    click.echo(f"Deleted {path}, to stay within --keep-limit", err=True)


def _size_bytes(text: str) -> int:
    size = re.fullmatch(
        r"(\d{1,15}(?:\.\d*)?) ?(?:([kmgt])(i?)b?)?", text.strip().lower(), re.ASCII
    )
    if not size:
        raise TrcError(f"--keep-limit takes a size such as 500MB or 2GB, not {text!r}")
    power = "kmgt".index(size[2] or "m") + 1
    return int(float(size[1]) * (1024 if size[3] else 1000) ** power)


def _device(
    audio: str | None, sdr: str | None, channel: tuple[int, ...], **options: Any
) -> SoundCard | Sdr:
    if len(channel) > 1:
        raise click.UsageError("live input is one channel: give --channel once")
    options["channel"] = channel[0] if channel else None
    given = {name: value for name, value in options.items() if value is not None}
    if sdr is not None and audio is None:
        return Sdr(sdr, **given)
    if audio is None or sdr is not None:
        raise click.UsageError("give one of --audio and --sdr; --list-devices shows what there is")
    if for_sdr := set(given) - {"rate", "channel"}:
        raise click.UsageError(f"--{min(for_sdr)} is for --sdr, not for a sound card")
    return SoundCard(audio, **given)


@contextlib.contextmanager
def _on_interruption(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C, a kill or a hang-up ends the run between two blocks. A second one ends it at once."""

    def handle(number: int, _: Any) -> None:
        signal.signal(number, signal.SIG_DFL)
        stop()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
