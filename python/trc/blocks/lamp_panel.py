# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt widget of the lamp block."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..systems import FAMILIES

_RED, _YELLOW, _GREEN, _WHITE, _DARK = "#e5342b", "#f6c61b", "#22b14c", "#f2f2f2", "#20242a"
_BLUE = "#4a90d9"
_COLOURS = {
    "clear": (_GREEN, _GREEN),
    "green": (_GREEN, _GREEN),
    "yellow": (_YELLOW, _YELLOW),
    "red-yellow": (_RED, _YELLOW),
    "green-yellow": (_GREEN, _YELLOW),
    "white": (_WHITE, _WHITE),
    "red": (_RED, _RED),
    "occupied": (_RED, _RED),
}
_LAMP_FIELDS = dict.fromkeys(family.lamp_field for family in FAMILIES.values())
_CODE_FIELDS = dict.fromkeys(
    family.code_field for family in FAMILIES.values() if family.code_field not in _LAMP_FIELDS
)
# Measurements to show under the reading, where a record has them.
_DETAILS = {
    "amplitude": "signal {:.3f} V",
    "noise_v": "noise {:.3f} V",
    "margin_nats": "margin {:.1f}",
    "carrier_hz": "carrier {:.1f} Hz",
}


def _two_lines(details: list[str]) -> str:
    half = (len(details) + 1) // 2
    return "\n".join(",  ".join(line) for line in (details[:half], details[half:]))


class _Light(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.colours = (_RED, _RED)
        self.setFixedSize(96, 96)

    def paintEvent(self, _: QtGui.QPaintEvent | None) -> None:
        painter = QtGui.QPainter(self)
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setPen(QtCore.Qt.PenStyle.NoPen)
        lens = self.rect().adjusted(6, 6, -6, -6)
        for half, colour in enumerate(self.colours):
            glow = QtGui.QRadialGradient(lens.center(), lens.width() / 2)
            glow.setColorAt(0, QtGui.QColor(colour).lighter(135))
            glow.setColorAt(1, QtGui.QColor(colour).darker(115))
            painter.setBrush(glow)
            painter.drawPie(lens, 180 * 16 * half, 180 * 16)  # sixteenths of a degree


class LampPanel(QtWidgets.QFrame):
    """A light, the reading in words, its code or reason, and a line of measurements."""

    received = QtCore.pyqtSignal(object)

    def __init__(self, timeout: float) -> None:
        super().__init__()
        self.light = _Light()
        self.reading, self.reason, self.details = labels = [QtWidgets.QLabel() for _ in range(3)]
        layout = QtWidgets.QGridLayout(self)
        layout.addWidget(self.light, 0, 0, len(labels), 1)
        styles = ("font-size: 30px; font-weight: bold", "font-size: 15px", "color: #aab2bd")
        for row, (label, style) in enumerate(zip(labels, styles, strict=True)):
            label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
            label.setStyleSheet(style)
            # The text must not push the other widgets about as it changes.
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
            layout.addWidget(label, row, 1)
        layout.setColumnStretch(1, 1)
        layout.setVerticalSpacing(0)
        self.setStyleSheet(f"background: {_DARK}; color: white; border-radius: 6px")
        self.setMinimumWidth(380)
        self.setSizePolicy(QtWidgets.QSizePolicy.Preferred, QtWidgets.QSizePolicy.Fixed)

        self._watchdog = QtCore.QTimer(self)
        self._watchdog.setSingleShot(True)
        self._watchdog.setInterval(round(1000 * min(timeout, 86_400)))
        self._watchdog.timeout.connect(lambda: self._show("no input", "records have stopped", ""))
        self.received.connect(self._show_record)
        self._show("no input", "waiting for the first record", "")

    def _show_record(self, record: Mapping[str, Any]) -> None:
        codes = [f"{name} {record[name]}" for name in _CODE_FIELDS if record.get(name)]
        remarks = filter(None, [*codes, *(str(record.get(n) or "") for n in ("meaning", "reason"))])
        details = [
            form.format(record[name])
            for name, form in _DETAILS.items()
            if isinstance(record.get(name), int | float)
        ]
        reading = next(filter(None, map(record.get, _LAMP_FIELDS)), "unknown")
        # A held code whose aspect is no colour, such as a speed, is neither stop nor go.
        other = _BLUE if record.get("indication") else _RED
        self._show(str(reading), ", ".join(remarks), _two_lines(details), other)
        self._watchdog.start()

    def _show(self, reading: str, reason: str, details: str, other: str = _RED) -> None:
        self.light.colours = _COLOURS.get(reading, (other, other))
        self.light.update()
        self.reading.setText(reading.upper())
        self.reason.setText(reason)
        self.details.setText(details)
