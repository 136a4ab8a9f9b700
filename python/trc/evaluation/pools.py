# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: in this process, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any

from ..errors import TrcError

CONNECT_S = 10
MAX_WITHOUT_WORKERS_S = 120


@dataclass(frozen=True)
class Pool:
    executor: Executor
    slots: Callable[[], int]  # How many batches can run at once, now.


class _InPlace(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


@contextlib.contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    if workers == 1:
        yield Pool(_InPlace(), lambda: 1)
        return
    # Unlike spawning, forking needs no guard in the caller's script and works from a notebook.
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _serve_parent)
    try:
        yield Pool(executor, lambda: workers)
    except BrokenProcessPool as error:
        raise TrcError("a worker process was killed, perhaps for lack of memory") from error
    finally:
        executor.shutdown(cancel_futures=True)


def _serve_parent() -> None:
    """Ends a worker without a traceback on Ctrl-C, and when its parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def end_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextlib.contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """Dask gives the batches of a lost worker to the others."""
    try:
        import distributed
    except ImportError as error:
        raise TrcError("scheduler needs Dask: pip install distributed") from error
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise TrcError(f"cannot reach a Dask scheduler at {address!r}: {error}") from error

    last_staffed_s = time.monotonic()

    def slots() -> int:
        nonlocal last_staffed_s
        if client.status != "running":
            raise CancelledError
        threads = sum(client.nthreads().values())
        if threads:
            last_staffed_s = time.monotonic()
        elif time.monotonic() - last_staffed_s > MAX_WITHOUT_WORKERS_S:
            raise TrcError(f"the cluster has had no worker for {MAX_WITHOUT_WORKERS_S} s")
        return max(1, threads)

    # The client would log a lost scheduler with tracebacks, before the error that names it.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield Pool(client.get_executor(pure=False), slots)
    except (CancelledError, distributed.comm.CommClosedError) as error:
        raise TrcError(f"lost the Dask scheduler at {address}") from error
    except TrcError:
        raise
    except Exception as error:
        raise TrcError(
            f"the cluster failed; its scheduler and workers all need gr-trc: {error}"
        ) from error
    finally:
        client.close()
        log.disabled = was_disabled
