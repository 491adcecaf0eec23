"""Searching for `best-schedule`: the multipliers on day 0, halfway to the due date, and on the due date.

A race (`tuning.py`), which drops candidates as they fall behind, would waste its episodes here. The planner's own
randomness makes even neighbouring schedules differ by about 450 an episode on the bundled projects, where the best one
saves a few tens, so it takes thousands of episodes to tell one pair apart. This is a *response surface* search instead,
in which every episode informs one smooth model:

1. Play a central composite design, 15 schedules around the best constant, on the same episodes.
2. Fit a quadratic to their objectives by least squares, and move to its lowest point within the design.
3. Do so once more from there, on new episodes, and fit both stages together.
4. Play the result against the best constant on new episodes again, and keep the better of the two.

A *point* holds the square roots of a schedule's values. Cost climbs steeply below the best multiplier and gently above
it, and is nearer to a parabola in the root.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from policies.baselines import PiecewiseSchedule
from policies.evaluation.chunks import Chunk
from policies.evaluation.contenders import Contender
from policies.evaluation.objectives import Floats
from policies.evaluation.runner import Runner
from policies.evaluation.tuning import MOST_SEEDS, Race
from rework_env.simulation.seeds import MOST_EPISODES, episode_seeds

_KNOTS = 3  # day 0, halfway to the due date, and the due date
_RADIUS = 0.35  # of a design, in roots: around M = 1.6 it reaches from 0.8 to 2.6, far enough to rise above the noise
_GRID = 21  # points along each axis at which the fitted quadratic is read
_DECIMALS = 2

# The episodes of each part, as multiples of those that the race for the best constant took: 4.3 with that race.
_STAGES = 2
_STAGE_BUDGET = 1.35
_FINAL_BUDGET = 0.6

# Face-centred: the centre, the eight corners and the centres of the six faces.
_DESIGN = np.vstack(
    [np.zeros(_KNOTS), list(itertools.product((-1, 1), repeat=_KNOTS)), np.eye(_KNOTS), -np.eye(_KNOTS)]
)


@dataclass
class _Search:
    """The search on one project."""

    race: Race
    unused_seeds: range
    best_point: Floats
    designs: list[Floats] = field(default_factory=list)  # the points of each stage
    objectives: list[Floats] = field(default_factory=list)  # what was measured at them

    def next_design(self) -> list[PiecewiseSchedule]:
        """Begin a stage around the best point so far, or as near to it as keeps the design above 0."""
        centre = np.maximum(self.best_point, _RADIUS)
        self.designs.append(centre + _RADIUS * _DESIGN)
        return [_schedule_at(point) for point in self.designs[-1]]

    def move(self, objectives: Floats) -> None:
        """End a stage: go to where the model of all the stages is lowest."""
        self.objectives.append(objectives)
        # The stages met other episodes, so each is measured from its own mean.
        terms = np.vstack([_centred(_quadratic_terms(design)) for design in self.designs])
        measured = np.concatenate([_centred(stage) for stage in self.objectives])
        coefficients = np.linalg.lstsq(terms, measured, rcond=None)[0]
        steps = np.array(list(itertools.product(np.linspace(-1, 1, _GRID), repeat=_KNOTS)))
        grid = self.designs[-1][0] + _RADIUS * steps
        self.best_point = grid[np.argmin(_quadratic_terms(grid) @ coefficients)]

    def finalists(self) -> list[PiecewiseSchedule]:
        """The best constant as a schedule, which comes first so that it wins a tie; and what the search found."""
        return [PiecewiseSchedule([self.race.leader] * _KNOTS), _schedule_at(self.best_point)]

    def take_seeds(self, budget: float, schedules: int) -> range:
        """New seeds: as many as this budget affords for each of so many schedules."""
        count = round(budget * self.race.episodes_played / schedules)
        seeds = self.unused_seeds[:count]
        self.unused_seeds = self.unused_seeds[count:]
        return seeds


def best_schedules(runner: Runner, contender: Contender, races: Sequence[Race], seed: int) -> list[PiecewiseSchedule]:
    """The best schedule for each project.

    Args:
        runner: What plays the episodes.
        contender: Gives the planner and its effort.
        races: Each project's finished race for the best constant, which gives the start, objective and budget.
        seed: The evaluation's seed.
    """
    after_the_races = episode_seeds(seed, MOST_EPISODES, "tuning")[MOST_SEEDS:]
    searches = [_Search(race, after_the_races, np.full(_KNOTS, np.sqrt(race.leader))) for race in races]
    for _ in range(_STAGES):
        designs = [search.next_design() for search in searches]
        measured = _measure(runner, contender, searches, designs, _STAGE_BUDGET)
        for search, objectives in zip(searches, measured, strict=True):
            search.move(objectives)
    finalists = [search.finalists() for search in searches]
    measured = _measure(runner, contender, searches, finalists, _FINAL_BUDGET)
    return [pair[objectives.argmin()] for pair, objectives in zip(finalists, measured, strict=True)]


def _measure(
    runner: Runner,
    contender: Contender,
    searches: list[_Search],
    candidates: list[list[PiecewiseSchedule]],
    budget: float,
) -> list[Floats]:
    """The objective of each search's candidates, which all meet the same new episodes."""
    jobs = []
    for search, schedules in zip(searches, candidates, strict=True):
        [testbed] = search.race.testbeds
        seeds = search.take_seeds(budget, len(schedules))
        jobs += [Chunk(testbed, contender.with_policy(schedule), seeds) for schedule in schedules]
    outcomes = iter(runner.run(f"Searching schedules for the {contender.planner} planner", jobs))
    measured = []
    for search, schedules in zip(searches, candidates, strict=True):
        objective = search.race.objective
        losses = np.array([objective.losses(next(outcomes)) for _ in schedules])
        measured.append(objective.value(losses))
    return measured


def _schedule_at(point: Floats) -> PiecewiseSchedule:
    return PiecewiseSchedule(np.round(point**2, _DECIMALS).tolist())


def _quadratic_terms(points: Floats) -> Floats:
    """A row for each point: its coordinates, and then their squares and products."""
    pairs = itertools.combinations_with_replacement(range(_KNOTS), 2)
    products = [points[:, first] * points[:, second] for first, second in pairs]
    return np.column_stack([points, *products])


def _centred(values: Floats) -> Floats:
    return values - values.mean(axis=0)
