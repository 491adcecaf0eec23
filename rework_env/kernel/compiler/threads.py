"""Running an entry point on several threads. Plain Python threads, because Numba's own pool does not survive a fork."""

from __future__ import annotations

import functools
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Protocol

import numba

from rework_env.kernel.compiler.structs import Struct, numba_type

Job = Callable[[], None]


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, numba.config.NUMBA_NUM_THREADS)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=1024, thread_name_prefix="rework")  # threads start only when needed


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


class Clock(Protocol):
    """Shared with the kernel while it runs."""

    elapsed: float  # the share of the time that is gone; 1 means stop


@functools.cache
def ready(entry: Any, *arguments: type[Struct]) -> Callable[..., None]:
    """Load or compile an entry point now, on this thread, where Ctrl-C can reach it."""
    return entry.compile(tuple(map(numba_type, arguments)))


def run_briefly(jobs: Sequence[Job]) -> None:
    """For calls that take moments: this thread works too, which saves waking it."""
    helpers = [_pool().submit(job) for job in jobs[1:]]
    try:
        jobs[0]()
    finally:
        for helper in helpers:
            helper.result()


def run_watched(jobs: Sequence[Job], clock: Clock, seconds: float | None = None) -> None:
    """For calls that may take long: this thread only watches, keeping the clock and listening for Ctrl-C."""
    tick = 0.1 if seconds is None else min(0.02, seconds / 100)
    clock.elapsed, began = 0.0, time.perf_counter()
    helpers = [_pool().submit(job) for job in jobs]
    try:
        while wait(helpers, timeout=tick).not_done:
            if seconds is not None:
                clock.elapsed = (time.perf_counter() - began) / seconds
    finally:
        clock.elapsed = 1.0
        wait(helpers)
        clock.elapsed = 0.0
    for helper in helpers:
        helper.result()
