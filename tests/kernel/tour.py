"""A few short episodes of every kind. As a program, it prints what came of them, to be compared between processes."""

import json
import sys
import zlib

import numpy as np

from rework_env import DispatchEnv, ProjectGenerator, ReworkEnv
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import PriorityRule, RuleTrials

PLAIN = ProjectGenerator(activities=5)
WIDE = ProjectGenerator(
    activities=5, lag_share=0.5, spread_share=0.5, inspection_share=0.5, date_share=0.2, calendars=2, events=1
)
LONG = ProjectGenerator(activities=70, modes=1, resources=2)  # its bit sets use the sign bit, and a second word


def digest(observation):
    arrays = observation.values() if isinstance(observation, dict) else [observation]
    return zlib.crc32(b"".join(np.asarray(array).tobytes() for array in arrays))


def episode(env, choose, seed):
    steps = [digest(env.reset(seed=seed)[0])]
    terminated = False
    while not terminated:
        observation, reward, terminated, _, _ = env.step(choose(env))
        steps.append([digest(observation), float(reward)])
    return steps


def planned(project, planner, seed):
    env = ReworkEnv(project, planner=planner, effort=0.05, observation_mode="activities")
    return episode(env, lambda env: env.action_for(1.3), seed)


def dispatched(project, seed):
    random = np.random.default_rng(seed)
    env = DispatchEnv(project, action_features=True)
    return episode(env, lambda env: random.choice(np.flatnonzero(env.action_masks())), seed)


def by_rules(project, seed):
    priority = np.random.default_rng(seed).random(len(project.activities))
    rule = PriorityRule(np.array(project.first_modes), priority)
    return RuleTrials(CompiledProject(project), workers=2).on_sampled_scenarios(rule, np.arange(2)).total_cost.tolist()


def tour(seed):
    results = {}
    for name, family in {"plain": PLAIN, "wide": WIDE}.items():
        project = family.generate(seed)
        for planner in "paper", "improved", "scenario":
            results[f"{name} {planner}"] = planned(project, planner, seed)
        results[f"{name} dispatch"] = dispatched(project, seed)
        results[f"{name} rules"] = by_rules(project, seed)
    results["long rules"] = by_rules(LONG.generate(seed), seed)
    return results


if __name__ == "__main__":
    print(json.dumps([tour(int(seed)) for seed in sys.argv[1:]]))
