"""One episode, with all that is needed to tell it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from policies.baselines import Tuned
from policies.chunks import run_episode
from policies.entries import Entry
from policies.evaluation import subject_of
from policies.runner import Progress, Runner, local_executor
from policies.tuning import best_constants
from rework_env.env.single import ReworkEnv
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule

_TUNING_EPISODES = 250


class Step(NamedTuple):
    planned_on: int
    multiplier: tuple[float, float]  # the least and the greatest
    planned_finish: int
    stops_on: int
    cost: float


@dataclass(frozen=True)
class Story:
    project: Project
    entry: Entry
    steps: list[Step]
    judgements: dict[int, list[tuple[str, bool]]]  # by day: the activity's label, and whether it was sent back
    plans: list[tuple[int, Schedule]]  # each with the day on which it was made; last comes the outcome
    outcome: Schedule


def play_story(
    subject: Project | ProjectGenerator,
    entry: Entry,
    seed: int,
    workers: int | None,
    progress: Progress,
    keep_plans: bool,
) -> Story:
    if isinstance(entry.policy, Tuned):
        runner = Runner(local_executor(workers), progress=progress)
        [best] = best_constants(runner, entry, [[subject_of(subject)]], _TUNING_EPISODES, 0)
        entry = entry.with_baseline(entry.policy.schedule, best)
    env, steps, plans = ReworkEnv(subject, **entry.env_settings), list[Step](), list[tuple[int, Schedule]]()

    def note(reward: float, info: dict[str, Any]) -> None:
        today = steps[-1].stops_on if steps else 0
        span = float(np.min(info["multiplier"])), float(np.max(info["multiplier"]))
        steps.append(Step(today, span, info["planned_finish"], info["day"], -reward))
        if keep_plans:
            plans.append((today, _plan_as_made(env, today)))

    run_episode(env, entry, seed, note)
    outcome = env.outcome()
    return Story(env.project, entry, steps, _judgements(env, outcome), [*plans, (outcome.makespan, outcome)], outcome)


def _plan_as_made(env: ReworkEnv, day: int) -> Schedule:
    """The last plan, without the judgements that have come since it was made."""
    simulator, rows = env._core.simulator, []
    plan, finishes = simulator.schedule(0), simulator.batch.episodes[0].progress.planned_finish.tolist()
    for activity, row, finish in zip(env.project.activities, plan.activities, finishes, strict=False):
        restarts = tuple(restart for restart in row.restarts if restart <= day)
        end = (row.start, *restarts)[-1] + activity.modes[row.mode - 1].duration
        rows.append(replace(row, finish=finish, restarts=restarts, buffer=finish - end))
    return replace(plan, activities=tuple(rows))


def _judgements(env: ReworkEnv, outcome: Schedule) -> dict[int, list[tuple[str, bool]]]:
    luck, by_day = env._core.simulator.scenario(0), dict[int, list[tuple[str, bool]]]()
    for index, (activity, row) in enumerate(zip(env.project.activities, outcome.activities, strict=True)):
        duration = activity.modes[row.mode - 1].duration
        for attempt, began in enumerate((row.start, *row.restarts)[: len(activity.risks) if duration else 0]):
            day = began + 1 + int(luck.at[index, attempt] * duration)
            by_day.setdefault(day, []).append((activity.label, attempt < len(row.restarts)))
    return by_day
