"""Playing a policy's episodes: a built-in one's together, and a user's one by one on a real environment."""

import contextlib
import copy
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from policies.base import BatchPolicy, Situation
from policies.dispatch.optimal import optimum_of, regret_of
from policies.evaluation.contenders import Contender
from policies.evaluation.introspection import reach_of
from policies.evaluation.seeding import seeded_generators
from rework_env.env.dispatch import DispatchEnv
from rework_env.env.single import ReworkEnv, SingleEnv
from rework_env.errors import ProjectError, quoted
from rework_env.formats.sources import ProjectLike
from rework_env.simulation.episodes.batch import EpisodeBatch
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.settings import DISPATCH

AfterStep = Callable[[float, dict[str, Any]], None]


def play_together(episodes: EpisodeBatch, policy: Any, seeds: range) -> Outcomes:
    episodes.begin_all(seeds)
    simulator, steps, step, seconds = episodes.simulator, 0, 0, 0.0
    while not simulator.ended.all():
        began = time.perf_counter()
        under_way = int((~simulator.ended).sum())
        simulator.step(_built_in_decisions(episodes, policy, seeds, step))
        seconds += (time.perf_counter() - began) * min(simulator.threads, under_way)
        steps, step = steps + under_way, step + 1
    return episodes.outcomes(steps, seconds)


def _built_in_decisions(episodes: EpisodeBatch, policy: Any, seeds: range, step: int) -> Any:
    if isinstance(policy, BatchPolicy):
        return policy.multipliers(Situation(episodes.observations(), episodes.time_gone(), seeds, step))
    actions, under_way = np.zeros(episodes.size, dtype=np.int64), np.flatnonzero(~episodes.simulator.ended)
    actions[under_way] = policy.actions(episodes, under_way, seeds, step)
    return actions


def with_regret(outcomes: Outcomes, episodes: EpisodeBatch) -> Outcomes:
    optimum = optimum_of(episodes.project(0))
    return outcomes._replace(
        regret=np.array([regret_of(optimum, episodes.simulator.history(slot)) for slot in range(episodes.size)])
    )


def environment_for(projects: ProjectLike, contender: Contender) -> SingleEnv:
    settings = {key: value for key, value in contender.env_settings.items() if key != "env"}
    return (DispatchEnv if contender.planner == DISPATCH else ReworkEnv)(projects, **settings)


def play_one_by_one(projects: ProjectLike, contender: Contender, seeds: range, is_solved: bool) -> Outcomes:
    env, parts = environment_for(projects, contender), []
    env.reset(seed=seeds[0])  # loads the planner, which is not part of a decision's time
    # State that the policy keeps must not carry over from whichever chunk ran before. Not all policies can be copied.
    with contextlib.suppress(Exception):
        contender = copy.deepcopy(contender)
    with seeded_generators(reach_of(contender.policy).generators) as seed_generators:
        for seed in seeds:
            began = time.perf_counter()
            seed_generators(seed)
            steps = run_episode(env, contender, seed)
            outcomes = env.face.episodes.outcomes(steps, time.perf_counter() - began)
            parts.append(with_regret(outcomes, env.face.episodes) if is_solved else outcomes)
    return Outcomes.join(parts)


def run_episode(env: SingleEnv, contender: Contender, seed: int, after_step: AfterStep | None = None) -> int:
    """Play one episode on a real environment, and return its number of steps."""
    obs, _ = env.reset(seed=seed)
    env.action_space.seed(seed)
    step, ended = 0, False
    while not ended:
        obs, reward, ended, _, info = env.advance(_decision(env, contender, obs, seed, step))
        step += 1
        if after_step:
            after_step(reward, info)
    return step


def _decision(env: SingleEnv, contender: Contender, obs: Any, seed: int, step: int) -> Any:
    policy: Any = contender.policy
    if not contender.is_users:
        return _built_in_decisions(env.face.episodes, policy, range(seed, seed + 1), step)
    try:
        if step == 0 and hasattr(policy, "reset"):
            policy.reset()
        action = policy.act(obs, env)
        if isinstance(env, ReworkEnv):
            _refuse_index(action, env.face.actions.mode)
        return env.face.decisions(action)
    except Exception as error:  # the user's code may raise anything
        place = f"policy {contender.name} failed on day {env.day} of the episode with seed {seed}"
        raise ProjectError(f"{place}: {type(error).__name__}: {error}") from error


def _refuse_index(action: Any, action_mode: str) -> None:
    """Clipped into a continuous space, an index would give a wrong score without a word."""
    values = np.asarray(action)
    if action_mode != "discrete" and values.dtype.kind in "iu" and (values.ndim == 0 or values.max() > 1):
        raise ProjectError(
            f"it returned the integer {quoted(values.tolist())}, but the action space is continuous. If that is an "
            'index, give the policy env_settings = {"action_mode": "discrete"}; otherwise, return floats'
        )
