# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables laid out as instruments and programs write them, with made-up samples at 5 kHz."""

# ruff: noqa: RUF001 (the Cyrillic letters are meant)
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from reading import noise, read, refused, write_table

FRAMES = 400
RATE = 5000
VOLTS = noise(FRAMES, 2)
MIDNIGHT = datetime(2024, 2, 1)


def rows(form, commas=False, frames=FRAMES):
    """`form` sees the index n, the time t, ms and us, a clock, and two channels a and b."""
    for n, (a, b) in enumerate(VOLTS[:frames]):
        t = (n - 100) / RATE
        clock = MIDNIGHT + timedelta(seconds=t)
        fields = {"t": t, "ms": 1e3 * t, "us": 200 * n, "epoch": 1.7e9 + t, "clock": clock}
        line = form.format(n=n, a=a, b=b, a_mv=1e3 * a, b_mv=1e3 * b, **fields)
        yield line.replace(".", ",") if commas else line


def beside(settings, form, empty):
    """Settings in the columns to the left of the first rows, as Tektronix writes them."""
    cells = settings + [empty] * FRAMES
    return [form.replace("@", left).replace("$", "{}").format(*[row] * form.count("$"))
            for left, row in zip(cells, rows("{t:.12f},{a:10.5f}"), strict=False)]  # fmt: skip


TEKTRONIX = [
    "Record Length,4.000000e+02,",
    "Sample Interval,2.000000e-04,",
    "Trigger Point,1.000000e+02,",
    ",,",
    "Source,CH1,",
    "Vertical Units,V,",
    "Vertical Scale,5.000000e-01,",
    "Horizontal Units,s,",
    "Firmware Version,FV:v22.11,",
]
TEKTRONIX_WINDOWS = ['"Record Length",400,"Points"', '"Sample Interval",2e-4,s', '"",,']

# Each is the number of channels, and the lines.
MAKES = {
    "tektronix beside": (1, beside(TEKTRONIX, "@,$,", ",,")),
    "tektronix beside, with units": (1, beside(TEKTRONIX_WINDOWS, "@,$", ",,")),
    "tektronix above": (2, [
        "Model,MSO2024", "Firmware Version,1.25", "", "Point Format,Y,", "Horizontal Units,S,",
        "Sample Interval,0.0002,", "Record Length,400,", "Probe Attenuation,10,10",
        "Vertical Units,V,V", "Label,,", "TIME,CH1,CH2", *rows("{t:.4e},{a:g},{b:g}")]),
    "siglent": (2, [
        "Record Length,Analog:400", "Sample Interval,CH1:2.0E-04 CH2:2.0E-04",
        "Vertical Units,CH1:V CH2:V", "Horizontal Scale,0.005", "Source,CH1,CH2",
        "Second,Volt,Volt", *rows("{t:.11f},{a:.5f},{b:.5f}")]),
    "lecroy": (1, [
        "LECROYHDO4034,12345,Waveform", "Segments,1,SegmentSize,400",
        "Segment,TrigTime,TimeSinceSegment1", "#1,01-Feb-2024 13:34:10,0", "Time,Ampl",
        *rows("{t:g},{a:g}")]),
    "owon": (2, [
        "Channel\t\t  :,CH1,CH2", "Frequency\t\t  :,F=420.0Hz,F=50.00Hz",
        "Period \t\t  :,T=2.381ms,T=20.00ms", "Voltage per ADC value:,20.00mV,20.00mV",
        "Time interval\t\t  :,200.00uS,200.00uS", "", "index,CH1_Voltage(mV),CH2_Voltage(mV)",
        *rows("{n},{a_mv:.2f},{b_mv:.2f}")]),
    "index and time": (2, ["nr,time,ch1,ch2", *rows("{n},{t:g},{a:g},{b:g}")]),
    "yokogawa": (2, [
        '"Header Size",15', '"Model Name","DLM2000"', '"BlockNumber",1,1',
        '"TraceName","CH1","CH2"', '"BlockSize",400,400', '"VUnit","V","V"',
        '"SampleRate",5000.0,5000.0', '"HResolution",2.000000e-04,2.000000e-04',
        '"HOffset",-2.0e-02,-2.0e-02', '"HUnit","s","s"', '"DisplayPointNo.",1,1',
        '"Date","2024/02/01","2024/02/01"', '"Time","12:33:56.1","12:33:56.1"', "",
        *rows(",{a:.4E},{b:.4E}")]),
    "hioki": (2, [
        '"File name","WAVE0001.CSV","V 1.20"', '"Title comment",""',
        '"Trigger Time","\'24-02-01 12:00:00"', '"Ch","CH1","CH2"', '"Range","1V","100mV"',
        '"Ratio","+1.0E+00","+1.0E+00"', '"Time","CH1[V]","CH2[mV]","Event",',
        *rows("{t:+.9E},{a:+.5E},{b_mv:+.5E},,")]),
    "graphtec": (2, [
        "Vendor,GRAPHTEC", "Sampling interval,200us", "Data", "Number,Date&Time,us,CH1,CH2,Alarm",
        "NO.,Time,us,V,mV,A1234",
        *rows("{n},{clock:%Y/%m/%d %H:%M:%S},{clock:%f},{a:+.4f},{b_mv:+.1f},LLLL")]),
    "saleae": (2, ["Time [s],Channel 0,Channel 1", *rows("{t:.9f},{a:.4f},{b:.4f}")]),
    "waveforms": (2, [
        "#Digilent WaveForms Oscilloscope Acquisition", "#Date Time: 2024-02-01 15:48:44.807",
        "#Sample rate: 5000Hz", "#Samples: 400", "#Channel 1: Range: 500 mV/div Offset: 0 V", "",
        "Time (s),Channel 1 (V),Channel 2 (V)", *rows("{t:g},{a:g},{b:g}")]),
    "audacity": (1, [
        "sample-data.txt   1 channel (mono)",
        "Sample Rate: 5000 Hz. Sample values on linear scale.",
        "Length processed: 400 samples 0.08000 seconds.", "", "", *rows("{a:.5f}")]),
    "audacity, indexed": (2, [
        "Sample Rate: 5000 Hz. Sample values on linear scale. 2 channels (stereo).",
        "Left channel then Right channel on same line.", "", *rows("{n}\t{a:.5f}\t{b:.5f}")]),
    "ltspice": (2, ["time\tV(rail)\tI(R1)", *rows("{t:.15e}\t{a:.6e}\t{b:.6e}")]),
    "ngspice": (1, rows(" {t: .8e}  {a: .8e} ")),
    "sox": (2, ["; Sample Rate 5000", "; Channels 2", *rows("{t:16g} {a:16g} {b:16g} ")]),
    "rigol, index": (2, [
        "X,CH1,CH2,Start,Increment,", "Sequence,Volt,Volt,-2.0e-02,2.000000e-04,",
        *rows("{n},{a:e},{b:e},")]),
    "rigol, no index": (1, ["CH1V,t0 =-2.0e-02, tInc = 2.000000e-04,", *rows("{a:e},,")]),
    "keysight": (2, [
        "x-axis,1,2", "second,Volt,Volt", "-20.4E-03,,", "-20.2E-03,,",
        *rows("{t:+.5E},{a:+.5E},{b:+.5E}")]),
    "picoscope, german": (2, [
        "Zeit;Kanal A;Kanal B", "(ms);(V);(mV)", "", *rows("{ms:.8f};{a:.8f};{b_mv:.8f}", True)]),
    "labview": (2, [
        "LabVIEW Measurement\t", "Writer_Version\t2", "Time\t09:51:39,197", "***End_of_Header***",
        "Channels\t2\t\t", "Samples\t400\t400\t", "Y_Unit_Label\tVolts\tmV\t", "X0\t0,0E+0\t0,0E+0",
        "Delta_X\t2,000000E-4\t2,000000E-4\t", "X_Value\tRail\tCoil\tComment",
        *rows("\t{a:.6f}\t{b_mv:.6f}", True)]),
    "russian": (2, ["Время, мс;Напряжение, В;U2, мВ", *rows("{ms:.1f};{a:.4f};{b_mv:.1f}", True)]),
    "russian, rate": (1, ["Частота дискретизации: 5,0 кГц", *rows("{a:.4f}", True)]),
    "iso stamps": (1, ["timestamp,volts", *rows("{clock:%Y-%m-%dT%H:%M:%S.%f}+02:00,{a}")]),
    "day first": (2, rows("{clock:%d/%m/%Y %H:%M:%S.%f};{a};{b}", True)),
    "month first": (1, rows("{clock:%m/%d/%Y},{clock:%I:%M:%S.%f %p},{a}")),
    "time of day": (1, rows("{clock:%H:%M:%S.%f} -> {a}")),
    "unix time": (1, ["time,u", *rows("{epoch:.6f},{a}")]),
    "microseconds": (1, ["t_us,u", *rows("{us},{a}")]),
    "time last": (2, ["CH1,CH2,Time (ms)", *rows("{a},{b},{ms:.1f}")]),
    "a time for each": (2, ["t1 (s),u1,t2 (s),u2", *rows("{t:g},{a},{t:g},{b}")]),
    "no header": (2, rows("{t:.4f},{a},{b}")),
    "numpy": (2, ["# t[ms] a[V] b[mV]", *rows("{ms:.18e} {a:.18e} {b_mv:.18e}")]),
    "pandas": (2, [",0,1,2", *rows("{n},{t},{a},{b}")]),
    "aligned": (1, ["Time (ms)   Channel 1 (mV)", *rows("{ms:9.1f}   {a_mv:9.1f}")]),
    "units in cells": (1, ["Time,Level", *rows("{ms:.1f} ms,{a_mv:.1f} mV")]),
    "quoted commas": (1, ['"t (s)","u"',
        *(f'"{r}"'.replace(";", '","') for r in rows("{t:.4f};{a}", True))]),
    "unquoted commas": (1, ["t (s),u", *rows("{t:.4f},{a:.4f}", True)]),
    "thousands": (1, ["t (us);u (uV)",
        *(f"{200 * n:,.1f};{1e6 * a:,.1f}" for n, a in enumerate(VOLTS[:, 0]))]),
    "a ruler": (1, ["t (ms) | u (mV)", "-------+-------", *rows("{ms:6.1f} | {a_mv:6.1f}")]),
    "a dash for a unit": (1, ["time_ms,u_mV", "ms,-", *rows("{ms:.1f},{a_mv:.1f}")]),
    "negatives in brackets": (1, ["t (ms),u", *(
        re.sub(r"-([\d.]+)", r"(\1)", row) for row in rows("{ms:.1f},{a}"))]),
    "rohde & schwarz": (2, ["in s,C1 in V,C2 in mV", *rows("{t:.5E},{a:.3E},{b_mv:.3E}")]),
    "openhantek": (2, ['"t / s","CH1 / V","CH2 / V"', *rows("{t:g},{a},{b}")]),
    "sigrok": (2, ["; Samplerate: 5 kHz", "V DC,V DC", *rows("{a},{b}")]),
    "a word first": (1, ["tag,time (s),u", *rows("rail,{t:.4f},{a}")]),
    "a footer": (1, ["Rate = 5 kS/s", *rows("{a}"), "", "Maximum,0.9", "End of data"]),
}  # fmt: skip
MAKES = {name: (channels, list(lines)) for name, (channels, lines) in MAKES.items()}


@pytest.mark.parametrize("make", MAKES)
def test_a_table_gives_its_rate_and_volts(tmp_path, make):
    channels, lines = MAKES[make]
    result = read(write_table(tmp_path / "table.csv", lines))
    assert result.recording.rate == RATE
    np.testing.assert_allclose(result.volts, VOLTS[:, :channels], atol=1e-6)
    assert result.notes in ("", "the times have no unit: read as seconds")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
def test_units_survive_every_encoding(tmp_path, encoding, ending):
    path = tmp_path / "table.txt"
    path.write_bytes(ending.join(MAKES["russian"][1]).encode(encoding))
    result = read(path)
    assert (result.recording.rate, result.recording.channel_names) == (RATE, ["Напряжение", "U2"])
    np.testing.assert_allclose(result.volts, VOLTS, atol=1e-6)


def test_a_western_code_page_is_not_taken_for_cyrillic(tmp_path):
    lines = ["Zeit (µs);Stärke (V)", *rows("{us};{a}")]
    recording = read(write_table(tmp_path / "table.csv", lines, "cp1252")).recording
    assert (recording.rate, recording.channel_names) == (RATE, ["Stärke"])


@pytest.mark.parametrize(
    "statement",
    ["Sample rate: 5,000 Hz", "fs=5e3", "Sampling Frequency (kHz),5", "Sample Rate,5,kSa/s",
     "dt = 0.2 ms", "Sampling period [us]: 200", "# sample_rate_hz: 5000", "Sample rate: 200 us",
     "SampleRate (0.005MS/s)", "Interval: 2e-4 s"],
)  # fmt: skip
def test_a_stated_rate_is_understood(tmp_path, statement):
    path = write_table(tmp_path / "table.csv", [statement, "CH1", *rows("{a}")])
    assert read(path).recording.rate == RATE


@pytest.mark.parametrize(
    ("channels", "lines"),
    [
        (1, list(rows("{a}"))),
        (2, list(rows("{a},{b}"))),
        (1, ["index,u", *rows("{n},{a}")]),
        (1, ["time,u", *rows("{us},{a}")]),
        (1, ["time (ticks),u", *rows("{ms:.1f},{a}")]),
        (1, ["#timebase=2000000(ns)", "Frequency,420 Hz", "Time Scale (s/DIV),0.01", *rows("{a}")]),
        (1, ["Sample rate,5000", "Sample interval,0.001", *rows("{a}")]),
    ],
)
def test_a_rate_is_never_guessed(tmp_path, channels, lines):
    path = write_table(tmp_path / "table.csv", lines)
    refused(path, "give --rate")
    np.testing.assert_allclose(read(path, rate=RATE).volts, VOLTS[:, :channels], atol=1e-6)


@pytest.mark.parametrize("frames", [2, 3, 5])
@pytest.mark.parametrize("header", [[], ["Model,X", "Gain,2", "Points,9", "Mode,1", "Time,CH1"]])
def test_a_very_short_table_is_found(tmp_path, header, frames):
    result = read(write_table(tmp_path / "t.csv", [*header, *rows("{t:.4f},{a}", frames=frames)]))
    assert (result.recording.rate, len(result.volts)) == (RATE, frames)


@pytest.mark.parametrize("row", ["#DIV/0!,5.5", "about -20.2,5.5", "-20.2,5x5", "-2x.2,5.5"])
def test_a_damaged_first_row_does_not_hide_the_units(tmp_path, row):
    lines = ["time_ms,u_mV", row, *rows("{ms:.1f},{a_mv:.1f}")]
    result = read(write_table(tmp_path / "t.csv", lines))
    assert result.recording.rate == RATE
    np.testing.assert_allclose(result.volts, VOLTS[:, :1], atol=1e-6)


def test_whole_numbers_with_a_comma_need_a_header(tmp_path):
    lines = [f"{3 + n % 4},{11 + n % 7}" for n in range(50)]
    refused(write_table(tmp_path / "t.csv", lines), "decimal comma", rate=1)
    assert read(write_table(tmp_path / "t.csv", ["u1,u2", *lines]), rate=1).volts[0].tolist() == [
        3,
        11,
    ]
    assert read(write_table(tmp_path / "t.csv", ["u", *lines]), rate=1).volts[0] == pytest.approx(
        [3.11]
    )


def test_the_time_column_can_be_named_or_denied(tmp_path):
    path = write_table(tmp_path / "t.csv", rows("{t:.4f},{a},{ms:.1f}"))
    assert read(path, rate=RATE, time_column=0).recording.channels == 3
    assert read(path, time_column=3).recording.rate == RATE / 1000
    refused(path, "only 3 columns", time_column=4)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["Time,CH1", "s,V"], "no table of numbers"),
        (["Dear colleague,", "the relay dropped 3 times."], "no table of numbers"),
        (["Time (s)", *rows("{t:.4f}")], "no column of samples"),
        (["Sample Rate: 5000 Hz. Sample values on dB scale.", *rows("{a}")], "decibels"),
        (["Time,u", *rows("{t:.4f},{a}"), *rows("{t:.4f},{b}")], "backwards at data row 401"),
    ],
)
def test_what_is_no_signal_is_refused_by_cause(tmp_path, lines, cause):
    refused(write_table(tmp_path / "table.csv", lines), cause)


@pytest.mark.parametrize("form", ["{t:.4f},{a},{b_mv:.1f},", ",{a},{b_mv:.1f}", "{a},{b_mv:.1f}"])
def test_names_and_units_may_have_rows_among_the_settings(tmp_path, form):
    lines = ['"TraceName","Rail","Coil"', '"VUnit","V","mA"', '"SampleRate",5000.0,5000.0']
    lines += ['"HUnit","s","s"', '"Date","2020/01/02","2020/01/02"', '"Time","10:00:00","10:00:00"']
    result = read(write_table(tmp_path / "t.csv", [*lines, "", *rows(form)]))
    recording = result.recording
    assert (recording.channel_names, recording.channel_units) == (["Rail", "Coil"], ["V", "A"])
    np.testing.assert_allclose(result.volts, VOLTS, atol=1e-6)


@pytest.mark.parametrize(("khz", "decimation"), [(5, 1), (20, 4)])
def test_lgraph_states_its_rate_before_decimation(tmp_path, khz, decimation):
    lines = [f"Input Rate In kHz: {khz}.000000", "Input Time In Sec: 0.080000"]
    lines += [
        f"Decimation: {decimation}",
        "    Ch  1      Ch  2  ",
        "",
        *rows("{a:10.4f} {b:10.4f}"),
    ]
    assert read(write_table(tmp_path / "t.txt", lines)).recording.rate == RATE


def test_a_long_stretch_after_the_table_is_mentioned(tmp_path):
    lines = ["Time (s),u", *rows("{t:.4f},{a}"), *rows("second run;{a}", frames=30)]
    assert "the 30 lines from line 402 on" in read(write_table(tmp_path / "t.csv", lines)).notes
