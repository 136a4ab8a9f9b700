# SPDX-License-Identifier: GPL-3.0-or-later
"""The process that holds a device: a flowgraph between GNU Radio's source or sink and a pipe.

`driver.Driver` starts it, and is the only one to speak to it. Standard input brings the request,
then one byte as the order to start, then its end as the order to stop. Standard output takes one
reply. Standard error takes whatever the libraries print.
"""

from __future__ import annotations

import os
import pickle
import sys
import threading
import time

from gnuradio import blocks, gr

from .devices import BUFFER_S, Opened

_STOP_S = 1.0


def _connect_input(graph: gr.top_block, device: Opened, pipe: int) -> None:
    item_size = gr.sizeof_float if device.center_hz is None else gr.sizeof_gr_complex
    device.block.set_min_output_buffer(round(BUFFER_S * device.rate_hz))
    for port in range(device.ports):
        wanted = port == device.port
        sink = (
            blocks.file_descriptor_sink(item_size, pipe) if wanted else blocks.null_sink(item_size)
        )
        graph.connect((device.block, port), sink)


def _connect_output(graph: gr.top_block, device: Opened, pipe: int) -> None:
    source = blocks.file_descriptor_source(gr.sizeof_float, pipe, False)
    for port in range(device.ports):
        graph.connect(source, (device.block, port))


def _stop_when_told(graph: gr.top_block) -> None:
    sys.stdin.buffer.read()
    graph.stop()
    time.sleep(_STOP_S)
    os._exit(1)  # the driver hangs


def main() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    device, output, pipe = pickle.load(sys.stdin.buffer)
    graph = gr.top_block("device")
    with replies:
        try:
            opened = device.open_output() if output else device.open_input()
            (_connect_output if output else _connect_input)(graph, opened, pipe)
        except (RuntimeError, ValueError) as error:
            pickle.dump(str(error), replies)
            return
        pickle.dump((opened.rate_hz, opened.center_hz), replies)
    if sys.stdin.buffer.read(1):
        threading.Thread(target=_stop_when_told, args=(graph,), daemon=True).start()
        try:
            graph.run()
        except RuntimeError as error:
            gr.logger("device").error(str(error))
        os._exit(0)  # a normal exit would wait for the thread that reads standard input


if __name__ == "__main__":
    main()
