"""Plan a project once, from a status on, without playing an episode.

`plan` is the public function. `todays_plan` calls it with more effort, for `rework plan` and for the odds.
`quiet_plan` does the search for both: by the simulator's planners, or by `TradeOff` for a large project with modes.
"""

import time
from collections.abc import Sequence

import numpy as np

from rework_env.errors import ProjectError, some_of
from rework_env.formats.files import StrPath, warn
from rework_env.formats.projects import load_project
from rework_env.model import limits
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.project import Project
from rework_env.model.risk import has_risk, is_certain
from rework_env.model.schedule import Schedule
from rework_env.model.standing import today_of
from rework_env.model.status import Status
from rework_env.model.validation import when_text
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.rollouts import is_only_sequencing
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.rules.certain import as_it_will_be
from rework_env.simulation.tradeoff.planning import LARGE_WITH_RESOURCES, TradeOff, is_large_tradeoff

_USUAL_MULTIPLIER = 1.4  # about the best constant on the bundled projects
# Today's plan gets these multiples of the effort of a plan in an episode.
_EXTRA_EFFORT = 25
_EXTRA_IN_WINDOWS = 8  # for a large trade-off, which is searched a window at a time
_FULL_EFFORT_TASKS = 60  # with more to start, the extra effort falls as their square, which keeps the time about level
_LONGEST_TIME_LIMIT = 10**9  # seconds: over 30 years, so that only a mistake is refused


def usual_multiplier(planner: str, project: Project, status: Status) -> float:
    """Give the buffer multiplier for a user who names none.

    The scenario planner sizes its own buffers, and what is certain needs no more than it will take.
    """
    if planner == "scenario":
        return 1.0
    if planner != "paper" and has_risk(project, status) and is_certain(project, status):
        return 1.0
    return _USUAL_MULTIPLIER


def todays_plan(
    project: Project,
    status: Status,
    planner: str,
    multiplier: float,
    effort: float,
    seed: int,
    time_limit: float | None = None,
) -> Schedule:
    """Make the plan that the user acts on. It is made only once, so it gets more effort than those in an episode.

    The arguments are those of `plan`.
    """
    effort = min(effort * _extra_effort(project, status, planner), limits.MAX_EFFORT)
    return plan(project, planner, multiplier, time_limit, seed, effort=effort, status=status)


def _extra_effort(project: Project, status: Status, planner: str) -> float:
    if planner != "paper" and is_large_tradeoff(project, status):
        return _EXTRA_IN_WINDOWS
    to_start = len(project.activities) - len(status.activities)
    size = max(to_start, _FULL_EFFORT_TASKS)
    if planner == "improved" and size <= LARGE_WITH_RESOURCES:
        return _EXTRA_EFFORT
    extra = _EXTRA_EFFORT * (_FULL_EFFORT_TASKS / size) ** 2
    if planner == "scenario" and is_only_sequencing(project):
        return max(extra, 1)  # that search grows with the size, and not with its square
    return extra


def plan(
    project: Project | StrPath,
    planner: str = "improved",
    multiplier: float | Sequence[float] = 1.0,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    effort: float = 1.0,
    status: Status | None = None,
) -> Schedule:
    """Plan every activity that has not started, on one thread.

    Args:
        project: A `Project`, a path, or a bundled name such as "paper-1".
        planner: "improved", "scenario" or "paper".
        multiplier: The buffer over expected rework and overruns: one number, or one for each activity. With 1, a
            project in which all risk is certain is planned exactly as it will go, except by "paper".
        time_limit: Seconds to search, not counting a first compilation. Without it, `effort` sets the work, as in
            an episode, and `seed` fixes the result.
        seed: The seed of the search.
        effort: Scales the planner's work.
        status: What has happened so far. By default that is the progress in the project's file.

    Returns:
        A `Schedule`, whose finishes and costs include the buffers.

    Raises:
        ProjectError: An argument is not valid, or the status is not of this project.
    """
    project = project if isinstance(project, Project) else load_project(project)
    schedule = quiet_plan(project, planner, multiplier, time_limit, seed, effort=effort, status=status)
    status = status or project.status or Status(0)
    if planner != "paper" and np.all(np.equal(multiplier, 1)):
        with_repeats = unrolled(project, status)
        if has_risk(*with_repeats) and is_certain(*with_repeats):
            schedule = as_it_will_be(CompiledProject(*with_repeats), schedule)
    _warn_of_work_past_availability(project, schedule, status)
    return schedule


def _warn_of_work_past_availability(project: Project, schedule: Schedule, status: Status) -> None:
    for resource in project.resources:
        if resource.available_until is None:
            continue
        available_until = project.timeline.instant_of(resource.available_until, ending=True)
        end = max(available_until, today_of(project, status))
        late = [
            row.id
            for row in schedule.activities
            if any(booking.end > end and resource.name in booking.demands for booking in row.bookings)
        ]
        if late:
            cause = f"{resource.name} is available only until {when_text(resource.available_until)}, but works later on"
            warn(project.name, f"{cause}: {some_of(late)}")


def quiet_plan(
    project: Project,
    planner: str = "improved",
    multiplier: float | Sequence[float] = 1.0,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    effort: float = 1.0,
    status: Status | None = None,
) -> Schedule:
    """Search for a plan, with the arguments of `plan`.

    Unlike `plan`, it gives no warnings, and does not work out exactly how risk that is certain will go.
    So it suits the plans that the user does not see.
    """
    multipliers = _checked_multipliers(project, multiplier)
    if time_limit is not None:
        time_limit = limits.positive_number("the time limit", time_limit, _LONGEST_TIME_LIMIT)
    status = status or project.status
    if status is not None:
        project.check_status(status)
    bit_generator = np.random.PCG64(limits.whole_number("the seed", seed))
    # An episode first draws its project. Skipping that draw makes this the plan of its first step.
    bit_generator.random_raw()

    began = time.perf_counter()
    is_large = planner != "paper" and is_large_tradeoff(project, status)
    compiled = CompiledProject(project, status, always_wide=is_large)
    if len(multipliers) > 1:
        multipliers = _by_piece(multipliers, compiled.lowered.owners)
    if time_limit is not None:
        time_limit = _seconds_to_search(time_limit, time.perf_counter() - began, is_large)

    if is_large:
        effort = limits.positive_number("the effort", effort, limits.MAX_EFFORT)
        return TradeOff(compiled, planner, multipliers, bit_generator).best_plan(effort, time_limit)
    columns = len(multipliers) if len(multipliers) > 1 else 0
    simulator = Simulator(1, compiled, planner, effort, workers=1, multiplier_columns=columns)
    simulator.begin_only_to_plan(compiled, bit_generator)
    simulator.plan(multipliers, time_limit)
    return simulator.schedule(0)


def _checked_multipliers(project: Project, multiplier: float | Sequence[float]) -> list[float]:
    given = np.ravel(multiplier).tolist()
    multipliers = [limits.real_number("the multiplier", value, limits.MAX_MULTIPLIER) for value in given]
    if len(multipliers) not in (1, len(project.activities)):
        raise ProjectError(f"expected one multiplier, or {len(project.activities)}, but got {len(multipliers)}")
    return multipliers


def _by_piece(multipliers: list[float], owners: Sequence[int]) -> list[float]:
    """The multiplier of each piece, which is its activity's.

    A repeat that the status tells of has none, and takes the largest.
    """
    largest = max(multipliers)
    return [multipliers[owner] if owner < len(multipliers) else largest for owner in owners]


def _seconds_to_search(time_limit: float, setup_seconds: float, is_large: bool) -> float:
    """Setting up is part of the time, and so is reading the answer out, which is reckoned in multiples of that."""
    overhead = (4 if is_large else 2) * setup_seconds
    left = 0.99 * time_limit - overhead  # the last hundredth is a margin
    return max(left, 1e-4)  # even with no time left, the search must give a plan


def without_buffers(project: Project, status: Status, padded: Schedule) -> Schedule:
    """Take a plan's buffers out: the same modes in the same order, levelled on the durations as they are given."""
    compiled = CompiledProject(project, status, always_wide=True)
    simulator = Simulator(1, compiled, "improved", 1.0, workers=1)
    simulator.begin_as_given(compiled, padded)
    simulator.plan(0.0)
    return simulator.schedule(0)
