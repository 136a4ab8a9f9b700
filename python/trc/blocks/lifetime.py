# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps blocks for as long as GNU Radio and Qt need them."""

from __future__ import annotations

import ctypes
import functools

from gnuradio import gr

_KEPT_ALIVE: list[object] = []


def keep_alive(block: object) -> None:
    """A flowgraph does not keep a Python block alive, and fails once it has been collected."""
    _KEPT_ALIVE.append(block)


@functools.cache
def guard_the_exit() -> None:
    """Keep a Qt flowgraph from crashing as Python exits.

    Qt deletes the window first. The destructor of each of GNU Radio's Qt sinks then asks its
    deleted widget whether it is closed, and may close it. So those sinks are never destroyed.
    """
    from PyQt5.QtWidgets import QApplication

    def spare_all() -> None:
        for window in QApplication.topLevelWidgets():
            if isinstance(window, gr.top_block):
                _spare_qt_sinks(window, set())

    if application := QApplication.instance():
        application.aboutToQuit.connect(spare_all)


def _spare_qt_sinks(graph: object, seen: set[int]) -> None:
    seen.add(id(graph))
    for member in vars(graph).values():
        if isinstance(member, gr.hier_block2) and id(member) not in seen:
            _spare_qt_sinks(member, seen)
        elif type(member).__module__.startswith("gnuradio.qtgui.qtgui_python"):
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(member))
