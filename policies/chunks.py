"""The unit of work of an evaluation: one policy on a range of seeds. Its result depends on nothing else."""

from __future__ import annotations

import copy
import hashlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.base import BatchPolicy, Situation
from policies.entries import Entry
from rework_env.env.core import Core
from rework_env.env.simulator import Simulator
from rework_env.env.single import ReworkEnv
from rework_env.errors import ProjectError
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.model.status import Status

HINDSIGHT, LOWER_BOUND = "hindsight", "lower-bound"
MOST_EPISODES = 2**30


def episode_seeds(seed: int, count: int, purpose: str = "report") -> range:
    """The environment's seeds for a run. No two runs or purposes share any, and run 0 reports on 0, 1, 2, ..."""
    first = seed * 2**32 + ("report", "tuning", "validation", "training").index(purpose) * MOST_EPISODES
    return range(first, first + count)


@dataclass(frozen=True)
class Subject:
    """What is evaluated: a project or a generator, or several of which each episode draws one."""

    name: str
    projects: tuple[Project | ProjectGenerator, ...]

    @cached_property
    def fingerprint(self) -> str:
        from rework_env.formats import project_json

        texts = (
            project_json.write(each) if isinstance(each, Project) else repr(each).encode() for each in self.projects
        )
        return hashlib.sha256(b"".join(texts)).hexdigest()


class Outcomes(NamedTuple):
    """By episode. `steps` and `seconds` are totals; the seconds are summed over the threads."""

    activity_cost: NDArray[np.float64]
    penalty_cost: NDArray[np.float64]
    makespan: NDArray[np.int64]
    on_time: NDArray[np.bool_]
    steps: int
    seconds: float

    @property
    def total_cost(self) -> NDArray[np.float64]:
        return self.activity_cost + self.penalty_cost

    @classmethod
    def join(cls, parts: list[Outcomes]) -> Outcomes:
        *arrays, steps, seconds = zip(*parts, strict=True)
        return cls(*map(np.concatenate, arrays), sum(steps), sum(seconds))  # type: ignore[call-arg,arg-type]


@dataclass(frozen=True)
class Chunk:
    subject: Subject
    entry: Entry  # its policy may be HINDSIGHT or LOWER_BOUND
    seeds: range

    @property
    def key(self) -> str:
        parts = self.subject.fingerprint, self.entry.fingerprint, sorted(self.entry.env_settings.items()), self.seeds
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

    def split(self) -> Iterator[Chunk]:
        """Pieces of a second or so on a small project. Their ends depend on the settings alone."""
        largest = max(
            len(each.activities) if isinstance(each, Project) else each._range("activities")[1]
            for each in self.subject.projects
        )
        size = 250 if largest <= 50 and self.entry.planner != "scenario" else 50
        size = 10 if largest > 200 or self.entry.policy is LOWER_BOUND else size
        for first in range(0, len(self.seeds), size):
            yield Chunk(self.subject, self.entry, self.seeds[first : first + size])

    def run(self, workers: int | None) -> Outcomes:
        policy = self.entry.policy
        Simulator.prepare(self.entry.planner)
        if isinstance(policy, str):
            from policies import hindsight

            return (hindsight.plan_knowing_all if policy == HINDSIGHT else hindsight.prove_bounds)(self, workers)
        if not isinstance(policy, BatchPolicy):
            return _play_one_by_one(self)
        return play(self, begin(self, workers))


def begin(chunk: Chunk, workers: int | None, status: Status | None = None, foresight: bool = False) -> Core:
    core = Core(len(chunk.seeds), chunk.subject.projects, workers=workers, **chunk.entry.env_settings)
    for slot, seed in enumerate(chunk.seeds):
        core.begin(slot, np.random.default_rng(seed), {"status": status}, foresight)
    core.simulator.observe()
    return core


def play(chunk: Chunk, core: Core) -> Outcomes:
    """Run a built-in policy's episodes to their ends, together."""
    simulator, steps, step, seconds = core.simulator, 0, 0, 0.0
    while not simulator.batch.ended.all():
        began = time.perf_counter()
        multipliers = chunk.entry.policy.multipliers(Situation(core.observations(), core.progress(), chunk.seeds, step))
        under_way = int((~simulator.batch.ended).sum())
        simulator.step(multipliers)
        seconds += (time.perf_counter() - began) * min(simulator.threads, under_way)
        steps, step = steps + under_way, step + 1
    return outcomes_of(core, steps, seconds)


def outcomes_of(core: Core, steps: int, seconds: float) -> Outcomes:
    batch = core.simulator.batch
    on_time = batch.makespan <= [core.project(slot).due_date for slot in range(batch.size)]
    return Outcomes(
        batch.activity_cost.copy(), batch.penalty_cost.copy(), batch.makespan.copy(), on_time, steps, seconds
    )


def run_episode(
    env: ReworkEnv, entry: Entry, seed: int, after_step: Callable[[float, dict[str, Any]], None] | None = None
) -> int:
    """Play one episode on a real environment, as a user's policy expects, and return its number of steps."""
    policy, (obs, _) = entry.policy, env.reset(seed=seed)
    env.action_space.seed(seed)
    step, ended = 0, False
    while not ended:
        if isinstance(policy, BatchPolicy):
            core, seeds = env._core, range(seed, seed + 1)
            result = env._advance(policy.multipliers(Situation(core.observations(), core.progress(), seeds, step)))
        else:
            try:
                if step == 0 and hasattr(policy, "reset"):
                    policy.reset()
                multipliers = env._core.actions.multipliers(policy.act(obs, env), 1)
            except Exception as error:  # the user's code may raise anything
                place = f"policy {entry.name} failed on day {env.day} of the episode with seed {seed}"
                raise ProjectError(f"{place}: {type(error).__name__}: {error}") from error
            result = env._advance(multipliers)
        obs, reward, ended, _, info = result
        step += 1
        if after_step:
            after_step(reward, info)
    return step


def _play_one_by_one(chunk: Chunk) -> Outcomes:
    env, parts = ReworkEnv(chunk.subject.projects, **chunk.entry.env_settings), []
    try:  # state that the policy keeps must not carry over from whichever chunk ran before
        entry = copy.deepcopy(chunk.entry)
    except Exception:
        entry = chunk.entry
    for seed in chunk.seeds:
        began = time.perf_counter()
        steps = run_episode(env, entry, seed)
        parts.append(outcomes_of(env._core, steps, time.perf_counter() - began))
    return Outcomes.join(parts)
