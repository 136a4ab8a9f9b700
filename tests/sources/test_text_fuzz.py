# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded fuzzing: any well-formed table is read exactly, and no damage ends in a crash."""

import os
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from reading import noise, read
from test_text_makes import MAKES

from gnuradio.trc import TrcError, open_recording

seeded = settings(
    max_examples=int(os.environ.get("TRC_FUZZ_EXAMPLES", "150")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
REMARKS = ["Model@X 200", "Gain@10@10", "", "Date@2024-02-01@12:00:00", "# 3 probes", "Points@77"]
SPLINTERS = [*b'\0\n\r\t ,;.:"#-+eE09\xff', b"1e999", b"nan", b"\n\n", b"Time", b"9" * 400]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "table.csv"


@seeded
@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    remarks=st.lists(st.sampled_from(REMARKS), max_size=6),
    unit=st.sampled_from([("s", 1), ("ms", 1e3), ("µs", 1e6)]),
    has_unit_row=st.booleans(),
    cell=st.sampled_from(["{}", '"{}"', " {}"]),
    trailer=st.booleans(),
    form=st.sampled_from([".4f", "+.5E", "g"]),
    rate=st.sampled_from([400, 1000, 5000, 44100, 2.5e6]),
    first=st.integers(-300, 300),
    frames=st.integers(4, 120),
    channels=st.integers(1, 5),
)
def test_any_well_formed_table_is_read_exactly(
    path, marks, encoding, ending, remarks, unit, has_unit_row, cell, trailer, form, rate, first,
    frames, channels,
):  # fmt: skip
    separator, decimal = marks
    volts = noise(frames, channels, seed=frames)
    names = ["Time", *(f"CH{k + 1}" for k in range(channels))]
    units = [f"({unit[0]})", *["(V)"] * channels]
    table = [names, units] if has_unit_row else [list(map(str.__add__, names, units))]
    for n, row in enumerate(volts, first):
        numbers = [f"{n / rate * unit[1]:.11g}", *(format(value, form) for value in row)]
        table.append([number.replace(".", decimal) for number in numbers])
    lines = [remark.replace("@", separator) for remark in remarks]
    lines += [separator.join(map(cell.format, row)) + separator * trailer for row in table]
    path.write_bytes(ending.join(lines).encode(encoding))

    result = read(path)
    assert result.recording.rate == pytest.approx(rate, rel=1e-6)
    assert result.notes == ""
    np.testing.assert_allclose(result.volts, volts, atol=1e-6)


@pytest.mark.parametrize("remarks", ["", "Model X 200\n" * 5, "# 3 probes\n" * 5])
def test_a_short_table_with_blanks_is_neither_dates_nor_outweighed_by_remarks(path, remarks):
    path.write_text(remarks + "Time(us) CH1(V)\n0 0.4075\n2500 0.7975\n5000 0.6865\n7500 0.0203\n")
    result = read(path)
    assert result.recording.rate == pytest.approx(400)
    np.testing.assert_allclose(result.volts.ravel(), [0.4075, 0.7975, 0.6865, 0.0203], atol=1e-6)


@seeded
@given(
    make=st.sampled_from(sorted(MAKES)),
    length=st.integers(1, 60),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(SPLINTERS)), max_size=6
    ),
    rate=st.sampled_from([None, 5000]),
)
def test_a_damaged_table_is_read_or_refused_by_name(path, make, length, edits, rate):
    data = bytearray("\n".join(MAKES[make][1][:length]).encode())
    for share, removed, splinter in edits:
        place = int(share * len(data))
        data[place : place + removed] = [splinter] if isinstance(splinter, int) else splinter
    path.write_bytes(data)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        try:
            with open_recording(path, rate=rate) as recording:
                shapes = [block.shape for block in recording.blocks()]
        except TrcError as error:
            assert str(error).startswith(f"{path}: ")
        else:
            assert 0 < recording.rate < np.inf
            assert sum(frames for frames, _ in shapes) == recording.frames
            assert {channels for _, channels in shapes} <= {recording.channels}
