# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a script that grcc made, through its own main(), and saves the records of its blocks.

Usage: run_example.py SCRIPT RECORDS.json [the script's options]

A script with a window is ended by its own signal handler once there are enough records.
THEN_SET in the environment, a JSON object, gives variables to set at that point for as long again.
The others end by themselves. Their handler would call wait() within wait(), which may hang.
"""

import faulthandler
import importlib
import json
import os
import signal
import sys
import threading
import time
from pathlib import Path

import pmt
from gnuradio import blocks, gr

ENOUGH_S = 8  # of input: time for any receiver to settle
SPEED = 20


def has_records_port(block):
    is_block = isinstance(block, gr.gr_python.basic_block)
    return is_block and "records" in pmt.to_python(block.message_ports_out())


def records_of(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def position_s(store):
    count = store.num_messages()
    return pmt.to_python(store.get_message(count - 1))["end"] if count else 0


def wait_for(stores, end_s):
    while any(position_s(store) < end_s for store in stores):
        time.sleep(0.02)


def supervise(graph, stores):
    while signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        time.sleep(0.02)
    wait_for(stores, ENOUGH_S)
    if changes := json.loads(os.environ.get("THEN_SET", "{}")):
        for name, value in changes.items():
            getattr(graph, f"set_{name}")(value)
        wait_for(stores, max(map(position_s, stores)) + ENOUGH_S)
    os.kill(os.getpid(), signal.SIGTERM)


def main():
    faulthandler.dump_traceback_later(100, exit=True)
    script, result = Path(sys.argv[1]), Path(sys.argv[2])
    sys.argv[:3] = [str(script)]
    sys.path.insert(0, str(script.parent))
    module = importlib.import_module(script.stem)
    stores = {}

    class Probed(getattr(module, script.stem)):
        def __init__(self, **options):
            super().__init__(**options)
            for name, block in vars(self).items():
                if isinstance(block, blocks.throttle):
                    block.set_sample_rate(SPEED * block.sample_rate())
                if has_records_port(block):
                    stores[name] = blocks.message_debug()
                    self.msg_connect(block, "records", stores[name], "store")
            thread = threading.Thread(target=supervise, args=(self, stores.values()), daemon=True)
            if hasattr(module, "Qt"):
                # A request to quit is lost if it comes before Qt's loop runs.
                module.Qt.QTimer.singleShot(0, lambda: thread.start())

    try:
        module.main(top_block_cls=Probed)
    finally:
        records = {name: records_of(store) for name, store in stores.items()}
        result.write_text(json.dumps(records, default=str))


if __name__ == "__main__":
    main()
