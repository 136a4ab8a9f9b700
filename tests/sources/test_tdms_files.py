# SPDX-License-Identifier: GPL-3.0-or-later
"""TDMS as npTDMS writes it, and packed here in the layouts that only LabVIEW writes."""

import os
import struct
from datetime import UTC, datetime

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from reading import holes_in, noise, read, read_until_error, refused

from gnuradio.trc.sources import tdms_segments

VOLTS = noise(3000, 2)
START = np.datetime64("2020-01-02T10:00:00", "us")
TIMED = {"wf_increment": 2e-4}


def channel(name, values, group="Run", **properties):
    return ChannelObject(group, name, np.ascontiguousarray(values), properties)


def saved(tmp_path, *segments):
    with TdmsWriter(str(tmp_path / "a.tdms"), index_file=True) as writer:
        for segment in segments:
            writer.write_segment(segment)
    return tmp_path / "a.tdms"


def text(string, order="<"):
    return struct.pack(order + "I", len(string)) + string.encode()


def packed(tmp_path, contents, metadata, data, order="<"):
    lead = struct.pack(order + "IQQ", 4713, len(metadata + data), len(metadata))
    (tmp_path / "a").write_bytes(b"TDSm" + struct.pack("<I", contents) + lead + metadata + data)
    return tmp_path / "a"


@pytest.fixture(params=["whole chunks", "split chunks"], autouse=True)
def chunks(request, monkeypatch):
    if request.param == "split chunks":
        monkeypatch.setattr(tdms_segments, "_LONGEST_CHUNK_BYTES", 100)


def test_waveforms_give_rate_names_units_and_start(tmp_path):
    timed = {**TIMED, "wf_start_time": START}
    segments = (
        [channel("Remark", ["a", "bc"]),
         channel("Dev1/ai0", part[:, 0], unit_string="Volts", **timed),
         channel("Coil 0.5", 1e3 * part[:, 1], unit_string="mA", **timed)]
        for part in np.split(VOLTS, 3)
    )  # fmt: skip
    result = read(saved(tmp_path, *segments))
    recording = result.recording
    assert (recording.rate, recording.start) == (5000, datetime(2020, 1, 2, 10, tzinfo=UTC))
    assert (recording.channel_names, recording.channel_units) == (
        ["Dev1/ai0", "Coil 0.5"],
        ["V", "A"],
    )
    np.testing.assert_allclose(result.volts, VOLTS, atol=1e-6)
    refused(tmp_path / "a.tdms_index", "give a.tdms")


def test_counts_are_scaled_as_the_file_says(tmp_path):
    counts = np.array([16384, -32768, 100], "i2")
    scale = {"NI_Scaling_Status": "unscaled", "NI_Number_Of_Scales": 1, **TIMED}
    scale |= {"NI_Scale[0]_Linear_Slope": 1e-3, "NI_Scale[0]_Linear_Y_Intercept": 1.0}
    linear = channel("a", counts, **scale, **{"NI_Scale[0]_Scale_Type": "Linear"})
    others = channel("b", counts, **TIMED), channel("c", counts, unit_string="mV", **TIMED)
    expected = np.transpose([counts / 1000 + 1, counts / 32768, counts / 1000])
    np.testing.assert_allclose(read(saved(tmp_path, [linear, *others])).volts, expected, rtol=1e-6)
    unknown = channel("a", counts, **scale, **{"NI_Scale[0]_Scale_Type": "Reciprocal"})
    refused(saved(tmp_path, [unknown]), "lacks the scale 'Reciprocal'")


@pytest.mark.parametrize("are_stamps", [False, True])
def test_a_channel_of_times_gives_the_rate_and_the_holes(tmp_path, are_stamps):
    ticks = np.delete(np.arange(3010), range(700, 710))
    times = START + ticks * np.timedelta64(200, "us") if are_stamps else ticks / 5000
    path = saved(tmp_path, [channel("Time", times), channel("u", VOLTS[:, 0])])
    for result in (read(path), read(path, variable="u")):
        assert (result.recording.rate, result.recording.channel_names) == (5000, ["u"])
        assert holes_in(result.volts) == [(700, 10)]


def test_a_later_start_between_segments_is_a_hole(tmp_path):
    starts = START + np.array([0, 200, 1400]) * np.timedelta64(1, "ms")
    segments = (
        [channel("u", part, wf_start_time=start, **TIMED)]
        for part, start in zip(np.split(VOLTS[:, 0], 3), starts, strict=True)
    )
    result = read(saved(tmp_path, *segments))
    assert holes_in(result.volts) == [(2000, 5000)]
    assert result.recording.start == datetime(2020, 1, 2, 10, tzinfo=UTC)


def test_other_rates_and_groups_are_mentioned_and_can_be_chosen(tmp_path):
    fast = channel("u", VOLTS[:, 0], **TIMED)
    slow = channel("u", VOLTS[:, 1], "Slow", wf_increment=0.01)
    path = saved(tmp_path, [fast, slow])
    assert read(path).recording.channel_names == ["Run/u"] and "Slow/u" in read(path).notes
    for name in ("Slow", "Slow/u"):
        assert read(path, variable=name).recording.rate == 100
    refused(path, "no channel or group 'v', only: Run/u, Slow/u", variable="v")


def test_a_rate_is_never_guessed(tmp_path):
    refused(saved(tmp_path, [channel("u", VOLTS[:, 0])]), "give --rate")
    changed = [channel("u", VOLTS[:, 0], wf_increment=step) for step in (1e-3, 2e-3)]
    refused(saved(tmp_path, changed[:1], changed[1:]), "rate changes")


def test_a_cut_off_file_yields_what_it_holds_and_then_says_so(tmp_path):
    segments = ([channel(name, part[:, k], **TIMED) for k, name in enumerate("ab")]
                for part in np.split(VOLTS, 3))  # fmt: skip
    path = saved(tmp_path, *segments)
    os.truncate(path, path.stat().st_size - 8 * 400 - 3)
    held = read_until_error(path, "cut off")
    assert holes_in(held[:, 1:]) == [(2599, 401)]
    np.testing.assert_allclose(held[:2599], VOLTS[:2599], atol=1e-6)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("is_interleaved", [False, True])
def test_several_chunks_interleaved_or_big_endian(tmp_path, order, is_interleaved):
    metadata = struct.pack(order + "I", 2)
    for name in "ab":
        metadata += text(f"/'Run'/'{name}'", order) + struct.pack(
            order + "IIIQI", 20, 9, 1, 1000, 1
        )
        metadata += text("wf_increment", order) + struct.pack(order + "Id", 10, 2e-4)
    parts = np.split(VOLTS.astype(order + "f4"), 3)
    data = b"".join((part if is_interleaved else part.T).tobytes() for part in parts)
    contents = 0b1110 | is_interleaved << 5 | (order == ">") << 6
    result = read(packed(tmp_path, contents, metadata, data, order))
    assert result.recording.rate == 5000
    np.testing.assert_allclose(result.volts, VOLTS, atol=1e-6)


def test_bytes_after_the_last_segment_are_mentioned(tmp_path):
    path = saved(tmp_path, [channel("u", VOLTS[:, 0], **TIMED)])
    os.truncate(path, path.stat().st_size + 5000)
    result = read(path)
    assert len(result.volts) == len(VOLTS) and "last 5000 bytes" in result.notes


def test_daqmx_raw_counts_are_scaled_by_their_polynomial(tmp_path):
    counts = (VOLTS * 30000).astype("<i2")
    properties = [
        text("wf_increment") + struct.pack("<Id", 10, 2e-4),
        text("NI_Number_Of_Scales") + struct.pack("<II", 7, 2),
        text("NI_Scale[1]_Scale_Type") + struct.pack("<I", 0x20) + text("Polynomial"),
        text("NI_Scale[1]_Polynomial_Input_Source") + struct.pack("<II", 7, 0),
        text("NI_Scale[1]_Polynomial_Coefficients_Size") + struct.pack("<II", 7, 2),
        text("NI_Scale[1]_Polynomial_Coefficients[0]") + struct.pack("<Id", 10, 0.1),
        text("NI_Scale[1]_Polynomial_Coefficients[1]") + struct.pack("<Id", 10, 3e-4),
    ]
    metadata = struct.pack("<I", 2)
    for k in range(2):  # one scaler of int16 at byte 2 k of one buffer, whose rows have 4 bytes
        index = struct.pack("<IIIQ", 0x1269, 0xFFFFFFFF, 1, 1000)
        index += struct.pack("<8I", 1, 3, 0, 2 * k, 0, 0, 1, 4)
        metadata += text(f"/'Task'/'ai{k}'") + index + struct.pack("<I", 7) + b"".join(properties)
    path = packed(tmp_path, 0b10101110, metadata, counts.tobytes())
    np.testing.assert_allclose(read(path).volts, 0.1 + 3e-4 * counts, atol=1e-5)
