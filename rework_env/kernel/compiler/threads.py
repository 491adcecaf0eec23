"""Running an entry point on several threads. Plain Python threads, because Numba's own pool does not survive a fork."""

import functools
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from queue import Empty, SimpleQueue
from types import SimpleNamespace
from typing import Protocol

from rework_env.kernel.compiler import loading
from rework_env.kernel.compiler.compiling import EntryPoint
from rework_env.kernel.compiler.helpers import available_cores as available_cores

Job = Callable[[], None]

_LONGEST_WAIT_SECONDS = 0.1  # on Windows, Ctrl-C cannot break into a wait
_LONGEST_TICK_SECONDS = 0.02  # of the clock, when there is a time limit
_LEAST_TICKS = 100  # in a time limit


class _JobThread:
    """A thread that runs one job at a time. The standard pool refuses work once the main thread has ended."""

    def __init__(self) -> None:
        self.jobs = SimpleQueue[tuple[Job, Future[None]]]()
        threading.Thread(target=self._serve, name="rework", daemon=True).start()

    def _serve(self) -> None:
        while True:
            self._run(*self.jobs.get())

    def _run(self, job: Job, done: Future[None]) -> None:
        failure = None
        try:
            job()
        except Exception as error:
            failure = error
        _idle_threads().put(self)  # first, so that the next call finds it
        if failure:
            done.set_exception(failure)
        else:
            done.set_result(None)


@functools.cache
def _idle_threads() -> SimpleQueue[_JobThread]:
    return SimpleQueue()


def _start(job: Job) -> Future[None]:
    """Give the job to an idle thread, or to a new one."""
    done = Future[None]()
    try:
        thread = _idle_threads().get_nowait()
    except Empty:
        try:
            thread = _JobThread()
        except RuntimeError:  # Python is shutting down, and starts no more threads
            job()
            done.set_result(None)
            return done
    thread.jobs.put((job, done))
    return done


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle_threads.cache_clear)


class Clock(Protocol):
    """Shared with the kernel while it runs."""

    elapsed: float  # the share of the time that is gone; 1 means stop


@functools.cache
def ready(entry: EntryPoint, wide: bool = False) -> Callable[..., None]:
    """Load or compile an entry point now, on this thread, where Ctrl-C can reach it."""
    return loading.load(loading.Variant(entry, wide))


def run_briefly(jobs: Sequence[Job]) -> None:
    """Run jobs that take moments. This thread works too, which saves waking it."""
    if not loading.IS_COMPILING:
        _run_in_turn(jobs)
        return
    futures = [_start(job) for job in jobs[1:]]
    try:
        jobs[0]()
    finally:
        for future in futures:
            future.result()


def run_watched(jobs: Sequence[Job], clock: Clock, seconds: float | None = None) -> None:
    """Run jobs that may take long. This thread only watches, keeping the clock and listening for Ctrl-C."""
    clock.elapsed = 0.0
    if not loading.IS_COMPILING:
        _run_in_turn_by_the_clock(jobs, clock, seconds)
        return
    began = time.perf_counter()
    futures = [_start(job) for job in jobs]
    try:
        _keep_time(futures, clock, began, seconds)
    finally:
        clock.elapsed = 1.0
        wait(futures)
        clock.elapsed = 0.0
    for future in futures:
        future.result()


def _keep_time(futures: Sequence[Future[None]], clock: Clock, began: float, seconds: float | None) -> None:
    """Move the clock on until the futures are done."""
    tick = _LONGEST_WAIT_SECONDS if seconds is None else min(_LONGEST_TICK_SECONDS, seconds / _LEAST_TICKS)
    while wait(futures, timeout=tick).not_done:
        if seconds is not None:
            clock.elapsed = (time.perf_counter() - began) / seconds


def _run_in_turn(jobs: Sequence[Job]) -> None:
    """Run the kernel as Python. It would hold the GIL anyway, and a debugger follows only this thread."""
    for job in jobs:
        job()


def _run_in_turn_by_the_clock(jobs: Sequence[Job], clock: Clock, seconds: float | None) -> None:
    finished = Future[None]()
    timekeeper = _start(functools.partial(_keep_time, [finished], clock, time.perf_counter(), seconds))
    try:
        _run_in_turn(jobs)
    finally:
        finished.set_result(None)
        timekeeper.result()
        clock.elapsed = 0.0


def map_on_threads(function: Callable[[int], None], count: int, threads: int) -> None:
    """Call the function with 0 to `count - 1`. Ctrl-C lets the calls that are under way end, and starts no more."""
    numbers = iter(range(count))
    clock = SimpleNamespace(elapsed=0.0)

    def work() -> None:
        for number in numbers:
            if clock.elapsed >= 1:
                return
            function(number)

    run_watched([work] * threads, clock)
