"""Choosing the best constant M, on seeds that are never reported.

It is a *race* over the paper's grid: all the candidates play the same episodes, in rounds that double in length, and
one that is clearly behind the leader drops out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from policies.evaluation import intervals
from policies.evaluation.chunks import Chunk, Testbed
from policies.evaluation.contenders import Contender
from policies.evaluation.objectives import MEAN, Floats, Objective
from policies.evaluation.runner import Runner
from rework_env.env.actions import PAPER_MULTIPLIERS
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.seeds import episode_seeds

_FEWEST_SEEDS = 20  # to tune on, however few episodes are evaluated
MOST_SEEDS = 2000  # beyond this, the candidates that are left differ by too little to matter
_FIRST_ROUND = 50  # episodes
_STANDARD_ERRORS = 3.0  # how far behind is clearly behind; more than 2, as there are many rounds and candidates
_ERRORS_IN_CI95 = 1.96  # the standard errors in half of a normal 95% interval


@dataclass
class Race:
    """The race for one M, which is to serve a group of projects.

    Attributes:
        testbeds: The projects. Their objectives are averaged.
        objective: What is minimised.
        candidates: Each M that is still in the race, with its outcomes so far on each project.
        episodes_played: By all the candidates, on all the projects.
    """

    testbeds: Sequence[Testbed]
    objective: Objective
    candidates: dict[float, list[Outcomes]] = field(default_factory=lambda: {m: [] for m in PAPER_MULTIPLIERS})
    episodes_played: int = 0

    @property
    def leader(self) -> float:
        """The M with the lowest objective. Of equals, as when none is ever late, it is the cheapest on average."""

        def standing(multiplier: float) -> tuple[float, float]:
            return self._figure(self.objective, multiplier), self._figure(MEAN, multiplier)

        return min(self.candidates, key=standing)

    def add(self, multiplier: float, outcomes: list[Outcomes]) -> None:
        """Take a candidate's outcomes of a round, one for each project."""
        self.episodes_played += sum(len(part.total_cost) for part in outcomes)
        if earlier := self.candidates[multiplier]:
            outcomes = [Outcomes.join(parts) for parts in zip(earlier, outcomes, strict=True)]
        self.candidates[multiplier] = outcomes

    def drop_stragglers(self) -> None:
        """Drop the candidates that are clearly behind the leader."""
        leader = self.leader
        for multiplier in set(self.candidates) - {leader}:
            if self._is_clearly_behind(multiplier, leader):
                del self.candidates[multiplier]

    def _is_clearly_behind(self, multiplier: float, leader: float) -> bool:
        losses = self._losses(self.objective, multiplier)
        leading = self._losses(self.objective, leader)
        if self.objective == MEAN:
            behind = losses.mean(axis=0) - leading.mean(axis=0)
            standard_error = behind.std(ddof=1) / len(behind) ** 0.5
            return bool(behind.mean() >= _STANDARD_ERRORS * standard_error)
        # A tie stays in: two candidates that have not been late so far may well differ.
        margin = intervals.difference(self.objective, losses[np.newaxis], leading[np.newaxis])
        return margin.mean > _STANDARD_ERRORS * (margin.ci95 or 0.0) / _ERRORS_IN_CI95

    def _losses(self, objective: Objective, multiplier: float) -> Floats:
        """By project and episode."""
        return np.array([objective.losses(outcomes) for outcomes in self.candidates[multiplier]])

    def _figure(self, objective: Objective, multiplier: float) -> float:
        return float(objective.value(self._losses(objective, multiplier)).mean())


def best_constants(
    runner: Runner, contender: Contender, groups: Sequence[Sequence[Testbed]], episodes: int, seed: int
) -> list[float]:
    """For each group of projects, the M of the paper's grid with the lowest mean cost."""
    return [race.leader for race in run_races(runner, contender, groups, episodes, seed, MEAN)]


def run_races(
    runner: Runner,
    contender: Contender,
    groups: Sequence[Sequence[Testbed]],
    episodes: int,
    seed: int,
    objective: Objective,
) -> list[Race]:
    """Run a race for each group of projects, side by side so that a cluster is kept busy.

    Args:
        runner: What plays the episodes.
        contender: Gives the planner and its effort.
        groups: The projects of each race.
        episodes: How many the evaluation reports on. A race takes up to twice as many.
        seed: The evaluation's seed.
        objective: What is minimised.
    """
    count = min(max(2 * episodes, _FEWEST_SEEDS), MOST_SEEDS)
    seeds = episode_seeds(seed, count, "tuning")
    races = [Race(group, objective) for group in groups]
    played = 0
    while played < len(seeds):
        round_seeds = seeds[played : max(2 * played, _FIRST_ROUND)]
        undecided = [race for race in races if len(race.candidates) > 1]
        _play_round(runner, contender, undecided, round_seeds)
        played += len(round_seeds)
    return races


def _play_round(runner: Runner, contender: Contender, races: list[Race], seeds: range) -> None:
    entries = [(race, multiplier) for race in races for multiplier in race.candidates]
    jobs = [
        Chunk(testbed, contender.with_baseline("constant", multiplier), seeds)
        for race, multiplier in entries
        for testbed in race.testbeds
    ]
    outcomes = iter(runner.run(f"Choosing M for the {contender.planner} planner", jobs))
    for race, multiplier in entries:
        race.add(multiplier, [next(outcomes) for _ in race.testbeds])
    for race in races:
        race.drop_stragglers()
