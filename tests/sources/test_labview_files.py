# SPDX-License-Identifier: GPL-3.0-or-later
"""LabVIEW measurement files of several segments, each under its own header."""

from datetime import datetime

import numpy as np
import pytest
from reading import holes_in, noise, read, refused, write_table

VOLTS = noise(1200, 2)


def measurement(
    tmp_path, starts_s, rate=2000, x_columns="No", is_relative=True, steps=None, marks="\t."
):
    lines = ["LabVIEW Measurement\t", "Separator\tTab", f"X_Columns\t{x_columns}", "Time\t09:00:00"]
    lines += ["***End_of_Header***\t"]
    timed = {"No": "\t{a}\t{b}", "One": "{x}\t{a}\t{b}", "Multi": "{x}\t{a}\t{x}\t{b}"}[x_columns]
    between = "\t\t" if x_columns == "Multi" else "\t"
    for number, part in enumerate(np.split(VOLTS, len(starts_s))):
        x0 = starts_s[number] if is_relative else 0
        fields = {"Samples": len(part), "Date": "2020/01/02", "Y_Unit_Label": "Volts"}
        fields |= {"Time": f"10:00:{starts_s[number]:012.9f}", "X0": f"{x0:.16E}"}
        fields |= {"Delta_X": f"{steps[number] if steps else 1 / rate:.6f}"}
        lines += ["\t", "Channels\t2\t"]
        lines += [f"{key}\t{value}{between}{value}\t" for key, value in fields.items()]
        names = timed.format(x="X_Value", a="Rail", b="Coil")
        lines += ["***End_of_Header***\t", "X_Value" * (x_columns == "No") + names + "\tComment"]
        lines += [
            timed.format(x=f"{x0 + k / rate:.6f}", a=f"{a:.6f}", b=f"{b:.6f}")
            for k, (a, b) in enumerate(part)
        ]
    lines = [line.translate(str.maketrans("\t.", marks)) for line in lines]
    return write_table(tmp_path / "a.lvm", lines)


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize("is_relative", [True, False])
class TestSegments:
    @pytest.mark.parametrize(("count", "marks"), [(4, "\t."), (4, "\t,"), (4, ",."), (300, "\t.")])
    def test_they_join(self, tmp_path, x_columns, is_relative, count, marks):
        starts_s = np.arange(count) * 0.6 / count
        result = read(measurement(tmp_path, starts_s, 2000, x_columns, is_relative, marks=marks))
        recording = result.recording
        assert (recording.rate, recording.channel_names) == (2000, ["Rail", "Coil"])
        assert recording.start == datetime(2020, 1, 2, 10) and result.notes == ""
        np.testing.assert_allclose(result.volts, VOLTS, atol=1e-6)

    def test_a_pause_is_a_hole(self, tmp_path, x_columns, is_relative):
        result = read(measurement(tmp_path, [0, 0.2, 1.4], 2000, x_columns, is_relative))
        assert holes_in(result.volts) == [(800, 2000)] and "hole at 0.4 s" in result.notes


def test_segments_that_do_not_say_when_are_kept_apart(tmp_path):
    assert holes_in(read(measurement(tmp_path, [0, 0, 0])).volts) == [(400, 1), (801, 1)]


def test_the_segments_starts_mend_a_rounded_step(tmp_path):
    result = read(measurement(tmp_path, np.arange(3) * 400 / 51200, 51200))
    assert (result.recording.rate, result.notes) == (pytest.approx(51200, rel=1e-6), "")


def test_a_change_of_rate_is_refused(tmp_path):
    refused(measurement(tmp_path, [0, 0.3], steps=[5e-4, 1e-3]), "change after data row 600")


def test_a_channel_of_another_rate_is_left_out(tmp_path):
    path = measurement(tmp_path, [0])
    path.write_text(path.read_text().replace("0.000500\t0.000500", "0.000500\t0.001000"))
    result = read(path)
    assert result.recording.channel_names == ["Rail"] and "another Delta_X" in result.notes


def test_brackets_in_a_name_do_not_hide_the_unit(tmp_path):
    path = measurement(tmp_path, [0])
    path.write_text(path.read_text().replace("Rail", "Rail (Filtered)").replace("Volts", "mV"))
    np.testing.assert_allclose(read(path).volts, VOLTS / 1000, atol=1e-9)
