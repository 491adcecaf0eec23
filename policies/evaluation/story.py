"""One episode, with all that is needed to tell it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from policies.baselines import Tuned
from policies.evaluation.comparison import testbed_of
from policies.evaluation.contenders import Contender
from policies.evaluation.dice import borrowed_dice
from policies.evaluation.playing import run_episode
from policies.evaluation.reach import reach_of
from policies.evaluation.runner import Runner, local_executor
from policies.evaluation.tuning import best_constants
from rework_env.callbacks import OnProgress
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
    contender: Contender
    steps: list[Step]
    judgements: dict[int, list[tuple[str, bool]]]  # by day: the activity's label, and whether it was sent back
    plans: list[tuple[int, Schedule]]  # each with the day on which it was made; last comes the outcome
    outcome: Schedule


def play_story(
    testbed: Project | ProjectGenerator,
    contender: Contender,
    seed: int,
    workers: int | None,
    progress: OnProgress,
    keep_plans: bool,
) -> Story:
    if isinstance(contender.policy, Tuned):
        runner = Runner(local_executor(workers), progress=progress)
        [best] = best_constants(runner, contender, [[testbed_of(testbed)]], _TUNING_EPISODES, 0)
        contender = contender.with_baseline(contender.policy.schedule, best)
    env, steps, plans = ReworkEnv(testbed, **contender.env_settings), list[Step](), list[tuple[int, Schedule]]()

    def note(reward: float, info: dict[str, Any]) -> None:
        today = steps[-1].stops_on if steps else 0
        span = float(np.min(info["multiplier"])), float(np.max(info["multiplier"]))
        steps.append(Step(today, span, info["planned_finish"], info["day"], -reward))
        if keep_plans:
            plans.append((today, env.face.simulator.schedule_as_planned(0, today)))

    with borrowed_dice(reach_of(contender.policy).generators) as seed_dice:
        seed_dice(seed)
        run_episode(env, contender, seed, note)
    outcome = env.outcome()
    return Story(
        env.project, contender, steps, _judgements(env, outcome), [*plans, (outcome.makespan, outcome)], outcome
    )


def _judgements(env: ReworkEnv, outcome: Schedule) -> dict[int, list[tuple[str, bool]]]:
    luck, by_day = env.face.simulator.scenario(0), dict[int, list[tuple[str, bool]]]()
    for index, (activity, row) in enumerate(zip(env.project.activities, outcome.activities, strict=True)):
        duration = activity.modes[row.mode - 1].duration
        for attempt, began in enumerate((row.start, *row.restarts)[: len(activity.risks) if duration else 0]):
            day = began + 1 + int(luck.at[index, attempt] * duration)
            by_day.setdefault(day, []).append((activity.label, attempt < len(row.restarts)))
    return by_day
