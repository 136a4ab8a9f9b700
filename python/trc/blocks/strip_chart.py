# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt widget of the record plot. GNU Radio's time sink cannot scroll."""

from __future__ import annotations

import html
import itertools
import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

from PyQt5 import QtCore, QtWidgets

# isort: split
# After PyQt5, so that it takes the Qt that GNU Radio uses.
import pyqtgraph

_COLOURS = ("#0a8a2a", "#d62020", "#1f4fd8", "#c07800", "#8a2be2", "#000000")


def _number(value: Any) -> float:
    return value if isinstance(value, int | float) and math.isfinite(value) else math.nan


class StripChart(QtWidgets.QWidget):
    """One curve a field, against the records' `end`. A field without a value leaves a gap."""

    received = QtCore.pyqtSignal(object)

    def __init__(self, fields: Sequence[str], span_s: float, title: str) -> None:
        super().__init__()
        self._span_s = span_s
        self._records: deque[Mapping[str, Any]] = deque()
        heading = QtWidgets.QLabel(title)
        heading.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        heading.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        heading.setStyleSheet("font-size: 14pt; font-weight: bold")
        heading.setVisible(bool(title))

        self._plot = pyqtgraph.PlotWidget(background="w")
        self._plot.setLabel("bottom", "<b>Time (s)</b>", color="black")
        for side in ("left", "bottom"):
            self._plot.getAxis(side).setTextPen("k")
        self._plot.showGrid(x=True, y=True, alpha=0.3)
        self._plot.addLegend(offset=(8, 8), labelTextColor="k", brush=(255, 255, 255, 220))
        self.curves = {
            field: self._plot.plot(
                name=html.escape(field), pen={"color": colour, "width": 2}, antialias=True
            )
            for field, colour in zip(fields, itertools.cycle(_COLOURS))
        }
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(heading)
        layout.addWidget(self._plot, stretch=1)
        self._plot.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self._plot.setMinimumSize(240, 160)
        self.received.connect(self._add)

    def _add(self, record: Mapping[str, Any]) -> None:
        end_s = _number(record.get("end"))
        if math.isnan(end_s):
            return
        if self._records and end_s < self._records[-1]["end"]:  # the receiver began anew
            self._records.clear()
        self._records.append(record)
        while self._records[0]["end"] < end_s - self._span_s:
            self._records.popleft()
        times_s = [kept["end"] for kept in self._records]
        for field, curve in self.curves.items():
            values = [_number(kept.get(field)) for kept in self._records]
            if all(map(math.isnan, values)):
                curve.clear()
            else:
                curve.setData(times_s, values, connect="finite")
        start_s = max(end_s - self._span_s, 0.0)
        self._plot.setXRange(start_s, start_s + self._span_s, padding=0)
