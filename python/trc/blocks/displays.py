# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that show the records of any receiver in a Qt window.

Their widgets are imported late, since nothing else in the package needs Qt.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pmt
from gnuradio import gr

from ..errors import TrcError, check_positive
from .lifetime import guard_the_exit, keep_alive


class _Display(gr.basic_block):
    def __init__(self, name: str, widget: Any) -> None:
        super().__init__(name, None, None)
        self.widget = widget
        self.message_port_register_in(pmt.intern("records"))
        self.set_msg_handler(pmt.intern("records"), self._receive)
        keep_alive(self)
        guard_the_exit()

    def _receive(self, message: Any) -> None:
        # This is the scheduler's thread; a signal takes the record to Qt's.
        record = pmt.to_python(message)
        self.widget.received.emit(record if isinstance(record, dict) else {})


class lamp(_Display):
    """Shows the latest message on `records`. Add `widget` to a window.

    It is red until the first record, and again when none has come for `timeout` seconds.
    """

    def __init__(self, timeout: float = 2.5) -> None:
        from .lamp_panel import LampPanel

        check_positive("timeout", timeout, "seconds")
        super().__init__("lamp", LampPanel(timeout))


class record_plot(_Display):
    """Plots `fields` of the messages on `records` over the last `span` seconds of input.

    Add `widget` to a window.
    """

    def __init__(self, fields: Sequence[str], span: float = 30.0, title: str = "") -> None:
        from .strip_chart import StripChart

        if isinstance(fields, str) or not fields or not all(isinstance(f, str) for f in fields):
            raise TrcError(
                f"fields must be a list of names, such as ['margin_nats'], not {fields!r}"
            )
        check_positive("span", span, "seconds")
        super().__init__("record_plot", StripChart(fields, span, title))
