"""Moving one episode between the model's objects and the kernel's arrays."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import Episode
from rework_env.kernel.compiler.structs import floats, ints
from rework_env.kernel.progress import Progress, new_progress
from rework_env.kernel.simulate import Luck
from rework_env.kernel.tables import Sizes, Tables
from rework_env.model.project import Project
from rework_env.model.rework import expected_extra_days, pro_rata_cost
from rework_env.model.scenario import Scenario
from rework_env.model.schedule import Schedule, ScheduledActivity
from rework_env.model.status import Status, attempt_end, awaits_judgement, remaining_modes


def new_episode(tables: Tables, sizes: Sizes) -> Episode:
    shape = sizes.activities, sizes.attempts
    luck = Luck(at=floats(*shape), sent_back=np.zeros(shape, dtype=bool), judgement_day=ints(sizes.activities))
    return Episode(progress=new_progress(tables, sizes), luck=luck)


def begin_episode(
    episode: Episode, project: Project, tables: Tables, scenario: Scenario, planner_seed: int, status: Status | None
) -> None:
    progress, (count, attempts) = episode.progress, scenario.at.shape
    episode.luck.at[:count, :attempts], episode.luck.sent_back[:count, :attempts] = scenario
    if progress.tables is not tables:
        progress.tables = tables
    progress.random.state, progress.today, progress.plans_made, progress.unstarted = planner_seed, 0, 0, count
    progress.order[:count], progress.mode[:count] = tables.initial_order, tables.initial_mode
    for array in progress.started, progress.awaits_judgement, progress.attempt, progress.multiplier:
        array.fill(0)
    if status is not None:
        _apply_status(episode, project, status)


def _apply_status(episode: Episode, project: Project, status: Status) -> None:
    progress, tables = episode.progress, episode.progress.tables
    progress.today = status.day
    progress.mode[: tables.activities] = tables.first_mode[:-1] + remaining_modes(project, status)[0]
    for row in status.activities:
        index, end = project.index[row.id], attempt_end(project, row, status.day)
        attempt = min(len(row.restarts), len(project.activities[index].risks))
        progress.started[index], progress.start[index], progress.attempt[index] = True, row.start, attempt
        progress.attempt_start[index], progress.attempt_end[index] = row.attempt_start, end
        progress.awaits_judgement[index] = awaits_judgement(project, row)
        # It has not been judged yet, so its judgement falls on one of the attempt's days that are still to come.
        episode.luck.judgement_day[index] = status.day + 1 + int(episode.luck.at[index, attempt] * (end - status.day))
    unstarted = [index for index in project.order if not progress.started[index]]
    progress.order[: len(unstarted)], progress.unstarted = unstarted, len(unstarted)


def adopt_plan(progress: Progress, project: Project, plan: Schedule) -> None:
    """Make a plan the last one, for the planner to start from."""
    unstarted = [index for index in project.order if not progress.started[index]]
    progress.order[: len(unstarted)] = sorted(unstarted, key=lambda index: plan.activities[index].start)
    for index in unstarted:
        progress.mode[index] = progress.tables.first_mode[index] + plan.activities[index].mode - 1
    progress.plans_made = 1


def schedule_of(progress: Progress, project: Project, status: Status | None) -> Schedule:
    history = {row.id: tuple(row.restarts) for row in status.activities} if status else {}
    rows, cost = [], 0.0
    for index, activity in enumerate(project.activities):
        number, start = int(progress.mode[index] - progress.tables.first_mode[index]), int(progress.start[index])
        mode, attempt, past = activity.modes[number], int(progress.attempt[index]), history.get(activity.id, ())
        restarts = past + tuple(progress.restarts[index, len(past) : attempt].tolist())
        started = bool(progress.started[index])
        end = int(progress.attempt_end[index]) if started else start + mode.duration
        buffer, padding = 0, 0.0
        if not started or progress.awaits_judgement[index]:
            buffer = max(0, int(progress.planned_finish[index]) - end)
            padding = float(progress.multiplier[index]) * expected_extra_days(mode.duration, activity.risks[attempt:])
        cost += pro_rata_cost(mode, end - start + padding)
        rows.append(ScheduledActivity(activity.id, number + 1, start, end + buffer, restarts, buffer))
    return Schedule(tuple(rows), cost, project.penalty(max(row.finish for row in rows)))


def schedule_as_planned(progress: Progress, project: Project, latest: Schedule, day: int) -> Schedule:
    rows = []
    for activity, row, finish in zip(
        project.activities, latest.activities, progress.planned_finish.tolist(), strict=False
    ):
        restarts = tuple(restart for restart in row.restarts if restart <= day)
        end = (row.start, *restarts)[-1] + activity.modes[row.mode - 1].duration
        rows.append(replace(row, finish=finish, restarts=restarts, buffer=finish - end))
    return replace(latest, activities=tuple(rows))


def lost_work(progress: Progress, project: Project, status: Status | None) -> tuple[NDArray[Any], NDArray[Any]]:
    counted_from = progress.start.copy()
    for row in status.activities if status else ():
        counted_from[project.index[row.id]] = row.attempt_start
    days = progress.attempt_start - counted_from
    return days, days * progress.tables.cost[progress.mode] / np.maximum(progress.tables.duration[progress.mode], 1)
