# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs batches, and gives their outcomes in order, so that no sum depends on who was faster."""

from __future__ import annotations

import contextlib
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from .. import _native
from ..errors import TrcError
from .build import BUILD
from .cases import Batch, require_whole
from .checkpoint import Checkpoint, open_checkpoint
from .pools import Pool, cluster_pool, local_pool

MAX_WORKERS = 1024
_BATCHES_PER_SLOT = 2
_MAX_WAITING_PER_SLOT = 64
_POLL_S = 0.5
_RELEASE = f"{_native.version}, build {BUILD}"

Work = Callable[[Batch[Any]], Any]  # Its outcome is plain data, which JSON keeps exactly.


@dataclass(frozen=True)
class Runner:
    """How an evaluation runs. None of it changes the result."""

    workers: int | None = None
    scheduler: str | None = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: Callable[[float], None] | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_whole("workers", self.workers, 1, MAX_WORKERS)
            if self.scheduler is not None:
                raise TrcError("give workers or scheduler, not both: a cluster has its own workers")

    @contextlib.contextmanager
    def outcomes(self, work: Work, batches: Iterable[Batch], count: int) -> Iterator[Iterator[Any]]:
        with contextlib.ExitStack() as stack:
            checkpoint = None
            if self.checkpoint is not None:
                checkpoint = stack.enter_context(open_checkpoint(self.checkpoint))
            if self.scheduler is not None:
                pool = stack.enter_context(cluster_pool(self.scheduler))
            else:
                workers = int(self.workers or len(os.sched_getaffinity(0)))
                pool = stack.enter_context(local_pool(min(workers, count)))
            progress = self.progress or (lambda share: None)
            queue = _Queue(work, pool, checkpoint, lambda done: progress(done / count))
            yield queue.run(iter(batches))


class _Queue:
    def __init__(
        self, work: Work, pool: Pool, checkpoint: Checkpoint | None, report: Callable[[int], None]
    ) -> None:
        self._work, self._pool, self._checkpoint, self._report = work, pool, checkpoint, report
        self._in_order: deque[Future[Any]] = deque()
        self._running: dict[Future[Any], Batch] = {}
        self._done = 0

    def run(self, batches: Iterator[Batch]) -> Iterator[Any]:
        batch = next(batches, None)
        while batch or self._in_order:
            slots = self._pool.slots()
            while (
                batch
                and len(self._running) < _BATCHES_PER_SLOT * slots
                and len(self._in_order) < _MAX_WAITING_PER_SLOT * slots
            ):
                self._begin(batch)
                self._collect(0)
                batch = next(batches, None)
            self._collect(_POLL_S)
            while self._in_order and self._in_order[0] not in self._running:
                yield self._in_order.popleft().result()

    def _begin(self, batch: Batch) -> None:
        kept = self._checkpoint and self._checkpoint.get((self._work.__name__, batch))
        if kept is None:
            future = self._pool.executor.submit(_run_batch, self._work, batch, _RELEASE)
            self._running[future] = batch
        else:
            future = Future()
            future.set_result(kept)
            self._done += 1
        self._in_order.append(future)

    def _collect(self, patience_s: float) -> None:
        for future in wait(self._running, patience_s, FIRST_COMPLETED).done:
            batch, outcome = self._running.pop(future), future.result()
            if self._checkpoint:
                self._checkpoint.put((self._work.__name__, batch), outcome)
            self._done += 1
        self._report(self._done)


def _run_batch(work: Work, batch: Batch, release: str) -> Any:
    if release != _RELEASE:
        raise TrcError(
            f"a worker has gr-trc {_RELEASE}, and this is {release}:"
            " install the same wheel or package everywhere, and restart the workers"
        )
    # The workers fill the cores already, and sums over threads depend on their number.
    with threadpool_limits(1):
        return work(batch)
