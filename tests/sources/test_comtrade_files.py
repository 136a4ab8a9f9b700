# SPDX-License-Identifier: GPL-3.0-or-later
"""COMTRADE, packed here as IEEE C37.111 lays it out, against a x + b and the comtrade package."""

import struct
from datetime import datetime

import comtrade
import numpy as np
import pytest
from reading import holes_in, noise, read, read_until_error, refused

COUNTS = np.round(noise(600, 2) * 30000).astype(int)
VOLTS = COUNTS * [1e-4, 2e-5] + [0.5, 0]
FORMS = [(1991, "ASCII"), (1991, "BINARY"), (1999, "ASCII"), (1999, "BINARY")]
FORMS += [(2013, kind) for kind in ("ASCII", "BINARY", "BINARY32", "FLOAT32")]
CODES = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}


def configuration(year, kind, rates=((4800, 600),), status=0):
    ratio = "" if year == 1991 else ",1,1,P"
    date = "02/01/20" if year == 1991 else "01/02/2020"
    lines = [
        "Depot,Recorder" + ("" if year == 1991 else f",{year}"),
        f"{2 + status},2A,{status}D",
        f"1,Rail,,,V,0.0001,0.5,0,-32767,32767{ratio}",
        f"2,Coil,,,mA,0.02,0,0,-32767,32767{ratio}",
        *(f"{k + 1},Relay,0" if year == 1991 else f"{k + 1},Relay,,,0" for k in range(status)),
        "50",
        str(len(rates) if rates[0][0] else 0),
        *(f"{rate},{end}" for rate, end in rates),
        *[f"{date},10:00:00.250000"] * 2,
        kind,
        *{1991: [], 1999: ["1"], 2013: ["1", "0,0", "0,0"]}[year],
    ]
    return "\r\n".join([*lines, ""])


def data(kind, counts=COUNTS, numbers=None, times=None, status=0):
    numbers = range(1, len(counts) + 1) if numbers is None else numbers
    times = [round((n - 1) * 1e6 / 4800) for n in numbers] if times is None else times
    rows = list(zip(numbers, times, *np.transpose(counts).tolist(), strict=True))
    if kind == "ASCII":
        return "".join(",".join(map(str, row)) + ",1" * status + "\r\n" for row in rows).encode()
    bits = b"\xff\xff" * -(-status // 16)
    return b"".join(struct.pack("<II" + 2 * CODES[kind], *row) + bits for row in rows)


def pair(tmp_path, text, content):
    (tmp_path / "a.dat").write_bytes(content)
    (tmp_path / "a.cfg").write_bytes(text if isinstance(text, bytes) else text.encode())
    return tmp_path / "a.cfg"


def combined(tmp_path, text, content, kind):
    length = "" if kind == "ASCII" else f": {len(content)}"
    top = f"--- file type: CFG ---\r\n{text}--- file type: INF ---\r\n--- file type: HDR ---\r\n"
    top += f"A remark\r\n--- file type: DAT {kind}{length} ---\r\n"
    (tmp_path / "a.cff").write_bytes(top.encode() + content)
    return tmp_path / "a.cff"


@pytest.mark.parametrize("name", ["a.cfg", "a.dat", "a.cff"])
@pytest.mark.parametrize(("year", "kind"), FORMS)
def test_every_form_is_scaled_by_its_configuration(tmp_path, year, kind, name):
    parts = configuration(year, kind, status=17), data(kind, status=17)
    pair(tmp_path, *parts)
    combined(tmp_path, *parts, kind)
    result = read(tmp_path / name)
    recording = result.recording
    assert (recording.rate, recording.start) == (4800, datetime(2020, 2, 1, 10, 0, 0, 250_000))
    assert (recording.channel_names, recording.channel_units) == (["Rail", "Coil"], ["V", "A"])
    assert result.notes == "its 17 status channel(s) are not read"
    np.testing.assert_allclose(result.volts, VOLTS, atol=1e-6)
    theirs = comtrade.load(str(tmp_path / name.replace(".dat", ".cfg"))).analog
    np.testing.assert_allclose(result.volts, np.transpose(theirs) * [1, 1e-3], atol=1e-6)


@pytest.mark.parametrize(
    ("old", "new"),
    [(",1,1,P", ",,,"), ("0,-32767,32767", ",,"), (".250000", ""), ("01/02/2020", "12/31/2020"),
     ("01/02/2020", "2020-02-01"), ("Depot", "Depot, north"), ("0,0\r\n0,0\r\n", "+1h\r\n"),
     ("\r\n", "\r"), ("ASCII", "ascii"), (",", " , "), ("Rail", "Рельс")],
)  # fmt: skip
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1251"])
def test_a_recorders_liberties_do_no_harm(tmp_path, old, new, encoding):
    text = configuration(2013, "ASCII").replace(old, new).encode(encoding)
    path = pair(tmp_path, text, data("ASCII") + b"\x1a").rename(tmp_path / "A.CFG")
    np.testing.assert_allclose(read(path).volts, VOLTS, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "mark"),
    [("ASCII", 99999), ("ASCII", ""), ("BINARY", -(2**15)), ("BINARY32", -(2**31)),
     ("FLOAT32", -3.4028234e38)],
)  # fmt: skip
def test_a_value_marked_as_missing_is_not_a_number(tmp_path, kind, mark):
    counts = COUNTS.astype(object)
    counts[70, 0], counts[80, 0] = mark, -1
    result = read(pair(tmp_path, configuration(2013, kind), data(kind, counts)))
    assert holes_in(result.volts) == [(70, 1)]


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize("shown_by", ["numbers", "times", "times alone"])
def test_lost_rows_are_a_hole(tmp_path, kind, shown_by):
    kept = np.delete(np.arange(700), range(200, 300))
    times = np.round(kept * 1e6 / 4800).astype(int)
    content = (
        data(kind, numbers=kept + 1, times=0 * times)
        if shown_by == "numbers"
        else data(kind, times=times)
    )
    rates = {"numbers": (4800, 700), "times": (4800, 600), "times alone": (0, 600)}[shown_by]
    result = read(pair(tmp_path, configuration(1999, kind, [rates]), content))
    assert (result.recording.rate, holes_in(result.volts)) == (4800, [(200, 100)])


@pytest.mark.parametrize("times", [208 * np.arange(600), [0xFFFFFFFF] * 600, np.arange(600) % 50])
def test_the_stated_rate_outranks_careless_times(tmp_path, times):
    result = read(pair(tmp_path, configuration(1999, "BINARY"), data("BINARY", times=times)))
    assert (result.recording.rate, len(result.volts), result.notes) == (4800, 600, "")


def test_a_slower_part_is_resampled_without_images(tmp_path):
    t = np.concatenate([np.arange(400) / 4000, 0.1 + np.arange(1000) / 1000])
    counts = np.round(1e4 * np.sin(2 * np.pi * 420 * t)).astype(int)[:, None] * [1, 1]
    text = configuration(1999, "BINARY", [(4000, 400), (1000, 1400)])
    result = read(pair(tmp_path, text, data("BINARY", counts, times=np.round(1e6 * t).astype(int))))
    assert (result.recording.rate, len(result.volts)) == (4000, 4400)
    ideal = 0.2 * np.sin(2 * np.pi * 420 * np.arange(4400) / 4000)
    for part in (slice(400), slice(500, 4300)):
        np.testing.assert_allclose(result.volts[part, 1], ideal[part], atol=1e-3)
    assert "from 0.1 s has 1000 Hz" in result.notes


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_cut_off_file_yields_its_whole_rows(tmp_path, kind):
    path = pair(tmp_path, configuration(1999, kind), data(kind, COUNTS[:400])[:-3])
    np.testing.assert_allclose(read_until_error(path, "399 of the 600"), VOLTS[:399], atol=1e-6)


def test_rows_past_the_stated_number_and_secondary_values_are_mentioned(tmp_path):
    text = configuration(1999, "ASCII", [(4800, 500)]).replace("1,1,P", "100,5,S")
    result = read(pair(tmp_path, text, data("ASCII")))
    np.testing.assert_allclose(result.volts, VOLTS, atol=1e-6)
    assert "100 row(s) follow" in result.notes and "channel 2 by 20" in result.notes


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_half_a_pair_names_the_other_half(tmp_path, kind):
    pair(tmp_path, configuration(1999, kind), data(kind)).rename(tmp_path / "b.cfg")
    refused(tmp_path / "b.cfg", "b.dat, are missing")
    assert "--rate" not in refused(tmp_path / "a.dat", "COMTRADE data.*a.cfg")


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        (configuration(1999, "BINARY"), "BINARY32", "do not fit"),
        (configuration(1999, "ASCII"), "BINARY", "are binary"),
        (configuration(1999, "BINARY64"), "BINARY", "unknown type"),
        (configuration(1999, "ASCII")[:90], "ASCII", "damaged or cut off"),
        (configuration(1999, "ASCII").replace("2A", "0A"), "ASCII", "no analog"),
    ],
    ids=range(5),
)
def test_a_wrong_configuration_is_refused_by_cause(tmp_path, text, kind, cause):
    refused(pair(tmp_path, text, data(kind)), cause)
