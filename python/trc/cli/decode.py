"""`trc decode`: the records of a recording."""

from __future__ import annotations

import sys
from typing import Any

import click

from ..decoding import Decoder
from ..writers import TIME_COLUMNS, make_writer
from .inputs import Source, channel_blocks, input_options
from .options import format_option, receiver_options, system_option


@click.command()
@input_options
@system_option()
@receiver_options
@format_option
def decode(source: Source, system: str, settings: dict[str, Any], form: str) -> None:
    """Decode a recording: one record for each window."""
    with source.open() as recording:
        decoder = Decoder(
            recording.rate, system, **{"full_scale": recording.full_scale, **settings}
        )
        write = make_writer(form, sys.stdout, (*TIME_COLUMNS, *decoder.system.family.columns))
        for block in channel_blocks(source, recording):
            for record in decoder.push(block):
                write(vars(record))
        decoder.finish()
