"""One episode, with all that is needed to tell it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from policies.baselines import Tuned
from policies.evaluation.comparison import testbed_of
from policies.evaluation.contenders import Contender
from policies.evaluation.introspection import reach_of
from policies.evaluation.playing import environment_for, run_episode
from policies.evaluation.runner import Runner, local_executor
from policies.evaluation.seeding import seeded_generators
from policies.evaluation.tuning import best_constants
from rework_env.callbacks import OnProgress
from rework_env.generator import ProjectGenerator
from rework_env.model.lowering.core import Lowered
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule

_TUNING_EPISODES = 250


class Step(NamedTuple):
    multiplier: tuple[float, float] | None  # the least and the greatest; None if the policy starts activities itself
    planned_finish: float
    stops_on: float
    cost: float
    news: list[tuple[str, bool]]
    started: list[int]


@dataclass(frozen=True)
class EpisodeLog:
    project: Project
    contender: Contender
    steps: list[Step]
    plans: list[tuple[int, Schedule]]  # each with the instant at which it was made; last comes the outcome
    outcome: Schedule


def log_episode(
    testbed: Project | ProjectGenerator,
    contender: Contender,
    seed: int,
    workers: int | None,
    progress: OnProgress,
    keep_plans: bool,
) -> EpisodeLog:
    if isinstance(contender.policy, Tuned):
        runner = Runner(local_executor(workers), progress=progress)
        [best] = best_constants(runner, contender, [[testbed_of(testbed)]], _TUNING_EPISODES, 0)
        contender = contender.with_baseline(contender.policy.schedule, best)
    env = environment_for(testbed, contender)
    steps = list[Step]()
    plans = list[tuple[int, Schedule]]()
    env.reset(seed=seed)
    simulator = env.face.simulator
    states, instants = [simulator.awaiting(0)], [0]

    def note(reward: float, info: dict[str, Any]) -> None:
        has_plan = "multiplier" in info
        span = (float(np.min(info["multiplier"])), float(np.max(info["multiplier"]))) if has_plan else None
        states.append(simulator.awaiting(0))
        instants.append(simulator.progress(0).today)
        started = np.flatnonzero(states[-1][0] & ~states[-2][0]).tolist()
        started = [index for index in started if index < len(env.project.activities)]  # not its further parts
        news = _news(env.face.episodes.lowered(0), *states[-2:])
        steps.append(Step(span, info.get("planned_finish", 0), info["day"], -reward, news, started))
        if keep_plans and has_plan:
            plans.append((instants[-2], simulator.schedule_as_planned(0, instants[-2])))
        elif keep_plans:
            plans.append((instants[-1], simulator.schedule(0)))

    with seeded_generators(reach_of(contender.policy).generators) as seed_generators:
        seed_generators(seed)
        run_episode(env, contender, seed, note)
    outcome = env.outcome()
    return EpisodeLog(env.project, contender, steps, [*plans, (instants[-1], outcome)], outcome)


def _news(lowered: Lowered, before: list[Any], after: list[Any]) -> list[tuple[str, bool]]:
    """Who was judged in a step: each one's label, and whether it was sent back."""
    (had_started, attempts_before, was_awaiting), (started, attempts, awaiting) = before, after
    news = []
    for index, piece in enumerate(lowered.core.activities):
        activity, repeat = lowered.project.activities[lowered.owners[index]], lowered.repeats.get(index)
        is_judged = bool(piece.risks) and (repeat is None or attempts[repeat.trigger] > 0)
        was_due = was_awaiting[index] if had_started[index] else started[index] and is_judged
        if attempts[index] > attempts_before[index]:
            news.append((activity.label, True))
        elif was_due and not awaiting[index] and any(mode.duration for mode in activity.modes):
            news.append((activity.label, False))
    return news
