"""Picking the best constant M, on seeds that are never reported."""

from collections.abc import Sequence

import numpy as np

from policies.evaluation.chunks import Chunk, Testbed
from policies.evaluation.contenders import Contender
from policies.evaluation.runner import Runner
from rework_env.env.actions import PAPER_MULTIPLIERS
from rework_env.simulation.seeds import episode_seeds

_FEWEST, _MOST = 20, 2000
_FIRST_ROUND = 50
_STANDARD_ERRORS = 3.0


def best_constants(
    runner: Runner, contender: Contender, groups: Sequence[Sequence[Testbed]], episodes: int, seed: int
) -> list[float]:
    """For each group of projects, the M of the paper's grid with the lowest mean cost.

    It is a race: rounds double in length, and an M that is clearly behind the leader drops out.
    """
    seeds = episode_seeds(seed, min(max(2 * episodes, _FEWEST), _MOST), "tuning")
    races = [{multiplier: np.zeros(0) for multiplier in PAPER_MULTIPLIERS} for _ in groups]
    played = 0
    while played < len(seeds):
        now = seeds[played : max(2 * played, _FIRST_ROUND)]
        runs = [(race, m, group) for race, group in zip(races, groups, strict=True) if len(race) > 1 for m in race]
        jobs = [
            Chunk(testbed, contender.with_baseline("constant", m), now) for _, m, group in runs for testbed in group
        ]
        outcomes = iter(runner.run(f"Choosing M for the {contender.planner} planner", jobs))
        for race, multiplier, group in runs:
            race[multiplier] = np.append(race[multiplier], np.mean([next(outcomes).total_cost for _ in group], axis=0))
        for race in races:
            _drop_stragglers(race)
        played += len(now)
    return [min(race, key=lambda multiplier: race[multiplier].mean()) for race in races]


def _drop_stragglers(race: dict[float, np.ndarray]) -> None:
    leader = min(race, key=lambda multiplier: race[multiplier].mean())
    for multiplier in set(race) - {leader}:
        behind = race[multiplier] - race[leader]
        if behind.mean() >= _STANDARD_ERRORS * behind.std(ddof=1) / len(behind) ** 0.5:
            del race[multiplier]
