"""One episode, with all that `rework simulate` needs to tell it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.evaluation.comparison import testbed_of, warn_of_links_that_look_ahead
from policies.evaluation.contenders import Contender
from policies.evaluation.introspection import reach_of
from policies.evaluation.playing import Player, environment_for
from policies.evaluation.runner import Runner, local_executor
from policies.evaluation.seeding import seeded_generators
from policies.evaluation.tuner import Tuner
from rework_env.callbacks import OnProgress
from rework_env.env.single import SingleEnv
from rework_env.generator import ProjectGenerator
from rework_env.model.lowering.core import Lowered
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule

_TUNING_EPISODES = 250  # a baseline is tuned as it would be for an evaluation of so many episodes


class Step(NamedTuple):
    """What happened in one step.

    Attributes:
        multiplier: The least and the greatest that were chosen. None if the policy starts activities itself.
        planned_finish: The day on which the new plan was to end.
        stops_on: The day on which the step ended.
        cost: What was paid in it.
        verdicts: For each activity that was judged, its label and whether it was sent back.
        started: The numbers of the activities that began.
    """

    multiplier: tuple[float, float] | None
    planned_finish: float
    stops_on: float
    cost: float
    verdicts: list[tuple[str, bool]]
    started: list[int]


@dataclass(frozen=True)
class EpisodeLog:
    """A whole episode.

    Attributes:
        project: What it was played on.
        contender: Who played it, once tuned.
        steps: What happened.
        plans: Each plan that was kept, with the instant at which it was made. Last comes the outcome.
        outcome: The schedule as it turned out.
    """

    project: Project
    contender: Contender
    steps: list[Step]
    plans: list[tuple[int, Schedule]]
    outcome: Schedule


class _State(NamedTuple):
    """How an episode stands between two steps. The arrays go by the pieces of the lowered project."""

    instant: int
    started: NDArray[np.bool_]
    times_sent_back: NDArray[Any]
    awaits_judgement: NDArray[np.bool_]


def log_episode(
    testbed: Project | ProjectGenerator,
    contender: Contender,
    seed: int,
    workers: int | None,
    progress: OnProgress,
    keep_plans: bool,
) -> EpisodeLog:
    """Play the episode of a seed, after tuning the contender if it needs that. `keep_plans` is for an animation."""
    warn_of_links_that_look_ahead([testbed_of(testbed)])
    runner = Runner(local_executor(workers), progress=progress)
    [contender] = Tuner(runner, [testbed_of(testbed)], _TUNING_EPISODES, seed=0).for_each_project(contender)
    env = environment_for(testbed, contender)
    simulator = env.simulator
    steps = []
    plans = []
    with seeded_generators(reach_of(contender.users_code).generators) as seed_generators:
        seed_generators(seed)
        playing = Player(env, contender).steps(seed)
        before = _state_of(env)
        for reward, info in playing:
            after = _state_of(env)
            steps.append(_step(env, before, after, reward, info))
            if keep_plans and "multiplier" in info:
                plans.append((before.instant, simulator.schedule_as_planned(0, before.instant)))
            elif keep_plans:  # a policy that starts activities itself makes no plan, so show what has happened
                plans.append((after.instant, simulator.schedule(0)))
            before = after
    outcome = env.outcome()
    return EpisodeLog(env.project, contender, steps, [*plans, (before.instant, outcome)], outcome)


def _state_of(env: SingleEnv) -> _State:
    simulator = env.simulator
    return _State(simulator.progress(0).today, *simulator.awaiting(0))


def _step(env: SingleEnv, before: _State, after: _State, reward: float, info: dict[str, Any]) -> Step:
    multiplier = None
    if "multiplier" in info:
        multiplier = (float(np.min(info["multiplier"])), float(np.max(info["multiplier"])))
    activities = len(env.project.activities)  # the pieces after these are their further parts
    began = after.started[:activities] & ~before.started[:activities]
    return Step(
        multiplier=multiplier,
        planned_finish=info.get("planned_finish", 0),
        stops_on=info["day"],
        cost=-reward,
        verdicts=_verdicts(env.episodes.lowered(0), before, after),
        started=np.flatnonzero(began).tolist(),
    )


def _verdicts(lowered: Lowered, before: _State, after: _State) -> list[tuple[str, bool]]:
    """Who was judged in a step: each one's label, and whether it was sent back."""
    verdicts = []
    for index, piece in enumerate(lowered.core.activities):
        activity = lowered.project.activities[lowered.owners[index]]
        if after.times_sent_back[index] > before.times_sent_back[index]:
            verdicts.append((activity.label, True))
            continue

        if before.started[index]:
            was_due = before.awaits_judgement[index]
        else:
            repeat = lowered.repeats.get(index)
            is_skipped = repeat is not None and after.times_sent_back[repeat.trigger] == 0
            was_due = after.started[index] and bool(piece.risks) and not is_skipped
        is_milestone = not any(mode.duration for mode in activity.modes)
        if was_due and not after.awaits_judgement[index] and not is_milestone:
            verdicts.append((activity.label, False))
    return verdicts
