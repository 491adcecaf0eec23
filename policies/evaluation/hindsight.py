"""What the same scenarios would cost with full knowledge of the future: a heuristic figure, or a proven bound."""

import time

import numpy as np

from policies.evaluation.exact import lower_bound
from rework_env.simulation.episodes.batch import EpisodeBatch
from rework_env.simulation.outcomes import Outcomes

HINDSIGHT, LOWER_BOUND = "hindsight", "lower-bound"
EFFORT = 25.0


class Hindsight:
    """The improved planner on the durations as they will turn out. Not a bound: a better plan may exist."""

    name = fingerprint = HINDSIGHT

    def outcomes(self, episodes: EpisodeBatch, seeds: range) -> Outcomes:
        episodes.begin_all(seeds, foresight=True)
        began = time.perf_counter()
        episodes.simulator.step(np.zeros(len(seeds)))
        return episodes.outcomes(len(seeds), (time.perf_counter() - began) * episodes.simulator.threads)


class LowerBound:
    """CP-SAT's lower bound on each scenario's cost, as `activity_cost`. `on_time` says where it is the optimum."""

    name = fingerprint = LOWER_BOUND

    def outcomes(self, episodes: EpisodeBatch, seeds: range) -> Outcomes:
        simulator, count, began = episodes.simulator, len(seeds), time.perf_counter()
        Hindsight().outcomes(episodes, seeds)  # gives the solver its first solutions
        bounds, proven = np.zeros(count), np.zeros(count, dtype=bool)

        def solve(slot: int) -> None:
            bounds[slot], proven[slot] = lower_bound(episodes.project(slot), simulator.known_problem(slot))

        simulator.for_each_slot(solve)
        seconds = (time.perf_counter() - began) * simulator.threads
        no_penalty, no_makespan = np.zeros(count), np.zeros(count, dtype=np.int64)
        return Outcomes(bounds, no_penalty, no_makespan, proven, count, seconds)
