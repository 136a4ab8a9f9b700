# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: in this process, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import logging
import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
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


class _Cluster(Executor):
    """Tells the cluster's own failures from those of the work, which pass as they are."""

    def __init__(self, executor: Executor, blame: Callable[[], AbstractContextManager[None]]):
        self._executor, self._blame = executor, blame

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def settle(remote: Future[tuple[Any, Exception | None]]) -> None:
            try:
                with self._blame():
                    outcome, error = remote.result()
            except TrcError as failure:
                error = failure
            if error is None:
                future.set_result(outcome)
            else:
                future.set_exception(error)

        # A worker that cannot load a task dies of it, and the task never ends. As bytes, the job
        # is loaded within the task, which then merely fails.
        job = pickle.dumps(_RunOnLoading(partial(fn, *args, **kwargs)))
        with self._blame():
            self._executor.submit(pickle.loads, job).add_done_callback(settle)
        return future


@dataclass(frozen=True)
class _RunOnLoading:
    job: Callable[[], Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _attempt, (self.job,)


def _attempt(job: Callable[[], Any]) -> tuple[Any, Exception | None]:
    try:
        return job(), None
    except Exception as error:
        error.add_note(f"On a Dask worker:\n{traceback.format_exc()}")
        return None, error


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

    @contextlib.contextmanager
    def blame() -> Iterator[None]:
        try:
            yield
        except Exception as error:
            is_lost = isinstance(error, CancelledError | distributed.comm.CommClosedError)
            if is_lost or client.status != "running":
                raise TrcError(f"lost the Dask scheduler at {address}") from error
            raise TrcError(
                f"the cluster failed; its workers all need this build of gr-trc: {error}"
            ) from error

    last_staffed_s = time.monotonic()

    def slots() -> int:
        nonlocal last_staffed_s
        with blame():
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
        yield Pool(_Cluster(client.get_executor(pure=False), blame), slots)
    finally:
        client.close()
        log.disabled = was_disabled
