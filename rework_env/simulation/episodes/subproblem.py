"""Reading today's problem out of the kernel, as a `Subproblem` for a planner of the user's own.

The kernel sets the problem up, as it does for the built-in planners. Its *tasks* are pieces of the core
(`model/lowering`), of which some leave nothing to decide: a repeat that no verdict has asked for, a milestone that
joins parts, or started work whose finish a link holds back. Those are hidden from the planner, and their links pass
on to their successors.
"""

import hashlib
from collections.abc import Iterable

from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH
from rework_env.kernel.subproblem import Question
from rework_env.model.capacity import capacity_at, capacity_steps
from rework_env.model.lowering.loops import SKIPPED
from rework_env.model.parts import CapacityChange, Link, Resource
from rework_env.model.subproblem import BufferedMode, RunningActivity, Subproblem, UnstartedActivity
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.state.status import asked_for_repeats


class TodaysProblem:
    """The kernel's problem of one day, read out of its arrays. Tasks are numbered with predecessors first.

    Attributes:
        pieces: By task, its piece of the core.
        is_hidden: By task, whether it leaves nothing to decide.
        tasks: By task, what a planner is told of it. A hidden one only relays links and dates to its successors.
        task_by_id: The tasks that are not hidden.
        on_offer: The kernel's numbers for the modes that can be chosen today.
    """

    def __init__(self, question: Question, compiled: CompiledProject) -> None:
        self._question = question
        self.problem = problem = question.problem
        self.progress = question.progress
        self._compiled = compiled
        self.core = compiled.project
        self._today = self.core.timeline.day_of(self.progress.today)
        self._ids = _ids_of_pieces(self.progress, compiled)
        self.pieces: list[int] = problem.activity[: problem.tasks].tolist()
        self.on_offer = set(problem.mode[: problem.first_option[problem.tasks]].tolist())

        self.tasks: list[UnstartedActivity] = []
        self.is_hidden = [self._leaves_no_choice(piece) for piece in self.pieces]
        for task in range(problem.tasks):
            self.tasks.append(self._read_task(task))
        self.task_by_id = {self.tasks[task].id: task for task in range(problem.tasks) if not self.is_hidden[task]}

    def subproblem(self) -> Subproblem:
        # In the project's order, which does not depend on the last plan as that of the tasks does.
        shown = {self.pieces[task]: self.tasks[task] for task in self.task_by_id.values()}
        return Subproblem(
            day=self._today,
            due_date=self.core.due_date,
            penalty_per_day=self.core.penalty_per_working_day,
            activities=tuple(shown[piece] for piece in self.core.order if piece in shown),
            running=tuple(self._running()),
            resources=tuple(self._resources()),
            seed=_seed_of_replan(self.progress),
        )

    def _leaves_no_choice(self, piece: int) -> bool:
        lowered = self._compiled.lowered
        if self.progress.started[piece] or piece not in self._ids:
            return True
        has_no_work = not any(mode.duration for mode in self.core.activities[piece].modes)
        is_from_lowering = piece in lowered.past or piece >= len(lowered.project.activities)
        return has_no_work and is_from_lowering and piece not in lowered.repeats

    def _read_task(self, task: int) -> UnstartedActivity:
        forward = self.problem.forward
        timeline = self.core.timeline
        if self._compiled.wide:
            earliest_start = timeline.day_of(int(forward.release[task]))
            earliest_finish = max(self._today, timeline.day_of(int(forward.held_until[task])))
        else:
            earliest_start = self._today + int(forward.profile.day[forward.release[task]])
            earliest_finish = self._today

        links = []
        for other, link in self._links_into(task):
            if not self.is_hidden[other]:
                links.append(link)
                continue
            relay = self.tasks[other]
            lag = link.lag + (self._planned_days(other) if link.type.startswith("F") else 0)
            for earlier in relay.links:
                links.append(Link(earlier.id, earlier.type[0] + link.type[1], earlier.lag + lag, link.calendar))
            not_before = max(relay.earliest_start + lag, relay.earliest_finish + link.lag)
            if link.type.endswith("S"):
                earliest_start = max(earliest_start, not_before)
            else:
                earliest_finish = max(earliest_finish, not_before)

        piece = self.pieces[task]
        modes = () if self.is_hidden[task] else tuple(self._modes_of(piece))
        unique_links = tuple(dict.fromkeys(links))
        return UnstartedActivity(self._ids.get(piece, ""), modes, unique_links, earliest_start, earliest_finish)

    def _planned_days(self, task: int) -> float:
        """The length of a hidden task. It is 0, unless it has a buffer for the days that a risk event may add."""
        ticks = int(self.problem.duration[self.problem.last_choice[task]])
        return self.core.resolution.days(ticks, self.core.activities[self.pieces[task]].calendar)

    def _links_into(self, task: int) -> Iterable[tuple[int, Link]]:
        """Each task that this one waits for, with the link."""
        links = self.problem.forward.waits_for
        for link in range(links.first[task], links.first[task + 1]):
            other = int(links.other[link])
            other_id = self.tasks[other].id
            if not self._compiled.wide:
                yield other, Link(other_id)
                continue
            source = "F" if links.kind[link] & FROM_FINISH else "S"
            target = "F" if links.kind[link] & TO_FINISH else "S"
            calendar = self._calendar_name(int(links.calendar[link]))
            lag = self.core.resolution.days(int(links.lag[link]), calendar)
            yield other, Link(other_id, source + target, lag, calendar if lag else None)

    def _calendar_name(self, number: int) -> str | None:
        numbers = self.core.calendar_numbers
        if number == numbers[None]:  # the project's own
            return None
        return next(name for name in numbers if numbers[name] == number)

    def _modes_of(self, piece: int) -> Iterable[BufferedMode]:
        activity = self.core.activities[piece]
        first = int(self.progress.tables.first_mode[piece])
        for mode in self.kernel_modes(piece):
            yield BufferedMode(
                duration=self.core.resolution.days(int(self._question.duration[mode]), activity.calendar),
                cost=float(self._question.cost[mode]),
                demands=dict(activity.modes[mode - first].demands),
                usable=mode in self.on_offer,
            )

    def kernel_modes(self, piece: int) -> range:
        """The kernel's numbers for the modes that the planner knows as 1, 2, ..."""
        first, end = self.progress.tables.first_mode[piece : piece + 2].tolist()
        return range(first + SKIPPED + 1 if piece in self._compiled.lowered.repeats else first, end)

    def _running(self) -> Iterable[RunningActivity]:
        progress = self.progress
        timeline = self.core.timeline
        budgets = {budget.name for budget in self.core.budgets}
        for piece, activity in enumerate(self.core.activities):
            if not progress.started[piece]:
                continue
            if self._compiled.wide:
                end = int(self.problem.planned_end[piece])
            else:
                end = progress.today + int(self.problem.running_finish[piece])
            if end > progress.today:
                mode = activity.modes[progress.mode[piece] - progress.tables.first_mode[piece]]
                held = {name: units for name, units in mode.demands.items() if name not in budgets}
                start = timeline.day_of(int(progress.start[piece]))
                owner = self._compiled.lowered.owners[piece]
                activity_id = self._ids.get(piece, f"{self._ids[owner]} (wait)")
                yield RunningActivity(activity_id, start, timeline.day_of(end), held)

    def _resources(self) -> Iterable[Resource]:
        timeline = self.core.timeline
        today = self.progress.today
        budgets_left = iter(self.problem.budget_left.tolist())
        for resource in self.core.resources:
            if not resource.renewable:
                yield Resource(resource.name, self.amount(next(budgets_left)), renewable=False)
                continue
            steps = capacity_steps(resource, timeline)
            changes = [CapacityChange(timeline.day_of(instant), units) for instant, units in steps if instant > today]
            yield Resource(resource.name, capacity_at(steps, today), changes=tuple(changes))

    def amount(self, units: int) -> float:
        """The kernel counts a project with fractional demands in thousandths."""
        return units if self.core.unit == 1 else units / self.core.unit


def _ids_of_pieces(progress: Progress, compiled: CompiledProject) -> dict[int, str]:
    """What a user calls each piece of the core. A repeat that no verdict has asked for has no name yet."""
    lowered = compiled.lowered
    ids = {index: activity.id for index, activity in enumerate(lowered.project.activities)}
    for index, pieces in lowered.further_pieces.items():
        for number, piece in enumerate(pieces, start=2):
            ids[piece] = f"{ids[index]} (part {number})"
            while ids[piece] in lowered.project.index:
                ids[piece] += "'"
    return ids | asked_for_repeats(progress, compiled)


def _seed_of_replan(progress: Progress) -> int:
    """The seed for a user's planner.

    It is hashed, as the planner's stream shares its first bits with the lengths and the events.
    """
    text = f"{progress.random.state} {progress.plans_made}"
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=4).digest(), "little") >> 1
