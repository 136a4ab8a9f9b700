# SPDX-License-Identifier: GPL-3.0-or-later
"""`trc listen`: the records of a sound card or an SDR, as they are made."""

from __future__ import annotations

import contextlib
import functools
import signal
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from ..circuits import Request
from ..errors import TrcError, check_positive
from ..live.capture import TIMEOUT_S, Capture, Fault
from ..live.devices import (
    AUDIO_RATE_HZ,
    Sdr,
    SoundCard,
    list_sdrs,
    list_sound_cards,
)
from ..live.monitor import Monitor
from ..live.publisher import Publisher
from ..live.recorder import Recorder, check_target
from ..systems import Column
from ..writers import TIME_COLUMNS, to_json
from .choosing import circuit_options
from .help import GroupedCommand
from .options import force_option, format_option
from .printing import Printer

INPUT_FAULT_STATUS = 3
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
    help=f"The device's sample rate.  [default: {AUDIO_RATE_HZ}; for an SDR, a low one it has]",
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
    "--record", type=Path, metavar="FILE", help="Keep the input, as a float WAV in volts."
)
@force_option
@click.option(
    "--publish",
    metavar="[HOST:]PORT",
    help="Also send each record as JSON on a ZeroMQ PUB socket; on loopback unless HOST is given.",
)
@functools.partial(circuit_options, has_survey=False)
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
    publish: str | None,
    request: Request,
    form: str,
    events: bool,
    **device_options: Any,
) -> None:
    """Decode a sound card or an SDR until Ctrl-C.

    If the input stalls, is lost or has a gap, a record says so with the restrictive reading, and
    the exit status is 3.
    """
    device = _device(**device_options)
    if not request.is_explicit:
        raise click.UsageError(
            "live input is not surveyed: give --system and --level, with the --carrier and"
            " --modulation that the system needs. `trc survey` finds them in a recording"
        )
    circuits = request.circuits({device.channel: None})
    if duration is not None:
        check_positive("duration", duration, "seconds")
    if record:
        check_target(record, force=force)
    faults: set[str] = set()

    def report(fault: Fault) -> None:
        faults.add(fault.event)
        click.echo(f"Input {fault.event}: {fault.message}", err=True)

    with contextlib.ExitStack() as stack:

        def keep(resource: Any) -> Any:
            return stack.enter_context(contextlib.closing(resource))

        publisher = None if publish is None else keep(Publisher(publish))
        capture = keep(Capture(device, scale=scale, timeout=timeout))
        monitor = Monitor(capture, circuits, capture.full_scale, report)
        recorder = keep(Recorder(record, capture.rate_hz, force=force)) if record else None
        is_labelled = len(circuits) > 1
        printer = Printer(
            form, sys.stdout, circuits, capture.rate_hz, is_labelled, events, _TIME_COLUMNS
        )
        labels = [circuit.labels() if is_labelled else {} for circuit in circuits]

        stack.enter_context(_on_interruption(monitor.stop))
        click.echo(f"Listening to {capture}", err=True)
        for batches in monitor.run(duration, recorder):
            if publisher:
                for label, batch in zip(labels, batches, strict=True):
                    for reading in batch:
                        publisher.send(to_json(label | vars(reading)))
            printer.print(batches)
            sys.stdout.flush()
    if faults:
        raise click.exceptions.Exit(INPUT_FAULT_STATUS)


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
