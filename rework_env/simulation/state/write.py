"""Setting an episode up in the kernel's arrays.

An episode has two halves: `progress`, which is what a policy may know, and `realised`, its scenario, which is hidden
from it. `begin_episode` fills both, from day 0 or from a status. It runs at every reset, so it must be quick.
"""

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import Episode
from rework_env.kernel.clearing import clear_episode
from rework_env.kernel.compiler import threads
from rework_env.kernel.core.progress import Progress, new_progress
from rework_env.kernel.core.tables import Sizes, Tables
from rework_env.kernel.scenario.realised import RealisedScenario, new_realised
from rework_env.model.parts import AT_END
from rework_env.model.project import Project
from rework_env.model.scenario import Scenario
from rework_env.model.standing import awaits_judgement, remaining_modes, standing, today_of
from rework_env.model.status import StartedActivity, Status
from rework_env.simulation.compile.events import effects_of
from rework_env.simulation.compile.hindsight import with_foresight
from rework_env.simulation.compile.project import CompiledProject


def new_episode(tables: Tables, sizes: Sizes) -> Episode:
    """The memory for an episode, which `begin_episode` fills."""
    return Episode(progress=new_progress(tables, sizes), realised=new_realised(sizes))


def factors_of(project: Project, scenario: Scenario) -> NDArray[np.float64]:
    """The factor on each activity's duration."""
    factors = np.ones(len(project.activities))
    if scenario.quantile is not None:
        for spread, indices in project.spreads.items():
            factors[indices] = spread.factor(scenario.quantile[indices])
        factors[np.isnan(scenario.quantile)] = 1
    return factors


def begin_episode(
    episode: Episode, compiled: CompiledProject, scenario: Scenario, planner_seed: int = 0, foresight: bool = False
) -> None:
    """Reset an episode in place, to the project's status or else to its start.

    Args:
        episode: The memory to write into.
        compiled: The project.
        scenario: What will happen.
        planner_seed: Seeds the planner's own random choices.
        foresight: Whether the planner is shown each mode's true length, with no risk left.
    """
    project = compiled.project
    tables = compiled.tables
    has_extra_pieces = len(project.activities) > len(compiled.lowered.project.activities)
    if has_extra_pieces and scenario.quantile is not None:  # the pieces of an activity share its quantile
        scenario = scenario._replace(quantile=scenario.quantile[compiled.lowered.owners])
    if foresight:
        tables = with_foresight(tables, scenario, factors_of(project, scenario))
    progress = episode.progress
    realised = episode.realised
    count, attempts = scenario.at.shape
    realised.at[:count, :attempts] = scenario.at
    realised.sent_back[:count, :attempts] = scenario.sent_back
    if progress.tables is not tables:
        progress.tables = tables
    progress.random.state = planner_seed
    threads.ready(clear_episode, wide=True)(episode)
    if project.spreads:
        realised.factor[:count] = factors_of(project, scenario)
    if compiled.lowered.exposures:
        _set_effects(realised, tables, scenario)
    if compiled.status is not None:
        _apply_status(episode, project, compiled.status, scenario)


def _set_effects(realised: RealisedScenario, tables: Tables, scenario: Scenario) -> None:
    """Write what the scenario's risk events do to each length, and what they cost."""
    count = tables.activities
    events = tables.extensions.events
    if events.count:
        effects = effects_of(events, count, scenario.events)
        realised.scale[:count] = effects.scale
        realised.added[:count] = effects.added
        realised.event_cost[: events.count] = effects.cost


def progress_today(compiled: CompiledProject) -> Progress:
    """What is known today. It is the same in every scenario, so a blank one serves."""
    episode = new_episode(compiled.tables, compiled.sizes)
    shape = compiled.tables.probability.shape
    begin_episode(episode, compiled, Scenario(at=np.zeros(shape), sent_back=np.zeros(shape, dtype=bool)))
    return episode.progress


def _apply_status(episode: Episode, project: Project, status: Status, scenario: Scenario) -> None:
    """Move a fresh episode on to the day of a status."""
    progress = episode.progress
    tables = progress.tables
    progress.today = today_of(project, status)
    progress.mode[: tables.activities] = tables.first_mode[:-1] + remaining_modes(project, status)[0]
    for row in status.activities:
        _apply_row(episode, project, row, scenario)
    remainders = tables.extensions.remainders
    if remainders.count:
        for index in np.flatnonzero((remainders.planned > 0) & ~remainders.is_estimated).tolist():
            done = int(remainders.done[index])
            _draw_longer_than(episode.realised, project, scenario, index, done, int(remainders.planned[index]))
    _set_order(progress, list(project.order))


def _apply_row(episode: Episode, project: Project, row: StartedActivity, scenario: Scenario) -> None:
    """Write what is known of a started activity, and date what the scenario has in store for its attempt."""
    progress = episode.progress
    realised = episode.realised
    timeline = project.timeline
    index = project.index[row.id]
    activity = project.activities[index]
    calendar = project.calendar_numbers[activity.calendar]
    stands = standing(project, row, progress.today)
    attempt = min(len(row.restarts), len(activity.risks))
    progress.started[index] = True
    progress.start[index] = stands.start
    progress.attempt[index] = attempt
    progress.attempt_start[index] = stands.attempt_start
    progress.attempt_end[index] = stands.attempt_end
    progress.awaits_judgement[index] = awaits_judgement(project, row)

    now = timeline.ticks_done(calendar, progress.today)
    last = timeline.ticks_done(calendar, stands.attempt_end)
    step = 1
    if progress.tables.wide:
        work = progress.work
        work.kept[index] = stands.kept
        work.counted_from[index] = stands.counted_from
        work.length[index] = stands.length
        work.length_known[index] = stands.length_known
        work.awaits_end[index] = stands.awaits_end
        if not stands.length_known:
            _draw_longer_than(realised, project, scenario, index, now - stands.counted_from, stands.length)
            exact_length = realised.factor[index] * stands.length * realised.scale[index] + realised.added[index]
            length = int(exact_length + 0.5)
            last = max(now + 1, stands.counted_from + length)
        realised.work_end[index] = timeline.end_of(calendar, last)
        step = progress.tables.extensions.judgement_ticks
    judged = last
    if activity.judged != AT_END and last > now:
        # It has not been judged yet, so its judgement falls on one of the attempt's ticks that are still to come.
        steps_until_judged = 1 + int(realised.at[index, attempt] * (last - now) / step)
        judged = min(now + step * steps_until_judged, last)
    realised.judgement_day[index] = timeline.end_of(calendar, judged)


def _draw_longer_than(
    realised: RealisedScenario, project: Project, scenario: Scenario, index: int, done: int, planned: int
) -> None:
    """Take the activity's quantile among those factors with which its work outlasts the `done` ticks."""
    spread = project.activities[index].spread
    if spread is None or scenario.quantile is None or np.isnan(scenario.quantile[index]):
        return
    least = (done + 0.5 - realised.added[index]) / max(planned * realised.scale[index], 1e-9)
    ruled_out = float(spread.quantile(least)) if done > 0 and least > 0 else 0.0
    quantile = ruled_out + scenario.quantile[index] * (1 - ruled_out)
    realised.factor[index] = float(spread.factor(quantile))


def adopt_plan(progress: Progress, project: Project, modes: NDArray[np.int64], starts: NDArray[np.float64]) -> None:
    """Make a plan the last one, for the planner to start from."""
    rank = starts.tolist()
    for index in project.order:  # a lead must not break the order
        rank[index] = max([rank[index], *(rank[predecessor] for predecessor in project.predecessors[index])])
        if not progress.started[index]:
            progress.mode[index] = progress.tables.first_mode[index] + modes[index]
    _set_order(progress, sorted(project.order, key=rank.__getitem__))
    progress.plans_made = 1


def copy_last_plan(source: Progress, target: Progress) -> None:
    """Give one episode the last plan of another, for its planner to start from."""
    target.mode[:] = source.mode
    target.order[:] = source.order
    target.unstarted = source.unstarted
    target.plans_made = source.plans_made


def _set_order(progress: Progress, order: list[int]) -> None:
    """Set the activity list that the planner starts from."""
    if not progress.tables.wide:  # the wide variant finds out for itself which started activities it must keep
        order = [index for index in order if not progress.started[index]]
    progress.order[: len(order)] = order
    progress.unstarted = len(order)
