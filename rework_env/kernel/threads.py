"""Running an entry point on several threads. Plain Python threads, because Numba's own pool does not survive a fork."""

from __future__ import annotations

import functools
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numba

from rework_env.kernel.batch import Batch, Worker


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, numba.config.NUMBA_NUM_THREADS)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=1024, thread_name_prefix="rework")  # threads start only when needed


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


@functools.cache
def ready(entry: Any) -> Callable[[Batch, Worker], None]:
    """Load or compile an entry point now, on this thread, where Ctrl-C can reach it."""
    if numba.config.DISABLE_JIT:
        return entry
    return entry.compile((Batch._numba_type_, Worker._numba_type_))


def run_briefly(entry: Any, batch: Batch, workers: Sequence[Worker]) -> None:
    """For calls that take moments: this thread works too, which saves waking it."""
    run = ready(entry)
    batch.queue[0] = 0
    helpers = [_pool().submit(run, batch, worker) for worker in workers[1:]]
    try:
        run(batch, workers[0])
    finally:
        for helper in helpers:
            helper.result()


def run_watched(entry: Any, batch: Batch, workers: Sequence[Worker], seconds: float | None = None) -> None:
    """For calls that may take long: this thread only watches, keeping the clock and listening for Ctrl-C."""
    run, allowance = ready(entry), workers[0].search.allowance
    batch.queue[0], allowance.elapsed, allowance.timed = 0, 0.0, seconds is not None
    allowance.seconds = seconds or 0.0
    tick = 0.1 if seconds is None else min(0.02, seconds / 100)
    began = time.perf_counter()
    helpers = [_pool().submit(run, batch, worker) for worker in workers]
    try:
        while wait(helpers, timeout=tick).not_done:
            if seconds is not None:
                allowance.elapsed = (time.perf_counter() - began) / seconds
    finally:
        allowance.elapsed = 1.0
        wait(helpers)
        allowance.elapsed, allowance.timed = 0.0, False
    for helper in helpers:
        helper.result()
