"""A Qt lamp that shows the latest record of any of the receivers."""

from __future__ import annotations

from typing import Any

import pmt
from gnuradio import gr

from .devices import check_positive


class lamp(gr.basic_block):
    """Takes messages on `records`. Add `widget` to a window.

    It shows red until the first record, and again when none has come for `timeout` seconds.
    """

    def __init__(self, timeout: float = 2.5) -> None:
        from .lamp_panel import LampPanel  # nothing else in the package needs Qt

        check_positive("timeout", timeout, "seconds")
        super().__init__("lamp", None, None)
        self.widget = LampPanel(timeout)
        self.message_port_register_in(pmt.intern("records"))
        self.set_msg_handler(pmt.intern("records"), self._receive)

    def _receive(self, message: Any) -> None:
        record = pmt.to_python(message)
        self.widget.received.emit(record if isinstance(record, dict) else {})
