"""Running a compiled planner over a batch of episodes, on several threads."""

import functools
import time
from collections.abc import Callable

from rework_env.kernel import batch as kernel
from rework_env.kernel.batch import AS_GIVEN, BY_ROLLOUTS, PLAIN, REST, Worker
from rework_env.kernel.compiler import threads
from rework_env.kernel.planners.search import SearchBudget
from rework_env.model import limits
from rework_env.simulation.episodes.slots import Slots

_BRIEF_SECONDS = 0.2  # a step that is quicker needs no thread that listens for Ctrl-C


class PlannerPool:
    """A planner's working memory for each thread, and the calls into the kernel.

    Each call does to each episode what `slots.batch.command` says, and then sets all the commands back to `REST`.

    Attributes:
        workers: The memory of each thread.
        budget: The search budget, which all the threads read.
    """

    def __init__(self, planner: str, effort: float, slots: Slots) -> None:
        self.planner = planner
        self.effort = limits.positive_number("the effort", effort, limits.MAX_EFFORT)
        self.budget = SearchBudget(effort=self.effort)
        self._steps_are_brief = False
        self._allocate(slots)
        slots.batch.samples_buffers = planner == "scenario"

    def observe(self, slots: Slots) -> None:
        """Run on this thread alone, as observing takes less time than waking another."""
        threads.run_briefly(self._jobs(slots)[:1])
        slots.batch.command[:] = REST

    def step(self, slots: Slots) -> None:
        """Run on all the threads. Unless the last step was quick, this one only watches for Ctrl-C."""
        began = time.perf_counter()
        try:
            if self._steps_are_brief:
                threads.run_briefly(self._jobs(slots))
            else:
                threads.run_watched(self._jobs(slots), self.budget)
        finally:
            slots.batch.command[:] = REST
        self._steps_are_brief = time.perf_counter() - began < _BRIEF_SECONDS

    def plan(self, slots: Slots, seconds: float | None = None) -> None:
        """Run for so many seconds, if they are given, and not for a fixed effort."""
        self.budget.timed = seconds is not None
        self.budget.seconds = seconds or 0.0
        threads.run_watched(self._jobs(slots), self.budget, seconds)
        self.budget.timed = False
        slots.batch.command[:] = REST

    def first_worker(self, slots: Slots) -> Worker:
        """Memory for a call that this thread makes itself."""
        if slots.sizes is not self._sizes:
            self._allocate(slots)
        return self.workers[0]

    def _allocate(self, slots: Slots) -> None:
        self._sizes = slots.sizes
        self.workers = [kernel.new_worker(slots.sizes, self.budget, self.planner) for _ in range(slots.threads)]

    def _jobs(self, slots: Slots) -> list[threads.Job]:
        """One job for each thread. This loads or compiles the entry points that they need."""
        if slots.sizes is not self._sizes:
            self._allocate(slots)
        batch = slots.batch
        entry_points = [self._entry_point(kind) for kind in slots.kinds]
        for kind in slots.kinds:
            batch.queues[kind].next[0] = 0

        def work(worker: Worker) -> None:
            for run in entry_points:
                run(batch, worker)

        return [functools.partial(work, worker) for worker in self.workers]

    def _entry_point(self, kind: int) -> Callable[..., None]:
        if kind == AS_GIVEN:
            entry = kernel.decode_as_given
        elif kind == BY_ROLLOUTS:
            entry = kernel.run_rollouts
        else:
            entry = kernel.ENTRY_POINTS[self.planner]
        return threads.ready(entry, wide=kind != PLAIN)
